"""The screens that are connected."""

from typing import NamedTuple

from paradigm.devices.screen.virtual_display import has_display
from paradigm.engine.ports import DeviceError


class Monitor(NamedTuple):
    """A connected screen, with its size in pixels."""

    index: int  # type: ignore[assignment]  # The rig file's word; it hides tuple.index.
    width: int
    height: int


def screens() -> list[Monitor]:
    """Every screen, in PsychoPy's order. Nothing appears on any of them."""
    if not has_display():
        raise DeviceError("there is no display. Start Paradigm from a desktop, or set DISPLAY.")
    try:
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
    return [Monitor(index, screen.width, screen.height) for index, screen in enumerate(found)]


def check_screen(index: int) -> Monitor:
    """The screen with this index, which PsychoPy would quietly replace if it were missing."""
    found = screens()
    if not 0 <= index < len(found):
        listed = ", ".join(f"{s.index} ({s.width} × {s.height})" for s in found)
        raise DeviceError(f"there is no screen {index}. Set the rig's screen index to: {listed}.")
    return found[index]
