"""A parallel port as a `TriggerLine`, on Linux and on Windows."""

import ctypes
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from paradigm.devices.screen.psychopy_start import start_psychopy
from paradigm.devices.serial_ports import PortError
from paradigm.engine.ports import DeviceError

_LIBRARIES = (
    ("inpoutx64", "Inp32", "Out32"),
    ("dlportio", "DlPortReadPortUchar", "DlPortWritePortUchar"),
)
"""Each driver's library on Windows, with its functions that read and write a register."""
_CONTROL, _EXTENDED_CONTROL = 2, 0x402
"""The places of two registers, counted from the port's address."""
_INPUT = 0b0010_0000
_MODE, _BYTE_MODE = 0b1110_0000, 0b0010_0000
_NOTHING_THERE = 0xFF


def open_parallel(port: str | int) -> "_LinuxLine | _WindowsLine":
    system: str = sys.platform
    if system == "linux":
        return _LinuxLine(str(port))
    if system == "win32":
        return _WindowsLine(port)
    raise PortError("triggers", "this system has no parallel ports. Use a USB trigger device.")


class _LinuxLine:
    def __init__(self, port: str) -> None:
        if not re.fullmatch(r"/dev/parport\d+", port):
            raise PortError("triggers", f"'{port}' is not a parallel port. Write /dev/parport0.")
        # Only this device needs PsychoPy, which is slow to import.
        start_psychopy()
        from psychopy import parallel

        try:
            self._port: Any = parallel.ParallelPort(address=port)
        except (OSError, ImportError) as error:
            found = ", ".join(sorted(map(str, Path("/dev").glob("parport*")))) or "none"
            raise PortError(
                "triggers",
                f"'{port}' cannot be opened ({error}). Run 'sudo rmmod lp' and 'sudo modprobe"
                f" ppdev', and join the group 'lp'. Parallel ports found: {found}.",
            ) from error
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


class _WindowsLine:
    """It calls the driver's library itself, for two faults of PsychoPy's class.

    That takes the library's 16-bit answer for 32 bits, and under NumPy 2 overflows unless the rest
    happen to be zero. And it writes into the void if the driver is not running.
    """

    def __init__(self, port: str | int) -> None:
        self._address = address = _address_of(port)
        library, read_name, write_name = _load_driver()
        # The library loads without its driver, and then does nothing. DLPortIO cannot be asked.
        if hasattr(library, "IsInpOutDriverOpen") and not library.IsInpOutDriverOpen() & 0xFF:
            raise PortError(
                "triggers",
                "the parallel port's driver is not running. Install it with InpOut's"
                " InstallDriver.exe, as an administrator.",
            )
        read, self._write = getattr(library, read_name), getattr(library, write_name)
        mode, control = address + _EXTENDED_CONTROL, address + _CONTROL
        if mode <= 0xFFFF and read_name == "Inp32":
            self._write(mode, read(mode) & 0xFF & ~_MODE | _BYTE_MODE)
        self._write(control, read(control) & 0xFF & ~_INPUT)
        self.set(0)
        if read(address) & 0xFF == _NOTHING_THERE:
            raise PortError(
                "triggers",
                f"no parallel port answers at {address:#x}. Write the first number of its I/O"
                " range in the Device Manager.",
            )

    def set(self, code: int) -> None:
        self._write(self._address, code)

    def check(self) -> None:
        """A parallel port cannot tell whether a cable is in it."""

    def close(self) -> None:
        """The driver keeps nothing open for a port."""


def _load_driver() -> tuple[Any, str, str]:
    for name, read, write in _LIBRARIES:
        with suppress(OSError):
            # 64-bit Windows has only one calling convention, so this is as good as WinDLL.
            return ctypes.CDLL(name), read, write
    raise PortError(
        "triggers",
        "no parallel port driver was found. Put inpoutx64.dll into C:\\Windows\\System32, and run"
        " InpOut's InstallDriver.exe as an administrator.",
    )


def _address_of(port: str | int) -> int:
    with suppress(ValueError):
        # The driver writes to any address, and those below 0x200 are the motherboard's own.
        if 0x200 <= (address := int(str(port), 0)) <= 0xFFFF:
            return address
    raise PortError(
        "triggers",
        f"'{port}' is not the address of a parallel port. Write the first number of its"
        " I/O range in the Device Manager, such as 0x378.",
    )
