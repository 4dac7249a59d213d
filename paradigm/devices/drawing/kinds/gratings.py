"""Gratings, worked out for each pixel by the graphics card."""

from collections.abc import Sequence

import numpy as np
from pyglet import gl

from paradigm.devices.drawing.kind_painter import KindPainter
from paradigm.devices.drawing.shader import Shader, feed
from paradigm.devices.drawing.sprites import Sprites
from paradigm.plan.percepts import Grating

_VERTEX = """
attribute vec2 corner;
uniform vec4 frame;  // size, position
uniform float rotation;
varying vec2 point;
void main() {
    point = corner * (frame.xy + 2.0);
    gl_Position = place(point, frame.zw, rotation);
}
"""
_FRAGMENT = """
uniform vec4 frame;
uniform vec4 wave;  // period, shift, contrast, opacity
uniform vec2 kind;  // pattern, mask
varying vec2 point;
float bars(float turns) {
    // Pixels to the nearest edge, positive on a light bar.
    float inside = (0.25 - abs(fract(turns + 0.25) - 0.5)) * wave.x;
    return clamp(2.0 * inside, -1.0, 1.0);
}
void main() {
    float turns = point.x / wave.x - wave.y;
    float level = kind.x == 0.0 ? sin(6.28318531 * fract(turns)) : bars(turns);
    if (kind.x == 2.0) level *= bars(point.y / wave.x);
    vec2 radii = frame.xy / 2.0;
    vec2 edge = clamp(radii - abs(point) + 0.5, 0.0, 1.0);
    float cover = edge.x * edge.y, radius = length(point / radii);
    if (kind.y == 1.0) cover = clamp((1.0 - radius) * min(radii.x, radii.y) + 0.5, 0.0, 1.0);
    // As in PsychoPy, the patch is six standard deviations wide.
    if (kind.y == 2.0) cover *= exp(-4.5 * radius * radius);
    gl_FragColor = vec4(vec3(0.5 + 0.5 * wave.z * level), 1.0) * cover * wave.w;
}
"""
_PATTERNS = ("sine", "square", "checks")
_MASKS = ("none", "circle", "gauss")
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)], np.float32)


class GratingPainter(KindPainter[Grating]):
    """With no shift, a light bar begins at the centre and lies to its right."""

    kind = Grating

    def __init__(self, window: tuple[int, int], sprites: Sprites) -> None:
        super().__init__(window, sprites)
        self._shader = Shader(_VERTEX, _FRAGMENT, ["corner"], window)
        self._uniforms = [self._shader.uniform(n) for n in ("frame", "rotation", "wave", "kind")]

    def draw(self, gratings: Sequence[Grating], /) -> None:
        frame, rotation, wave, kind = self._uniforms
        with self._shader.in_use():
            feed(0, _CORNERS.ctypes.data, (2,))
            for each in gratings:
                if min(*each.size, each.period) <= 0:
                    continue
                gl.glUniform4f(frame, *each.size, *each.position)
                gl.glUniform1f(rotation, each.rotation)
                gl.glUniform4f(wave, each.period, each.shift % 1, each.contrast, each.opacity)
                gl.glUniform2f(kind, _PATTERNS.index(each.pattern), _MASKS.index(each.mask))
                gl.glDrawArrays(gl.GL_TRIANGLE_FAN, 0, 4)
