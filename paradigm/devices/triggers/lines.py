"""The eight wires to the amplifier, behind a serial device or a parallel port."""

import re
import struct
from contextlib import suppress
from typing import Protocol

from paradigm.devices.serial_ports import SerialPort
from paradigm.devices.triggers.parallel_port import open_parallel
from paradigm.devices.triggers.presets import PRESETS, Preset
from paradigm.engine.ports import DeviceError

ANSWER_TIME = 2.0


class TriggerLine(Protocol):
    """Eight wires that `TriggerOutput` drives. They are open, and at zero, once it is made.

    A device that is gone raises DeviceError.
    """

    def set(self, code: int) -> None: ...

    def check(self) -> None:
        """See that the device is still there, without touching the wires."""

    def close(self) -> None:
        """Release the device. This never fails."""


def open_line(device: str, port: str | int, baud: int, pulse: float) -> TriggerLine:
    if device == "parallel":
        return open_parallel(port)
    serial_port = SerialPort(str(port), baud, "triggers")
    try:
        if device == "cedrus":
            return _XidLine(serial_port, pulse)
        return _ByteLine(serial_port, PRESETS[device])
    except BaseException:
        serial_port.close()
        raise


class _ByteLine:
    """A device that puts each byte it gets on the wires."""

    def __init__(self, port: SerialPort, preset: Preset) -> None:
        self._port = port
        self._last = preset.last
        port.settle(preset.start_up)
        if not preset.clears_itself:
            self.set(0)

    def set(self, code: int) -> None:
        self._port.write(bytes([code]))

    def check(self) -> None:
        self._port.read()

    def close(self) -> None:
        with suppress(DeviceError):
            self._port.write(self._last)
        self._port.close()


class _XidLine:
    """A Cedrus c-pod, m-pod, StimTracker or XID 2 response pad. It times its own pulses."""

    def __init__(self, port: SerialPort, pulse: float) -> None:
        self._port = port
        mode = port.ask(b"_c1", 5, ANSWER_TIME)
        if not re.match(rb"_xid\d", mode):
            what = f"answers {mode[:24]!r}, which is not" if mode else "does not answer as"
            raise port.error(f"{what} a Cedrus device. Check 'port' and 'baud' in the rig.")
        if not mode.startswith(b"_xid0"):
            port.write(b"c10")
        # Of the first generation, only the StimTracker knows the commands below.
        if port.ask(b"_d4", 1, ANSWER_TIME) == b"1" and port.ask(b"_d2", 1, ANSWER_TIME) != b"S":
            raise port.error("is an XID 1 response pad, which cannot be used. Use an XID 2 device.")
        port.write(b"mp" + struct.pack("<I", round(pulse * 1000)))
        self.set(0)

    def set(self, code: int) -> None:
        self._port.write(b"mh" + struct.pack("<H", code))

    def check(self) -> None:
        self._port.read()

    def close(self) -> None:
        self._port.close()
