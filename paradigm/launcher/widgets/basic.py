"""Labels, buttons and other single widgets. None of them reads text as markup."""

import html
from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QLabel,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QWidget,
)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` chooses its look from the style sheet."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    if wrap:
        # Otherwise a long word, such as a path, would widen the window.
        made.setMinimumWidth(40)
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return made


def tip(text: str) -> str:
    """A tool tip that shows this text as it is. Qt would guess whether plain text is markup."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


class ElidedLabel(QLabel):
    """A label of one line, shortened to the room that it has."""

    def __init__(self, text: str = "", role: str = "", *, from_left: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._mode = Qt.TextElideMode.ElideLeft if from_left else Qt.TextElideMode.ElideRight

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(self.text(), self._mode, self.width())
        self.setToolTip(tip(self.text()) if text != self.text() else "")
        with QPainter(self) as painter:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


def button(text: str, action: Callable[[], object], role: str = "", hint: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setToolTip(tip(hint))
    # A clicked button must not keep the focus, or a participant's space bar would press it again.
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made


def progress_bar() -> QProgressBar:
    bar = QProgressBar()
    bar.setTextVisible(False)
    return bar


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Sets a property that the style sheet selects by. Qt does not notice that by itself."""
    if widget.property(name) != value and (style := widget.style()) is not None:
        widget.setProperty(name, value)
        style.unpolish(widget)
        style.polish(widget)


def after(owner: QWidget, milliseconds: int, action: Callable[[], object]) -> QTimer:
    """A timer that runs the action once, that long after it was last started."""
    timer = QTimer(owner)
    timer.setSingleShot(True)
    timer.setInterval(milliseconds)
    timer.timeout.connect(action)
    return timer
