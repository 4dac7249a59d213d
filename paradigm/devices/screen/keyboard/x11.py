"""The keyboard under X11, whose server stamps each press to the millisecond."""

from ctypes import byref
from functools import partial
from typing import Any

from pylsl import local_clock

from paradigm.devices.screen.keyboard.naming import SCAN_CODE_PLACES, layout_key_name
from paradigm.devices.screen.keyboard.presses import (
    WindowKeyboard,
    is_plausible,
    ticks_between,
    typed,
)
from paradigm.devices.screen.keyboard.x11_text import Composer
from paradigm.engine.ports import Press

_PLACES = {code + 8: name for code, name in SCAN_CODE_PLACES.items()}
_NAMES = {
    **{0x20: "space", 0xFF08: "backspace", 0xFF09: "tab", 0xFF0D: "return", 0xFF1B: "escape"},
    **dict(enumerate(("home", "left", "up", "right", "down", "pageup", "pagedown", "end"), 0xFF50)),
    **{0xFF63: "insert", 0xFFFF: "delete", 0xFF8D: "return"},
    **dict(enumerate(("lshift", "rshift", "lctrl", "rctrl"), 0xFFE1)),
    **{0xFFE9: "lalt", 0xFFEA: "ralt", 0xFE03: "ralt"},
    **{0xFFBE + index: f"f{index + 1}" for index in range(12)},
}
"""The keys that are the same in every layout, by keysym. AltGr is 0xFE03."""
_PAD = {
    **{0xFFB0 + digit: (str(digit), str(digit)) for digit in range(10)},
    **{0xFFAB: ("plus", "+"), 0xFFAC: ("comma", ","), 0xFFAD: ("minus", "-")},
    **{0xFFAE: ("period", "."), 0xFFAF: ("slash", "/"), 0xFFBD: ("equal", "=")},
}
"""The name and text of each key of the number pad, by the keysym that it has with Num Lock."""
_PAD_DELETE = 0xFF9F
_GROUPS = 4
"""X11 holds this many layouts at once. Bits 13 and 14 of an event's state tell which is in use."""


class X11Keyboard(WindowKeyboard):
    """Reads X11's own events. No input method sees them, so none can swallow a response."""

    stamping = "The X server stamps each press, to the millisecond."

    def __init__(self, handle: Any) -> None:
        from pyglet.libs.x11 import xlib
        from pyglet.window.xlib import XkbSetDetectableAutoRepeat

        super().__init__(handle)
        self._xlib = xlib
        self._composer = Composer()
        self.warnings = self._composer.warnings
        self._held: set[int] = set()
        # A held key then repeats its press with no release between. pyglet asks for this only on
        # its first connection to the server, which is not the window's.
        XkbSetDetectableAutoRepeat(handle._x_display, True, None)
        for handlers in (handle._event_handlers, handle._view_event_handlers):
            handlers[xlib.KeyPress] = self._press
            handlers[xlib.KeyRelease] = lambda event: self._held.discard(event.xkey.keycode)
        # A key let go elsewhere sends us no release.
        handle.push_handlers(on_deactivate=self._held.clear)

    def close(self) -> None:
        self._composer.close()

    def _press(self, event: Any) -> None:
        xlib, code, state = self._xlib, event.xkey.keycode, event.xkey.state
        if code in self._held:
            return
        self._held.add(code)
        stamp, is_unsure = _time_of(event.xkey.time)
        symbol = self._symbol(event, code, state)
        is_shortcut = state & (xlib.ControlMask | xlib.Mod1Mask)
        text = "" if is_shortcut else typed(self._composer.text_of(symbol))
        group = state >> 13 & 3
        plain = self._symbol(event, code, group << 13)
        with_num_lock = self._symbol(event, code, group << 13 | xlib.Mod2Mask)
        if plain in _NAMES:
            name = _NAMES[plain]
        elif with_num_lock in _PAD:
            name, text = _PAD[with_num_lock]
        elif plain == _PAD_DELETE:
            # Some layouts put a plain comma or point here.
            name, text = ("comma", ",") if with_num_lock == ord(",") else ("period", ".")
        else:
            layouts = (partial(self._labels, event, each) for each in (group, *range(_GROUPS)))
            name = layout_key_name(code, text, layouts, _PLACES)
        self._presses.append(Press(name, stamp, text, is_unsure))

    def _labels(self, event: Any, group: int, code: int) -> tuple[str, str]:
        plain, shifted = (
            self._composer.character(self._symbol(event, code, group << 13 | shift))
            for shift in (0, self._xlib.ShiftMask)
        )
        return plain, shifted

    def _symbol(self, event: Any, code: int, state: int) -> int:
        """The keysym that the event would have with this key, and these modifiers and layout."""
        other, symbol = type(event.xkey).from_buffer_copy(event.xkey), self._xlib.KeySym()
        other.keycode, other.state = code, state
        self._xlib.XLookupString(other, None, 0, byref(symbol), None)
        return int(symbol.value)


def _time_of(ticks: int) -> tuple[float, bool]:
    """An event's time, and whether that is unsure.

    X11 counts, in 32 bits, the whole milliseconds of the monotonic clock, which on Linux is LSL's.
    A server on another machine has a clock of its own.
    """
    now: float = local_clock()
    now_ticks = int(now * 1000)
    age = ticks_between(ticks, now_ticks)
    if not is_plausible(age / 1000):
        return now, True
    return min(now, (now_ticks - age + 0.5) / 1000), False
