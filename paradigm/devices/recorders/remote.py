"""LabRecorder's desktop program, on any machine, driven through its control socket.

It answers OK to every line, whatever came of it. So we judge by who listens to our streams.
"""

import contextlib
import re
import socket
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.lsl.streams import LslStream, as_they_are_now
from paradigm.devices.recorders.heartbeat import Heartbeat
from paradigm.devices.recorders.interface import DRAIN, START_ANEW, recorder_fault
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report

# A value ends at a brace and a command at a line break; % begins a placeholder.
_NOT_IN_ROOT = re.compile(r"[}%\x00-\x1f]")
_NOT_IN_STEM = re.compile(r"[}%/\\\x00-\x1f]")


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
    ) -> None:
        _check_value("folder", root, _NOT_IN_ROOT)
        self._address = (host, port)
        self._name = f"LabRecorder at {host}:{port}"
        self._root = root
        self._streams = tuple(streams)
        self._unheard = unheard
        self._report = report
        self._timeout = timeout
        self._watch: PeriodicTask | None = None
        self._lost = self._broken = False
        # An empty line changes nothing there, and proves the address before the sitting begins.
        self._tell("")
        self._heartbeat = Heartbeat()

    def start(self, path: Path) -> tuple[LslStream, ...]:
        """Record to `root`/STEM.xdf. LabRecorder renames a file that is in the way."""
        if self._watch:
            raise RuntimeError("The last recording has not been stopped.")
        _check_value("file name", path.stem, _NOT_IN_STEM)
        self._streams = as_they_are_now(self._streams)
        if not self._wait(lambda: not self._heartbeat.heard(), min(self._timeout, 2.0)):
            raise DeviceError(
                f"{self._name}, or another recorder, is recording already. Stop it there first."
            )
        # It lower-cases a template but not what it fills in, and BIDS labels keep their case.
        name = f"filename {{root:{self._root}}} {{template:%p.xdf}} {{participant:{path.stem}}}"
        self._tell("update", "select all", name, "start")
        self._confirm_start()
        self._lost = self._broken = False
        self._watch = PeriodicTask("recorder watch", self._look, 0.25)
        return self._streams

    def stop(self) -> bool:
        if not self._watch:
            return True
        time.sleep(DRAIN)
        self._watch.close()
        try:
            self._tell("stop")
            if not self._wait(lambda: not self._heartbeat.heard(), self._timeout):
                raise DeviceError(f"{self._name} is still recording. Press Stop there.")
        except DeviceError as error:
            self._broken = True
            self._report(recorder_fault(f"The recording may not have been closed. {error}"))
        self._watch = None
        return not self._broken

    def close(self) -> None:
        self.stop()
        self._heartbeat.close()

    def _confirm_start(self) -> None:
        # The live plot listens to markers too, but only a new recording takes the heartbeat.
        if not self._wait(self._heartbeat.heard, self._timeout):
            # We send no `stop`: a recording that is under way there is somebody else's.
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
        try:
            with (
                socket.create_connection(self._address, self._timeout) as link,
                link.makefile("rb") as replies,
            ):
                for command in commands:
                    link.sendall(f"{command}\n".encode())
                    if replies.read(2) != b"OK":
                        raise DeviceError(
                            f"{self._name} did not answer OK, so another program may have that "
                            "port. Give the rig the RCS port shown in LabRecorder's window."
                        )
        except TimeoutError:
            raise DeviceError(
                f"{self._name} did not answer within {self._timeout:g} s. "
                "Close any dialog in its window, and check the network."
            ) from None
        except (OSError, OverflowError, UnicodeError) as error:
            raise DeviceError(
                f"{self._name} cannot be reached ({error}). Start it, tick 'Enable RCS', and "
                "check the host and port in the rig."
            ) from None


def _check_value(what: str, value: str, forbidden: re.Pattern[str]) -> None:
    if not value.strip():
        raise DeviceError(f"The remote recorder needs a {what}. Give one.")
    if found := forbidden.search(value):
        raise DeviceError(
            f"LabRecorder cannot be sent the {what} {value!r}, because of the {found[0]!r} in it. "
            "Choose one without."
        )
