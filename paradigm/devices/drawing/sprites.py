"""Texts and images, each rendered once at its size and then kept on the graphics card."""

import ctypes
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import PIL.Image
from pyglet import gl

from paradigm.devices.cache import Cache
from paradigm.devices.drawing import lettering, raster
from paradigm.devices.drawing.shader import Shader, feed
from paradigm.plan.percepts import Colour, Image, Point, Text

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
_WHITE = (1.0, 1.0, 1.0)
_KEPT_BYTES = 2**30
# Also bounds the number of small textures, such as those of a running counter.
_SMALLEST_COST = 2**18


class _Texture(NamedTuple):
    name: int
    width: int
    height: int


_Layer = tuple[_Texture, Point, Colour]
"""A texture, the size at which it is shown, and its tint."""


class SpritePainter:
    def __init__(self, window: tuple[int, int]) -> None:
        self._window = window
        self._shader = Shader(_VERTEX, _FRAGMENT, ["corner"], window)
        self._uniforms = [self._shader.uniform(name) for name in ("frame", "rotation", "colour")]
        self._textures: Cache[_Texture] = Cache(_KEPT_BYTES, _cost, _delete)
        self._shown: dict[Hashable, set[Hashable]] = {}
        self._shown_before: dict[Hashable, set[Hashable]] = {}
        largest = gl.GLint()
        gl.glGetIntegerv(gl.GL_MAX_TEXTURE_SIZE, ctypes.byref(largest))
        self._largest = int(largest.value)

    def next_frame(self) -> None:
        self._shown_before, self._shown = self._shown, {}

    def draw(self, sprites: Sequence[Text | Image]) -> None:
        frame, rotation, colour = self._uniforms
        with self._shader.in_use():
            feed(0, _CORNERS.ctypes.data, (2,))
            for each in sprites:
                layers = self._text(each) if isinstance(each, Text) else self._image(each)
                for texture, size, tint in layers:
                    position = _middle(each) if isinstance(each, Text) else each.position
                    if not each.rotation and size == texture[1:]:
                        position = self._on_pixels(position, size)
                    gl.glBindTexture(gl.GL_TEXTURE_2D, texture.name)
                    gl.glUniform4f(frame, *size, *position)
                    gl.glUniform1f(rotation, each.rotation)
                    gl.glUniform4f(colour, *tint, each.opacity)
                    gl.glDrawArrays(gl.GL_TRIANGLE_FAN, 0, 4)
            gl.glBindTexture(gl.GL_TEXTURE_2D, 0)

    def _text(self, text: Text) -> Iterator[_Layer]:
        if text.height <= 0 or not text.text.strip():
            return
        block = _block(text)
        content = (block, text.align)
        height = text.height
        if self._is_changing_size(content, height, height):
            height = _rounded_up(height)
        height = min(height, lettering.largest_height(block, self._largest))
        texture = self._texture(content, height, lambda: lettering.render(*content, height))
        scale = text.height / height
        size = (texture.width * scale, texture.height * scale)
        yield texture, size, text.colour
        if block.has_emoji:
            # They are a layer of their own, so that the letters' colour can change at no cost.
            render = partial(lettering.render_emoji, *content, height)
            yield self._texture((content, "emoji"), height, render), size, _WHITE

    def _image(self, image: Image) -> Iterator[_Layer]:
        shown = raster.shown_size(image.file, image.size, image.stretch)
        if min(shown) <= 0:
            return
        pixels = (max(1, round(shown[0])), max(1, round(shown[1])))
        if self._is_changing_size(image.file, shown, pixels):
            pixels = (round(_rounded_up(shown[0])), round(_rounded_up(shown[1])))
        else:
            shown = pixels
        limit = min(self._largest, raster.MAX_SIDE)
        size = (min(pixels[0], limit), min(pixels[1], limit))
        texture = self._texture(image.file, size, lambda: raster.render(image.file, size))
        yield texture, shown, image.tint or _WHITE

    def _is_changing_size(self, content: Hashable, size: Hashable, exact: Hashable) -> bool:
        """What grows or shrinks is scaled from a larger copy, instead of rendered in each frame."""
        self._shown.setdefault(content, set()).add(size)
        before = self._shown_before.get(content)
        return before is not None and size not in before and (content, exact) not in self._textures

    def _texture(
        self, content: Hashable, size: Hashable, render: Callable[[], PIL.Image.Image]
    ) -> _Texture:
        return self._textures.get((content, size), lambda: _upload(render()))

    def _on_pixels(self, position: Point, size: Point) -> Point:
        """The nearest place where the texture's pixels fall on the screen's, and so stay sharp."""
        x, y = (self._window[0] - size[0]) / 2, (self._window[1] - size[1]) / 2
        return math.floor(position[0] + x + 0.5) - x, math.floor(position[1] + y + 0.5) - y


def _block(text: Text) -> lettering.Block:
    return lettering.lay_out(text.text, text.wrap / text.height, text.font, text.bold)


def _middle(text: Text) -> Point:
    if not text.anchored:
        return text.position
    half, turn = _block(text).width * text.height / 2, math.radians(text.rotation)
    return text.position[0] + half * math.cos(turn), text.position[1] - half * math.sin(turn)


def _rounded_up(length: float) -> float:
    return float(2 ** math.ceil(math.log2(max(length, 16))))


def _upload(picture: PIL.Image.Image) -> _Texture:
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
    return _Texture(name.value, *picture.size)


def _cost(texture: _Texture) -> int:
    return max(_SMALLEST_COST, 4 * texture.width * texture.height)


def _delete(texture: _Texture) -> None:
    gl.glDeleteTextures(1, ctypes.byref(gl.GLuint(texture.name)))
