"""Asks macOS what its keyboard layouts put on each key."""

import ctypes
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import POINTER, byref, c_int16, c_int32, c_uint8, c_uint16, c_uint32, c_ulong, c_void_p
from functools import partial

from paradigm.devices.screen.keyboard.c_functions import Signatures, declared
from paradigm.devices.screen.keyboard.naming import KeyLayout, places

_CARBON = "/System/Library/Frameworks/Carbon.framework/Carbon"
_FUNCTIONS: Signatures = {
    "TISCopyCurrentKeyboardLayoutInputSource": (c_void_p,),
    "TISCopyCurrentASCIICapableKeyboardLayoutInputSource": (c_void_p,),
    "TISGetInputSourceProperty": (c_void_p, c_void_p, c_void_p),
    "CFDataGetBytePtr": (c_void_p, c_void_p),
    "CFRelease": (None, c_void_p),
    "LMGetKbdType": (c_uint8,),
    "KBGetLayoutType": (c_uint32, c_int16),
    "UCKeyTranslate": (
        *(c_int32, c_void_p, c_uint16, c_uint16, c_uint32, c_uint32, c_uint32),
        *(POINTER(c_uint32), c_ulong, POINTER(c_ulong), POINTER(c_uint16)),
    ),
}
_PLACES = places({0x00: "asdfhgzxcv", 0x0B: "bqweryt123465=97-80]ou[ip", 0x25: "lj'k;\\,/nm."})
_ISO = int.from_bytes(b"ISO ")
_KEY_DOWN, _SHIFT = 0, 2


class CocoaLayouts:
    """The layouts of macOS. It lets only the main thread ask for them."""

    def __init__(self) -> None:
        self._carbon = carbon = declared(ctypes.CDLL(_CARBON), _FUNCTIONS)
        self._property = ctypes.c_void_p.in_dll(carbon, "kTISPropertyUnicodeKeyLayoutData")

    @property
    def us_names(self) -> dict[int, str]:
        """Each key's name by its place. European keyboards give the top left key another code."""
        is_iso = self._carbon.KBGetLayoutType(self._carbon.LMGetKbdType()) == _ISO
        return _PLACES | {0x0A if is_iso else 0x32: "grave"}

    @contextmanager
    def in_use(self) -> Iterator[list[KeyLayout]]:
        """The current layout, and then the Latin one that was used last."""
        carbon, layouts = self._carbon, list[KeyLayout]()
        with ExitStack() as release:
            for source in (
                carbon.TISCopyCurrentKeyboardLayoutInputSource(),
                carbon.TISCopyCurrentASCIICapableKeyboardLayoutInputSource(),
            ):
                if source:
                    release.callback(carbon.CFRelease, source)
                    if data := carbon.TISGetInputSourceProperty(source, self._property):
                        layouts.append(partial(self._labels, carbon.CFDataGetBytePtr(data)))
            yield layouts

    def _labels(self, layout: int, code: int) -> tuple[str, str]:
        return self._character(layout, code, 0), self._character(layout, code, _SHIFT)

    def _character(self, layout: int, code: int, modifiers: int) -> str:
        carbon, dead, length, text = self._carbon, c_uint32(), c_ulong(), (c_uint16 * 4)()
        key = (code, _KEY_DOWN, modifiers, carbon.LMGetKbdType(), 0)
        failed = carbon.UCKeyTranslate(layout, *key, byref(dead), len(text), byref(length), text)
        return "" if failed or length.value != 1 else chr(text[0])
