"""Polygons, any number in one call to the graphics card.

Each edge fades over one pixel, which smooths it without multisampling and leaves an edge that
lies between pixels sharp.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import mapbox_earcut
import numpy as np
from numpy.typing import NDArray
from pyglet import gl

from paradigm.devices.drawing.kind_painter import KindPainter
from paradigm.devices.drawing.shader import Shader, feed
from paradigm.devices.drawing.sprites import Sprites
from paradigm.plan.percepts import Point, Shape

_VERTEX = """
attribute vec4 corner;  // x, y, pixels outwards, line widths outwards
attribute vec4 edges;   // the edge that arrives here, and the one that leaves
attribute float cover;
attribute vec4 frame;   // size, position
attribute vec2 style;   // rotation, line width
attribute vec4 colour;
varying vec4 paint;
void main() {
    vec2 size = frame.xy;
    vec2 a = normalize(edges.xy * size), b = normalize(edges.zw * size);
    vec2 mitre = vec2(a.y + b.y, -a.x - b.x) / max(1.0 + dot(a, b), 0.1);
    float outwards = (corner.z + corner.w * style.y) * sign(size.x * size.y);
    gl_Position = place(corner.xy * size + mitre * outwards, frame.zw, style.x);
    paint = vec4(colour.rgb, 1.0) * colour.a * cover;
}
"""
_FRAGMENT = "varying vec4 paint; void main() { gl_FragColor = paint; }"
_ATTRIBUTES = ("corner", "edges", "cover", "frame", "style", "colour")

# Copies of the polygon from the inside out: pixels outwards, line widths outwards, cover.
_FILL_RINGS = ((-0.5, 0, 1), (0.5, 0, 0))
_OUTLINE_RINGS = ((-0.5, -0.5, 0), (0.5, -0.5, 1), (-0.5, 0.5, 1), (0.5, 0.5, 0))
_LINE_RINGS = ((0, 0, 1), (-0.5, 0.5, 1), (0.5, 0.5, 0))
_SAME = 1e-6


@dataclass(frozen=True, eq=False, slots=True)
class _Mesh:
    vertices: NDArray[np.float32]
    triangles: NDArray[np.uint32]
    extent: Point


class ShapePainter(KindPainter[Shape]):
    kind = Shape

    def __init__(self, window: tuple[int, int], sprites: Sprites) -> None:
        super().__init__(window, sprites)
        self._shader = Shader(_VERTEX, _FRAGMENT, _ATTRIBUTES, window)

    def draw(self, shapes: Sequence[Shape], /) -> None:
        meshes: list[_Mesh] = []
        rows: list[float] = []
        for points, (width, height), fill, outline, line, position, rotation, opacity in shapes:
            # An edge's direction is lost at a size of exactly zero.
            size = (width or _SAME, height or _SAME)
            if fill is not None and (mesh := _mesh(points, filled=True)):
                # What is thinner than a pixel is drawn one pixel thick, and fainter.
                x = min(1.0, abs(size[0]) * mesh.extent[0])
                y = min(1.0, abs(size[1]) * mesh.extent[1])
                meshes.append(mesh)
                rows += (size[0] / x, size[1] / y, *position, rotation, 0, *fill, opacity * x * y)
            if outline is not None and line > 0 and (mesh := _mesh(points, filled=False)):
                meshes.append(mesh)
                rows += (*size, *position, rotation, max(line, 1), *outline, opacity * min(line, 1))
        if not meshes:
            return
        vertices, triangles, counts = _joined(tuple(meshes))
        styles = np.array(rows, np.float32).reshape(len(meshes), -1).repeat(counts, axis=0)
        with self._shader.in_use():
            feed(0, vertices.ctypes.data, (4, 4, 1))
            feed(3, styles.ctypes.data, (4, 2, 4))
            indices = triangles.ctypes.data
            gl.glDrawElements(gl.GL_TRIANGLES, triangles.size, gl.GL_UNSIGNED_INT, indices)


@lru_cache(maxsize=64)
def _joined(
    meshes: tuple[_Mesh, ...],
) -> tuple[NDArray[np.float32], NDArray[np.uint32], NDArray[np.intp]]:
    counts = np.array([len(mesh.vertices) for mesh in meshes], np.intp)
    starts = (counts.cumsum() - counts).tolist()
    triangles = [mesh.triangles + start for mesh, start in zip(meshes, starts, strict=True)]
    return np.concatenate([mesh.vertices for mesh in meshes]), np.concatenate(triangles), counts


@lru_cache(maxsize=2048)
def _mesh(points: tuple[Point, ...], filled: bool) -> _Mesh | None:
    corners = np.array(_distinct(points, filled), np.float64).reshape(-1, 2)
    count = len(corners)
    if count < 2:
        return None
    rings = np.array(_FILL_RINGS if filled else _OUTLINE_RINGS)
    if count == 2 and not filled:
        corners, count, rings = _sliver(corners), 4, np.array(_LINE_RINGS)
    after = np.roll(corners, -1, axis=0)
    area = float(corners[:, 0] @ after[:, 1] - corners[:, 1] @ after[:, 0])
    if filled and abs(area) < _SAME**2:
        return None
    if area < 0:
        corners = corners[::-1].copy()
    leaving = np.roll(corners, -1, axis=0) - corners
    vertices = np.empty((len(rings), count, 9), np.float32)
    vertices[..., 0:2] = corners
    vertices[..., 2:4] = rings[:, None, :2]
    vertices[..., 4:6] = np.roll(leaving, 1, axis=0)
    vertices[..., 6:8] = leaving
    vertices[..., 8] = rings[:, None, 2]
    here = np.arange(count)
    there = (here + 1) % count
    band = np.stack([here, there, there + count, here, there + count, here + count], 1).ravel()
    triangles: list[NDArray[np.integer]] = [band + ring * count for ring in range(len(rings) - 1)]
    if filled:
        triangles.append(mapbox_earcut.triangulate_float64(corners, np.array([count], np.uint32)))
    width, height = np.ptp(corners, axis=0).tolist()
    indices = np.concatenate(triangles).astype(np.uint32)
    return _Mesh(vertices.reshape(-1, 9), indices, (width, height))


def _sliver(ends: NDArray[np.float64]) -> NDArray[np.float64]:
    """A line as a very thin rectangle, since an edge that doubles back has no outside."""
    x, y = (ends[1] - ends[0]) * 1e-4
    return np.concatenate([ends, ends[::-1] + np.array([-y, x])])


def _distinct(points: Sequence[Point], filled: bool) -> list[Point]:
    """The corners without repeats. A fill also loses slits that would show, as a full pie's."""
    kept: list[Point] = []
    for point in points:
        if filled and len(kept) > 1 and _same(point, kept[-2]):
            kept.pop()
        elif not kept or not _same(point, kept[-1]):
            kept.append(point)
    if len(kept) > 1 and _same(kept[0], kept[-1]):
        kept.pop()
    if filled and len(kept) > 3:
        if _same(kept[1], kept[-1]):
            return kept[1:-1]
        if _same(kept[0], kept[-2]):
            return kept[:-2]
    return kept


def _same(a: Point, b: Point) -> bool:
    return abs(a[0] - b[0]) < _SAME and abs(a[1] - b[1]) < _SAME
