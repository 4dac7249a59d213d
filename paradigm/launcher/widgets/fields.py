"""The inputs of forms."""

from collections.abc import Iterable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QLineEdit,
    QSizePolicy,
    QWidget,
)

from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.widgets.basic import ElidedLabel, label, restyle
from paradigm.launcher.widgets.layouts import column
from paradigm.launcher.wording import sentence


class Dropdown(QComboBox):
    """A list of options, each a value and its words. If it can be `typed` in, those are equal."""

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
        """Replaces the options without changing what is chosen."""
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

    changed = qt_signal()

    def __init__(self, name: str, entry: QLineEdit | Dropdown | QCheckBox, hint: str = "") -> None:
        super().__init__()
        self.entry, self._hint, self.problem = entry, hint, ""
        self._note = label(wrap=True)
        entry.setAccessibleName(name)
        if isinstance(entry, QCheckBox):
            entry.setText(name.replace("&", "&&"))
            entry.toggled.connect(self.changed)
            self.setLayout(column(entry, self._note, None, gap=2))
        else:
            typed = entry.currentTextChanged if isinstance(entry, Dropdown) else entry.textChanged
            typed.connect(self.changed)
            self.setLayout(column(ElidedLabel(name), entry, self._note, None, gap=2))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.flag("")

    @property
    def value(self) -> str:
        if isinstance(self.entry, QCheckBox):
            return str(self.entry.isChecked()).lower()
        return self.entry.value if isinstance(self.entry, Dropdown) else self.entry.text().strip()

    def put(self, value: str) -> None:
        if isinstance(self.entry, QCheckBox):
            self.entry.setChecked(value.lower() in ("true", "yes", "on"))
        elif isinstance(self.entry, Dropdown):
            self.entry.choose(value)
        elif value != self.entry.text():
            self.entry.setText(value)
            self.entry.setCursorPosition(0)

    def flag(self, problem: str, *, in_words: bool = True) -> None:
        """Marks what is wrong. A narrow field is not marked `in_words`: its page shows them."""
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
