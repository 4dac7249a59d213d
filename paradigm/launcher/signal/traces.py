"""The traces: a lane for each channel, with its name and state, and a line at each event."""

import math

import numpy as np
from PyQt6.QtCore import QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import (
    QFontMetrics,
    QImage,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PyQt6.QtWidgets import QApplication, QScrollBar

from paradigm.backend.eeg.updates import Trace
from paradigm.launcher import theme
from paradigm.launcher.signal.channels import ChannelDrawing, ChannelList
from paradigm.launcher.signal.event_lines import NAME_ROWS, EventLine, EventLines
from paradigm.launcher.signal.lanes import Lanes, range_words, trace_colours
from paradigm.launcher.signal.sweep import SHADES, Sweep, round_range, shades
from paradigm.launcher.signal.symbols import Symbol

_LONGEST_NAME = 110


class TracePlot(ChannelDrawing):
    """Draws traces as they arrive. Only the strip at the pen is worked out and painted anew."""

    def __init__(self, channels: ChannelList, *, has_events: bool) -> None:
        super().__init__(channels, "Traces")
        self.bar = QScrollBar(self)
        """It scrolls through the channels. The view puts it beside the plot."""
        self.bar.valueChanged.connect(self._arrange)
        self._metrics = QFontMetrics(self.small_font)
        self._top = NAME_ROWS * (self._metrics.height() - 2) + 2 if has_events else 2
        self._scale = 50.0
        self._most_lanes: int | None = None
        self._look: object = None
        self.samples = 0
        """How many samples have been plotted."""
        self.setMinimumSize(240, 110)
        self._reset()
        channels.replaced.connect(self._reset)
        channels.changed.connect(self._refresh)
        channels.chose.connect(self._bring_into_view)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels.all)

    @property
    def latest(self) -> float | None:
        """The stamp of the newest sample that is plotted."""
        return self.sweep.latest if self.sweep else None

    def _reset(self) -> None:
        self.sweep: Sweep | None = None
        self.event_lines = EventLines()
        self._own_ranges: dict[int, tuple[float, float]] = {}
        self._right = 0
        self._arrange()

    def set_view(self, scale: float, most_lanes: int | None) -> None:
        if (scale, most_lanes) != (self._scale, self._most_lanes):
            self._scale, self._most_lanes = scale, most_lanes
            self._arrange()

    def _arrange(self) -> None:
        channels, line = self.channels.all, self._metrics.height()
        names = max((self._metrics.horizontalAdvance(one.name) for one in channels), default=0)
        left = min(names, _LONGEST_NAME) + 28
        ranges = (range_words(one, *self._range(index)) for index, one in enumerate(channels))
        # The room at the right only grows, so that the plot does not shift with each new range.
        widest = max(map(self._metrics.horizontalAdvance, ["±5000 µV", *ranges]))
        right = self._right = max(self._right, widest + 10)
        size = (self.width() - left - right, self.height() - self._top - line - 2)
        area = QRect(left, self._top, *(max(1, side) for side in size))
        most = min(self._most_lanes or area.height() // (line - 1), area.height() // 2)
        count = min(len(channels), max(1, most))
        self.bar.blockSignals(True)
        self.bar.setRange(0, len(channels) - count)
        self.bar.setPageStep(count)
        self.bar.blockSignals(False)
        self.bar.setVisible(count < len(channels))
        shown = range(self.bar.value(), self.bar.value() + count)
        self.lanes = Lanes(area, shown, self.devicePixelRatioF())
        self._pixels = np.zeros((self.lanes.edges[-1], self.lanes.columns), np.uint8)
        self._shade(0, self.lanes.columns)
        for event in self.event_lines.take_all():
            self._add_line(event.name, event.position)
        self.update()

    def _range(self, index: int) -> tuple[float, float]:
        if self.channels.all[index].shares_scale:
            return -self._scale, self._scale
        return self._own_ranges.get(index, (-1, 1))

    def _shade(self, first: int, last: int) -> None:
        lanes = self.lanes
        if self.sweep is not None and lanes.shown and first < last:
            shown = slice(lanes.shown.start, lanes.shown.stop)
            low, high = self.sweep.columns(first, last, lanes.columns, shown)
            ranges = np.array([self._range(index) for index in lanes.shown], float)
            self._pixels[:, first:last] = shades(low, high, ranges, lanes.edges, 1.15 * lanes.ratio)

    def add(self, trace: Trace) -> None:
        if self.sweep is None or self.sweep.step != trace.step:
            self._reset()
            self.sweep = Sweep(trace.step, trace.extremes.shape[2])
        sweep = self.sweep
        first, last = sweep.add(trace)
        self.samples += trace.samples
        # A range changes at most twice a second, since the whole plot is then drawn anew.
        if int(first * sweep.step * 2) != int(sweep.pen * sweep.step * 2) or not first:
            self._fit_own_ranges(sweep)
        self._redraw(first - 1, last + 1)
        for line in self.event_lines.drop_before(last - sweep.length):
            self._redraw(*line.name_span, is_changed=False)

    def _fit_own_ranges(self, sweep: Sweep) -> None:
        before = dict(self._own_ranges)
        for index in (i for i, one in enumerate(self.channels.all) if not one.shares_scale):
            low, high = sweep.extremes(index)
            if self.channels.all[index].is_voltage:
                high = max(high, -low)
                low = -high
            bottom, top = before.get(index, (math.inf, math.inf))
            if not (bottom <= low and high <= top and high - low > (top - bottom) / 5):
                self._own_ranges[index] = round_range(low, high)
        if any(before.get(index) != self._own_ranges.get(index) for index in self.lanes.shown):
            self._arrange()

    def _redraw(self, start: float, end: float, *, is_changed: bool = True) -> None:
        """Paints the strip between two positions anew."""
        assert self.sweep is not None
        ring, lanes = self.sweep.length, self.lanes
        start, end = start % ring, start % ring + min(end - start, ring)
        for left, right in [(start, end)] + [(0, end - ring)] * (end > ring):
            first = max(0, math.floor(left / (ring - 1) * lanes.columns) - 1)
            last = min(lanes.columns, math.ceil(right / (ring - 1) * lanes.columns) + 1)
            if is_changed:
                self._shade(first, last)
            x = lanes.area.left() + int(first / lanes.ratio) - 2
            self.update(x, 0, int((last - first) / lanes.ratio) + 5, lanes.area.bottom() + 1)

    def mark(self, time: float, name: str) -> None:
        """Draws a line at an event."""
        if self.sweep is not None and (position := self.sweep.position_of(time)) is not None:
            new = self._add_line(name, position)
            # Its name reaches past the pen, to where the oldest names are.
            for line in (*self.event_lines.drop_before(new.name_span[1] - self.sweep.length), new):
                self._redraw(*line.name_span, is_changed=False)

    def _add_line(self, name: str, position: float) -> EventLine:
        assert self.sweep is not None
        ring = self.sweep.length
        length = (self._metrics.horizontalAdvance(name) + 7) * ring / self.lanes.area.width()
        return self.event_lines.add(name, position, min(length, ring / 2), ring)

    def _refresh(self) -> None:
        look = (self.channels.chosen, [self.channels.symbol(i) for i in self.lanes.shown])
        if look != self._look:
            self._look = look
            self.update()

    def _bring_into_view(self, index: int) -> None:
        shown = self.lanes.shown
        self.bar.setValue(min(index, max(shown.start, index - len(shown) + 1)))

    def channel_at(self, point: QPointF) -> int | None:
        return self.lanes.at(point.y())

    def channel_after(self, key: int) -> int | None:
        page, far, keys = len(self.lanes.shown), len(self.channels.all), Qt.Key
        steps: dict[int, int] = {
            keys.Key_Up: -1, keys.Key_Down: 1, keys.Key_PageUp: -page, keys.Key_PageDown: page,
            keys.Key_Home: -far, keys.Key_End: far,
        }  # fmt: skip
        if key not in steps:
            return None
        if self.channels.chosen is None:
            return far if key == keys.Key_End else self.lanes.shown.start
        return self.channels.chosen + steps[key]

    def wheelEvent(self, a0: QWheelEvent | None) -> None:
        QApplication.sendEvent(self.bar, a0)

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._arrange()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        assert a0 is not None
        if self.lanes.ratio != self.devicePixelRatioF():
            self._arrange()
        lanes, box = self.lanes, a0.rect()
        if not lanes.shown:
            return
        with QPainter(self) as painter:
            painter.setFont(self.small_font)
            lanes.paint_ground(painter, self.channels.chosen, has_focus=self.hasFocus())
            self._paint_traces(painter, box)
            self._paint_events(painter, box)
            if box.left() < lanes.area.left():
                lanes.paint_names(painter, self.channels)
            if box.right() > lanes.area.right():
                lanes.paint_ranges(painter, self.channels, self._range, self.width())
            if box.bottom() > lanes.area.bottom():
                lanes.paint_seconds(painter)

    def _paint_traces(self, painter: QPainter, box: QRect) -> None:
        lanes = self.lanes
        first = max(0, math.floor((box.left() - lanes.area.left()) * lanes.ratio))
        last = min(lanes.columns, math.ceil((box.right() + 2 - lanes.area.left()) * lanes.ratio))
        if first >= last:
            return
        inks = [list(Symbol).index(self.channels.symbol(index)) * SHADES for index in lanes.shown]
        pixels = (
            self._pixels[:, first:last]
            + np.repeat(np.array(inks, np.uint8), np.diff(lanes.edges))[:, None]
        )
        height, width = pixels.shape
        data = pixels.tobytes()
        image = QImage(data, width, height, width, QImage.Format.Format_Indexed8)
        image.setColorTable(trace_colours(theme.now))
        image.setDevicePixelRatio(lanes.ratio)
        painter.drawImage(QPointF(lanes.area.left() + first / lanes.ratio, lanes.area.top()), image)

    def _paint_events(self, painter: QPainter, box: QRect) -> None:
        if self.sweep is None:
            return
        area, ring, height = self.lanes.area, self.sweep.length, self._metrics.height()
        per_bin = area.width() / ring
        for line in self.event_lines:
            start, end = line.name_span
            x = area.left() + start % ring * per_bin
            room = QRectF(
                x + 3, (line.name_row or 0) * (height - 2), (end - start) * per_bin - 3, height
            )
            # While the signal is away the pen stands still, and later events have no place yet.
            is_due = line.position < self.sweep.pen + 3 * self.sweep.ahead
            if is_due and x - 2 <= box.right() and room.right() + 2 >= box.left():
                painter.setPen(theme.series(line.colour))
                at = round(x + (line.position - start) * per_bin)
                top = area.top() if line.name_row is None else round(room.top())
                painter.drawLine(at, top, at, area.bottom())
                if line.name_row is not None:
                    painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, line.name)
