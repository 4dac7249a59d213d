"""Keeps the screen lit and the machine awake while nobody touches a key."""

import logging
import os
import sys
from contextlib import ExitStack
from typing import Any

_log = logging.getLogger(__name__)

_NUDGE_EVERY = 1.0


class StayAwake(ExitStack):
    """Holds off the desktop's screen saver, lock and sleep until it is closed.

    wakepy asks Windows, macOS, GNOME and KDE. The X server has a saver of its own, and smaller
    desktops go by its idle time, so that is reset as well.
    """

    def __init__(self, handle: Any) -> None:
        """`handle` is a pyglet window."""
        from wakepy import keep

        super().__init__()
        self._handle, self._nudged = handle, 0.0
        mode = self.enter_context(keep.presenting(on_fail="pass"))
        _log.info("Staying awake by way of %s.", mode.method or "no service of the desktop")
        is_x11 = sys.platform == "linux" and not os.environ.get("WAYLAND_DISPLAY")
        self.is_sure = bool(mode.active) or is_x11
        """Whether the desktop has agreed, or needs no asking."""

    def nudge(self, now: float) -> None:
        """Call this at each flip, with its time in seconds."""
        if now > self._nudged + _NUDGE_EVERY and sys.platform == "linux":
            from pyglet.libs.x11 import xlib

            self._nudged = now
            xlib.XResetScreenSaver(self._handle._x_display)
