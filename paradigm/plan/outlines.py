"""The corners of the built-in shapes, each within a square of side 1 around the origin.

Equal outlines are one object, so that a screen full of them is cheap to compare and to draw.
"""

import math
from functools import lru_cache

from paradigm.plan.percepts import Point

SQUARE = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
ARROW = ((0, 0.5), (0.5, 0.1), (0.17, 0.1), (0.17, -0.5), (-0.17, -0.5), (-0.17, 0.1), (-0.5, 0.1))
_CIRCLE_EDGES = 72


@lru_cache(maxsize=64)
def cross(half: float) -> tuple[Point, ...]:
    """`half` is half the thickness of its arms."""
    arm: tuple[Point, ...] = ((-half, 0.5), (half, 0.5), (half, half))
    points: list[Point] = []
    for _ in range(4):
        points += arm
        arm = tuple((y, -x) for x, y in arm)
    return tuple(points)


@lru_cache(maxsize=64)
def wedge(sweep: float) -> tuple[Point, ...]:
    """A sector of a disc that goes clockwise from twelve through so many degrees."""
    edges = max(1, math.ceil(abs(sweep) / 360 * _CIRCLE_EDGES))
    turns = [math.radians(sweep * edge / edges) for edge in range(edges + 1)]
    rim = tuple((math.sin(turn) / 2, math.cos(turn) / 2) for turn in turns)
    return rim[:-1] if abs(sweep) == 360 else ((0.0, 0.0), *rim)


DISC = wedge(360.0)
