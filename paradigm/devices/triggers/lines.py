"""The eight wires to the amplifier, behind a serial device or a parallel port."""

import re
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from paradigm.devices.screen.psychopy_start import start_psychopy
from paradigm.devices.serial_ports import PortError, SerialPort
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
        return _ParallelLine(port)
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


class _ParallelLine:
    def __init__(self, port: str | int) -> None:
        address = _parallel_address(port)
        # Only this device needs PsychoPy, which is slow to import.
        start_psychopy()
        from psychopy import parallel

        if parallel.ParallelPort is None:
            raise PortError("triggers", "no parallel port driver was found. Install inpoutx64.dll.")
        try:
            self._port: Any = parallel.ParallelPort(address=address)
        except (OSError, ImportError) as error:
            found = ", ".join(sorted(map(str, Path("/dev").glob("parport*")))) or "none"
            fix = (
                "Check the address in the Device Manager."
                if sys.platform == "win32"
                else "Run 'sudo rmmod lp' and 'sudo modprobe ppdev', and join the group 'lp'."
                f" Parallel ports found: {found}."
            )
            raise PortError("triggers", f"'{port}' cannot be opened ({error}). {fix}") from error
        self.set(0)

    def set(self, code: int) -> None:
        try:
            self._port.setData(code)
        except OSError as error:
            raise DeviceError(f"the parallel port stopped working ({error}).") from error

    def check(self) -> None:
        """A parallel port cannot tell whether a cable is in it."""

    def close(self) -> None:
        # PsychoPy releases the port only when its object is dropped.
        self._port = None


def _parallel_address(port: str | int) -> str | int:
    system: str = sys.platform
    if system == "linux":
        if re.fullmatch(r"/dev/parport\d+", str(port)):
            return port
        raise PortError("triggers", f"'{port}' is not a parallel port. Write /dev/parport0.")
    if system != "win32":
        raise PortError("triggers", "this system has no parallel ports. Use a USB trigger device.")
    with suppress(ValueError):
        # The driver writes to any address, and those below 0x200 are the motherboard's own.
        if 0x200 <= (address := int(str(port), 0)) <= 0xFFFF:
            return address
    raise PortError(
        "triggers",
        f"'{port}' is not the address of a parallel port. Write the first number of its"
        " I/O range in the Device Manager, such as 0x378.",
    )
