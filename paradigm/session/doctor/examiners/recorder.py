"""Tries the recorder."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from paradigm.devices.recorders.interface import Recorder
from paradigm.engine.ports import DeviceError
from paradigm.session.doctor.examiners.examination import Examination, StateAndText

if TYPE_CHECKING:
    from paradigm.session.live.equipment import Equipment


def examine_recorder(exam: Examination) -> StateAndText:
    recording = exam.equipment.rig.recording
    if recording is None:
        return "warning", "No EEG will be recorded. To record it, add 'recording' to the rig."
    if recording.recorder == "external":
        return "ok", "The lab's own. Start it by hand, and attach its file afterwards."
    is_remote = recording.recorder == "remote"
    where = f"LabRecorder at {recording.host}:{recording.port}" if is_remote else "LabRecorder"
    device = _open_recorder(exam.equipment, with_streams=exam.depth != "quick")
    if exam.depth == "quick":
        return "ok", f"{where} {'answers' if is_remote else 'is installed'}."
    # On Windows a virus scanner may still hold the file when its folder is to be removed.
    with tempfile.TemporaryDirectory(
        prefix="paradigm-doctor-", ignore_cleanup_errors=True
    ) as folder:
        path = Path(folder, "paradigm-doctor.xdf")
        names = ", ".join(repr(stream.name) for stream in device.start(path))
        device.stop()
    if is_remote:
        return "ok", f"{where} recorded a moment. Look for {path.name} in {recording.folder}."
    return "ok", f"{where} recorded a moment of {names}, and closed its file."


def _open_recorder(equipment: "Equipment", *, with_streams: bool) -> Recorder:
    """Open it with no marker streams, which a listener in the lab would take for a session's."""
    if with_streams:
        try:
            equipment.open_streams()
        except DeviceError:
            # A remote one can still say whether it is there.
            equipment.open_recorder()
            raise DeviceError("it cannot be tried without the rig's streams. Mend those.") from None
    equipment.open_recorder()
    assert equipment.recorder is not None
    return equipment.recorder
