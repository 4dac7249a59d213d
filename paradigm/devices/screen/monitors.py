"""The screens that are connected."""

import ctypes
import sys
from typing import Any, NamedTuple

from paradigm.devices.screen.virtual_display import has_display
from paradigm.engine.ports import DeviceError

# These are Windows' two names for being aware of each screen's scale.
_PROCESS_PER_MONITOR, _CONTEXT_PER_MONITOR = 2, ctypes.c_void_p(-3)


class Monitor(NamedTuple):
    """A connected screen, with its size and its top left corner on the desktop.

    These are in real pixels, except that macOS gives points.
    """

    index: int  # type: ignore[assignment]  # The rig file's word; it hides tuple.index.
    width: int
    height: int
    x: int = 0
    y: int = 0
    is_stretched: bool = False
    """Whether Windows gives this program fewer pixels than the screen has, and scales them up."""


def screens() -> list[Monitor]:
    """Every screen, in PsychoPy's order. Nothing appears on any of them."""
    if not has_display():
        raise DeviceError("there is no display. Start Paradigm from a desktop, or set DISPLAY.")
    try:
        _use_real_pixels()
        import pyglet

        # Read once, as OpenGL is loaded. Left on, it checks for an error after every call.
        pyglet.options["debug_gl"] = False
        import pyglet.canvas

        found = pyglet.canvas.get_display().get_screens()
    except Exception as error:
        raise DeviceError(
            f"the display cannot be used: {error}. Start Paradigm from a desktop with OpenGL; "
            "on Debian or Ubuntu that needs libgl1, libglu1-mesa and libgl1-mesa-dri."
        ) from error
    return [
        Monitor(index, each.width, each.height, each.x, each.y, _is_stretched(each))
        for index, each in enumerate(found)
    ]


def check_screen(index: int) -> Monitor:
    """The screen with this index, which PsychoPy would quietly replace if it were missing."""
    found = screens()
    if not 0 <= index < len(found):
        listed = ", ".join(f"{s.index} ({s.width} × {s.height})" for s in found)
        raise DeviceError(f"there is no screen {index}. Set the rig's screen index to: {listed}.")
    return found[index]


def _use_real_pixels() -> None:
    """Ask Windows not to scale this program's windows. Neither Python nor PsychoPy does."""
    if sys.platform == "win32":
        ctypes.WinDLL("shcore").SetProcessDpiAwareness(_PROCESS_PER_MONITOR)
        # A process can choose only once, and a library may have. A thread can always choose.
        ctypes.WinDLL("user32").SetThreadDpiAwarenessContext(_CONTEXT_PER_MONITOR)


def _is_stretched(screen: Any) -> bool:
    if sys.platform != "win32":
        return False
    mode = screen.get_mode()
    return bool(screen.width * screen.height < mode.width * mode.height)
