"""A stand-in for what the keyboard meets on macOS: Cocoa's events, pyglet's window, and Carbon.

It hands events on in the order of pyglet 1.5.27's `dispatch_events`. Carbon's functions are called
through ctypes, with the types of Apple's headers.
"""

import ctypes
import sys
from ctypes import CFUNCTYPE, POINTER, c_int16, c_uint8, c_uint16, c_uint32, c_ulong, c_void_p
from types import SimpleNamespace

from pylsl import local_clock

KEY_DOWN, FLAGS_CHANGED, MOUSE_MOVED = 10, 12, 5
SLEPT = 7200
"""LSL's clock has counted these seconds of sleep, and that of events has not."""

# The virtual key codes of each row of keys, from left to right.
ROWS = (
    (18, 19, 20, 21, 23, 22, 26, 28, 25, 29, 27, 24),
    (12, 13, 14, 15, 17, 16, 32, 34, 31, 35, 33, 30),
    (0, 1, 2, 3, 5, 4, 38, 40, 37, 41, 39, 42),
    (50, 6, 7, 8, 9, 11, 45, 46, 43, 47, 44),
)
CODES = [code for row in ROWS for code in row]
# What they type without and with Shift. A space is a dead key, or nothing that matters.
LAYOUTS = {
    "us": ("1234567890-=qwertyuiop[]asdfghjkl;'\\`zxcvbnm,./", "!@#$%^&*()_+"),
    "de": ("1234567890ß qwertzuiopü+asdfghjklöä#<yxcvbnm,.-", '!"§$%&/()=? ' + " " * 23 + "'>"),
    "fr": ("&é\"'(§è!çà)-azertyuiop $qsdfghjklmù <wxcvbn,;:=", "1234567890°_" + " " * 31 + "?./+"),
    "ru": ("1234567890-=йцукенгшщзхъфывапролджэё]ячсмитьбю/", '!"№%:,.;()_+'),
}
_POINTER = 0x600000000000
"""Pointers on macOS do not fit into 32 bits."""
_PROPERTY = _POINTER + 0x999


class Event:
    def __init__(self, kind, code=0, text=(), repeats=False, age=0.0):
        self.kind, self.code, self.text, self.repeats = kind, code, text, repeats
        self.moment = local_clock() - SLEPT - age

    def type(self):
        return self.kind

    def timestamp(self):
        return self.moment

    def keyCode(self):
        assert self.kind in (KEY_DOWN, FLAGS_CHANGED), "NSInternalInconsistencyException"
        return self.code


class Mac:
    """It is the pyglet window too. `layouts` are the current one, and the last Latin one."""

    def __init__(self, monkeypatch):
        self.queue, self.current, self.layouts, self.retained = [], None, ["us", "us"], 0
        self._handlers = {}
        application = SimpleNamespace(currentEvent=lambda: self.current)
        process = SimpleNamespace(systemUptime=lambda: local_clock() - SLEPT)
        classes = {
            "NSApplication": SimpleNamespace(sharedApplication=lambda: application),
            "NSProcessInfo": SimpleNamespace(processInfo=lambda: process),
        }
        cocoapy = SimpleNamespace(ObjCClass=classes.__getitem__)
        monkeypatch.setitem(sys.modules, "pyglet.libs.darwin.cocoapy", cocoapy)
        self._carbon = self._functions()
        carbon = {name: ctypes.cast(each, CFUNCTYPE(ctypes.c_int)) for name, each in self._carbon}
        constants = {"kTISPropertyUnicodeKeyLayoutData": c_void_p(_PROPERTY)}
        module = "paradigm.devices.screen.keyboard.cocoa_layouts"
        library = SimpleNamespace(
            CDLL=lambda _: SimpleNamespace(**carbon),
            c_void_p=SimpleNamespace(in_dll=lambda _, name: constants[name]),
        )
        monkeypatch.setattr(f"{module}.ctypes", library)

    def push_handlers(self, **handlers):
        self._handlers |= handlers

    def dispatch_events(self):
        while self.queue:
            self.current = event = self.queue.pop(0)
            for text in event.text:
                self._handlers["on_text"](text)
            if event.kind in (KEY_DOWN, FLAGS_CHANGED) and not event.repeats:
                self._handlers["on_key_press"](None, 0)

    def _functions(self):
        def copy(index):
            self.retained += 1
            return _POINTER + index

        def release(source):
            self.retained -= source in (_POINTER, _POINTER + 1)

        def translate(layout, code, action, modifiers, kind, options, dead, room, length, text):
            row = LAYOUTS[self.layouts[layout - _POINTER - 0x30]][{0: 0, 2: 1}[modifiers]]
            character = dict(zip(CODES, row, strict=False)).get(code, " ")
            length[0], text[0] = character != " ", ord(character)
            return 0

        pointers = (POINTER(c_uint32), c_ulong, POINTER(c_ulong), POINTER(c_uint16))
        key = (c_void_p, c_uint16, c_uint16, c_uint32, c_uint32, c_uint32)
        source = CFUNCTYPE(c_void_p)
        return {
            "TISCopyCurrentKeyboardLayoutInputSource": source(lambda: copy(0)),
            "TISCopyCurrentASCIICapableKeyboardLayoutInputSource": source(lambda: copy(1)),
            "TISGetInputSourceProperty": CFUNCTYPE(c_void_p, c_void_p, c_void_p)(
                lambda source, name: source + 0x10 if name == _PROPERTY else None
            ),
            "CFDataGetBytePtr": CFUNCTYPE(c_void_p, c_void_p)(lambda data: data + 0x20),
            "CFRelease": CFUNCTYPE(None, c_void_p)(release),
            "LMGetKbdType": CFUNCTYPE(c_uint8)(lambda: 41),
            "KBGetLayoutType": CFUNCTYPE(c_uint32, c_int16)(lambda _: 0x49534F20),
            "UCKeyTranslate": CFUNCTYPE(ctypes.c_int32, *key, *pointers)(translate),
        }.items()
