"""The symbols of channels' states. Each has a shape, a sign and a colour of its own."""

import math
from collections.abc import Mapping
from enum import StrEnum

from PyQt6.QtCore import QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QSizePolicy, QWidget

from paradigm.launcher import theme

_Points = list[tuple[float, float]]


class Symbol(StrEnum):
    """How a channel is shown. The first five are the values of `ChannelState`."""

    GOOD = "good"
    FLAT = "flat"
    SATURATED = "saturated"
    NOISY = "noisy"
    HUMMING = "humming"
    MARKED = "marked bad"
    UNEXAMINED = "not examined"

    @property
    def is_fault(self) -> bool:
        return self not in (Symbol.GOOD, Symbol.MARKED, Symbol.UNEXAMINED)

    @property
    def colour(self) -> QColor:
        now = theme.now
        colours = {
            Symbol.GOOD: now.ok, Symbol.FLAT: now.fault, Symbol.SATURATED: now.series[3],
            Symbol.NOISY: now.series[1], Symbol.HUMMING: now.series[0],
        }  # fmt: skip
        return QColor(colours.get(self, now.quiet))


_OUTLINES: dict[Symbol, _Points] = {
    Symbol.FLAT: [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    Symbol.SATURATED: [(0, -1.15), (1.15, 0.9), (-1.15, 0.9)],
    Symbol.NOISY: [(0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)],
    Symbol.HUMMING: [(-1.15, 0), (-0.6, -0.9), (0.6, -0.9), (1.15, 0), (0.6, 0.9), (-0.6, 0.9)],
}
_SIGNS: dict[Symbol, list[_Points]] = {
    Symbol.GOOD: [[(-0.45, 0.05), (-0.12, 0.38), (0.45, -0.32)]],
    Symbol.FLAT: [[(-0.55, 0), (0.55, 0)]],
    Symbol.SATURATED: [[(0, -0.35), (0, 0.15)], [(0, 0.54), (0, 0.55)]],
    Symbol.NOISY: [[(-0.6, 0.1), (-0.3, -0.35), (0, 0.45), (0.3, -0.35), (0.6, 0.1)]],
    Symbol.HUMMING: [[(n / 10, 0.32 * math.sin(n * math.pi / 6)) for n in range(-6, 7)]],
    Symbol.MARKED: [[(-0.4, -0.4), (0.4, 0.4)], [(0.4, -0.4), (-0.4, 0.4)]],
}


def draw_symbol(painter: QPainter, symbol: Symbol, centre: QPointF, radius: float) -> None:
    """A good channel is pale and a bad one solid, so that the bad ones stand out."""

    def polygon(points: _Points) -> QPolygonF:
        return QPolygonF([centre + QPointF(x, y) * radius for x, y in points])

    colour, is_solid = symbol.colour, symbol not in (Symbol.GOOD, Symbol.UNEXAMINED)
    dashes = Qt.PenStyle.DotLine if symbol is Symbol.UNEXAMINED else Qt.PenStyle.SolidLine
    ground = theme.now.ok_ground if symbol is Symbol.GOOD else theme.now.card
    painter.setPen(QPen(colour, 1, dashes))
    painter.setBrush(colour if is_solid else QColor(ground))
    if symbol in _OUTLINES:
        painter.drawPolygon(polygon(_OUTLINES[symbol]))
    else:
        painter.drawEllipse(centre, radius, radius)
    ink = QColor(theme.now.card) if is_solid else colour
    round_ends = (Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
    painter.setPen(QPen(ink, max(1.1, radius / 5), *round_ends))
    for stroke in _SIGNS.get(symbol, []):
        painter.drawPolyline(polygon(stroke))


class Legend(QWidget):
    """Each symbol with its word, and how many channels have it. Its size never changes."""

    def __init__(self, across: int) -> None:
        super().__init__()
        self.counts: Mapping[Symbol, int] = {}
        self._across, self._line = across, self.fontMetrics().height() + 1
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Channels by state")

    def sizeHint(self) -> QSize:
        return QSize(200, self._line * math.ceil(6 / self._across))

    def count(self, counts: Mapping[Symbol, int]) -> None:
        if counts != self.counts:
            self.counts = counts
            self.setAccessibleDescription(", ".join(f"{n} {s}" for s, n in counts.items()))
            self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        symbols: list[Symbol] = [symbol for symbol in Symbol if symbol is not Symbol.UNEXAMINED]
        if self.counts.get(Symbol.UNEXAMINED):
            # It takes the place of a symbol that no channel has.
            spare = next((s for s in symbols if not self.counts.get(s)), None)
            symbols = [Symbol.UNEXAMINED if symbol is spare else symbol for symbol in symbols]
        width = self.width() / self._across
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.85)
            painter.setFont(font)
            for number, symbol in enumerate(symbols):
                line, place = divmod(number, self._across)
                box = QRectF(place * width, line * self._line, width, self._line)
                count = self.counts.get(symbol, 0)
                painter.setOpacity(1 if count else 0.55)
                draw_symbol(painter, symbol, QPointF(box.left() + 8, box.center().y()), 6)
                painter.setPen(QColor(theme.now.text))
                words = f"{count} {symbol}" if count else str(symbol)
                painter.drawText(box.adjusted(19, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, words)
