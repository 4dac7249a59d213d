"""A controller that the lab already has, driven by lines of text on a serial port."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from paradigm.devices.background.child_process import ChildProcess
from paradigm.devices.serial_ports import SerialPort
from paradigm.devices.tactors.line_template import LineTemplate
from paradigm.devices.tactors.settings import BAUD, FULL_SCALE, RATE, check_text
from paradigm.engine.ports import DeviceError

_log = logging.getLogger(__name__)

_RESTART = 2.0
_PATIENCE = 0.3
_WATCHDOG = Path(__file__).with_name("watchdog.py")


class TextDriver:
    """The `Driver` that sends a line for each update, with a watchdog process beside it."""

    lead = unconfirmed = 0.0

    def __init__(
        self,
        port: str,
        channels: Sequence[str],
        line: str,
        full_scale: float = FULL_SCALE,
        rate: float = RATE,
        baud: int = BAUD,
    ) -> None:
        check_text(channels, line, full_scale, rate, baud)
        self.channels = tuple(channels)
        self.rate = rate
        self._name, self._baud = port, baud
        self._template = LineTemplate(line, channels, full_scale)
        self._off = self._template.fill([0.0] * len(channels))
        self._open()
        arguments = (_WATCHDOG, port, baud, _PATIENCE + 1 / rate, self._off.hex())
        self._watchdog = ChildProcess(["-P", *map(str, arguments)])

    def write(self, levels: Sequence[float], time: float) -> None:
        # The watchdog hears of a level before the controller has it, and of its end after.
        if is_on := any(levels):
            self._watchdog.tell(b"1")
        self._port.write(self._template.fill(levels))
        if not is_on:
            self._watchdog.tell(b"0")
        # A controller that answers each line stalls once nobody reads the answers.
        self._port.read()

    def reconnect(self) -> None:
        self._port.close()
        self._open()

    def close(self) -> None:
        with suppress(DeviceError):
            self._port.write(self._off)
        # The watchdog stands by until the line of zeros has left.
        self._port.close()
        self._watchdog.tell(b"0")
        if (status := self._watchdog.status) is not None:
            _log.warning("The watchdog ended early (%s):\n%s", status, self._watchdog.output())
        self._watchdog.close()

    def _open(self) -> None:
        self._port = SerialPort(self._name, self._baud, "tactors")
        # It may still be vibrating for a program that was killed.
        self._port.write(self._off)
        self._port.settle(_RESTART)
