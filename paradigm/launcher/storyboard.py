"""A protocol's trials as rows of pictures, and its session as a timeline."""

import math
from collections.abc import Iterator

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QWidget

from paradigm.authoring.sketch import Panel, Sketch, Stretch, Strip
from paradigm.launcher import theme
from paradigm.launcher.scene import paint_scene
from paradigm.launcher.widgets import tip
from paradigm.launcher.words import clock
from paradigm.problems.prose import counted, rough_length

_GAP = 8
_NARROWEST, _WIDEST = 90, 240


def summary(sketch: Sketch) -> str:
    runs, trials = sketch.runs, sum(run.trials for run in sketch.runs)
    length = rough_length(sketch.seconds) + (
        " plus the participant's own time" if sketch.waits else ""
    )
    return f"{counted(len(runs), 'run')}  ·  {counted(trials, 'trial')}  ·  {length}"


def _write(painter: QPainter, box: QRectF, text: str, colour: str, *, right: bool = False) -> None:
    painter.setPen(QColor(colour))
    side = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
    painter.drawText(box, side | Qt.AlignmentFlag.AlignVCenter, text)


class _Drawing(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.sketch: Sketch | None = None
        self._small = QFont(self.font())
        self._small.setPointSizeF(self.font().pointSizeF() * 0.9)
        self._line = self.fontMetrics().height()

    def show_sketch(self, sketch: Sketch | None) -> None:
        self.sketch = sketch
        self._fit()
        self.update()

    def _fit(self) -> None:
        raise NotImplementedError

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._fit()

    def _begin(self, painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._small)
        # Disabled, it shows a state of the protocol that is out of date.
        painter.setOpacity(1 if self.isEnabled() else 0.35)


class Storyboard(_Drawing):
    def __init__(self, most_strips: int = 30) -> None:
        super().__init__("Storyboard")
        self._most = most_strips

    def show_at_most(self, strips: int) -> None:
        self._most = strips
        self.show_sketch(self.sketch)

    def _places(self) -> Iterator[tuple[Strip | Panel, QRectF]]:
        strips, room = self.sketch.strips[: self._most] if self.sketch else (), self.width() + _GAP
        # A trial stands in one row where its pictures would not become too small.
        longest = max((len(strip.panels) for strip in strips), default=1)
        across = max(1, min(longest, room // _NARROWEST), math.ceil(room / _WIDEST))
        width, top = room / across - _GAP, 0.0
        for strip in strips:
            yield strip, QRectF(0, top, self.width(), self._line)
            top += self._line + 4
            for first in range(0, len(strip.panels), across):
                panels = strip.panels[first : first + across]
                lines = 1 + max(bool(p.events) + bool(p.extras) for p in panels)
                height = width * 9 / 16 + 2 + lines * (self._line - 2)
                for number, panel in enumerate(panels):
                    yield panel, QRectF(number * (width + _GAP), top, width, height)
                top += height + _GAP

    def _fit(self) -> None:
        self.setFixedHeight(round(max((box.bottom() for _, box in self._places()), default=0)))

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            self._begin(painter)
            for thing, box in self._places():
                if isinstance(thing, Strip):
                    _write(painter, box, _heading(thing), theme.now.quiet)
                elif a0 is None or box.intersects(QRectF(a0.rect())):
                    self._paint_panel(painter, thing, box)

    def _paint_panel(self, painter: QPainter, panel: Panel, box: QRectF) -> None:
        assert self.sketch is not None
        picture = QRectF(box.x(), box.y(), box.width(), box.width() * 9 / 16)
        paint_scene(painter, picture, panel.scene, self.sketch.screen)
        if not self.isEnabled():
            painter.save()
            painter.setOpacity(0.65)
            painter.fillRect(picture, QColor(theme.now.card))
            painter.restore()
        line = QRectF(box.x(), picture.bottom() + 2, box.width(), self._line - 2)
        measure = painter.fontMetrics().horizontalAdvance
        named = min(measure(panel.name) + 2, line.width() - measure(panel.length) - 8)
        _write(painter, line.adjusted(0, 0, named - line.width(), 0), panel.name, theme.now.text)
        _write(painter, line.adjusted(named + 5, 0, 0, 0), panel.length, theme.now.quiet)
        for words, colour in ((panel.events, theme.now.accent), (panel.extras, theme.now.quiet)):
            if words:
                line.translate(0, line.height())
                _write(painter, line, ", ".join(words), colour)

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        under = (thing for thing, box in self._places() if a0 and box.contains(a0.position()))
        lines = []
        if isinstance(panel := next(under, None), Panel):
            lines = [f"{panel.name}, {panel.length}", *(f"event {e}" for e in panel.events)]
            lines += panel.extras
        self.setToolTip(tip("\n".join(lines)))


def _heading(strip: Strip) -> str:
    more = f", and {counted(strip.left_out, 'more screen')}" if strip.left_out else ""
    if strip.trial is None:
        return f"Between trials{more}"
    return f"Trial ‘{strip.trial}’, the first of {strip.count:,}{more}"


class Timeline(_Drawing):
    def __init__(self) -> None:
        super().__init__("Timeline of the session")

    def _fit(self) -> None:
        self.setFixedHeight(2 * self._line + 6 if self.sketch else 0)

    def _places(self) -> Iterator[tuple[Stretch, QRectF]]:
        if self.sketch is None or not self.sketch.seconds:
            return
        left, scale = 0.0, self.width() / self.sketch.seconds
        for stretch in self.sketch.stretches:
            yield stretch, QRectF(left, 0, stretch.seconds * scale, self._line + 6)
            left += stretch.seconds * scale

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        if self.sketch is None:
            return
        tasks: dict[str, int] = {}
        with QPainter(self) as painter:
            self._begin(painter)
            middle = (self._line + 6) / 2
            painter.fillRect(QRectF(0, middle - 1, self.width(), 2), QColor(theme.now.line))
            for stretch, box in self._places():
                if stretch.label is None:
                    continue
                task, number = stretch.label.split()
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(theme.series(tasks.setdefault(task, len(tasks))))
                painter.drawRoundedRect(box.adjusted(0, 0, -min(1, box.width() / 2), 0), 3, 3)
                painter.setPen(QColor(theme.now.card))
                for text in (stretch.label, task if number == "1" else number, number):
                    if painter.fontMetrics().horizontalAdvance(text) + 6 <= box.width():
                        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                        break
            scale = QRectF(0, self._line + 6, self.width(), self._line)
            _write(painter, scale, "0:00", theme.now.quiet)
            _write(painter, scale, clock(self.sketch.seconds), theme.now.quiet, right=True)

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        under = (one for one, box in self._places() if a0 and box.contains(a0.position()))
        text = ""
        if (run := next(under, None)) is not None and run.label is not None:
            text = f"{run.label}: {counted(run.trials, 'trial')}, {clock(run.seconds)}"
        self.setToolTip(tip(text))
