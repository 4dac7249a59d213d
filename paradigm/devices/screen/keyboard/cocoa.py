"""The keyboard on macOS, which stamps each event as it comes from the device."""

from typing import Any

from pylsl import local_clock

from paradigm.devices.screen.keyboard.cocoa_layouts import CocoaLayouts
from paradigm.devices.screen.keyboard.naming import layout_key_name
from paradigm.devices.screen.keyboard.presses import WindowKeyboard, is_plausible, typed
from paradigm.engine.ports import Press

_KEY_DOWN, _FLAGS_CHANGED = 10, 12
_FUNCTION_KEYS = (0x7A, 0x78, 0x63, 0x76, 0x60, 0x61, 0x62, 0x64, 0x65, 0x6D, 0x67, 0x6F)
_PAD_DIGITS = (*range(0x52, 0x5A), 0x5B, 0x5C)
_PAD_POINT = 0x41
_NAMES = {
    **{0x24: "return", 0x30: "tab", 0x31: "space", 0x33: "backspace", 0x35: "escape"},
    **{0x38: "lshift", 0x3C: "rshift", 0x3B: "lctrl", 0x3E: "rctrl", 0x3A: "lalt", 0x3D: "ralt"},
    **{0x72: "insert", 0x73: "home", 0x74: "pageup", 0x75: "delete", 0x77: "end"},
    **{0x79: "pagedown", 0x7B: "left", 0x7C: "right", 0x7D: "down", 0x7E: "up"},
    **{0x45: "plus", 0x4B: "slash", 0x4C: "return", 0x4E: "minus", 0x51: "equal"},
    **{code: str(digit) for digit, code in enumerate(_PAD_DIGITS)},
    **{code: f"f{number}" for number, code in enumerate(_FUNCTION_KEYS, 1)},
}
"""The keys that are the same in every layout, by their virtual key codes."""


class CocoaKeyboard(WindowKeyboard):
    """Takes pyglet's word that a key went down, and all else from the event that Cocoa has in hand.

    pyglet tells of each press, even if an input method has taken its text.
    """

    stamping = "macOS stamps each press as it comes from the keyboard."

    def __init__(self, handle: Any) -> None:
        from pyglet.libs.darwin.cocoapy import ObjCClass

        super().__init__(handle)
        self._application = ObjCClass("NSApplication").sharedApplication()
        self._process = ObjCClass("NSProcessInfo").processInfo()
        self._layouts = CocoaLayouts()
        self._text = (0.0, "")
        """The time of the latest event that typed, and its text, which comes before its press."""
        handle.push_handlers(on_key_press=self._press, on_text=self._note_text)

    def _note_text(self, text: str) -> bool:
        event = self._application.currentEvent()
        moment = event.timestamp() if event else 0.0
        # A dead key that joins no letter gives its accent and then the letter, in one event.
        before = self._text[1] if self._text[0] == moment else ""
        self._text = (moment, before + typed(text))
        return True

    def _press(self, symbol: int | None, modifiers: int) -> bool:
        event = self._application.currentEvent()
        # Cocoa raises an exception if another kind of event is asked for its key.
        if not event or event.type() not in (_KEY_DOWN, _FLAGS_CHANGED):
            return True
        moment, code = event.timestamp(), event.keyCode()
        # An event's clock stands still while the computer sleeps, and LSL's goes on.
        age, now = self._process.systemUptime() - moment, local_clock()
        is_unsure = not is_plausible(age)
        stamp = now if is_unsure else min(now, now - age)
        text = self._text[1] if self._text[0] == moment else ""
        self._text = (0.0, "")
        if code in _NAMES:
            name = _NAMES[code]
        elif code == _PAD_POINT:
            name = "comma" if text == "," else "period"
        else:
            with self._layouts.in_use() as layouts:
                name = layout_key_name(code, text, layouts, self._layouts.us_names)
        self._add_in_order(Press(name, stamp, text, is_unsure))
        return True
