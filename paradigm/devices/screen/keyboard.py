"""Key presses, from the events of the participant's window.

X11 stamps each press as it happens, to the millisecond. On Windows and macOS a press is stamped
when the window reads it, at each poll and flip, and so up to one frame late.
"""

import sys
import time
from collections.abc import Sequence
from string import digits
from typing import Any

from pyglet.window import key
from pylsl import local_clock

from paradigm.engine.ports import Press, ResponseDevice
from paradigm.protocol.keyboard_keys import OPERATOR_KEYS, PARTICIPANT_KEYS

# pyglet's symbols are X11's keysyms, on every system.
_ISO_LEVEL3_SHIFT = 0xFE03
_NAMES: dict[int, str] = {
    **{
        getattr(key, f"_{name}" if name in digits else name.upper()): name
        for name in PARTICIPANT_KEYS | OPERATOR_KEYS
    },
    **{getattr(key, f"NUM_{digit}"): digit for digit in digits},
    key.NUM_ENTER: "return",
    key.NUM_ADD: "plus",
    key.NUM_SUBTRACT: "minus",
    key.NUM_DIVIDE: "slash",
    key.NUM_DECIMAL: "period",
    key.NUM_SEPARATOR: "comma",
    key.NUM_EQUAL: "equal",
    key.LOPTION: "lalt",
    key.ROPTION: "ralt",
    _ISO_LEVEL3_SHIFT: "ralt",
}
_X11_WRAP = 2**32
_X11_OLDEST = 600.0
_X11_LEVELS = 4


def window_keyboard(handle: Any) -> ResponseDevice:
    """Take over the keys of a pyglet window."""
    return X11Keyboard(handle) if sys.platform == "linux" else PortableKeyboard(handle)


def _typed(text: str | None) -> str:
    return text if text and (text.isprintable() or text == "\u200c") else ""


class _Presses:
    def __init__(self, handle: Any) -> None:
        self._handle = handle
        self._presses: list[Press] = []

    def poll(self, fresh: bool = True) -> Sequence[Press]:
        # Each flip reads the window's events too, before it waits.
        if fresh:
            self._handle.dispatch_events()
        if not self._presses:
            return []
        presses, self._presses = self._presses, []
        return sorted((p for p in presses if p.key or p.text), key=lambda press: press.time)


class PortableKeyboard(_Presses):
    """Joins pyglet's separate events for a key and for the text that it types."""

    def __init__(self, handle: Any) -> None:
        super().__init__(handle)
        self._awaits_text = False
        self._early_text = ""
        handle.push_handlers(
            on_key_press=self._press, on_key_release=self._release, on_text=self._text
        )

    def _press(self, symbol: int, modifiers: int) -> bool:
        self._presses.append(Press(_NAMES.get(symbol, ""), local_clock(), self._early_text))
        self._awaits_text, self._early_text = not self._early_text, ""
        return True

    def _release(self, symbol: int, modifiers: int) -> bool:
        self._early_text = ""
        return True

    def _text(self, text: str) -> bool:
        if sys.platform == "darwin":
            # Cocoa sends the text first. That of a held key is dropped at its release.
            self._early_text = _typed(text)
        elif self._awaits_text and self._presses:
            self._presses[-1] = self._presses[-1]._replace(text=_typed(text))
        self._awaits_text = False
        return True


class X11Keyboard(_Presses):
    """Reads X11's own events, since pyglet drops their times and loses track of shifted keys."""

    def __init__(self, handle: Any) -> None:
        from pyglet.libs.x11 import xlib
        from pyglet.window.xlib import XkbSetDetectableAutoRepeat

        super().__init__(handle)
        self._xlib = xlib
        self._held: set[int] = set()
        # A held key then repeats its press with no release between. pyglet asks for this only on
        # its first connection to the server, which is not the window's.
        XkbSetDetectableAutoRepeat(handle._x_display, True, None)
        for handlers in (handle._event_handlers, handle._view_event_handlers):
            handlers[xlib.KeyPress] = self._press
            handlers[xlib.KeyRelease] = self._release
        # A key let go elsewhere sends us no release.
        handle.push_handlers(on_deactivate=self._held.clear)

    def _press(self, event: Any) -> None:
        code, stamp = event.xkey.keycode, event.xkey.time
        repeated = code in self._held
        # Code 0 is no key: it carries the letter that a dead key and the next one have made.
        levels = []
        if code:
            self._held.add(code)
            levels = [self._xlib.XLookupKeysym(event.xkey, n) for n in range(_X11_LEVELS)]
        text, symbol = self._handle._event_text_symbol(event)
        if not repeated:
            name = _x11_name(symbol, levels)
            # The number pad types digits whatever Num Lock says.
            text = (
                name if name.isdigit() and symbol in range(key.NUM_HOME, key.NUM_DELETE) else text
            )
            self._presses.append(Press(name, _x11_time(stamp), _typed(text)))

    def _release(self, event: Any) -> None:
        self._held.discard(event.xkey.keycode)
        self._handle._event_text_symbol(event)


def _x11_name(symbol: int | None, levels: Sequence[int]) -> str:
    """A key with a digit on it is that digit, as on French keyboards and the number pad."""
    digit = [name for level in levels[:2] if (name := _NAMES.get(level, "")).isdigit()]
    named = [_NAMES[each] for each in (symbol, *levels) if each is not None and each in _NAMES]
    return next(iter(digit + named), "")


def _x11_time(stamp: int) -> float:
    """X11 counts the whole milliseconds of the system's monotonic clock, in 32 bits."""
    now: float = local_clock()
    age = (time.monotonic() * 1000 - stamp) % _X11_WRAP / 1000
    # A server on another machine has a clock of its own.
    return min(now, now - age + 0.0005) if age < _X11_OLDEST else now
