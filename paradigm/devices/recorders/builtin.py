"""Recording on this machine, with a new LabRecorder for each run."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

from paradigm.devices.lsl.streams import LslStream, as_they_are_now
from paradigm.devices.periodic_task import PeriodicTask
from paradigm.devices.recorders.interface import START_ANEW, recorder_fault
from paradigm.devices.recorders.process import Overlooked, Recording, find_labrecorder
from paradigm.devices.silence import Silence
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report


class BuiltinRecorder:
    """Records `streams`, and watches the program and its file while it does."""

    def __init__(
        self,
        streams: Sequence[LslStream],
        report: Report,
        *,
        start_timeout: float = 15.0,
        stall_after: float = 6.0,
    ) -> None:
        self._program = find_labrecorder()
        self._streams = tuple(streams)
        self._report = report
        self._start_timeout = start_timeout
        self._stall_after = stall_after
        self._running: tuple[Recording, PeriodicTask] | None = None

    def start(self, path: Path) -> tuple[LslStream, ...]:
        if self._running:
            raise RuntimeError("The last recording has not been stopped.")
        self._streams = as_they_are_now(self._streams)
        try:
            recording = self._launch(path)
        except Overlooked:
            # It looks for streams during one second only, and a busy machine can answer later.
            recording = self._launch(path)
        watch = _Watch(recording, self._report, self._stall_after)
        self._running = recording, PeriodicTask("recorder watch", watch.look, 0.25)
        return self._streams

    def stop(self) -> bool:
        if not self._running:
            return True
        recording, watch = self._running
        watch.close()
        # If Ctrl-C interrupts this, the recording stays ours, and `close` finishes it.
        trouble = recording.finish(self._stall_after)
        self._running = None
        recording.close()
        if trouble:
            self._report(recorder_fault(f"The end of {recording.path} may be missing: {trouble}"))
        return trouble is None

    def close(self) -> None:
        self.stop()

    def _launch(self, path: Path) -> Recording:
        with contextlib.ExitStack() as undo:
            _reserve(path)
            # No event has been sent, so a failed start leaves nothing worth keeping.
            undo.callback(_remove, path)
            try:
                recording = Recording(self._program, path, self._streams)
            except OSError as error:
                raise DeviceError(
                    f"LabRecorder cannot be started in {path.parent}: {error.strerror}. "
                    "Check the data folder and its drive."
                ) from error
            undo.callback(recording.close)
            recording.wait_until_flowing(self._start_timeout)
            undo.pop_all()
        return recording


def _reserve(path: Path) -> None:
    """LabRecorder overwrites without a word, and carries on if it cannot write at all."""
    try:
        # A folder that is missing has gone with its drive, and must not be made anew.
        path.touch(exist_ok=False)
    except OSError as error:
        if os.path.lexists(path):
            raise DeviceError(f"{path} exists and is never overwritten. Move it away.") from None
        raise DeviceError(
            f"{path} cannot be written: {error.strerror}. Check the data folder and its drive."
        ) from None


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


class _Watch:
    """Reports a recorder that has died, and a file that has stopped growing."""

    def __init__(self, recording: Recording, report: Report, stall_after: float) -> None:
        self._recording = recording
        self._report = report
        self._stall_after = stall_after
        self._size, self._silence = 0, Silence()
        self._stalled = self._dead = False

    def look(self) -> None:
        if self._dead:
            return
        if (status := self._recording.child.status) is not None:
            self._dead = True
            message = f"LabRecorder ended with status {status}; nothing is being recorded."
            self._report(recorder_fault(f"{message} {START_ANEW}"))
        elif self._has_grown():
            self._silence.end()
            if self._stalled:
                self._stalled = False
                self._report(
                    Fault(FaultSource.RECORDER, "The recording is growing again.", over=True)
                )
        else:
            self._judge(self._silence.seconds())

    def _has_grown(self) -> bool:
        before = self._size
        # Windows lists a stale size for a file that is open for writing; a handle has the true one.
        with contextlib.suppress(OSError), self._recording.path.open("rb", buffering=0) as file:
            self._size = file.seek(0, os.SEEK_END)
        return self._size > before

    def _judge(self, still: float) -> None:
        # A slow or stalled amplifier also leaves the file as it is, and that is not this fault.
        if still > self._stall_after / 2:
            self._recording.nudge()
        if still > self._stall_after and not self._stalled:
            self._stalled = True
            # After one failed write LabRecorder writes nothing more to that file.
            message = (
                f"{self._recording.path} has stopped growing. Check that its disk is there and has "
                f"room; once it has been full or unplugged, this recording is over. {START_ANEW}"
            )
            self._report(recorder_fault(message))
