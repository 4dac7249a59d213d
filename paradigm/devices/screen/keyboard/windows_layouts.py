"""Asks Windows what its keyboard layouts put on each key."""

import ctypes
from collections.abc import Iterator
from ctypes.wintypes import HANDLE

from paradigm.devices.screen.keyboard.naming import KeyLayout
from paradigm.devices.screen.keyboard.windows_api import windows_library

_TO_SCAN_CODE, _TO_VIRTUAL_KEY = 0, 1
_VK_SHIFT, _VK_DECIMAL = 0x10, 0x6E
_KEEP_STATE = 4
"""With this flag, asking about a dead key does not press it."""
_PAD_POINT = 0x53
_SCAN_CODES = range(0x02, 0x80)
_MOST_LAYOUTS = 32


class WindowsLayouts:
    """The installed layouts. They are read beforehand, since a pending dead key alters answers."""

    def __init__(self) -> None:
        self._user32 = windows_library("user32")
        self._tables: dict[int, dict[int, tuple[str, str]]] = {}
        self.read()

    def read(self) -> None:
        handles = (HANDLE * _MOST_LAYOUTS)()
        count = self._user32.GetKeyboardLayoutList(len(handles), handles)
        self._tables = {handle: self._table(handle) for handle in handles[:count] if handle}

    def in_use(self) -> Iterator[KeyLayout]:
        """The current layout, and then all that are installed."""
        for table in (self._current(), *self._tables.values()):
            yield lambda code, table=table: table.get(code, ("", ""))  # type: ignore[misc]

    def pad_point(self) -> str:
        """What the number pad types between the whole and the fraction."""
        return "," if self._current()[_PAD_POINT][0] == "," else "."

    def scan_code(self, virtual_key: int) -> int:
        layout = self._user32.GetKeyboardLayout(0)
        return int(self._user32.MapVirtualKeyExW(virtual_key, _TO_SCAN_CODE, layout))

    def _current(self) -> dict[int, tuple[str, str]]:
        if (handle := self._user32.GetKeyboardLayout(0)) not in self._tables:
            self._tables[handle] = self._table(handle)
        return self._tables[handle]

    def _table(self, layout: int) -> dict[int, tuple[str, str]]:
        keys = {c: self._user32.MapVirtualKeyExW(c, _TO_VIRTUAL_KEY, layout) for c in _SCAN_CODES}
        return {
            code: (self._character(layout, key, code, 0), self._character(layout, key, code, 0x80))
            for code, key in (keys | {_PAD_POINT: _VK_DECIMAL}).items()
        }

    def _character(self, layout: int, key: int, code: int, shift: int) -> str:
        state, text = (ctypes.c_ubyte * 256)(), ctypes.create_unicode_buffer(8)
        state[_VK_SHIFT] = shift
        count = self._user32.ToUnicodeEx(key, code, state, text, len(text), _KEEP_STATE, layout)
        return text[0] if count == 1 else ""
