"""Turns X11's keysyms into text, with dead keys and the Compose key, through libxkbcommon.

Xlib's own input method composes nothing in the C locale, and nothing while the pointer is over the
inner window that pyglet draws in.
"""

import ctypes
import locale
from ctypes import c_char_p, c_int, c_size_t, c_uint32, c_void_p
from typing import Any

from paradigm.devices.screen.keyboard.c_functions import Signatures, declared
from paradigm.engine.ports import DeviceError

_NO_DEFAULT_INCLUDES = 1
_LOG_CRITICAL = 10
_COMPOSING, _COMPOSED = 1, 2
_GENERAL_LOCALE = "en_US.UTF-8"
"""The table of this locale has the sequences of all scripts, and needs no locale installed."""
_FUNCTIONS: Signatures = {
    "xkb_context_new": (c_void_p, c_int),
    "xkb_context_set_log_level": (None, c_void_p, c_int),
    "xkb_context_unref": (None, c_void_p),
    "xkb_compose_table_new_from_locale": (c_void_p, c_void_p, c_char_p, c_int),
    "xkb_compose_table_unref": (None, c_void_p),
    "xkb_compose_state_new": (c_void_p, c_void_p, c_int),
    "xkb_compose_state_feed": (c_int, c_void_p, c_uint32),
    "xkb_compose_state_get_status": (c_int, c_void_p),
    "xkb_compose_state_get_utf8": (c_int, c_void_p, c_char_p, c_size_t),
    "xkb_compose_state_unref": (None, c_void_p),
    "xkb_keysym_to_utf32": (c_uint32, c_uint32),
}


class Composer:
    """Follows the keys that are pressed in one window, and tells what each of them types."""

    def __init__(self) -> None:
        self._xkb = xkb = _library()
        context = xkb.xkb_context_new(_NO_DEFAULT_INCLUDES)
        xkb.xkb_context_set_log_level(context, _LOG_CRITICAL)
        own = locale.setlocale(locale.LC_CTYPE)
        table = None
        for name in (own, _GENERAL_LOCALE) if "utf" in own.lower() else (_GENERAL_LOCALE,):
            table = table or xkb.xkb_compose_table_new_from_locale(context, name.encode(), 0)
        self._state = xkb.xkb_compose_state_new(table, 0) if table else None
        xkb.xkb_compose_table_unref(table)
        xkb.xkb_context_unref(context)
        self.warnings = (
            ()
            if self._state
            else (
                "Dead keys type nothing, since X11's Compose file is missing. Install libx11-data.",
            )
        )

    def character(self, symbol: int) -> str:
        """What this keysym types by itself."""
        point = self._xkb.xkb_keysym_to_utf32(symbol)
        return chr(point) if point else ""

    def text_of(self, symbol: int) -> str:
        """What this keysym types after those that came before it."""
        xkb, state = self._xkb, self._state
        # A modifier is not fed in. A key that ends no sequence types as if none had begun.
        if state and xkb.xkb_compose_state_feed(state, symbol):
            status = xkb.xkb_compose_state_get_status(state)
            if status == _COMPOSING:
                return ""
            if status == _COMPOSED:
                text = ctypes.create_string_buffer(256)
                xkb.xkb_compose_state_get_utf8(state, text, len(text))
                return text.value.decode(errors="ignore")
        return self.character(symbol)

    def close(self) -> None:
        state, self._state = self._state, None
        self._xkb.xkb_compose_state_unref(state)


def _library() -> Any:
    try:
        library = ctypes.CDLL("libxkbcommon.so.0")
    except OSError as error:
        raise DeviceError(
            "keys cannot be read, since the library libxkbcommon is missing. Install it: "
            "Debian and Ubuntu call it libxkbcommon0."
        ) from error
    return declared(library, _FUNCTIONS)
