"""Widgets that show a state: 'ok', 'warning', 'fault', 'info', 'waiting' or 'unused'."""

from collections.abc import Callable

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import (
    QApplication,
    QFrame,
    QWidget,
)

from paradigm.backend.messages import Failure
from paradigm.launcher import theme
from paradigm.launcher.widgets.basic import button, label, restyle, tip
from paradigm.launcher.widgets.layouts import empty, row
from paradigm.launcher.wording import sentence

Action = tuple[str, Callable[[], object]]
"""The words on a button, and what it does."""
_BANNER_LINES = 4
_BANNER_LETTERS = 600


class StateIcon(QWidget):
    """An icon that tells a state by shape as well as by colour."""

    def __init__(self, state: str = "waiting") -> None:
        super().__init__()
        self.state = state
        self.setFixedSize(16, max(16, self.fontMetrics().height()))

    def show_state(self, state: str) -> None:
        if state != self.state:
            self.state = state
            self.setAccessibleName(state)
            self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        shapes: dict[str, list[list[tuple[float, float]]]] = {
            "ok": [[(4.6, 8.2), (7, 10.6), (11.4, 5.6)]],
            "warning": [[(8, 4.4), (8, 8.6)], [(8, 11.4), (8, 11.5)]],
            "fault": [[(5.4, 5.4), (10.6, 10.6)], [(10.6, 5.4), (5.4, 10.6)]],
            "info": [[(8, 7.4), (8, 11.6)], [(8, 4.5), (8, 4.6)]],
            "unused": [[(5, 8), (11, 8)]],
        }
        is_solid = self.state not in ("unused", "waiting")
        colour = QColor(theme.now.accent) if self.state == "info" else theme.of_state(self.state)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(0, (self.height() - 16) / 2)
            painter.setPen(colour if is_solid else QColor(theme.now.edge))
            if is_solid:
                painter.setBrush(colour)
            painter.drawEllipse(QRectF(1, 1, 14, 14))
            ink = QColor(theme.now.card if is_solid else theme.now.edge)
            painter.setPen(QPen(ink, 1.8, cap=Qt.PenCapStyle.RoundCap))
            for stroke in shapes.get(self.state, []):
                painter.drawPolyline(QPolygonF([QPointF(*point) for point in stroke]))


class Status(QWidget):
    """A line with a state's icon, a name, and what there is to say of it."""

    def __init__(self, name: str = "", *, name_width: int = 0) -> None:
        super().__init__()
        self.mark, self.words, self.name = StateIcon(), label("", "quiet", wrap=True), label(name)
        self.name.setFixedWidth(name_width)
        layout = row(self.mark, self.name, self.words, grow=[self.words])
        for widget in (self.mark, self.name):
            layout.setAlignment(widget, Qt.AlignmentFlag.AlignTop)
        self.words.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(layout)
        self.name.setVisible(bool(name))

    def say(self, state: str, text: str) -> None:
        self.mark.show_state(state)
        self.words.setText(text)
        restyle(self.words, "role", "" if state == "fault" else "quiet")


class Banner(QFrame):
    """A message across the page. It never blocks the window."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.mark, self.words, self._actions = StateIcon(), label(wrap=True), row(gap=6)
        layout = row(self.mark, self.words, self._actions, gap=10, grow=[self.words])
        layout.setContentsMargins(14, 8, 10, 8)
        self.setLayout(layout)
        self.hide()

    def say(self, state: str, text: str, *actions: Action, details: str = "") -> None:
        """Shows a message until the page hides it. `details` can be copied for a bug report."""
        whole = sentence(text.strip())
        shown = "\n".join(whole.splitlines()[:_BANNER_LINES])[:_BANNER_LETTERS]
        self.mark.show_state(state)
        self.words.setText(shown if shown == whole else f"{shown} …")
        self.words.setToolTip("" if shown == whole else tip(whole[:4000]))
        restyle(self, "state", state)
        if details or shown != whole:
            copied = f"{whole}\n\n{details}".strip()
            actions = (("Copy details", lambda: _copy(copied)), *actions)
        empty(self._actions)
        for name, action in actions:
            self._actions.addWidget(button(name, action))
        self.show()

    def tell(self, state: str, text: str, *actions: Action, details: str = "") -> None:
        """Shows a message as `say` does, with a button that closes it."""
        self.say(state, text, *actions, ("Close", self.hide), details=details)

    def fail(self, failure: Failure) -> None:
        self.tell("fault", failure.message, details=failure.details)


def _copy(text: str) -> None:
    if (clipboard := QApplication.clipboard()) is not None:
        clipboard.setText(text)
