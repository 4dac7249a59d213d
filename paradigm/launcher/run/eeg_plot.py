"""The live EEG, swept from left to right, with a line at each event.

A sweep changes only a narrow strip at a time, so the cost does not grow with the seconds shown.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QFont, QFontMetrics, QPen, QResizeEvent, QTransform
from PyQt6.QtWidgets import QGraphicsItem, QGraphicsLineItem, QGraphicsSimpleTextItem, QWidget

from paradigm.backend.pages.eeg import Trace
from paradigm.launcher import theme
from paradigm.launcher.widgets import column

SECONDS = 10
_STRIPS = 40
_STRIP = SECONDS / _STRIPS
_AHEAD = 1
"""This many strips are kept clear in front of the pen."""
_JUMP = 0.1
"""Stamps that stray more seconds than this from the count of samples mean a gap."""
_LABEL_ROWS = 2


class EventLine(NamedTuple):
    """An event's line and name in the plot."""

    time: float
    name: str
    line: QGraphicsLineItem
    text: QGraphicsSimpleTextItem


class EegPlot(QWidget):
    """Plots traces as they arrive, one channel below another."""

    def __init__(self) -> None:
        super().__init__()
        self._view = pg.PlotWidget(enableMenu=False)
        self._view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._view.setAccessibleName("Live EEG")
        self._plot = self._view.getPlotItem()
        self._plot.hideButtons()
        self._plot.setMouseEnabled(False, False)
        self._plot.getAxis("left").setWidth(52)
        self._plot.getAxis("bottom").setTicks([[(s, f"{s} s") for s in range(1, SECONDS)]])
        self._font = QFont(self.font())
        self._font.setPointSizeF(self._font.pointSizeF() * 0.85)
        self._curves = [pg.PlotCurveItem(skipFiniteCheck=True) for _ in range(_STRIPS)]
        for curve in self._curves:
            curve.setSegmentedLineMode("off")
            self._plot.addItem(curve, ignoreBounds=True)
        self.event_lines: deque[EventLine] = deque()
        self._strips: dict[int, tuple[NDArray[np.float64], NDArray[np.float32]]] = {}
        self._spare: list[EventLine] = []
        self._named: dict[str, int] = {}
        self.reset()
        self.setLayout(column(self._view))
        self._recolour()

    def reset(self) -> None:
        self.labels: tuple[str, ...] = ()
        self.samples = 0
        self.latest: float | None = None
        """The stamp of the newest bin."""
        self.spacing = 0.0
        """The distance from one channel to the next, in the stream's own unit."""
        self._zero: float | None = None
        self._shown = slice(None)
        self._free_from = [-math.inf] * _LABEL_ROWS
        self._forget(math.inf)

    def show_channels(self, shown: slice) -> None:
        self._shown = shown
        self._arrange()
        self._rescale(force=True)

    def add(self, trace: Trace) -> None:
        if trace.labels != self.labels:
            self._forget(math.inf)
            self.labels, self._shown, self.latest = trace.labels, slice(None), None
            self._arrange()
        values = np.frombuffer(trace.extremes, np.float32).reshape(-1, 2, len(trace.labels))
        end = trace.end
        counted = math.inf if self.latest is None else self.latest + len(values) * trace.step
        if is_joined := abs(counted - end) < _JUMP:
            end = counted + (end - counted) * 0.02
        elif self.latest is not None and end < self.latest:
            self._forget(math.inf)
        times = end - trace.step * np.arange(len(values))[::-1]
        self._zero = times[0] if self._zero is None else self._zero
        self.latest, self.samples = end, self.samples + trace.samples
        numbers = np.floor((times - self._zero) / _STRIP).astype(int)
        self._forget(numbers[-1] + _AHEAD - _STRIPS)
        for number in range(max(numbers[0], numbers[-1] + _AHEAD - _STRIPS + 1), numbers[-1] + 1):
            if (own := numbers == number).any():
                self._extend(number, times[own], values[own], is_joined or number > numbers[0])

    def _extend(
        self, number: int, times: NDArray[np.float64], values: NDArray[np.float32], joined: bool
    ) -> None:
        is_new = number not in self._strips
        if not is_new or (joined and number - 1 in self._strips):
            before = self._strips[number - is_new]
            kept = slice(-1, None) if is_new else slice(None)
            times = np.concatenate([before[0][kept], times])
            values = np.concatenate([before[1][kept], values])
        self._strips[number] = (times, values)
        if is_new and (number % 4 == 0 or len(self._strips) < 4):
            self._rescale()
        self._draw(number)

    def _draw(self, number: int) -> None:
        assert self._zero is not None
        times, values = self._strips[number]
        x = np.repeat(times - self._zero - number // _STRIPS * SECONDS, 2)
        levels = values[:, :, self._shown].copy()
        # The pen goes through each bin in the direction in which the signal moves.
        falls = np.diff(levels.sum(axis=1), axis=0, prepend=levels[:1].sum(axis=1)) < 0
        levels = np.where(falls[:, None], levels[:, ::-1], levels).reshape(len(x), -1).T
        y = (levels / (self.spacing or 1)).clip(-1.5, 1.5) - np.arange(len(levels))[:, None]
        joins = np.ones(y.shape, bool)
        joins[:, -1] = False
        self._curves[number % _STRIPS].setData(
            np.tile(x, len(y)), y.ravel(), connect=joins.ravel(), antialias=len(y) <= 32
        )
        self._curves[number % _STRIPS].show()

    def _rescale(self, *, force: bool = False) -> None:
        if not self._strips:
            return
        recent = np.concatenate([values for _, values in list(self._strips.values())[-12:]])
        # The median, so that one bad electrode does not flatten the others.
        swings = np.ptp(recent[:, :, self._shown], axis=(0, 1))
        swing = float(np.median(swings[swings > 0])) if swings.any() else 1.0
        if force or not self.spacing / 3.5 < swing < self.spacing * 1.25:
            power = 10.0 ** math.floor(math.log10(swing))
            self.spacing = next(n * power for n in (1, 2, 5, 10, 20) if n * power >= swing)
            for number in self._strips:
                self._draw(number)

    def _forget(self, up_to: float) -> None:
        for number in [number for number in self._strips if number <= up_to]:
            del self._strips[number]
            self._curves[number % _STRIPS].hide()
        while (
            self.event_lines and self.event_lines[0].time - (self._zero or 0) < (up_to + 1) * _STRIP
        ):
            self._unmark()

    def _unmark(self) -> None:
        # To remove an item would repaint the whole plot, so it is kept for the next event.
        self._spare.append(event_line := self.event_lines.popleft())
        event_line.line.hide()

    def _new_items(self) -> tuple[QGraphicsLineItem, QGraphicsSimpleTextItem]:
        """Qt's plain items, since pyqtgraph's own run Python at each repaint."""
        line = QGraphicsLineItem(self._plot.getViewBox().childGroup)
        text = QGraphicsSimpleTextItem(line)
        text.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
        text.setFont(self._font)
        return line, text

    def mark(self, time: float, name: str) -> None:
        if self._zero is None or time < self._zero:
            return
        # While the signal is away, nothing else clears old marks.
        while self.event_lines and self.event_lines[0].time < time - SECONDS + _STRIP:
            self._unmark()
        x = (time - self._zero) % SECONDS
        line, text = self._spare.pop()[2:] if self._spare else self._new_items()
        line.setX(x)
        text.setText("")
        pixels = QFontMetrics(self._font).horizontalAdvance(name) + 6
        width = pixels * SECONDS / max(1, self._plot.getViewBox().width())
        flips = x + width > SECONDS
        start = time - width * flips
        rows = (number for number, free in enumerate(self._free_from) if free <= start)
        if (row := next(rows, None)) is not None:
            self._free_from[row] = start + width
            text.setText(name)
            down = row * (self.fontMetrics().height() - 4)
            text.setTransform(QTransform.fromTranslate(3 - pixels * flips, down))
        self.event_lines.append(EventLine(time, name, line, text))
        self._place(self.event_lines[-1])
        line.show()

    def _place(self, event_line: EventLine) -> None:
        bottom, top = self._plot.viewRange()[1]
        colour = theme.series(self._number_of(event_line.name))
        event_line.line.setLine(0, bottom, 0, top)
        event_line.line.setPen(QPen(colour, 0))
        event_line.text.setY(top)
        event_line.text.setBrush(colour)

    def _number_of(self, name: str) -> int:
        return self._named.setdefault(name, len(self._named))

    def _arrange(self) -> None:
        labels, line = self.labels[self._shown], self.fontMetrics().height()
        room = max(1, self.height() - 4 * line)
        every = math.ceil(len(labels) * (line - 6) / room) or 1
        ticks = [(-n, label[:7]) for n, label in enumerate(labels) if n % every == 0]
        self._plot.getAxis("left").setTicks([ticks])
        top = 0.5 + len(labels) * 1.7 * line / room
        self._plot.setRange(xRange=(0, SECONDS), yRange=(0.2 - len(labels), top), padding=0)
        for event_line in self.event_lines:
            self._place(event_line)

    def _recolour(self) -> None:
        self._view.setBackground(theme.now.card)
        for name in ("left", "bottom"):
            axis = self._plot.getAxis(name)
            axis.setPen(theme.now.line)
            axis.setTextPen(theme.now.quiet)
            axis.setStyle(tickFont=self._font, tickLength=0, hideOverlappingLabels=False)
        for curve in self._curves:
            curve.setPen(pg.mkPen(theme.now.quiet))
        for event_line in self.event_lines:
            self._place(event_line)

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._arrange()

    def changeEvent(self, a0: QEvent | None) -> None:
        if a0 is not None and a0.type() == QEvent.Type.StyleChange:
            self._recolour()
