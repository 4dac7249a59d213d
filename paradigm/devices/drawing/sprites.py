"""Rectangles of pixels that are rendered once and then kept on the graphics card."""

import ctypes
import math
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

import numpy as np
import PIL.Image
from pyglet import gl

from paradigm.devices.cache import Cache
from paradigm.devices.drawing.shader import Shader, feed
from paradigm.plan.percepts import Colour, Point

_VERTEX = """
attribute vec2 corner;
uniform vec4 frame;  // size, position
uniform float rotation;
varying vec2 texel;
void main() {
    texel = vec2(0.5 + corner.x, 0.5 - corner.y);
    gl_Position = place(corner * frame.xy, frame.zw, rotation);
}
"""
_FRAGMENT = """
uniform sampler2D picture;
uniform vec4 colour;
varying vec2 texel;
void main() { gl_FragColor = texture2D(picture, texel) * vec4(colour.rgb, 1.0) * colour.a; }
"""
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)], np.float32)
UNTINTED = (1.0, 1.0, 1.0)
_SMALLEST_COST = 2**18
"""The bytes that a texture counts as at least. This bounds the number of small ones."""


class Texture(NamedTuple):
    """Pixels on the graphics card, under OpenGL's number for them."""

    name: int
    width: int
    height: int


Sprite = tuple[Texture, Point, Point, float, Colour, float]
"""A texture, and the size, position, rotation, tint and opacity with which it is shown."""


class Sprites:
    """Keeps and draws the textures of all kinds of picture, which share one limit of memory."""

    def __init__(self, window: tuple[int, int], kept_bytes: int) -> None:
        self._window = window
        self._shader = Shader(_VERTEX, _FRAGMENT, ["corner"], window)
        self._uniforms = [self._shader.uniform(name) for name in ("frame", "rotation", "colour")]
        self._textures: Cache[Texture] = Cache(kept_bytes, _cost, _delete)
        self._shown: dict[Hashable, set[Hashable]] = {}
        self._shown_before: dict[Hashable, set[Hashable]] = {}
        longest = gl.GLint()
        gl.glGetIntegerv(gl.GL_MAX_TEXTURE_SIZE, ctypes.byref(longest))
        self.longest_side = int(longest.value)
        """The most pixels that a texture can have along one side."""

    def next_frame(self) -> None:
        self._shown_before, self._shown = self._shown, {}

    def draw(self, sprites: Iterable[Sprite]) -> None:
        """Takes them one at a time, since making a later texture may delete an earlier one."""
        frame, turn, colour = self._uniforms
        with self._shader.in_use():
            feed(0, _CORNERS.ctypes.data, (2,))
            for texture, size, position, rotation, tint, opacity in sprites:
                if not rotation and size == texture[1:]:
                    position = self._on_pixels(position, size)
                gl.glBindTexture(gl.GL_TEXTURE_2D, texture.name)
                gl.glUniform4f(frame, *size, *position)
                gl.glUniform1f(turn, rotation)
                gl.glUniform4f(colour, *tint, opacity)
                gl.glDrawArrays(gl.GL_TRIANGLE_FAN, 0, 4)
            gl.glBindTexture(gl.GL_TEXTURE_2D, 0)

    def is_changing_size(self, content: Hashable, size: Hashable, exact: Hashable) -> bool:
        """Whether it had another size in the last frame, and has no texture of the `exact` size.

        What grows or shrinks is scaled from a larger copy, instead of rendered in each frame.
        """
        self._shown.setdefault(content, set()).add(size)
        before = self._shown_before.get(content)
        return before is not None and size not in before and (content, exact) not in self._textures

    def texture(
        self, content: Hashable, size: Hashable, render: Callable[[], PIL.Image.Image]
    ) -> Texture:
        """The texture for this content at this size. It is rendered only if it is not kept."""
        return self._textures.get((content, size), lambda: _upload(render()))

    def _on_pixels(self, position: Point, size: Point) -> Point:
        """The nearest place where the texture's pixels fall on the screen's, and so stay sharp."""
        x, y = (self._window[0] - size[0]) / 2, (self._window[1] - size[1]) / 2
        return math.floor(position[0] + x + 0.5) - x, math.floor(position[1] + y + 0.5) - y


def rounded_up(length: float) -> float:
    """The length in pixels at which to render what is changing size: the next power of two."""
    return float(2 ** math.ceil(math.log2(max(length, 16))))


def _upload(picture: PIL.Image.Image) -> Texture:
    """Takes colours that are already multiplied by their alpha, or the alpha alone as mode L."""
    name = gl.GLuint()
    gl.glGenTextures(1, ctypes.byref(name))
    target = gl.GL_TEXTURE_2D
    gl.glBindTexture(target, name)
    gl.glTexParameteri(target, gl.GL_TEXTURE_MIN_FILTER, gl.GL_LINEAR)
    gl.glTexParameteri(target, gl.GL_TEXTURE_WRAP_S, gl.GL_CLAMP_TO_EDGE)
    gl.glTexParameteri(target, gl.GL_TEXTURE_WRAP_T, gl.GL_CLAMP_TO_EDGE)
    gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)
    grey = picture.mode == "L"
    kept, given = (gl.GL_INTENSITY8, gl.GL_LUMINANCE) if grey else (gl.GL_RGBA8, gl.GL_RGBA)
    pixels = picture.tobytes()
    gl.glTexImage2D(target, 0, kept, *picture.size, 0, given, gl.GL_UNSIGNED_BYTE, pixels)
    return Texture(name.value, *picture.size)


def _cost(texture: Texture) -> int:
    return max(_SMALLEST_COST, 4 * texture.width * texture.height)


def _delete(texture: Texture) -> None:
    gl.glDeleteTextures(1, ctypes.byref(gl.GLuint(texture.name)))
