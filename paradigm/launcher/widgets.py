"""The small parts from which pages are built. None of them reads text as markup."""

import html
from collections.abc import Callable, Iterable, Sequence

from PyQt6.QtCore import QPointF, QRectF, Qt, QTimer
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF, QWheelEvent
from PyQt6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from paradigm.backend.link import Failure
from paradigm.launcher import theme
from paradigm.launcher.signals import signal
from paradigm.launcher.words import sentence

Part = QWidget | QLayout | None
"""None takes up the room that is left."""
Action = tuple[str, Callable[[], object]]
_BANNER_LINES = 4
_BANNER_LETTERS = 600


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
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
    """Qt guesses whether a tool tip is markup, so we make it markup that says just this."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


class Line(QLabel):
    """One line, shortened to the room that it has."""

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


def restyle(widget: QWidget, name: str, value: object) -> None:
    if widget.property(name) != value and (style := widget.style()) is not None:
        widget.setProperty(name, value)
        style.unpolish(widget)
        style.polish(widget)


def fill(layout: QBoxLayout, parts: Iterable[Part], gap: int, grow: Sequence[Part]) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(gap)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QWidget):
            layout.addWidget(part, int(part in grow))
        else:
            layout.addLayout(part, int(part in grow))


def row(*parts: Part, gap: int = 8, grow: Sequence[Part] = ()) -> QHBoxLayout:
    fill(layout := QHBoxLayout(), parts, gap, grow)
    return layout


def column(*parts: Part, gap: int = 8, grow: Sequence[Part] = ()) -> QVBoxLayout:
    fill(layout := QVBoxLayout(), parts, gap, grow)
    return layout


def boxed(layout: QLayout) -> QWidget:
    box = QWidget()
    box.setLayout(layout)
    return box


def card(*parts: Part, gap: int = 8, grow: Sequence[Part] = ()) -> QFrame:
    frame, layout = QFrame(), column(*parts, gap=gap, grow=grow)
    frame.setObjectName("card")
    layout.setContentsMargins(14, 12, 14, 12)
    frame.setLayout(layout)
    return frame


def scrolled(layout: QLayout) -> QScrollArea:
    area, content = QScrollArea(), boxed(layout)
    content.setObjectName("scrolled")
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    for part in (content, area.viewport()):
        assert part is not None
        part.setAutoFillBackground(False)
    return area


def empty(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


def nothing_here(heading: str, advice: str, *parts: Part) -> QFrame:
    """What a page shows while it is empty."""
    texts = (label(heading, "heading"), label(advice, "quiet", wrap=True))
    for text in texts:
        text.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return card(None, *texts, row(None, *parts, None), None, gap=12)


def progress_bar() -> QProgressBar:
    bar = QProgressBar()
    bar.setTextVisible(False)
    return bar


def after(owner: QWidget, milliseconds: int, action: Callable[[], object]) -> QTimer:
    """Runs once, that long after the timer was last started."""
    timer = QTimer(owner)
    timer.setSingleShot(True)
    timer.setInterval(milliseconds)
    timer.timeout.connect(action)
    return timer


class Mark(QWidget):
    """A state, told by shape as well as by colour."""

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
    """A mark, a name and what there is to say of it."""

    def __init__(self, name: str = "", *, name_width: int = 0) -> None:
        super().__init__()
        self.mark, self.words, self.name = Mark(), label("", "quiet", wrap=True), label(name)
        self.name.setFixedWidth(name_width)
        layout = row(self.mark, self.name, self.words, grow=[self.words])
        for part in (self.mark, self.name):
            layout.setAlignment(part, Qt.AlignmentFlag.AlignTop)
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
        self.mark, self.words, self._actions = Mark(), label(wrap=True), row(gap=6)
        layout = row(self.mark, self.words, self._actions, gap=10, grow=[self.words])
        layout.setContentsMargins(14, 8, 10, 8)
        self.setLayout(layout)
        self.hide()

    def say(self, state: str, text: str, *actions: Action, details: str = "") -> None:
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
        """Until the user closes it."""
        self.say(state, text, *actions, ("Close", self.hide), details=details)

    def fail(self, failure: Failure) -> None:
        self.tell("fault", failure.message, details=failure.details)


def _copy(text: str) -> None:
    if (clipboard := QApplication.clipboard()) is not None:
        clipboard.setText(text)


class Choice(QComboBox):
    """Each option has words to show and a value. Where it can be typed in, they are the same."""

    def __init__(self, options: Iterable[tuple[str, str]] = (), *, typed: bool = False) -> None:
        super().__init__()
        self.setEditable(typed)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        if typed:
            self.setCompleter(None)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setMaxVisibleItems(18)
        for value, words in options:
            self.addItem(words, value)

    @property
    def value(self) -> str:
        return self.currentText().strip() if self.isEditable() else self.currentData() or ""

    def choose(self, value: str) -> None:
        if self.isEditable():
            self.setEditText(value)
            return
        if self.findData(value) < 0:
            self.addItem(value, value)
        self.setCurrentIndex(self.findData(value))

    def offer(self, options: Iterable[tuple[str, str]]) -> None:
        """Without changing what is chosen."""
        value = self.value
        self.blockSignals(True)
        self.clear()
        for each, words in options:
            self.addItem(words, each)
        if value or self.isEditable():
            self.choose(value)
        self.blockSignals(False)

    def wheelEvent(self, e: QWheelEvent | None) -> None:
        # Scrolling a page must not change a setting on the way.
        if e is not None:
            e.ignore()


class Field(QWidget):
    """An input with its name above it, and below it what is wrong."""

    changed = signal()

    def __init__(self, name: str, entry: QLineEdit | Choice | QCheckBox, hint: str = "") -> None:
        super().__init__()
        self.entry, self._hint, self.problem = entry, hint, ""
        self._note = label(wrap=True)
        entry.setAccessibleName(name)
        if isinstance(entry, QCheckBox):
            entry.setText(name.replace("&", "&&"))
            entry.toggled.connect(self.changed)
            self.setLayout(column(entry, self._note, None, gap=2))
        else:
            typed = entry.currentTextChanged if isinstance(entry, Choice) else entry.textChanged
            typed.connect(self.changed)
            self.setLayout(column(Line(name), entry, self._note, None, gap=2))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.flag("")

    @property
    def value(self) -> str:
        if isinstance(self.entry, QCheckBox):
            return str(self.entry.isChecked()).lower()
        return self.entry.value if isinstance(self.entry, Choice) else self.entry.text().strip()

    def put(self, value: str) -> None:
        if isinstance(self.entry, QCheckBox):
            self.entry.setChecked(value.lower() in ("true", "yes", "on"))
        elif isinstance(self.entry, Choice):
            self.entry.choose(value)
        elif value != self.entry.text():
            self.entry.setText(value)
            self.entry.setCursorPosition(0)

    def flag(self, problem: str, *, in_words: bool = True) -> None:
        """Without words where the field is too narrow, and the page shows them beside it."""
        self.problem = sentence(problem)
        self._note.setText((self.problem if in_words else "") or self._hint)
        self._note.setVisible(bool(self._note.text()))
        self.entry.setAccessibleDescription(self.problem or self._hint)
        restyle(self._note, "role", "problem" if problem else "hint")
        restyle(self.entry, "wrong", bool(problem))


def text_entry(example: str = "") -> QLineEdit:
    entry = QLineEdit()
    entry.setPlaceholderText(example)
    return entry
