"""Pictures into the frame of the open window.

PsychoPy's stimulus classes cost a call to the graphics card and much Python for each stimulus,
and rebuild themselves when a property changes. Here a change of place, size, colour, opacity or
rotation is only a few numbers sent to a shader.
"""

import ctypes
import pkgutil
from collections.abc import Iterable
from importlib import import_module
from itertools import groupby
from typing import Any

import PIL.Image
from pyglet import gl

from paradigm.devices.drawing import kinds
from paradigm.devices.drawing.kind_painter import KindPainter
from paradigm.devices.drawing.sprites import Sprites
from paradigm.plan.percepts import Colour, Picture


class Painter:
    """Draws scenes with the OpenGL context that is current, for a `Window` or a `HiddenWindow`."""

    def __init__(self, width: int, height: int, texture_bytes: int = 2**30) -> None:
        self._size = size = (width, height)
        self._sprites = Sprites(size, texture_bytes)
        self._painters = {each.kind: each(size, self._sprites) for each in _kind_painters()}

    def prepare(self, pictures: Iterable[Picture]) -> None:
        """Builds these and draws them once, unseen, so that their first frame is quick."""
        self.draw_still(pictures, (0, 0, 0))
        self._sprites.next_frame()
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        gl.glFinish()

    def draw_still(self, pictures: Iterable[Picture], background: Colour) -> None:
        """Draws a frame that follows no other, so that each picture is built at its exact size."""
        self._sprites.next_frame()
        self.draw(pictures, background)

    def draw(self, pictures: Iterable[Picture], background: Colour) -> None:
        self._sprites.next_frame()
        gl.glDisable(gl.GL_DEPTH_TEST)
        gl.glEnable(gl.GL_BLEND)
        gl.glBlendFunc(gl.GL_ONE, gl.GL_ONE_MINUS_SRC_ALPHA)
        gl.glClearColor(*background, 1.0)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        for kind, alike in groupby(pictures, type):
            self._painters[kind].draw(list(alike))

    def read(self) -> PIL.Image.Image:
        """The pixels of the frame that has been drawn."""
        width, height = self._size
        pixels = ctypes.create_string_buffer(4 * width * height)
        gl.glReadPixels(0, 0, width, height, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels)
        return PIL.Image.frombytes("RGB", self._size, pixels.raw, "raw", "RGBX", 0, -1)


def _kind_painters() -> list[type[KindPainter[Any]]]:
    for module in pkgutil.iter_modules(kinds.__path__):
        import_module(f"{kinds.__name__}.{module.name}")
    return KindPainter.__subclasses__()
