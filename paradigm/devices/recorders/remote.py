"""LabRecorder's desktop program, on any machine, driven through its control socket.

It answers OK to every line, whatever came of it. So we judge by who listens to our streams.
"""

import contextlib
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.lsl.streams import LslStream, as_they_are_now
from paradigm.devices.recorders.control_link import ControlLink
from paradigm.devices.recorders.heartbeat import Heartbeat
from paradigm.devices.recorders.interface import DRAIN, START_ANEW, recorder_fault
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report

# A value ends at a brace and a command at a line break; % begins a placeholder.
_NOT_IN_ROOT = re.compile(r"[}%\x00-\x1f]")
_NOT_IN_STEM = re.compile(r"[}%/\\\x00-\x1f]")
# LabRecorder makes the folder with Qt, but opens the file by a name in UTF-8, which Windows reads
# in its own code page and takes only up to a length. It then records to nowhere, and says nothing.
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_LONGEST_PATH = 259
_POSIX_ROOT = re.compile(r"/(?![/\\])")
_SHORTEST_NAME = "sub-1_task-a_run-01_recording.xdf"
_ASK_EVERY = 1.0
"""The seconds between the empty lines that ask whether it is there during a run."""
_PROMPT = 0.15
"""An answer within this many seconds was not sent twice."""


class RemoteRecorder:
    """Records every stream that LabRecorder sees into `root`, a folder on its machine.

    `unheard` names those of our marker streams that have no listener. Whether the amplifier's
    samples reach the file cannot be seen from here.
    """

    def __init__(
        self,
        host: str,
        port: int,
        root: str,
        streams: Sequence[LslStream],
        unheard: Callable[[], Sequence[str]],
        report: Report,
        *,
        timeout: float = 15.0,
        silent_after: float = 5.0,
    ) -> None:
        _check_value("folder", root, _NOT_IN_ROOT)
        _check_for_windows(root, _SHORTEST_NAME)
        self._link = ControlLink(host, port)
        self._name = self._link.name
        self._silent_after = silent_after
        self._root = root
        self._streams = tuple(streams)
        self._unheard = unheard
        self._report = report
        self._timeout = timeout
        self._watches: list[PeriodicTask] = []
        self._lost = self._silent = self._broken = False
        self._caught_up_at = 0.0
        self._is_unstopped = False
        """Whether a recording of ours may go on, because `stop` did not get through."""
        # An empty line changes nothing there, and proves the address before the sitting begins.
        self._tell("")
        self._heartbeat = Heartbeat()

    def start(self, path: Path) -> tuple[LslStream, ...]:
        """Record to `root`/STEM.xdf. LabRecorder renames a file that is in the way."""
        if self._watches:
            raise RuntimeError("The last recording has not been stopped.")
        _check_value("file name", path.stem, _NOT_IN_STEM)
        _check_for_windows(self._root, f"{path.stem}.xdf")
        self._streams = as_they_are_now(self._streams)
        self._stop_left_over()
        if not self._wait(lambda: not self._heartbeat.heard(), min(self._timeout, 2.0)):
            raise DeviceError(
                f"{self._name}, or another recorder, is recording already. Stop it there first."
            )
        # It lower-cases a template but not what it fills in, and BIDS labels keep their case.
        name = f"filename {{root:{self._root}}} {{template:%p.xdf}} {{participant:{path.stem}}}"
        self._tell("update", "select all", name)
        # If only the answer to this is lost, the recording that it begins is ours to stop.
        self._is_unstopped = True
        self._tell("start")
        self._confirm_start()
        self._lost = self._silent = self._broken = False
        self._watches = [
            PeriodicTask("recorder link", self._ask, _ASK_EVERY),
            PeriodicTask("recorder watch", self._look, 0.25),
        ]
        return self._streams

    def stop(self) -> bool:
        if not self._watches:
            return True
        asking, looking = self._watches
        asking.close()
        try:
            try:
                self._drain()
            finally:
                looking.close()
            self._stop_recording()
        except DeviceError as error:
            self._broken = True
            self._report(recorder_fault(f"The recording may not have been closed. {error}"))
        self._watches = []
        return not self._broken

    def close(self) -> None:
        self.stop()
        with contextlib.suppress(DeviceError):
            self._stop_left_over()
        self._heartbeat.close()

    def _drain(self) -> None:
        """Wait until it has stored our last markers, even if the link has just been down."""
        # Any trouble shows again in the `stop` that follows, and is reported there.
        with contextlib.suppress(DeviceError):
            self._await_answer(self._silent_after)
        self._link.close()
        time.sleep(DRAIN + max(0.0, self._caught_up_at - time.monotonic()))

    def _await_answer(self, timeout: float) -> None:
        began = time.monotonic()
        self._link.tell("", timeout)
        if (waited := time.monotonic() - began) > _PROMPT:
            # The link was down. TCP doubles its wait at each try, so the streams' connections can
            # stay silent for as long again.
            self._caught_up_at = time.monotonic() + waited + _ASK_EVERY

    def _stop_left_over(self) -> None:
        if self._is_unstopped and self._heartbeat.heard():
            self._stop_recording()

    def _stop_recording(self) -> None:
        self._tell("stop")
        if not self._wait(lambda: not self._heartbeat.heard(), self._timeout):
            raise DeviceError(f"{self._name} is still recording. Press Stop there.")
        self._is_unstopped = False

    def _confirm_start(self) -> None:
        # The live plot listens to markers too, but only a new recording takes the heartbeat.
        if not self._wait(self._heartbeat.heard, self._timeout):
            # We send no `stop`: a recording that is under way there is somebody else's.
            self._is_unstopped = False
            raise DeviceError(
                f"{self._name} did not begin to record our streams. Look at its window: it may "
                f"be recording already, be unable to write to {self._root}, or not list the "
                "stream 'paradigm' because of a firewall or another LSL SessionID."
            )
        if not self._wait(lambda: not self._unheard(), self._timeout):
            names = ", ".join(map(repr, self._unheard()))
            with contextlib.suppress(DeviceError):
                self._tell("stop")
            raise DeviceError(
                f"{self._name} does not take {names}. "
                "Press Update there and check that it lists them."
            )
        # Our streams are subscribed; give the amplifier's, which we cannot see, time to be.
        time.sleep(DRAIN / 2)

    def _look(self) -> None:
        self._heartbeat.beat()
        lost = not self._heartbeat.heard()
        if lost and not self._lost:
            self._broken = True
            message = f"{self._name} has stopped recording or cannot be reached. {START_ANEW}"
            self._report(recorder_fault(message))
        elif self._lost and not lost:
            self._report(
                Fault(FaultSource.RECORDER, f"{self._name} is listening again.", over=True)
            )
        self._lost = lost

    def _ask(self) -> None:
        """Notice a computer that has gone. Our streams would count it as a listener for minutes."""
        try:
            self._await_answer(self._silent_after)
        except DeviceError as error:
            if not self._silent and not self._lost:
                message = f"It may not be recording. {error}"
                self._report(Fault(FaultSource.RECORDER, message, pause=True))
            self._silent = True
        else:
            if self._silent and not self._lost:
                message = f"{self._name} answers again. See in its window that it is recording."
                self._report(Fault(FaultSource.RECORDER, message, over=True))
            self._silent = False

    def _wait(self, done: Callable[[], bool], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not done():
            if time.monotonic() > deadline:
                return False
            self._heartbeat.beat()
            time.sleep(0.05)
        return True

    def _tell(self, *commands: str) -> None:
        """Send commands on a new connection, since LabRecorder may have restarted between runs."""
        with contextlib.closing(self._link):
            for command in commands:
                self._link.tell(command, self._timeout)


def _check_value(what: str, value: str, forbidden: re.Pattern[str]) -> None:
    if not value.strip():
        raise DeviceError(f"The remote recorder needs a {what}. Give one.")
    if found := forbidden.search(value):
        raise DeviceError(
            f"LabRecorder cannot be sent the {what} {value!r}, because of the {found[0]!r} in it. "
            "Choose one without."
        )


def _check_for_windows(root: str, name: str) -> None:
    """Only a folder that begins with one slash is taken to be on Linux or macOS."""
    if _POSIX_ROOT.match(root):
        return
    for what, value in (("folder", root), ("file name", name)):
        if found := _NOT_ASCII.search(value):
            raise DeviceError(
                f"LabRecorder on Windows writes no file, and says nothing, if the {what} has a "
                f"character like the {found[0]!r} in {value!r}. Choose one with ASCII characters "
                "only."
            )
    if (length := len(root.rstrip("/\\")) + 1 + len(name)) > _LONGEST_PATH:
        raise DeviceError(
            f"A recording in the folder {root} would have a path of {length} characters, and "
            f"LabRecorder on Windows writes no file with over {_LONGEST_PATH}. Shorten it."
        )
