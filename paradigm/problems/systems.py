"""The computers that Paradigm supports, and what to tell the user of any other.

`scripts/install.py` reads this file before anything is installed, with whichever Python there is.
So it imports only the standard library, and runs on Python 3.8.
"""

from __future__ import annotations

import os
import platform
import re
import subprocess
import sys
from typing import NamedTuple

PYTHONS = ("3.11", "3.12")
SUPPORTED = (
    "Paradigm supports 64-bit Windows 10 (1809 or later) and 11 on Intel and AMD processors, "
    "macOS 14 or later on Apple silicon, and Linux on x86-64 with glibc 2.35 or later, such as "
    "Debian 12 and Ubuntu 22.04. It needs a 64-bit Python 3.11 or 3.12."
)

_WINDOWS_FOR_QT = (10, 0, 17763)
_MACOS = (14,)
"""Qt's wheels need this, and so does the display link for which PsychoPy waits in each flip."""
_GLIBC_FOR_LIBLSL = (2, 35)
_GLIBC_FOR_QT = {"x86_64": (2, 34), "arm64": (2, 39)}
_PROCESSORS = {"amd64": "x86_64", "aarch64": "arm64"}


class Shortfall(NamedTuple):
    """How a computer differs from those that are supported."""

    cause: str
    installs: bool = False
    """Whether the pinned packages exist for it all the same, so that it can check and analyse."""
    hangs: bool = False
    """Whether the participant's window would hang. Any other lack ends in an error by itself."""

    def __str__(self) -> str:
        return f"{self.cause} {SUPPORTED}"


class Computer(NamedTuple):
    """What decides whether Paradigm's packages run somewhere."""

    system: str
    """As `sys.platform` has it."""
    processor: str
    version: tuple[int, ...]
    """The version of Windows, of macOS or, on Linux, of glibc. It is empty with no glibc."""

    def shortfall(self) -> Shortfall | None:
        """None if it is supported."""
        if self.system == "win32":
            return self._of_windows()
        if self.system == "darwin":
            return self._of_mac()
        if self.system == "linux":
            return self._of_linux()
        return Shortfall(f"This computer runs {self.system}.")

    def _of_windows(self) -> Shortfall | None:
        if self.processor != "x86_64":
            kind = "Windows on ARM" if self.processor == "arm64" else "32-bit Windows"
            return Shortfall(f"This is {kind}.")
        if self.version < _WINDOWS_FOR_QT:
            return Shortfall(f"This Windows ({dotted(self.version)}) is too old.")
        return None

    def _of_mac(self) -> Shortfall | None:
        if self.version < _MACOS:
            return Shortfall(f"This macOS ({dotted(self.version)}) is too old.", hangs=True)
        if self.processor != "arm64":
            cause = "This is an Intel Mac, or a Python made for one, so it has no LabRecorder."
            return Shortfall(cause, installs=True)
        return None

    def _of_linux(self) -> Shortfall | None:
        if self.processor not in _GLIBC_FOR_QT:
            return Shortfall(f"This is Linux on {self.processor}.")
        if not self.version:
            return Shortfall("This Linux has no glibc.")
        if self.processor == "x86_64" and self.version >= _GLIBC_FOR_LIBLSL:
            return None
        where = " on ARM" if self.processor == "arm64" else ""
        this = f"This is Linux{where} with glibc {dotted(self.version)}"
        if self.version < _GLIBC_FOR_QT[self.processor]:
            return Shortfall(f"{this}, which is too old.")
        cause = f"{this}, so a session needs a liblsl of your own, named in PYLSL_LIB."
        return Shortfall(cause, installs=True)


def this_computer() -> Computer:
    """This computer, as the running Python sees it."""
    processor = platform.machine().lower()
    if sys.platform == "win32":
        # On ARM, an emulated Python is told that the machine is an AMD64.
        if os.environ.get("PROCESSOR_IDENTIFIER", "").startswith("ARM"):
            processor = "arm64"
        version = dotted(sys.getwindowsversion()[:3])
    elif sys.platform == "darwin":
        version = platform.mac_ver()[0]
        if version == "10.16":
            # Every macOS since 11 says this to a Python that was built before it.
            ask = ["/usr/bin/sw_vers", "-productVersion"]
            version = subprocess.check_output(ask, env={"SYSTEM_VERSION_COMPAT": "0"}, text=True)
    else:
        library, version = platform.libc_ver()
        version = version if library == "glibc" else ""
    numbers = tuple(map(int, re.findall(r"\d+", version)))
    return Computer(sys.platform, _PROCESSORS.get(processor, processor), numbers)


def shortfall_here() -> Shortfall | None:
    """How this computer or the running Python is not supported, or None if both are."""
    if shortfall := this_computer().shortfall():
        return shortfall
    if dotted(sys.version_info[:2]) not in PYTHONS:
        return Shortfall(f"This is Python {platform.python_version()}.")
    if sys.maxsize < 2**32:
        return Shortfall("This is a 32-bit Python.")
    return None


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
