"""Reading the recording of one run, whether it is Paradigm's own or an attached one."""

from paradigm.engine.records import Event
from paradigm.recordings.outside.attachment import from_attachment
from paradigm.recordings.run_recording import RunRecording, describe, from_xdf
from paradigm.recordings.xdf import RecordingError, read_xdf
from paradigm.store.dataset import Dataset
from paradigm.store.journal import Journal
from paradigm.store.names import RunName

_FAR = 3600.0
"""Stamps that are more than this many seconds from a run are taken to be on another clock."""


def read_recording(dataset: Dataset, run: RunName, journal: Journal) -> RunRecording:
    """The run's recording on the journal's clock. Damage is listed in the result, not raised."""
    found = _read(dataset, run, journal)
    _check_coverage(found, journal)
    _check_other_clocks(found, journal)
    return found


def _read(dataset: Dataset, run: RunName, journal: Journal) -> RunRecording:
    rig, path = journal.header.recording, dataset.recording(run)
    try:
        if dataset.attachment(run).exists():
            return from_attachment(dataset, run, journal)
        if path.exists():
            return from_xdf(journal, read_xdf(path), path.name)
    except RecordingError as error:
        return RunRecording(problems=[str(error)])
    if rig is None:
        return RunRecording()
    if rig.recorder == "builtin":
        return RunRecording(problems=[f"Its recording {path.name} is missing."])
    return RunRecording(notes=["Its recording was made elsewhere, and has not been attached yet."])


def _check_coverage(found: RunRecording, journal: Journal) -> None:
    """Name events that lie outside the recording. If all do, its clock cannot be ours."""
    events = [*journal.of(Event), *found.recovered]
    if found.timeline is None or found.report is None:
        return
    length = found.timeline.length
    outside = sum(not 0 <= round(found.timeline.position(e.time)) < length for e in events)
    far = abs(found.timeline.times[0] - journal.header.lsl_time) > _FAR
    if outside == len(events) and (events or far):
        found.problems.append(
            f"No event lies within the samples of '{found.report.name}': the stream had ended, or "
            "its stamps are not on LSL's clock. Its samples stay in the original recording."
        )
        found.unexported.append(found.report)
        found.eeg = found.timeline = found.report = None
    elif outside:
        found.problems.append(
            f"{outside} of {len(events)} events lie outside the samples of "
            f"'{found.report.name}', and are flagged no_data."
        )


def _check_other_clocks(found: RunRecording, journal: Journal) -> None:
    """Leave out each further stream whose stamps are nowhere near the run's."""
    first, last = journal.extent
    near = []
    for timed in found.others:
        if ((timed.times > first - _FAR) & (timed.times < last + _FAR)).any():
            near.append(timed)
        else:
            found.unexported.append(describe(timed.stream))
            found.problems.append(
                f"The stamps of '{timed.stream.name}' are far from the run's, so they cannot be "
                "on LSL's clock. Its samples stay in the original recording."
            )
    found.others = near
