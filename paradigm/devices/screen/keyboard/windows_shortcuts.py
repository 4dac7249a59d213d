"""Keeps Shift from opening Windows' Sticky Keys and Filter Keys in the middle of a task."""

from ctypes import Array, sizeof
from ctypes.wintypes import DWORD
from typing import NamedTuple

from paradigm.devices.screen.keyboard.windows_api import windows_library

_IS_ON, _HAS_SHORTCUT = 1, 4


class _Aid(NamedTuple):
    """One of Windows' aids to typing. Its settings are a size, flags, and perhaps more words."""

    name: str
    get: int
    set: int
    words: int


_STICKY_KEYS = _Aid("Sticky Keys", 0x3A, 0x3B, 2)
_FILTER_KEYS = _Aid("Filter Keys", 0x32, 0x33, 6)


class ShiftShortcuts:
    """Switches off five presses of Shift, and a held Shift, as shortcuts until `restore`.

    An aid that someone has switched on is left alone. Nothing is stored, so that signing out
    restores the shortcuts even after a crash.
    """

    def __init__(self) -> None:
        self._changed: list[_Aid] = []
        self.warnings: list[str] = []
        for aid in (_STICKY_KEYS, _FILTER_KEYS):
            flags = _settings(aid)[1]
            if flags & _IS_ON and aid is _FILTER_KEYS:
                self.warnings.append(
                    "Filter Keys is on, which can delay or drop presses. Switch it off in "
                    "Windows' accessibility settings."
                )
            elif flags & (_IS_ON | _HAS_SHORTCUT) == _HAS_SHORTCUT:
                if _set_shortcut(aid, is_active=False):
                    self._changed.append(aid)
                else:
                    self.warnings.append(
                        f"Shift can open {aid.name}. Switch that shortcut off in Windows' "
                        "accessibility settings."
                    )

    def restore(self) -> None:
        while self._changed:
            _set_shortcut(self._changed.pop(), is_active=True)


def _settings(aid: _Aid) -> Array[DWORD]:
    settings = (DWORD * aid.words)(aid.words * sizeof(DWORD))
    windows_library("user32").SystemParametersInfoW(aid.get, sizeof(settings), settings, 0)
    return settings


def _set_shortcut(aid: _Aid, *, is_active: bool) -> bool:
    settings, user32 = _settings(aid), windows_library("user32")
    settings[1] = settings[1] | _HAS_SHORTCUT if is_active else settings[1] & ~_HAS_SHORTCUT
    return bool(user32.SystemParametersInfoW(aid.set, sizeof(settings), settings, 0))
