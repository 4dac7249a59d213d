"""Lets the participant's window take the keyboard from the launcher."""

import ctypes
import sys

_ANY_PROCESS = -1


def allow_taking_keys() -> None:
    """Windows lets another process come to the front only if the one in front has just said so."""
    if sys.platform == "win32":
        ctypes.WinDLL("user32").AllowSetForegroundWindow(_ANY_PROCESS)
