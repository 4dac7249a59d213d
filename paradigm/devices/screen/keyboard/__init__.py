"""The keyboard of the participant's window, with a reader for each system's own events.

pyglet's portable events have no times, and name keys differently from one system to the next.
"""

import sys
from typing import Any

from paradigm.devices.screen.keyboard.presses import WindowKeyboard

__all__ = ["WindowKeyboard", "window_keyboard"]


def window_keyboard(handle: Any) -> WindowKeyboard:
    """Take over the keys of a pyglet window. Close the keyboard before the window."""
    if sys.platform == "win32":
        from paradigm.devices.screen.keyboard.windows import WindowsKeyboard

        return WindowsKeyboard(handle)
    if sys.platform == "darwin":
        from paradigm.devices.screen.keyboard.cocoa import CocoaKeyboard

        return CocoaKeyboard(handle)
    from paradigm.devices.screen.keyboard.x11 import X11Keyboard

    return X11Keyboard(handle)
