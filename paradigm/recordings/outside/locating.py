"""Finding where in an outside recording each run lies."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from paradigm.engine.records import Event
from paradigm.recordings.clocks.streams import recorder_times
from paradigm.recordings.outside.attachment import FORMAT, Attachment
from paradigm.recordings.outside.codings import MarkerCoding, MarkerCodings
from paradigm.recordings.outside.files import VendorFile
from paradigm.recordings.outside.matching import NoMatch
from paradigm.recordings.outside.segments import SegmentedFit
from paradigm.recordings.own_markers import compare_markers
from paradigm.recordings.reports import MatchReport
from paradigm.recordings.run_recording import rig_of
from paradigm.recordings.xdf import Xdf
from paradigm.store.journal import Journal
from paradigm.store.names import RunName

_MARGIN = 10.0
"""This many seconds are kept before and after a run that is cut from a longer file."""
_LEAST_FOUND = 0.8
"""A run that is matched together with others needs markers for this share of its events."""


class RunLocator:
    """Finds a session's runs in one outside recording, for `export.attach`."""

    def __init__(self, recording: Xdf | VendorFile, file: str, stream: str | None) -> None:
        self._recording, self._file, self._stream = recording, file, stream
        self._codings: dict[str, MarkerCodings] = {}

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
            match=MatchReport.of(self._file, count.sent, count.recorded, 0, []),
        )

    def _alone(self, journal: Journal) -> Attachment:
        coding, fit = self._best([journal])
        return self._attachment(journal, coding, fit)

    def _together(self, runs: Mapping[RunName, Journal]) -> dict[RunName, Attachment]:
        """Match the events of a sitting's runs as one sequence."""
        coding, fit = self._best(list(runs.values()))
        found = {}
        for run, journal in runs.items():
            own = self._attachment(journal, coding, fit)
            if own.match.matched >= max(1, _LEAST_FOUND * own.match.sent):
                found[run] = own
        return found

    def _best(self, journals: Sequence[Journal]) -> tuple[MarkerCoding, SegmentedFit]:
        rig = rig_of(journals[0]).model_dump_json()
        if rig not in self._codings:
            self._codings[rig] = MarkerCodings(
                self._recording, journals[0], self._file, self._stream
            )
        refusal = NoMatch("it has no markers or triggers with this run's codes", -1)
        fits = []
        for coding in self._codings[rig].of(journals):
            try:
                fits.append((coding, coding.matcher.best()))
            except NoMatch as other:
                refusal = max(refusal, other, key=lambda each: each.found)
        if not fits:
            raise refusal
        return max(fits, key=lambda pair: len(pair[1].pairs.events))

    def _attachment(self, journal: Journal, coding: MarkerCoding, fit: SegmentedFit) -> Attachment:
        fit = coding.matcher.share(fit, journal.extent)
        found = coding.figures(fit, journal, self._file)
        is_broken = isinstance(self._recording, VendorFile) and bool(self._recording.breaks)
        return Attachment(
            format=FORMAT if is_broken else 1,
            file=self._file,
            stream=self._stream,
            source=coding.source.name,
            line=fit.pairs.line,
            segments=fit.segments if is_broken else (),
            span=found.span,
            window=window_of(journal) if found.has_more else None,
            missing=found.missing,
            match=found.match,
        )


def overlap(one: Attachment, other: Attachment) -> bool:
    """Whether two runs claim the same stretch of a file."""
    return one.span[0] <= other.span[1] and other.span[0] <= one.span[1]


def window_of(journal: Journal) -> tuple[float, float]:
    """The time to cut from a longer file for this run, in seconds on the journal's clock."""
    first, last = journal.extent
    return first - _MARGIN, last + _MARGIN
