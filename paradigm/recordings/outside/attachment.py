"""The file that ties a run to an outside recording, and cutting the run from that recording."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from paradigm.engine.records import Event, Start
from paradigm.problems.prose import counted
from paradigm.recordings.clocks.lines import LinearMap
from paradigm.recordings.clocks.standstills import Span
from paradigm.recordings.outside.annotating import (
    add_xdf_annotations,
    own_markers,
    vendor_annotations,
)
from paradigm.recordings.outside.codings import MarkerCoding, MarkerCodings
from paradigm.recordings.outside.files import VendorFile, read_outside
from paradigm.recordings.outside.layout import FileLayout
from paradigm.recordings.outside.residuals import ResidualDoubts, find_doubts, residual_limit
from paradigm.recordings.outside.segments import FittedSegment
from paradigm.recordings.reports import MarkerCount, MatchReport, StreamReport
from paradigm.recordings.run_recording import RunRecording, from_xdf, rig_of
from paradigm.recordings.xdf import RecordingError, Xdf
from paradigm.store.dataset import Dataset
from paradigm.store.journal import Journal
from paradigm.store.names import RunName

FORMAT = 2
"""Only an attachment with `segments` has this format. All others have format 1."""


class Attachment(BaseModel):
    """Where a run lies in an outside recording. It is stored beside the run's journal."""

    model_config = ConfigDict(frozen=True)

    format: int = 1
    file: str
    """The recording's path, relative to the folder of the run's journal."""
    stream: str | None = None
    """The EEG stream of an XDF file, if the user named one."""
    source: str
    """Which of the file's markers or channels matched."""
    line: LinearMap | None
    """This leads from the journal's clock to the file's. A file with our stamps needs none."""
    segments: tuple[FittedSegment, ...] = ()
    """In a file with breaks, these take the place of `line`."""
    span: tuple[float, float]
    """The times of the first and last marker that matched, in seconds on the file's clock."""
    window: tuple[float, float] | None = None
    """The run's share of a file that holds more, in seconds on the journal's clock."""
    missing: tuple[int, ...] = ()
    """The ids of the events that have no marker in the file."""
    match: MatchReport


def read_attachment(path: Path) -> Attachment:
    try:
        attachment = Attachment.model_validate_json(path.read_bytes())
    except (OSError, ValidationError) as error:
        raise RecordingError(f"{path.name} is damaged. Attach the recording again.") from error
    if attachment.format > FORMAT:
        raise RecordingError(f"{path.name} has a newer format. Update Paradigm.")
    return attachment


def from_attachment(dataset: Dataset, run: RunName, journal: Journal) -> RunRecording:
    attachment = read_attachment(dataset.attachment(run))
    return cut_run(read_outside(journal.path.parent / attachment.file), attachment, journal)


def cut_run(recording: Xdf | VendorFile, attachment: Attachment, journal: Journal) -> RunRecording:
    """The run's share of the recording, on the journal's clock."""
    file, line, window = attachment.match.file, attachment.line, attachment.window
    if isinstance(recording, Xdf):
        found = from_xdf(
            journal, recording, file, wanted=attachment.stream, line=line, window=window
        )
        codings, doubts = [], ResidualDoubts()
        if line and found.timeline:
            codings = list(MarkerCodings(recording, journal, file, attachment.stream).of([journal]))
            attachment, doubts = _checked(attachment, codings, journal, 1 / found.timeline.rate)
        add_xdf_annotations(found, recording, journal, line, codings, has_other_runs=bool(window))
    elif line is None or any(
        not 0 <= s.index <= len(recording.breaks) for s in attachment.segments
    ):
        raise RecordingError(f"The note on {file} is damaged. Attach it again.")
    else:
        codings = list(MarkerCodings(recording, journal, file, None).of([journal]))
        attachment, doubts = _checked(attachment, codings, journal, 1 / recording.rate)
        found = _from_vendor(recording, attachment, codings, journal)
    match = attachment.match
    if line is not None:
        count = MarkerCount(stream=attachment.source, sent=match.sent, recorded=match.matched)
        found.markers, found.missing = (count,), attachment.missing
    if timeline := found.timeline:
        start = next((start.time for start in journal.of(Start)), journal.header.lsl_time)
        drift = (timeline.real_rate / timeline.rate - 1) * 1e6
        match = match.model_copy(update={"offset": timeline.onset(start), "drift_ppm": drift})
        _flag_residuals(found, doubts, journal, file, timeline.rate)
    found.match = match
    found.notes.append(match.note)
    return found


def _checked(
    attachment: Attachment, codings: Sequence[MarkerCoding], journal: Journal, period: float
) -> tuple[Attachment, ResidualDoubts]:
    """Pair the events with their markers again. The attachment that is returned has segments."""
    assert attachment.line is not None
    stored, line = attachment.segments, attachment.line
    fits = [(c, c.matcher.paired(stored) if stored else c.matcher.from_line(line)) for c in codings]
    if not (fits := [(coding, fit) for coding, fit in fits if len(fit.pairs.events)]):
        # The rig may since have been corrected so that the trigger channel is none.
        match = attachment.match
        is_off = match.residual_max > residual_limit(period)
        doubts = ResidualDoubts((journal.extent,), match.matched, match.residual_max)
        return attachment, doubts if is_off else ResidualDoubts()
    coding, fit = max(
        fits, key=lambda pair: (pair[0].source.name == attachment.source, len(pair[1].pairs.events))
    )
    fit = coding.matcher.share(fit, journal.extent)
    figures = coding.figures(fit, journal, attachment.match.file)
    update = {"segments": fit.segments, "match": figures.match, "missing": figures.missing}
    return attachment.model_copy(update=update), find_doubts(coding.matcher, fit)


def _from_vendor(
    file: VendorFile, attachment: Attachment, codings: Sequence[MarkerCoding], journal: Journal
) -> RunRecording:
    name, segments = attachment.match.file, attachment.segments
    if not segments:
        assert attachment.line is not None
        middle = attachment.line.at(sum(journal.extent) / 2) * file.rate
        index = sum(each.sample <= middle for each in file.breaks)
        segments = (FittedSegment(int(index), attachment.line, is_sure=not file.breaks),)
    times = [event.time for event in journal.of(Event)] or list(journal.extent)
    layout = FileLayout(file, segments, attachment.window, (min(times), max(times)))
    if layout.is_empty:
        raise RecordingError(f"{name} has no samples of this run.")
    signal, timeline = file.signal(layout.start, layout.stop, rig_of(journal)), layout.timeline()
    bridged = np.array([channel.type != "TRIG" for channel in signal.channels])
    own = own_markers(codings, None, segments, has_other_runs=bool(attachment.window))
    gaps = tuple((start / file.rate, length / file.rate) for start, length in timeline.gaps)
    found = RunRecording(
        eeg=replace(signal, length=layout.length, unscaled=partial(layout.blocks, bridged)),
        timeline=timeline,
        report=StreamReport(
            name=name,
            type="EEG",
            channels=len(signal.channels),
            samples=signal.length,
            nominal_rate=file.rate,
            real_rate=timeline.real_rate,
            gaps=gaps,
        ),
        annotations=vendor_annotations(file, layout, own, signal.described),
        problems=[f"{name} may be cut short: {warning}" for warning in file.warnings],
    )
    if layout.breaks:
        found.notes.append(
            f"The recorder made {counted(layout.breaks, 'break')} in {name} during this run, so "
            "each segment was fitted by itself. Breaks are marked BAD_ACQ_SKIP or BAD_boundary."
        )
    if gaps:
        found.notes.append(
            f"{name} lacks {sum(length for _, length in gaps):.3f} s in "
            f"{counted(len(gaps), 'gap')}, now filled and marked BAD_ACQ_SKIP."
        )
    if flagged := _flag_unsure(found, layout.unsure(), journal):
        found.notes.append(
            f"Beside a break in {name}, the markers are too few or too regular to tell its length. "
            f"This leaves {counted(flagged, 'event')} placed by a guess, and flagged clock_unsure."
        )
    return found


def _flag_residuals(
    found: RunRecording, doubts: ResidualDoubts, journal: Journal, file: str, rate: float
) -> None:
    if flagged := _flag_unsure(found, doubts.spans, journal):
        distance = f"by up to {doubts.worst * 1000:.1f} ms" if doubts.worst else "by far"
        found.notes.append(
            f"The markers in {file} miss {counted(doubts.events, 'event')} {distance}, where "
            f"{residual_limit(1 / rate) * 1000:.1f} ms are allowed. The recorder may have lost "
            f"samples, or triggers came late. Check or leave out the {counted(flagged, 'event')} "
            "flagged clock_unsure."
        )


def _flag_unsure(found: RunRecording, spans: Sequence[Span], journal: Journal) -> int:
    """Put these times in doubt, and count the events in them. JSON cannot hold endless ones."""
    assert found.timeline is not None
    first, last = journal.extent
    kept = [(max(start, first - 1), min(end, last + 1)) for start, end in spans]
    found.timeline = found.timeline.model_copy(update={"unsure": (*found.timeline.unsure, *kept)})
    return sum(any(a <= event.time <= b for a, b in kept) for event in journal.of(Event))
