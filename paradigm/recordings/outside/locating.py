"""Finding where in an outside recording each run lies."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from paradigm.engine.records import Event
from paradigm.recordings.clocks.streams import recorder_times
from paradigm.recordings.outside.attachment import Attachment
from paradigm.recordings.outside.files import VendorFile
from paradigm.recordings.outside.marker_sources import MarkerSource, code_of, marker_sources
from paradigm.recordings.outside.matching import CodedTimes, MarkerFit, MarkerMatcher, NoMatch
from paradigm.recordings.own_markers import compare_markers
from paradigm.recordings.reports import MatchReport
from paradigm.recordings.run_recording import rig_of
from paradigm.recordings.stream_choice import choose_eeg
from paradigm.recordings.xdf import Xdf
from paradigm.store.journal import Journal
from paradigm.store.names import RunName

_MARGIN = 10.0
"""This many seconds are kept before and after a run that is cut from a longer file."""
_LEAST_FOUND = 0.8
"""A run that is matched together with others needs markers for this share of its events."""


class _Coding(NamedTuple):
    """One way to compare events with a source's markers: by trigger, by code or by name."""

    source: str
    events: Sequence[Event]
    markers: CodedTimes
    matcher: MarkerMatcher


class RunLocator:
    """Finds a session's runs in one outside recording, for `export.attach`."""

    def __init__(self, recording: Xdf | VendorFile, file: str, stream: str | None) -> None:
        self._recording, self._file, self._stream = recording, file, stream
        self._sources = marker_sources(recording)

    def locate(
        self, journals: Mapping[RunName, Journal]
    ) -> tuple[dict[RunName, Attachment], dict[RunName, str]]:
        """The runs that are in the file, and the reason for each that is not."""
        found: dict[RunName, Attachment] = {}
        refusals: dict[RunName, str] = {}
        sittings: defaultdict[object, dict[RunName, Journal]] = defaultdict(dict)
        for run, journal in journals.items():
            sittings[journal.header.protocol.task, journal.header.sitting][run] = journal
            try:
                found[run] = self._by_stamps(journal) or self._alone(journal)
            except NoMatch as refusal:
                refusals[run] = str(refusal)
        for runs in sittings.values():
            # Runs that are alike, or have few events, are told apart by the time between them.
            if len(runs) > 1 and refusals.keys() & runs.keys():
                with suppress(NoMatch):
                    found = self._together(runs) | found
        for run in list(found):
            if twin := next((o for o in found if o != run and overlap(found[o], found[run])), None):
                refusals[run] = f"{twin} fits the same markers; say which run the file holds"
            else:
                refusals.pop(run, None)
        return {run: found[run] for run in journals if run not in refusals}, refusals

    def _by_stamps(self, journal: Journal) -> Attachment | None:
        """Place the run by its own stamps, if the file is an XDF that holds our streams."""
        if not isinstance(self._recording, Xdf) or not journal.of(Event):
            return None
        counts, _, _, own_stream = compare_markers(journal, self._recording.streams)
        if own_stream is None:
            return None
        count = max(counts, key=lambda count: count.recorded)
        first, last = journal.extent
        ours = (own_stream.stamps >= first) & (own_stream.stamps <= last)
        times = recorder_times(own_stream)[0][ours]
        return Attachment(
            file=self._file,
            stream=self._stream,
            source=own_stream.name,
            line=None,
            span=(times.min(), times.max()) if len(times) else (first, last),
            window=None if ours.all() else window_of(journal),
            match=self._report(count.sent, count.recorded, 0, np.zeros(1)),
        )

    def _alone(self, journal: Journal) -> Attachment:
        coding, fit = self._best(journal.of(Event), journal)
        return self._attachment(journal, coding, fit)

    def _together(self, runs: Mapping[RunName, Journal]) -> dict[RunName, Attachment]:
        """Match the events of a sitting's runs as one sequence."""
        events = [event for journal in runs.values() for event in journal.of(Event)]
        coding, fit = self._best(events, next(iter(runs.values())))
        found = {}
        for run, journal in runs.items():
            own = self._attachment(journal, coding, fit)
            if own.match.matched >= max(1, _LEAST_FOUND * own.match.sent):
                found[run] = own
        return found

    def _best(self, events: Sequence[Event], journal: Journal) -> tuple[_Coding, MarkerFit]:
        refusal = NoMatch("it has no markers or triggers with this run's codes", -1)
        fits = []
        for coding in self._codings(sorted(events, key=lambda event: event.time), journal):
            try:
                fits.append((coding, coding.matcher.best()))
            except NoMatch as other:
                refusal = max(refusal, other, key=lambda each: each.found)
        if not fits:
            raise refusal
        return max(fits, key=lambda pair: len(pair[1].events))

    def _codings(self, events: Sequence[Event], journal: Journal) -> Iterator[_Coding]:
        extent, period = self._extent_and_period(journal)
        by_name = {event.name: event.code for event in events}
        ways: tuple[tuple[Callable[[Event], int | None], Callable[[str], int | None]], ...] = (
            (lambda event: event.trigger, code_of),
            (lambda event: event.code, code_of),
            (lambda event: event.code, lambda label: by_name.get(label.rpartition("/")[2])),
        )
        for source in self._sources:
            for of_event, of_label in ways:
                coded = [event for event in events if of_event(event) is not None]
                codes = np.array([of_event(event) for event in coded], dtype=np.int64)
                markers = _markers(source, of_label)
                if np.isin(codes, markers.codes).any():
                    ours = CodedTimes(np.array([event.time for event in coded]), codes)
                    yield _Coding(
                        source.name, coded, markers, MarkerMatcher(ours, markers, extent, period)
                    )

    def _extent_and_period(self, journal: Journal) -> tuple[tuple[float, float], float]:
        if isinstance(file := self._recording, VendorFile):
            return (0.0, file.length / file.rate), 1 / file.rate
        eeg = choose_eeg(file.streams, rig_of(journal), self._file, self._stream)
        times, _ = recorder_times(eeg)
        return (float(times[0]), float(times[-1])), 1 / eeg.rate if eeg.rate else 0.0

    def _attachment(self, journal: Journal, coding: _Coding, fit: MarkerFit) -> Attachment:
        own = {(event.id, event.time) for event in journal.of(Event)}
        sent = [i for i, event in enumerate(coding.events) if (event.id, event.time) in own]
        pairs = np.isin(fit.events, sent)
        times, matched = coding.markers.times, coding.markers.times[fit.markers[pairs]]
        first, last = fit.line.at(np.array(journal.extent))
        during = int(((times >= first - 1) & (times <= last + 1)).sum())
        has_more = len(times) - during > max(5, len(sent) / 4)
        return Attachment(
            file=self._file,
            stream=self._stream,
            source=coding.source,
            line=fit.line,
            span=(matched.min(), matched.max()) if len(matched) else (first, last),
            window=window_of(journal) if has_more else None,
            missing=tuple(coding.events[i].id for i in np.setdiff1d(sent, fit.events).astype(int)),
            match=self._report(
                len(sent), len(matched), during - len(matched), fit.residuals[pairs]
            ),
        )

    def _report(self, sent: int, matched: int, spurious: int, errors: np.ndarray) -> MatchReport:
        return MatchReport(
            file=self._file,
            sent=sent,
            matched=matched,
            spurious=spurious,
            residual_rms=float(np.sqrt(np.mean(errors**2))) if len(errors) else 0.0,
            residual_max=float(np.abs(errors).max(initial=0)),
        )


def overlap(one: Attachment, other: Attachment) -> bool:
    """Whether two runs claim the same stretch of a file."""
    return one.span[0] <= other.span[1] and other.span[0] <= one.span[1]


def window_of(journal: Journal) -> tuple[float, float]:
    """The time to cut from a longer file for this run, in seconds on the journal's clock."""
    first, last = journal.extent
    return first - _MARGIN, last + _MARGIN


def _markers(source: MarkerSource, code: Callable[[str], int | None]) -> CodedTimes:
    codes = np.array([code(label) or -1 for label in source.labels], dtype=np.int64)
    order = np.argsort(source.times, kind="stable")
    order = order[np.isfinite(source.times[order])]
    return CodedTimes(source.times[order], codes[order])
