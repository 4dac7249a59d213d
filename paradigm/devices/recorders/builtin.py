"""Recording on this machine, with a new LabRecorder for each run."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.background.silence_timer import SilenceTimer
from paradigm.devices.lsl.streams import LslStream, as_they_are_now
from paradigm.devices.recorders.interface import START_ANEW, recorder_fault
from paradigm.devices.recorders.labrecorder_process import (
    LabRecorderProcess,
    StreamNotFound,
    find_labrecorder,
)
from paradigm.devices.recorders.visual_cpp import check_visual_cpp
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report
from paradigm.store.sharing import remove_file


class BuiltinRecorder:
    """A `Recorder` that starts LabRecorder on `streams`, and watches the program and its file."""

    def __init__(
        self,
        streams: Sequence[LslStream],
        report: Report,
        *,
        start_timeout: float = 15.0,
        stall_after: float = 6.0,
    ) -> None:
        self._program = find_labrecorder()
        check_visual_cpp(self._program)
        self._streams = tuple(streams)
        self._report = report
        self._start_timeout = start_timeout
        self._stall_after = stall_after
        self._running: tuple[LabRecorderProcess, PeriodicTask] | None = None

    def start(self, path: Path) -> tuple[LslStream, ...]:
        if self._running:
            raise RuntimeError("The last recording has not been stopped.")
        self._streams = as_they_are_now(self._streams)
        try:
            process = self._launch(path)
        except StreamNotFound:
            # It looks for streams during one second only, and a busy machine can answer later.
            # If the network was down, this waits for it.
            self._streams = as_they_are_now(self._streams)
            process = self._launch(path)
        watch = _Watch(process, self._report, self._stall_after)
        self._running = process, PeriodicTask("recorder watch", watch.look, 0.25)
        return self._streams

    def stop(self) -> bool:
        if not self._running:
            return True
        process, watch = self._running
        watch.close()
        # If Ctrl-C interrupts this, the recording stays ours, and `close` finishes it.
        trouble = process.finish(self._stall_after)
        self._running = None
        if trouble:
            process.log_output()
        process.close()
        if trouble:
            self._report(recorder_fault(f"The end of {process.path} may be missing: {trouble}"))
        return trouble is None

    def close(self) -> None:
        self.stop()

    def _launch(self, path: Path) -> LabRecorderProcess:
        with contextlib.ExitStack() as undo:
            _reserve(path)
            # No event has been sent, so a failed start leaves nothing worth keeping.
            undo.callback(_remove, path)
            try:
                process = LabRecorderProcess(self._program, path, self._streams)
            except OSError as error:
                raise DeviceError(
                    f"LabRecorder cannot be started in {path.parent}: {error.strerror}. "
                    "Check the data folder and its drive."
                ) from error
            undo.callback(process.close)
            undo.callback(process.log_output)
            process.wait_until_flowing(self._start_timeout)
            undo.pop_all()
        return process


def _reserve(path: Path) -> None:
    """Make the file, since LabRecorder overwrites silently, and carries on if it cannot write."""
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
        remove_file(path)


class _Watch:
    """Reports a recorder that has died, and a file that has stopped growing."""

    def __init__(self, process: LabRecorderProcess, report: Report, stall_after: float) -> None:
        self._process = process
        self._report = report
        self._stall_after = stall_after
        self._size, self._silence = 0, SilenceTimer()
        self._stalled = self._dead = False

    def look(self) -> None:
        if self._dead:
            return
        if (status := self._process.child.status) is not None:
            self._dead = True
            self._process.log_output()
            message = f"LabRecorder ended with status {status}; nothing is being recorded."
            self._report(recorder_fault(f"{message} {START_ANEW}"))
        elif self._has_grown():
            self._silence.restart()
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
        with contextlib.suppress(OSError), self._process.path.open("rb", buffering=0) as file:
            self._size = file.seek(0, os.SEEK_END)
        return self._size > before

    def _judge(self, still: float) -> None:
        # A slow or stalled amplifier also leaves the file as it is, and that is not this fault.
        if still > self._stall_after / 2:
            self._process.nudge()
        if still > self._stall_after and not self._stalled:
            self._stalled = True
            # After one failed write LabRecorder writes nothing more to that file.
            message = (
                f"{self._process.path} has stopped growing. Check that its disk is there and has "
                f"room; once it has been full or unplugged, this recording is over. {START_ANEW}"
            )
            self._report(recorder_fault(message))
