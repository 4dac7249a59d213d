"""Scenes drawn as for the participant, but into memory, with no window shown and no PsychoPy."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import PIL.Image

from paradigm.devices.screen.monitors import screens
from paradigm.devices.screen.virtual_display import has_display, virtual_display
from paradigm.engine.ports import DeviceError
from paradigm.plan.percepts import Scene

_TEXTURE_BYTES = 2**26
"""Few textures are kept, since a session may need the graphics card's memory at the same time."""


class HiddenWindow:
    """An OpenGL context whose window is never shown. Storyboards and thumbnails are drawn in it.

    The process that has one must open no participant's window.
    """

    def __init__(self) -> None:
        _keep_in_background()
        screens()
        import pyglet

        pyglet.options["shadow_window"] = False
        try:
            import pyglet.window

            self._window = pyglet.window.Window(1, 1, visible=False)
        except Exception as error:  # Each system's OpenGL fails in its own way.
            raise DeviceError(
                f"nothing can be drawn: {error}. "
                "Check that the graphics driver is installed and offers OpenGL 2.1."
            ) from error
        self._buffers: dict[tuple[int, int], _FrameBuffer] = {}

    def picture(self, scene: Scene, screen: tuple[int, int], width: int) -> PIL.Image.Image:
        """The scene on a screen of this size, halved as often as leaves `width` pixels across."""
        if screen not in self._buffers:
            self._buffers[screen] = _FrameBuffer(screen)
        return self._buffers[screen].picture(scene, max(1, screen[0] // width).bit_length() - 1)

    def close(self) -> None:
        self._window.close()


@contextmanager
def hidden_window() -> Iterator[HiddenWindow]:
    """Opens a window, on a virtual display if need be. A process can do that only once."""
    with ExitStack() as stack:
        if not has_display():
            stack.enter_context(virtual_display())
        yield stack.enter_context(closing(HiddenWindow()))


def _keep_in_background() -> None:
    """Changes the constants with which pyglet would make even a hidden window take the focus."""
    if sys.platform == "win32":
        # pyglet sizes each new window by SetWindowPos, which activates it unless told not to.
        from pyglet.libs.win32 import constants

        constants.SWP_FRAMECHANGED |= constants.SWP_NOACTIVATE
    elif sys.platform == "darwin":
        # pyglet makes its process a regular application, which has an icon in the Dock.
        from pyglet.libs.darwin import cocoapy

        cocoapy.NSApplicationActivationPolicyRegular = (
            cocoapy.NSApplicationActivationPolicyProhibited
        )


class _FrameBuffer:
    """A texture of a screen's size to paint in, since a hidden window's pixels are undefined."""

    def __init__(self, size: tuple[int, int]) -> None:
        # Importing these loads OpenGL, which fails obscurely where there is no display.
        from pyglet import gl

        from paradigm.devices.drawing.painter import Painter

        self._size, self._painter = size, Painter(*size, _TEXTURE_BYTES)
        self._texture, self._name = gl.GLuint(), gl.GLuint()
        flat, target = gl.GL_TEXTURE_2D, gl.GL_FRAMEBUFFER_EXT
        gl.glGenTextures(1, ctypes.byref(self._texture))
        gl.glBindTexture(flat, self._texture)
        gl.glTexImage2D(flat, 0, gl.GL_RGBA8, *size, 0, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, None)
        gl.glGenerateMipmapEXT(flat)
        gl.glGenFramebuffersEXT(1, ctypes.byref(self._name))
        gl.glBindFramebufferEXT(target, self._name)
        gl.glFramebufferTexture2DEXT(target, gl.GL_COLOR_ATTACHMENT0_EXT, flat, self._texture, 0)
        if gl.glCheckFramebufferStatusEXT(target) != gl.GL_FRAMEBUFFER_COMPLETE_EXT:
            raise DeviceError(
                f"the graphics driver cannot draw {size[0]} × {size[1]} pixels off the screen. "
                "Install a newer one."
            )

    def picture(self, scene: Scene, halvings: int) -> PIL.Image.Image:
        from pyglet import gl

        gl.glBindFramebufferEXT(gl.GL_FRAMEBUFFER_EXT, self._name)
        gl.glViewport(0, 0, *self._size)
        self._painter.draw_still(scene.pictures, scene.background)
        # The graphics card shrinks it, so that only the small picture is read back.
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._texture)
        gl.glTexParameteri(gl.GL_TEXTURE_2D, gl.GL_TEXTURE_MAX_LEVEL, halvings)
        gl.glGenerateMipmapEXT(gl.GL_TEXTURE_2D)
        width, height = (max(1, length >> halvings) for length in self._size)
        pixels = ctypes.create_string_buffer(4 * width * height)
        gl.glGetTexImage(gl.GL_TEXTURE_2D, halvings, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels)
        gl.glBindTexture(gl.GL_TEXTURE_2D, 0)
        return PIL.Image.frombytes("RGB", (width, height), pixels.raw, "raw", "RGBX", 0, -1)
