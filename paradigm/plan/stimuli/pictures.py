"""What each kind of visual stimulus looks like."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from paradigm.expressions.evaluation import RNG_NAME
from paradigm.expressions.quantities import Quantity
from paradigm.expressions.values import ABSENT, Scope, identity, known
from paradigm.plan import outlines, percepts, rng_names
from paradigm.plan.look import Look
from paradigm.plan.percepts import Picture, Point, Shape
from paradigm.problems import limits
from paradigm.problems.errors import BadInput
from paradigm.protocol.model import stimuli as s
from paradigm.protocol.setting import Setting

_REMEMBERED = 4096


class _Spot(NamedTuple):
    """Where a stimulus stands, after its groups have moved, turned and faded it."""

    position: Point = (0.0, 0.0)
    rotation: float = 0.0
    opacity: float = 1.0

    def moved(self, x: float, y: float, rotation: float = 0.0, opacity: float = 1.0) -> "_Spot":
        if self.rotation:
            sin, cos = math.sin(math.radians(self.rotation)), math.cos(math.radians(self.rotation))
            x, y = x * cos + y * sin, y * cos - x * sin
        position = (self.position[0] + x, self.position[1] + y)
        return _Spot(position, self.rotation + rotation, self.opacity * opacity)


_CENTRE = _Spot()


class PictureMaker:
    """Turns visual stimuli into pictures."""

    def __init__(
        self, named: Mapping[str, s.Kind], look: Look, reads: Callable[[s.Kind], tuple[str, ...]]
    ) -> None:
        """`reads` gives the names on which a stimulus depends."""
        self.look = look
        self._named = named
        self._geometry = look.geometry
        self._reads = reads
        self._effort = 0
        self._painted: dict[Hashable, tuple[list[Picture], int, list[Any]]] = {}

    def paint(self, stimulus: s.Kind, scope: Scope) -> list[Picture]:
        self._effort = 0
        return (self._paint if RNG_NAME in scope else self._remembered)(stimulus, scope, _CENTRE, 0)

    def _paint(self, stimulus: s.Kind, scope: Scope, spot: _Spot, depth: int) -> list[Picture]:
        self._spend(1, stimulus)
        if depth > limits.NESTING:
            raise BadInput("this stimulus contains itself. Take it out of 'of'.", stimulus.place)
        if not isinstance(stimulus, s.Visual):
            message = "groups and arrays hold only what is seen. Put this in 'present' itself."
            raise BadInput(message, stimulus.place)
        if not stimulus.when.get(scope):
            return []
        x, y = self._offsets(stimulus.position, scope)
        spot = spot.moved(x, y, stimulus.rotation.get(scope), stimulus.opacity.get(scope))
        if isinstance(stimulus, s.Group):
            return self._members(stimulus.of, scope, spot, depth, None)
        if isinstance(stimulus, s.Array):
            return self._array(stimulus, scope, spot, depth)
        return [MAKERS[type(stimulus)](self, stimulus, scope, spot)]

    def _spend(self, effort: int, stimulus: s.Kind) -> None:
        self._effort += effort
        if self._effort > 2 * limits.PICTURES:
            raise BadInput(f"this draws more than {limits.PICTURES:,} things.", stimulus.place)

    def _members(
        self, of: s.Presented, scope: Scope, spot: _Spot, depth: int, item: int | None
    ) -> list[Picture]:
        pictures = []
        for name, member in members(of, self._named, scope):
            if RNG_NAME in scope:
                here = rng_names.member_scope(scope, name, item)
                pictures += self._paint(member, here, spot, depth + 1)
            else:
                pictures += self._remembered(member, scope, spot, depth + 1)
        return pictures

    def _remembered(self, stimulus: s.Kind, scope: Scope, spot: _Spot, depth: int) -> list[Picture]:
        """Where nothing is random, the same values give the same pictures, so those are kept.

        This makes a large array, such as a speller's, about four times as quick to check. Lists and
        rows are told apart by identity, so a scope's must not be changed in place.
        """
        values = [known(scope.get(name, ABSENT)) for name in self._reads(stimulus)]
        key = (id(stimulus), spot, *map(identity, values))
        if (painted := self._painted.get(key)) is not None:
            self._spend(painted[1], stimulus)
            return painted[0]
        before = self._effort
        pictures = self._paint(stimulus, scope, spot, depth)
        if len(self._painted) >= _REMEMBERED:
            self._painted.clear()
        # Holding the values keeps their ids from being used again.
        self._painted[key] = (pictures, self._effort - before, values)
        return pictures

    def _array(self, array: s.Array, scope: Scope, spot: _Spot, depth: int) -> list[Picture]:
        items = array.items.get(scope)
        columns = max(1, array.columns.get(scope) if array.columns else len(items))
        rows = -(-len(items) // columns)
        across, down = self._sizes(array.spacing, scope) if array.spacing else (0.0, 0.0)
        radius = self._pixels(array.radius, scope, self._geometry.offset) if array.radius else 0.0
        pictures = []
        for index, item in enumerate(items):
            row, column = divmod(index, columns)
            turn = 2 * math.pi * index / len(items)
            x = (column - (columns - 1) / 2) * across + radius * math.sin(turn)
            y = ((rows - 1) / 2 - row) * down + radius * math.cos(turn)
            own = {
                "item": item,
                "item_index": index,
                "item_row": row + 1,
                "item_column": column + 1,
            }
            pictures += self._members(array.of, scope | own, spot.moved(x, y), depth, index)
        return pictures

    def _pixels(
        self,
        setting: Setting[Quantity],
        scope: Scope,
        convert: Callable[[Quantity], float] | None = None,
    ) -> float:
        return _converted(setting, [setting.get(scope)], convert or self._geometry.size)[0]

    def _sizes(self, setting: Setting[tuple[Quantity, ...]], scope: Scope) -> Point:
        sizes = _converted(setting, setting.get(scope), self._geometry.size)
        return (sizes[0], sizes[-1])

    def _offsets(self, setting: Setting[tuple[Quantity, ...]], scope: Scope) -> list[float]:
        return _converted(setting, setting.get(scope), self._geometry.offset)

    def _figure(
        self, figure: s.Figure, scope: Scope, spot: _Spot, points: tuple[Point, ...], size: Point
    ) -> Shape:
        fill = figure.colour.get(scope) if figure.colour else self.look.colour
        outline = figure.outline.get(scope) if figure.outline else None
        width = self._pixels(figure.line_width, scope) if outline else 0.0
        return Shape(points, size, fill, outline, width, *spot)

    def text(self, text: s.Text, scope: Scope, spot: _Spot) -> Picture:
        look = self.look
        return percepts.Text(
            text.text.get(scope),
            self._pixels(text.size, scope) if text.size else look.text_size,
            text.colour.get(scope) if text.colour else look.colour,
            self._pixels(text.width, scope) if text.width else 0.9 * self._geometry.width,
            text.align.get(scope),
            text.font.get(scope) if text.font else look.font,
            text.bold.get(scope),
            *spot,
        )

    def cross(self, cross: s.Cross, scope: Scope, spot: _Spot) -> Picture:
        size = self._pixels(cross.size, scope)
        thickness = self._pixels(cross.thickness, scope) if cross.thickness else max(size / 10, 1)
        points = outlines.cross(min(0.5, thickness / size / 2) if size else 0.5)
        return self._figure(cross, scope, spot, points, (size, size))

    def arrow(self, arrow: s.Arrow, scope: Scope, spot: _Spot) -> Picture:
        sizes = _converted(arrow.size, arrow.size.get(scope), self._geometry.size)
        length, width = sizes[0], sizes[1] if len(sizes) > 1 else 0.6 * sizes[0]
        spot = spot.moved(0, 0, arrow.direction.get(scope))
        if arrow.gap is not None:
            spot = spot.moved(0, self._pixels(arrow.gap, scope) + length / 2)
        return self._figure(arrow, scope, spot, outlines.ARROW, (width, length))

    def circle(self, circle: s.Circle, scope: Scope, spot: _Spot) -> Picture:
        points = outlines.wedge(max(-360.0, min(360.0, circle.sweep.get(scope))))
        return self._figure(circle, scope, spot, points, self._sizes(circle.size, scope))

    def rectangle(self, rectangle: s.Rectangle, scope: Scope, spot: _Spot) -> Picture:
        return self._figure(
            rectangle, scope, spot, outlines.SQUARE, self._sizes(rectangle.size, scope)
        )

    def polygon(self, polygon: s.Polygon, scope: Scope, spot: _Spot) -> Picture:
        corners = polygon.points.get(scope)
        if not 3 <= len(corners) <= 1000:
            raise polygon.points.fail("a polygon has from 3 to 1,000 corners.")
        pairs = (_converted(polygon.points, corner, self._geometry.offset) for corner in corners)
        return self._figure(polygon, scope, spot, tuple((x, y) for x, y in pairs), (1.0, 1.0))

    def line(self, line: s.Line, scope: Scope, spot: _Spot) -> Picture:
        (x1, y1), (x2, y2) = self._offsets(line.start, scope), self._offsets(line.end, scope)
        spot = spot.moved((x1 + x2) / 2, (y1 + y2) / 2, math.degrees(math.atan2(x2 - x1, y2 - y1)))
        size = (self._pixels(line.thickness, scope), math.hypot(x2 - x1, y2 - y1))
        colour = line.colour.get(scope) if line.colour else self.look.colour
        return Shape(outlines.SQUARE, size, colour, None, 0.0, *spot)

    def image(self, image: s.Image, scope: Scope, spot: _Spot) -> Picture:
        size = self._sizes(image.size, scope) if image.size else None
        stretch = image.size is not None and len(image.size.get(scope)) == 2
        tint = image.tint.get(scope) if image.tint else None
        return percepts.Image(image.file.get(scope), size, stretch, tint, *spot)

    def grating(self, grating: s.Grating, scope: Scope, spot: _Spot) -> Picture:
        if (period := self._pixels(grating.period, scope)) < 2:
            raise grating.period.fail("a period under 2 pixels cannot be shown. Make it longer.")
        return percepts.Grating(
            grating.pattern.get(scope),
            self._sizes(grating.size, scope),
            period,
            grating.shift.get(scope),
            grating.contrast.get(scope),
            grating.mask.get(scope),
            *spot,
        )


MAKERS: dict[type, Callable[[PictureMaker, Any, Scope, _Spot], Picture]] = {
    s.Text: PictureMaker.text,
    s.Cross: PictureMaker.cross,
    s.Arrow: PictureMaker.arrow,
    s.Circle: PictureMaker.circle,
    s.Rectangle: PictureMaker.rectangle,
    s.Polygon: PictureMaker.polygon,
    s.Line: PictureMaker.line,
    s.Image: PictureMaker.image,
    s.Grating: PictureMaker.grating,
}
"""What makes the picture of each visual kind. Groups and arrays only hold other stimuli."""


def members(
    presented: s.Presented, named: Mapping[str, s.Kind], scope: Scope
) -> list[tuple[str, s.Kind]]:
    """Each stimulus with its name. One that is written out is named by its type and index."""
    found = []
    for index, entry in enumerate(presented):
        if type(entry) is s.Reference:
            for name in entry.name.get(scope):
                found.append((name, named[name]))
        elif isinstance(entry, s.Kind):
            found.append((rng_names.unnamed_stimulus(entry.type, index), entry))
    return found


def _converted(
    setting: Setting[Any], lengths: Iterable[Quantity], convert: Callable[[Quantity], float]
) -> list[float]:
    try:
        return [convert(length) for length in lengths]
    except ValueError as error:
        raise setting.fail(str(error)) from None
