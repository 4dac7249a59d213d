"""The keyboard on Windows. The window's messages say which key went down, and raw input when."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from paradigm.devices.screen.keyboard.naming import SCAN_CODE_PLACES, layout_key_name, name_by_label
from paradigm.devices.screen.keyboard.presses import WindowKeyboard, typed
from paradigm.devices.screen.keyboard.windows_api import windows_library
from paradigm.devices.screen.keyboard.windows_layouts import WindowsLayouts
from paradigm.devices.screen.keyboard.windows_shortcuts import ShiftShortcuts
from paradigm.devices.screen.keyboard.windows_stamps import WindowsStamps
from paradigm.engine.ports import Press
from paradigm.protocol.keyboard_keys import SIGN_KEYS

_WM_INPUTLANGCHANGE = 0x51
_WM_KEYDOWN, _WM_KEYUP, _WM_CHAR = 0x100, 0x101, 0x102
_WM_SYSKEYDOWN, _WM_SYSKEYUP, _WM_SYSCHAR = 0x104, 0x105, 0x106
_VK_SHIFT, _VK_CONTROL, _VK_ALT, _VK_F4, _VK_PACKET = 0x10, 0x11, 0x12, 0x73, 0xE7
_RIGHT_SHIFT, _PAD_POINT = 0x36, 0x53
_NAMES = {
    **{0x08: "backspace", 0x09: "tab", 0x0D: "return", 0x1B: "escape", 0x20: "space"},
    **dict(enumerate(("pageup", "pagedown", "end", "home", "left", "up", "right", "down"), 0x21)),
    **{0x2D: "insert", 0x2E: "delete"},
    **{0x60 + digit: str(digit) for digit in range(10)},
    **{0x6B: "plus", 0x6C: "comma", 0x6D: "minus", 0x6F: "slash", 0x92: "equal"},
    **{0x70 + index: f"f{index + 1}" for index in range(12)},
}
"""The keys that are the same in every layout, by their virtual key codes."""
_PAD_DIGITS = {
    code: str(digit)
    for digit, code in enumerate((0x52, 0x4F, 0x50, 0x51, 0x4B, 0x4C, 0x4D, 0x47, 0x48, 0x49))
}
"""By scan code. The arrows and their neighbours have the same codes, but are extended keys."""


class _Message(NamedTuple):
    """A key going down or up, as the window is told of it."""

    is_down: bool
    virtual_key: int
    scan_code: int
    is_extended: bool
    ticks: int

    @property
    def is_left_ctrl(self) -> bool:
        return self.virtual_key == _VK_CONTROL and not self.is_extended

    @property
    def is_on_pad(self) -> bool:
        return not self.is_extended and self.scan_code in (*_PAD_DIGITS, _PAD_POINT)


@dataclass(eq=False)
class _Stroke:
    """A press whose text may be yet to come."""

    message: _Message
    is_doubtful: bool = False
    """Whether it counts only if raw input shows a key going down."""
    text: str = ""


class WindowsKeyboard(WindowKeyboard):
    """Replaces pyglet's handlers, which drop the time and take the right Shift for the left."""

    def __init__(self, handle: Any) -> None:
        super().__init__(handle)
        self._user32 = windows_library("user32")
        self._layouts = WindowsLayouts()
        self._stamps, self._shortcuts = WindowsStamps(), ShiftShortcuts()
        self.stamping = self._stamps.description
        self.warnings = [*self._stamps.warnings, *self._shortcuts.warnings]
        self._strokes: list[_Stroke] = []
        self._latest: _Message | None = None
        self._typing: _Stroke | None = None
        """The press that the latest message began, if it began one."""
        # An input method for Chinese, Japanese or Korean would take the letters for itself.
        windows_library("imm32").ImmAssociateContext(handle._hwnd, None)
        handle._event_handlers |= {
            **dict.fromkeys((_WM_KEYDOWN, _WM_KEYUP, _WM_SYSKEYDOWN, _WM_SYSKEYUP), self._key),
            _WM_CHAR: self._character,
            # Alt with a letter or Space would beep, or open the window's menu.
            _WM_SYSCHAR: lambda *_: 0,
            _WM_INPUTLANGCHANGE: lambda *_: self._layouts.read(),
        }
        handle.push_handlers(on_deactivate=self._stamps.forget_held)

    def poll(self, fresh: bool = True) -> Sequence[Press]:
        if fresh:
            self._handle.dispatch_events()
        strokes, self._strokes, self._typing = self._strokes, [], None
        for stroke in strokes:
            message = stroke.message
            stamp = self._stamps.of(
                message.scan_code, message.ticks, is_doubtful=stroke.is_doubtful
            )
            if stamp is not None:
                (name, text), (time, is_unsure) = self._name_and_text(stroke), stamp
                self._add_in_order(Press(name, time, text, is_unsure))
        return super().poll(fresh=False)

    def close(self) -> None:
        self._shortcuts.restore()
        self._stamps.close()

    def _key(self, kind: int, virtual_key: int, details: int) -> int | None:
        message = _Message(
            kind in (_WM_KEYDOWN, _WM_SYSKEYDOWN),
            virtual_key,
            0 if virtual_key == _VK_PACKET else details >> 16 & 0xFF,
            bool(details >> 24 & 1),
            self._user32.GetMessageTime(),
        )
        self._typing = self._stroke(message, bool(details >> 30 & 1)) if message.is_down else None
        if self._typing is not None:
            self._strokes.append(self._typing)
        self._latest = message
        # Left to Windows, Alt and F10 would enter its menu loop, in which no frame is drawn.
        return None if kind == _WM_SYSKEYDOWN and virtual_key == _VK_F4 else 0

    def _stroke(self, message: _Message, repeats: bool) -> _Stroke | None:
        """The press that a message stands for, unless the key is held."""
        key, latest = message.virtual_key, self._latest
        twin = latest if latest is not None and latest.ticks == message.ticks else None
        if key == _VK_SHIFT:
            # One Shift can be said to repeat while it is the other that is held. And around Shift
            # with a digit of the pad, Windows lets Shift go and presses it again.
            return _Stroke(message, repeats or (twin is not None and twin.is_on_pad))
        # AltGr comes as a left Ctrl and the right Alt at one time.
        if key == _VK_ALT and message.is_extended and twin is not None and twin.is_left_ctrl:
            self._strokes = [stroke for stroke in self._strokes if stroke is not self._typing]
        return None if repeats else _Stroke(message)

    def _character(self, kind: int, unit: int, details: int) -> int:
        """Windows posts a key's text right after the key, as UTF-16, with any accent applied."""
        if self._typing is None and not details >> 30 & 1:
            # Text can also come with no key, as from the panel of symbols.
            ticks = self._user32.GetMessageTime()
            self._typing = _Stroke(_Message(True, _VK_PACKET, 0, False, ticks))
            self._strokes.append(self._typing)
        if self._typing is not None:
            self._typing.text += chr(unit)
        return 0

    def _name_and_text(self, stroke: _Stroke) -> tuple[str, str]:
        message = stroke.message
        key, code = message.virtual_key, message.scan_code
        text = typed(stroke.text.encode("utf-16", "surrogatepass").decode("utf-16", "ignore"))
        if key == _VK_SHIFT:
            name = "rshift" if code == _RIGHT_SHIFT else "lshift"
        elif key in (_VK_CONTROL, _VK_ALT):
            name = ("r" if message.is_extended else "l") + ("alt" if key == _VK_ALT else "ctrl")
        elif message.is_on_pad:
            text = _PAD_DIGITS.get(code) or self._layouts.pad_point()
            name = SIGN_KEYS.get(text, text)
        elif key in _NAMES:
            name = _NAMES[key]
        elif key == _VK_PACKET:
            # A program, such as one for remote control, has sent a character and no key.
            name = name_by_label(text.lower(), "")
        elif message.is_extended:
            # Media keys have the scan codes of letters.
            name = ""
        else:
            code = code or self._layouts.scan_code(key)
            name = layout_key_name(code, text, self._layouts.in_use(), SCAN_CODE_PLACES)
            # Where a program has made the scan code up, the virtual key may still be a letter.
            name = name or (chr(key).lower() if ord("A") <= key <= ord("Z") else "")
        return name, text
