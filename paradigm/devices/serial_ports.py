"""Serial ports: which there are, and one opened for us alone."""

import errno
import math
import os
import re
import select
import sys
import time
from contextlib import suppress
from typing import NamedTuple

import serial
from serial.tools.list_ports import comports

from paradigm.engine.ports import DeviceError

_WINDOWS = sys.platform == "win32"
_NAME = re.compile(r"(?i)COM\d+|\\\\\.\\\w+" if _WINDOWS else r"/[^\0]+")
_EXAMPLE = "COM3" if _WINDOWS else "/dev/ttyUSB0"
# With a timeout of 0, pyserial on Windows calls a write done that is only begun, even to a device
# that has hung, and cancels it on closing.
_WRITE_TIMEOUT = 0.5
_DRAIN = 0.5
"""At closing, what has been written has this many seconds to leave."""
_IN_ADAPTER = 0.02
"""A USB adapter may hold bytes for this many seconds after the system has given them up."""
_BITS_PER_BYTE = 10
_POLL = 0.005


class PortError(DeviceError):
    """A port that cannot be used. `cause` is the message without the rig's component in front."""

    def __init__(self, component: str, cause: str) -> None:
        super().__init__(f"{component}: {cause}")
        self.cause = cause


class PortInfo(NamedTuple):
    """A serial port as the operating system lists it."""

    name: str
    description: str
    usb: bool

    def is_named(self, name: str) -> bool:
        """Whether a rig's name for a port means this one."""
        return _listed_name(name) == _listed_name(self.name)

    def __str__(self) -> str:
        return f"{self.name} ({self.description})" if self.description else self.name


def serial_ports() -> list[PortInfo]:
    """The ports that the operating system lists. None of them is opened."""
    return [
        PortInfo(port.device, "" if port.description == "n/a" else port.description, bool(port.vid))
        for port in sorted(comports())
    ]


class SerialPort:
    """An open port with 8 data bits, no parity and one stop bit. It fails with DeviceError."""

    def __init__(self, name: str, baud: int, component: str) -> None:
        """`component` is the key of the rig file that names the port, such as 'triggers'."""
        self._name = name
        self._component = component
        self._byte_time = _BITS_PER_BYTE / baud if baud else 0.0
        self._sent_by = -math.inf
        """When the line will have carried all that was written, on the monotonic clock."""
        if not _NAME.fullmatch(name):
            raise self.error(f"is not the name of a port. Write one such as {_EXAMPLE}.")
        try:
            self._port = serial.Serial(
                name, baud, timeout=0, write_timeout=_WRITE_TIMEOUT, exclusive=True
            )
        except OSError as error:
            raise self.error(_why_not_opened(error)) from error
        except (ValueError, OverflowError) as error:
            raise self.error(f"cannot run at {baud} baud. Change 'baud' in the rig.") from error
        except Exception as error:
            # pyserial lets termios.error through when a device vanishes while being opened.
            raise self.error(f"failed while opening ({error}). Plug it in again.") from error

    def error(self, what: str) -> PortError:
        """An error about this port that also names the ports there are."""
        found = ", ".join(map(str, serial_ports())) or "none"
        return PortError(self._component, f"'{self._name}' {what} Serial ports found: {found}.")

    def settle(self, seconds: float) -> None:
        """Wait for a board that restarts when its USB port is opened."""
        if seconds and any(port.usb and port.is_named(self._name) for port in serial_ports()):
            time.sleep(seconds)

    def write(self, data: bytes) -> None:
        try:
            written = self._port.write(data) if _WINDOWS else self._write_when_ready(data)
        except OSError as error:
            raise self._gone(error) from error
        if written != len(data):
            raise self._gone("it takes no more data")
        self._sent_by = max(self._sent_by, time.monotonic()) + written * self._byte_time

    def _write_when_ready(self, data: bytes) -> int:
        """pyserial times its own loop here, and so takes a stall of ours for one of the device."""
        written, port = 0, self._port.fileno()
        while written < len(data) and select.select([], [port], [], _WRITE_TIMEOUT)[1]:
            written += os.write(port, data[written:])
        return written

    def read(self) -> bytes:
        """Whatever has arrived, without waiting. It fails once the device is unplugged."""
        try:
            waiting = self._port.in_waiting
            return bytes(self._port.read(waiting)) if waiting else b""
        except OSError as error:
            raise self._gone(error) from error

    def ask(self, question: bytes, length: int, timeout: float) -> bytes:
        """Send, then wait for `length` bytes. The answer is shorter if time ran out."""
        self.read()
        self.write(question)
        deadline = time.monotonic() + timeout
        answer = b""
        while len(answer) < length and time.monotonic() < deadline:
            time.sleep(_POLL)
            answer += self.read()
        return answer

    def close(self) -> None:
        """Let the last write leave, since Windows and macOS discard it on closing. Never fails."""
        # pyserial lets termios.error through, which is no OSError, when the device is gone.
        with suppress(Exception):
            self._drain()
        with suppress(OSError):
            self._port.close()

    def _drain(self) -> None:
        """pyserial's `flush` would wait for ever for a device that has hung."""
        deadline = time.monotonic() + _DRAIN
        while waiting := self._port.out_waiting:
            if time.monotonic() > deadline:
                # Linux would otherwise wait 30 s more for it.
                self._port.reset_output_buffer()
                return
            time.sleep(_POLL)
            self._sent_by = max(self._sent_by, time.monotonic() + waiting * self._byte_time)
        time.sleep(max(0.0, min(self._sent_by, deadline) + _IN_ADAPTER - time.monotonic()))

    def _gone(self, cause: object) -> DeviceError:
        # Listing the ports takes too long for the middle of a run.
        return DeviceError(f"'{self._name}' stopped working ({cause}). Check its cable.")


def _listed_name(name: str) -> str:
    if _WINDOWS:
        return name.removeprefix("\\\\.\\").upper()
    # macOS has each port as /dev/tty.NAME too, and lists only /dev/cu.NAME.
    return re.sub(r"^/dev/tty\.", "/dev/cu.", os.path.realpath(name))


def _why_not_opened(error: OSError) -> str:
    # On Windows pyserial keeps the cause only as text, and a port in use is "access denied".
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return "does not exist. Plug the device in, or change 'port' in the rig."
    if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return (
            "is in use. Close the program that has it, such as a serial monitor, and check that"
            " the rig does not name it twice."
        )
    if error.errno in (errno.EACCES, errno.EPERM):
        return (
            "may not be opened by this user. Join the group that owns it (on most Linux systems:"
            " sudo usermod -aG dialout $USER), then log in again."
        )
    return f"does not work as a serial port ({error}). Check 'port' and 'baud' in the rig."
