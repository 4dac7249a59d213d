"""A small OpenGL program, fed from NumPy arrays."""

import ctypes
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pyglet import gl

from paradigm.engine.ports import DeviceError

_HEAD = "#version 120\n"
_PLACE = """
// Turn clockwise about the origin, move, and go from pixels to OpenGL's -1 to 1.
vec4 place(vec2 point, vec2 position, float degrees) {
    float c = cos(radians(degrees)), s = sin(radians(degrees));
    if (degrees != 0.0) point = vec2(c * point.x + s * point.y, c * point.y - s * point.x);
    return vec4((point + position) / HALF_WINDOW, 0.0, 1.0);
}
"""


class Shader:
    """A compiled OpenGL program.

    Its vertex source may call `place`. Its attributes are numbered in the order given.
    """

    def __init__(
        self, vertex: str, fragment: str, attributes: Sequence[str], window: tuple[int, int]
    ) -> None:
        half = f"#define HALF_WINDOW vec2({window[0] / 2}, {window[1] / 2})\n"
        self._program = gl.glCreateProgram()
        self._attributes = len(attributes)
        self._attach(gl.GL_VERTEX_SHADER, _HEAD + half + _PLACE + vertex)
        self._attach(gl.GL_FRAGMENT_SHADER, _HEAD + fragment)
        for number, name in enumerate(attributes):
            gl.glBindAttribLocation(self._program, number, _string(name))
        gl.glLinkProgram(self._program)
        linked = gl.GLint()
        gl.glGetProgramiv(self._program, gl.GL_LINK_STATUS, ctypes.byref(linked))
        if not linked.value:
            log = ctypes.create_string_buffer(1000)
            gl.glGetProgramInfoLog(self._program, len(log), None, log)
            raise DeviceError(
                f"the graphics driver cannot draw stimuli: {log.value.decode(errors='replace')} "
                "Install a driver that offers OpenGL 2.1."
            )

    def uniform(self, name: str) -> int:
        return int(gl.glGetUniformLocation(self._program, _string(name)))

    @contextmanager
    def in_use(self) -> Iterator[None]:
        gl.glUseProgram(self._program)
        for number in range(self._attributes):
            gl.glEnableVertexAttribArray(number)
        try:
            yield
        finally:
            for number in range(self._attributes):
                gl.glDisableVertexAttribArray(number)
            gl.glUseProgram(0)

    def _attach(self, kind: int, source: str) -> None:
        shader = gl.glCreateShader(kind)
        text = _string(source)
        pointer = ctypes.cast(text, ctypes.POINTER(gl.GLchar))
        gl.glShaderSource(shader, 1, ctypes.byref(pointer), None)
        gl.glCompileShader(shader)
        gl.glAttachShader(self._program, shader)


def feed(first: int, address: int, widths: Sequence[int]) -> None:
    """Point attributes, numbered from `first`, at the columns of a table of float32 rows."""
    stride = 4 * sum(widths)
    for number, width in enumerate(widths, first):
        gl.glVertexAttribPointer(number, width, gl.GL_FLOAT, False, stride, address)
        address += 4 * width


def _string(text: str) -> ctypes.Array[ctypes.c_char]:
    return ctypes.create_string_buffer(text.encode())
