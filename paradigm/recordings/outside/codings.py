"""The ways to compare a run's events with an outside recording's markers."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from paradigm.engine.flags import Flag
from paradigm.engine.records import Event, Update
from paradigm.recordings.clocks.streams import recorder_times
from paradigm.recordings.outside.files import VendorFile
from paradigm.recordings.outside.marker_sources import MarkerSource, code_of, marker_sources
from paradigm.recordings.outside.matching import CodedTimes, Integers, MarkerMatcher
from paradigm.recordings.outside.segments import SegmentedFit, SegmentMatcher
from paradigm.recordings.reports import MatchReport
from paradigm.recordings.run_recording import rig_of
from paradigm.recordings.stream_choice import choose_eeg
from paradigm.recordings.xdf import Xdf
from paradigm.store.journal import Journal


class MatchFigures(NamedTuple):
    """What a fit means for one run. The fields are those of `Attachment`."""

    match: MatchReport
    missing: tuple[int, ...]
    span: tuple[float, float]
    has_more: bool
    """Whether the file has many markers outside the run."""


class MarkerCoding(NamedTuple):
    """One way to compare events with a source's markers: by trigger, by code or by name."""

    source: MarkerSource
    events: Sequence[Event]
    places: Integers
    """The index in the source of each of the matcher's markers."""
    matcher: SegmentMatcher

    def figures(self, fit: SegmentedFit, journal: Journal, file: str) -> MatchFigures:
        """How the events of this run fit. The coding may have those of other runs too."""
        own = {(event.id, event.time) for event in journal.of(Event)}
        sent = [i for i, event in enumerate(self.events) if (event.id, event.time) in own]
        is_own = np.isin(fit.pairs.events, sent)
        matched, times = int(is_own.sum()), self.matcher.markers.times
        first, last = self.matcher.on_file_clock(fit, journal.extent)
        before, after = self.matcher.on_file_clock(fit, journal.extent, margin=1.0)
        during = max(matched, int(((times >= before) & (times <= after)).sum()))
        sure = self.matcher.sure_pairs(fit)
        claimed = times[sure.markers[np.isin(sure.events, sent)]]
        residuals = fit.pairs.residuals[is_own].tolist()
        return MatchFigures(
            MatchReport.of(file, len(sent), matched, during - matched, residuals),
            tuple(self.events[i].id for i in np.setdiff1d(sent, fit.pairs.events).astype(int)),
            (claimed.min(), claimed.max()) if len(claimed) else (first, last),
            len(times) - during > max(5, len(sent) / 4),
        )


class MarkerCodings:
    """Gives the codings for the runs of one rig, for `RunLocator` and `cut_run`."""

    def __init__(
        self, recording: Xdf | VendorFile, journal: Journal, file: str, stream: str | None
    ) -> None:
        rig, eeg = rig_of(journal), None
        if isinstance(recording, VendorFile):
            self._extent, self._period = (
                (0.0, recording.length / recording.rate),
                1 / recording.rate,
            )
        else:
            eeg = choose_eeg(recording.streams, rig, file, stream)
            times, _ = recorder_times(eeg)
            self._extent = float(times[0]), float(times[-1])
            self._period = 1 / eeg.rate if eeg.rate else 0.0
        self._breaks = recording.breaks if isinstance(recording, VendorFile) else ()
        self._sources = marker_sources(recording, rig, eeg)

    def of(self, journals: Sequence[Journal]) -> Iterator[MarkerCoding]:
        """The codings for the events of these runs of one sitting, as one sequence."""
        events = sorted((e for each in journals for e in each.of(Event)), key=lambda e: e.time)
        delayed = {
            record.id
            for journal in journals
            for record in journal.records
            if isinstance(record, Event | Update) and Flag.TRIGGER_DELAYED in record.flags
        }
        by_name = {event.name: event.code for event in events}
        ways: tuple[tuple[Callable[[Event], int | None], Callable[[str], int | None]], ...] = (
            (lambda event: event.trigger, code_of),
            (lambda event: event.code, code_of),
            (lambda event: event.code, lambda label: by_name.get(label.rpartition("/")[2])),
        )
        for source in self._sources:
            places = np.argsort(source.times, kind="stable")
            places = places[np.isfinite(source.times[places])]
            for of_event, of_label in ways:
                coded = [event for event in events if of_event(event) is not None]
                ours = np.array([of_event(event) for event in coded], dtype=np.int64)
                theirs = np.array([of_label(source.labels[i]) or -1 for i in places], np.int64)
                if not np.isin(ours, theirs).any():
                    continue
                # The trigger of a key press goes out only when the press has been noticed.
                may_lag = np.array([e.id in delayed or e.planned is None for e in coded])
                matcher = MarkerMatcher(
                    CodedTimes(np.array([event.time for event in coded]), ours),
                    CodedTimes(source.times[places], theirs),
                    self._extent,
                    self._period,
                    may_lag,
                )
                segmented = SegmentMatcher(matcher, self._breaks, (events[0].time, events[-1].time))
                yield MarkerCoding(source, coded, places, segmented)
