"""A board that runs the sketch in firmware/."""

import math
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic, sleep

from paradigm.devices.serial_ports import SerialPort
from paradigm.devices.tactors import wire
from paradigm.devices.tactors.settings import BAUD, CARRIER, RATE, check_firmware
from paradigm.engine.flags import Flag
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report

GREETING_TIME = 4.0
"""The seconds of greeting: opening the port restarts an Arduino, whose bootloader swallows some."""
_GREETING_INTERVAL = 0.1
_PATIENCE = 1.0
"""A board that has owed an answer for this many seconds is taken to be gone."""


class FirmwareDriver:
    """The `Driver` for a board with our firmware, which answers each update."""

    lead = 0.0

    def __init__(
        self,
        port: str,
        channels: Sequence[str],
        report: Report,
        rate: float = RATE,
        baud: int = BAUD,
        carrier: float = CARRIER,
    ) -> None:
        check_firmware(channels, rate, baud, carrier)
        self.channels = tuple(channels)
        self.rate = rate
        self._name, self._baud, self._carrier = port, baud, carrier
        self._report = report
        self._owed_since: float | None = None
        self._written = self._confirmed = -math.inf
        """The times of the latest levels, and of the latest that the board has answered."""
        self._open()

    @property
    def unconfirmed(self) -> float:
        return self._written - self._confirmed if self._confirmed > -math.inf else 0.0

    def write(self, levels: Sequence[float], time: float) -> None:
        self._port.write(wire.levels(levels))
        before, self._written = self._written, time
        if self._owed_since is None:
            self._owed_since = time
        for message in self._reader.feed(self._port.read()):
            if message[:1] == wire.STATUS and len(message) == 2:
                self._owed_since = None
                self._heed(message[1])
                self._confirmed = before
        if self._owed_since is not None and time - self._owed_since > _PATIENCE:
            raise DeviceError(f"the board on '{self._name}' stopped answering. Check its cable.")

    def reconnect(self) -> None:
        self._port.close()
        self._open()

    def close(self) -> None:
        with suppress(DeviceError):
            self._port.write(wire.levels([0.0] * len(self.channels)))
        self._port.close()

    def _heed(self, status: int) -> None:
        if status & wire.NOT_GREETED:
            raise DeviceError(f"the board on '{self._name}' restarted. Check its power supply.")
        if status & wire.TIMED_OUT:
            cause = "A bad cable" if status & wire.DAMAGED else "A stall of this computer"
            message = f"{cause} left the board without levels, and it cut a touch off for a while."
            self._report(
                Fault(FaultSource.TACTORS, message, Flag.TACTORS_LATE, since=self._confirmed)
            )

    def _open(self) -> None:
        self._port = SerialPort(self._name, self._baud, "tactors")
        self._reader = wire.FrameReader()
        self._owed_since = None
        try:
            self._check(self._greet())
        except BaseException:
            self._port.close()
            raise

    def _greet(self) -> bytes:
        deadline = monotonic() + GREETING_TIME
        heard = b""
        while monotonic() < deadline:
            self._port.write(wire.hello(self._carrier))
            sleep(_GREETING_INTERVAL)
            data = self._port.read()
            heard = (heard + data)[:24]
            for message in self._reader.feed(data):
                if message[:1] == wire.IDENTITY and len(message) >= 3:
                    return message
        what = f"answers {heard!r}, which is not" if heard else "does not answer as"
        raise self._port.error(
            f"{what} a board with Paradigm's firmware at {self._baud} baud. Check 'port' and"
            " 'baud' in the rig, or upload firmware/tactors/tactors.ino."
        )

    def _check(self, identity: bytes) -> None:
        version, outputs = identity[1:3]
        if version != wire.VERSION:
            raise self._port.error(
                f"has firmware version {version}, and version {wire.VERSION} is needed. Upload"
                " firmware/tactors/tactors.ino from this release."
            )
        if outputs < len(self.channels):
            raise self._port.error(
                f"is a board with {outputs} outputs, and the rig names {len(self.channels)}"
                " tactors. Shorten 'channels', or use the 'audio' driver."
            )
