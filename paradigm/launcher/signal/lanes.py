"""Where the plot's lanes lie, and what is drawn around the traces: names, ranges and seconds."""

from collections.abc import Callable
from functools import cache

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter

from paradigm.backend.eeg.updates import SECONDS_SHOWN, ShownChannel
from paradigm.launcher import theme
from paradigm.launcher.signal.channels import ChannelList
from paradigm.launcher.signal.sweep import SHADES
from paradigm.launcher.signal.symbols import Symbol, draw_symbol
from paradigm.recordings.signal import UNKNOWN

_MIDDLE = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip


@cache
def trace_colours(colours: theme.Colours) -> list[int]:
    """For each symbol in turn, the `SHADES` of its trace's colour under the theme in use."""
    table = []
    for symbol in Symbol:
        ink = symbol.colour if symbol.is_fault else QColor(colours.text)
        strength = 0.25 if symbol is Symbol.MARKED else 1 if symbol.is_fault else 0.8
        for shade in range(SHADES):
            ink.setAlphaF(strength * shade / (SHADES - 1))
            table.append(ink.rgba())
    return table


class Lanes:
    """The lanes of the channels that are `shown`, which share `area` equally."""

    def __init__(self, area: QRect, shown: range, ratio: float) -> None:
        """`ratio` is the screen's pixels for one of Qt's. `edges` and `columns` are in those."""
        self.area, self.shown, self.ratio = area, shown, ratio
        self.edges = np.linspace(0, area.height() * ratio, len(shown) + 1).round().astype(int)
        self.columns = max(1, round(area.width() * ratio))

    def box(self, index: int) -> QRectF:
        top, bottom = self.edges[index - self.shown.start :][:2] / self.ratio
        return QRectF(self.area.left(), self.area.top() + top, self.area.width(), bottom - top)

    def at(self, y: float) -> int | None:
        lane = int(np.searchsorted(self.edges, (y - self.area.top()) * self.ratio, "right")) - 1
        return self.shown[lane] if 0 <= lane < len(self.shown) else None

    def _x(self, second: int) -> int:
        return self.area.left() + round(second / SECONDS_SHOWN * (self.area.width() - 1))

    def paint_ground(self, painter: QPainter, chosen: int | None, *, has_focus: bool) -> None:
        if chosen is not None and chosen in self.shown:
            painter.fillRect(
                self.box(chosen).adjusted(-self.area.left(), 0, 0, 0), QColor(theme.now.chosen)
            )
        painter.setPen(QColor(theme.now.line))
        for x in map(self._x, range(SECONDS_SHOWN + 1)):
            painter.drawLine(x, self.area.top(), x, self.area.bottom())
        if has_focus:
            painter.setPen(QColor(theme.now.accent))
            painter.drawRect(self.area.adjusted(-1, -1, 0, 0))

    def paint_seconds(self, painter: QPainter) -> None:
        painter.setPen(QColor(theme.now.quiet))
        for second in range(1, SECONDS_SHOWN):
            room = QRectF(self._x(second) - 20, self.area.bottom() + 2, 40, 20)
            painter.drawText(room, Qt.AlignmentFlag.AlignHCenter, f"{second} s")

    def _with_room(self, wanted: list[int], line: float) -> list[int]:
        """Those of the lanes whose words do not run into those of an earlier one."""
        apart, kept = line * len(self.shown) / self.area.height(), list[int]()
        for index in wanted:
            if all(abs(index - other) >= apart for other in kept):
                kept.append(index)
        return kept

    def paint_names(self, painter: QPainter, channels: ChannelList) -> None:
        """Where there is no room for every name, the chosen and the bad channels come first."""
        metrics, font = painter.fontMetrics(), painter.font()
        symbols = {index: channels.symbol(index) for index in self.shown}
        wanted = sorted(self.shown, key=lambda i: (i != channels.chosen, not symbols[i].is_fault))
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for index in self._with_room(wanted, metrics.height() - 3):
            box, symbol, channel = self.box(index), symbols[index], channels.all[index]
            if channel.is_voltage or symbol is Symbol.MARKED:
                centre = QPointF(box.left() - 11, box.center().y())
                draw_symbol(painter, symbol, centre, min(6.5, max(4.5, box.height() / 2 - 2)))
            font.setStrikeOut(symbol is Symbol.MARKED)
            painter.setFont(font)
            painter.setPen(QColor(theme.now.quiet if symbol is Symbol.MARKED else theme.now.text))
            name = metrics.elidedText(
                channel.name, Qt.TextElideMode.ElideMiddle, self.area.left() - 24
            )
            room = QRectF(0, box.top(), box.left() - 22, box.height())
            painter.drawText(room, _MIDDLE | Qt.AlignmentFlag.AlignRight, name)
        painter.restore()

    def paint_ranges(
        self,
        painter: QPainter,
        channels: ChannelList,
        range_of: Callable[[int], tuple[float, float]],
        width: int,
    ) -> None:
        """One bar gives the height of the EEG's lanes, and every other lane has its own range."""
        metrics, x = painter.fontMetrics(), self.area.right() + 4
        eeg = [index for index in self.shown if channels.all[index].shares_scale]
        own = [index for index in self.shown if index not in eeg]
        painter.setPen(QColor(theme.now.quiet))
        for index in self._with_room(eeg[:1] + own, metrics.height() - 3):
            box, (low, high) = self.box(index), range_of(index)
            top, bottom = box.top() + 1, box.bottom() - 2
            painter.drawLines(
                QLineF(x, top, x, bottom), *(QLineF(x - 2, y, x, y) for y in (top, bottom))
            )
            room = QRectF(x + 4, box.top(), width - x - 4, box.height())
            painter.drawText(room, _MIDDLE, range_words(channels.all[index], low, high))


def range_words(channel: ShownChannel, low: float, high: float) -> str:
    """What stands beside a lane's bar."""
    if channel.shares_scale:
        words = f"{high - low:g}"
    else:
        words = f"±{high:g}" if low == -high else f"{low:g} to {high:g}"
    return words if channel.unit == UNKNOWN else f"{words} {channel.unit[:12]}"
