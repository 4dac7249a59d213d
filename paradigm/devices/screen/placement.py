"""Where a pyglet window really is, and whether it has the keyboard, by the system's own account."""

import ctypes
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from paradigm.devices.screen.monitors import Monitor
from paradigm.engine.ports import DeviceError

_PATIENCE = 2.0
"""The seconds that a window manager gets to place the window."""
_FOCUS_PATIENCE = 0.5


class WindowBox(NamedTuple):
    """The inside of a window, on the desktop."""

    x: int
    y: int
    width: int
    height: int


def box_on(monitor: Monitor, size: tuple[int, int]) -> WindowBox:
    """The place of a window of this size in the middle of that screen."""
    x, y = monitor.x + (monitor.width - size[0]) // 2, monitor.y + (monitor.height - size[1]) // 2
    return WindowBox(x, y, *size)


@contextmanager
def opening_in(box: WindowBox, *, unmanaged: bool) -> Iterator[None]:
    """Meanwhile, a window that opens on X11 asks for this place.

    pyglet moves a window before it is shown, but does not say that it means it. Openbox and Xfwm4
    then put it on the screen that has the pointer. An `unmanaged` full-screen window goes past the
    window manager altogether.
    """
    if sys.platform != "linux":
        yield
        return
    import pyglet
    from pyglet.libs.x11 import xlib
    from pyglet.window.xlib import XlibWindow

    show = XlibWindow._map

    def place_and_show(handle: Any) -> None:
        server, window, hints = handle._x_display, handle._window, xlib.XSizeHints()
        xlib.XGetWMNormalHints(server, window, hints, ctypes.c_long())
        hints.flags |= xlib.USPosition | xlib.PPosition
        hints.x, hints.y = box.x, box.y
        xlib.XSetWMNormalHints(server, window, hints)
        xlib.XMoveWindow(server, window, box.x, box.y)
        show(handle)

    XlibWindow._map = place_and_show
    pyglet.options["xlib_fullscreen_override_redirect"] = unmanaged
    try:
        yield
    finally:
        XlibWindow._map = show


class Placement:
    """Watches one open window. `on_change` is called when it may have moved, gone or come back."""

    def __init__(self, handle: Any, monitor: Monitor, on_change: Callable[[], None]) -> None:
        self._handle, self._monitor = handle, monitor
        self._is_hidden = False

        def changed(*_: object, is_hidden: bool | None = None) -> None:
            self._is_hidden = self._is_hidden if is_hidden is None else is_hidden
            on_change()

        handle.push_handlers(
            on_move=changed,
            on_resize=changed,
            on_hide=lambda: changed(is_hidden=True),
            on_show=lambda: changed(is_hidden=False),
        )
        if sys.platform == "linux":
            from pyglet.libs.x11 import xlib

            # pyglet tells nothing of a full-screen window's moves.
            theirs = handle._event_handlers[xlib.ConfigureNotify]

            def configured(event: Any) -> None:
                theirs(event)
                changed()

            handle._event_handlers[xlib.ConfigureNotify] = configured
            if handle._override_redirect:
                # No window manager hands it the keyboard on a click.
                handle.push_handlers(on_mouse_press=lambda *_: handle.activate())

    @property
    def is_lost(self) -> bool:
        """Whether it is minimised, or is a full-screen window that has left its screen."""
        return self._is_hidden or (self._handle.fullscreen and not self._is_on_screen())

    def settles(self) -> bool:
        """Wait a moment for it to be on its screen, and return whether it is."""
        return self._comes(self._is_on_screen, _PATIENCE)

    def refusal(self) -> DeviceError:
        """The error for a window that does not settle."""
        box, monitor = self._box(), self._monitor
        return DeviceError(
            f"the window is not on screen {monitor.index}: the desktop has made it {box.width} × "
            f"{box.height} at {box.x}, {box.y}, and that screen is {monitor.width} × "
            f"{monitor.height} at {monitor.x}, {monitor.y}. Turn off the desktop's rules for "
            "placing windows, or make that screen the primary one and choose index 0."
        )

    def take_keys(self) -> bool:
        """Ask for the keyboard unless the window has it, and return whether it then does."""
        if not self._has_keys():
            self._handle.activate()
        return self._comes(self._has_keys, _FOCUS_PATIENCE)

    def _comes(self, condition: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while True:
            self._handle.dispatch_events()
            if (holds := condition()) or time.monotonic() > deadline:
                return holds
            time.sleep(0.01)

    def _is_on_screen(self) -> bool:
        if sys.platform == "darwin":
            # pyglet and PsychoPy each turn Cocoa's coordinates over, so the screen itself is asked.
            return _cocoa_screen(self._handle) in (None, self._handle.screen._cg_display_id)
        box, monitor = self._box(), self._monitor
        # Windows rounds the coordinates of a window that it stretches.
        if self._handle.fullscreen and not monitor.is_stretched:
            # pyglet draws at the size that the window had as it first appeared.
            size = (monitor.width, monitor.height)
            return box == (monitor.x, monitor.y, *size) and self._handle.get_size() == size
        x, y = box.x + box.width / 2 - monitor.x, box.y + box.height / 2 - monitor.y
        is_too_large = box.width > monitor.width or box.height > monitor.height
        return is_too_large or (0 <= x < monitor.width and 0 <= y < monitor.height)

    def _box(self) -> WindowBox:
        """pyglet keeps the size that it asked for, whatever a full-screen window has become."""
        handle = self._handle
        if sys.platform == "linux":
            from pyglet.libs.x11 import xlib

            facts = xlib.XWindowAttributes()
            xlib.XGetWindowAttributes(handle._x_display, handle._window, facts)
            size = facts.width, facts.height
        elif sys.platform == "win32":
            from pyglet.libs.win32 import RECT, _user32

            _user32.GetClientRect(handle._hwnd, ctypes.byref(inside := RECT()))
            size = inside.right, inside.bottom
        else:
            size = handle.get_size()
        x, y = handle.get_location()
        return WindowBox(x, y, *size)

    def _has_keys(self) -> bool:
        handle = self._handle
        if sys.platform == "linux":
            from pyglet.libs.x11 import xlib

            xlib.XGetInputFocus(handle._x_display, focus := xlib.Window(), ctypes.c_int())
            # With no window manager, the keys go to the window under the pointer.
            return focus.value in (handle._window, handle._view, xlib.PointerRoot)
        if sys.platform == "win32":
            foreground = ctypes.WinDLL("user32").GetForegroundWindow
            foreground.restype = ctypes.c_void_p
            return bool(foreground() == handle._hwnd)
        return True


def _cocoa_screen(handle: Any) -> int | None:
    """The id of the display that holds most of the window, or None while none does."""
    import AppKit  # type: ignore[import-not-found, unused-ignore]

    screen = AppKit.NSWindow(c_void_p=handle._nswindow.ptr).screen()
    return None if screen is None else int(screen.deviceDescription()["NSScreenNumber"])
