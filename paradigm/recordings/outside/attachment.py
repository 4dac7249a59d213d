"""The file that ties a run to an outside recording, and cutting the run from that recording."""

import math
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from paradigm.engine.records import Start
from paradigm.recordings.clocks.lines import LinearMap
from paradigm.recordings.outside.files import VendorFile, read_outside
from paradigm.recordings.reports import MarkerCount, MatchReport, SampleTimeline, StreamReport
from paradigm.recordings.run_recording import RunRecording, from_xdf, rig_of
from paradigm.recordings.xdf import RecordingError, Xdf
from paradigm.store.dataset import Dataset
from paradigm.store.journal import Journal
from paradigm.store.names import RunName

FORMAT = 1


class Attachment(BaseModel):
    """Where a run lies in an outside recording. It is stored beside the run's journal."""

    model_config = ConfigDict(frozen=True)

    format: int = FORMAT
    file: str
    """The recording's path, relative to the folder of the run's journal."""
    stream: str | None = None
    """The EEG stream of an XDF file, if the user named one."""
    source: str
    """Which of the file's markers or channels matched."""
    line: LinearMap | None
    """This leads from the journal's clock to the file's. A file with our stamps needs none."""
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
    match, line, window = attachment.match, attachment.line, attachment.window
    if isinstance(recording, Xdf):
        wanted = attachment.stream
        found = from_xdf(journal, recording, match.file, wanted=wanted, line=line, window=window)
    elif line is None:
        raise RecordingError(f"The note on {match.file} is damaged. Attach it again.")
    else:
        found = _from_vendor(recording, line, window, journal, match.file)
    if line is not None:
        count = MarkerCount(stream=attachment.source, sent=match.sent, recorded=match.matched)
        found.markers, found.missing = (count,), attachment.missing
    if timeline := found.timeline:
        start = next((start.time for start in journal.of(Start)), journal.header.lsl_time)
        drift = (timeline.real_rate / timeline.rate - 1) * 1e6
        match = match.model_copy(update={"offset": timeline.onset(start), "drift_ppm": drift})
    found.match = match
    found.notes.append(match.note)
    return found


def _from_vendor(
    file: VendorFile,
    line: LinearMap,
    window: tuple[float, float] | None,
    journal: Journal,
    name: str,
) -> RunRecording:
    start, stop = 0, file.length
    if window:
        start = max(start, math.floor(line.at(window[0]) * file.rate))
        stop = min(stop, math.ceil(line.at(window[1]) * file.rate))
    if stop - start < 2:
        raise RecordingError(f"{name} has no samples of this run.")
    signal = file.signal(start, stop, rig_of(journal))
    real_rate = file.rate * line.slope
    return RunRecording(
        eeg=signal,
        timeline=SampleTimeline(
            times=(float(line.inverse().at(start / file.rate)),),
            positions=(0.0,),
            real_rate=real_rate,
            rate=file.rate,
            length=signal.length,
        ),
        report=StreamReport(
            name=name,
            type="EEG",
            channels=len(signal.channels),
            samples=signal.length,
            nominal_rate=file.rate,
            real_rate=real_rate,
        ),
        problems=[f"{name} may be cut short: {warning}" for warning in file.warnings],
    )
