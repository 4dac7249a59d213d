"""A rig file as a form. Keys that it does not show, and comments, stay as they are."""

import json
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QListWidget, QListWidgetItem, QWidget

from paradigm.devices.rig import CORNERS
from paradigm.devices.triggers.presets import DEVICES
from paradigm.launcher import widgets as w
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.wording import sentence
from paradigm.session.doctor.listing import Found, Inventory

_SELECTOR = Qt.ItemDataRole.UserRole
_ACROSS = 3


class FormKey(NamedTuple):
    """A key of the rig file, and how its field looks."""

    name: str
    words: str
    example: str = ""
    options: tuple[tuple[str, str], ...] = ()
    """Its values and their words. The first holds where the file leaves the key out."""
    found: str = ""
    """Which of the inventory's lists offers its values."""
    only: tuple[str, ...] = ()
    """The kinds of its component that have this key. If none is named, all have it."""


def _plain(*values: str) -> tuple[tuple[str, str], ...]:
    return tuple((value, value.replace("_", " ")) for value in values)


_RECORDED = ("builtin", "remote", "external")
_RECORDERS = (
    ("none", "None"),
    ("builtin", "Built-in LabRecorder"),
    ("remote", "Remote LabRecorder"),
    ("external", "The lab's own software"),
)
_DRIVERS = ("firmware", "text", "audio", "virtual")
_KEYS = {
    "screen": (
        FormKey("index", "Screen", options=(("0", "0"),), found="screens"),
        FormKey("width", "Width of its picture", "such as 53 cm"),
        FormKey("distance", "Distance from the eyes", "such as 60 cm"),
        FormKey("fullscreen", "Shown as", options=(("true", "Full screen"), ("false", "A window"))),
        FormKey("without_sync", "With no vertical sync", options=_plain("ask", "allow", "refuse")),
        FormKey("photodiode", "Photodiode patch", options=_plain("none", *CORNERS)),
        FormKey("latency", "Latency", "0 ms"),
    ),
    "audio": (
        FormKey("device", "Device", options=_plain("default", "none"), found="sound_devices"),
        FormKey("latency", "Latency", "0 ms"),
    ),
    "recording": (
        FormKey("recorder", "Recorder", options=_RECORDERS),
        FormKey("reference", "Reference electrode", "not given", only=_RECORDED),
        FormKey("ground", "Ground electrode", "not given", only=_RECORDED),
        FormKey("line_frequency", "Mains frequency", "such as 50 Hz", only=_RECORDED),
        FormKey("manufacturer", "Amplifier's maker", "not given", only=_RECORDED),
        FormKey("model", "Amplifier's model", "not given", only=_RECORDED),
        FormKey("host", "Its machine", "localhost", only=("remote",)),
        FormKey("port", "Its control port", "22345", only=("remote",)),
        FormKey("folder", "Its folder", only=("remote",)),
    ),
    "triggers": (
        FormKey("device", "Box", options=_plain("none", *DEVICES)),
        FormKey("port", "Port", found="ports", only=DEVICES),
        FormKey("pulse", "Pulse", "8 ms", only=DEVICES),
    ),
    "tactors": (
        FormKey("driver", "Driver", options=_plain("none", *_DRIVERS)),
        FormKey("channels", "Names, in order", "such as left, right", only=_DRIVERS),
        FormKey("port", "Port", found="ports", only=("firmware", "text")),
        FormKey("device", "Sound card", found="sound_devices", only=("audio",)),
        FormKey("line", "Line that is sent", "such as {left},{right}\\n", only=("text",)),
        FormKey("full_scale", "Full scale", "255", only=("text",)),
    ),
}


class ComponentForm(QWidget):
    """One component of the rig. Its first field says what kind it is, or that there is none."""

    changed = qt_signal()

    def __init__(
        self, name: str, title: str, *buttons: QWidget, extra: QWidget | None = None
    ) -> None:
        super().__init__()
        self.name, self._keys, self._extra = name, _KEYS[name], extra
        self.fields = {key.name: w.Field(key.words, _entry(key)) for key in self._keys}
        self._loaded: dict[str, str] = {}
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(10)
        for number in range(_ACROSS):
            self._grid.setColumnStretch(number, 1)
        for field in self.fields.values():
            QWidget.setParent(field, self)
            field.changed.connect(self._edited)
        self.problem, self.result = w.label("", "problem", wrap=True), w.Status()
        for widget in (self.problem, self.result):
            widget.hide()
        heading = w.row(w.label(title, "heading"), None, *buttons)
        extras = [extra] if extra else []
        widgets: list[w.LayoutItem] = [heading, self._grid, *extras, self.problem, self.result]
        self.setLayout(w.column(w.card(*widgets, gap=6)))
        self._kind_shown: str | None = None
        self._arrange()

    @property
    def kind(self) -> str:
        return self.fields[self._keys[0].name].value

    def _shown(self) -> list[FormKey]:
        keys = self._keys[:1] if self.kind == "none" else self._keys
        return [key for key in keys if not key.only or self.kind in key.only]

    def _edited(self) -> None:
        self._arrange()
        if not self.signalsBlocked():
            self.result.hide()
        self.changed.emit()

    def _arrange(self) -> None:
        if self._kind_shown == self.kind:
            return
        self._kind_shown, shown = self.kind, self._shown()
        for key in self._keys:
            self._grid.removeWidget(self.fields[key.name])
            if key in shown:
                self._grid.addWidget(self.fields[key.name], *divmod(shown.index(key), _ACROSS))
            self.fields[key.name].setVisible(key in shown)
        if self._extra is not None:
            self._extra.setVisible(self.kind != "none")

    def load(self, values: dict[str, Any]) -> None:
        whole = values.get(self.name, "")
        self.blockSignals(True)
        for key in self._keys:
            text = _typed(values.get(f"{self.name}.{key.name}", ""))
            if not text and key.options:
                text = key.options[0][0]
                if key is self._keys[0] and str(whole).lower() == "none":
                    text = "none"
                elif key.name == "recorder" and isinstance(whole, dict):
                    text = "builtin"
            self.fields[key.name].put(text)
        self.blockSignals(False)
        self._loaded = {name: field.value for name, field in self.fields.items()}

    def offer(self, found: Inventory) -> None:
        for key in self._keys:
            if key.found and isinstance(entry := self.fields[key.name].entry, w.Dropdown):
                listed = [(one.value, one.label) for one in getattr(found, key.found)]
                if not key.options:
                    listed = [(value, value) for value, _ in listed]
                entry.offer((dict(key.options) | dict(listed)).items())

    @property
    def changes(self) -> dict[str, Any]:
        was_none = self._loaded.get(self._keys[0].name) == "none"
        if self.kind == "none":
            return {} if was_none else {self.name: "none"}
        values = {key.name: self.fields[key.name].value for key in self._shown()}
        return {
            f"{self.name}.{name}": _value(name, value)
            for name, value in values.items()
            if value != self._loaded.get(name, value) or (was_none and value)
        }

    def flag(self, problems: dict[str, str]) -> None:
        own = {
            key.removeprefix(self.name).lstrip("."): text
            for key, text in problems.items()
            if key.split(".")[0] == self.name
        }
        for key in self._shown():
            self.fields[key.name].flag(own.pop(key.name, ""))
        others = (f"{key}: {text}" if key else sentence(text) for key, text in own.items())
        self.problem.setText("\n".join(others))
        self.problem.setVisible(bool(own))


def _entry(key: FormKey) -> QLineEdit | w.Dropdown | QCheckBox:
    if key.options:
        return w.Dropdown(key.options)
    return w.Dropdown(typed=True) if key.found else w.text_entry(key.example)


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text.replace("\n", "\\n").replace("\r", "\\r")


def _value(name: str, typed: str) -> Any:
    if name == "channels" and typed:
        return typed.replace(",", " ").split()
    return typed == "true" if name == "fullscreen" else typed or None


class StreamList(QWidget):
    """The streams that the rig names and those that were found, to tick for recording."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self.list, self._hint = QListWidget(), w.label("", "hint", wrap=True)
        self.list.setAccessibleName("Streams to record")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemChanged.connect(changed)
        self._loaded: list[Any] = []
        self._found: list[Found] = []
        self.setLayout(w.column(w.label("Streams to record"), self.list, self._hint, gap=2))

    def load(self, selectors: Any) -> None:
        self._loaded = selectors if isinstance(selectors, list) else [selectors] * bool(selectors)
        self._fill(self._loaded)

    def offer(self, found: list[Found]) -> None:
        self._found = found
        self._fill(self._ticked())

    def _ticked(self) -> list[Any]:
        items = filter(None, map(self.list.item, range(self.list.count())))
        return [
            json.loads(item.data(_SELECTOR))
            for item in items
            if item.checkState() == Qt.CheckState.Checked
        ]

    def _fill(self, ticked: list[Any]) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        others = list(self._found)
        for selector in ticked:
            given = selector if isinstance(selector, dict) else {"name": selector}
            alike = [one for one in others if given.items() <= one.details.items()]
            words = ", ".join(f"{key} {value}" for key, value in given.items())
            if len(alike) == 1:
                others.remove(alike[0])
            self._add(_described(alike[0]) if len(alike) == 1 else f"By {words}", selector, True)
        for one in others:
            is_twin = sum(other.value == one.value for other in self._found) > 1
            self._add(_described(one), _selector(one, ("source_id", "hostname") * is_twin), False)
        self.list.blockSignals(False)
        self.list.setVisible(self.list.count() > 0)
        self.list.setFixedHeight(min(5, self.list.count()) * self.list.sizeHintForRow(0) + 4)
        absent = "" if self._found else "None was found. Start the amplifier's LSL program. "
        self._hint.setText(f"{absent}With none ticked, LabRecorder takes the one of type EEG.")

    def _add(self, words: str, selector: Any, is_ticked: bool) -> None:
        self.list.addItem(item := QListWidgetItem(words))
        item.setData(_SELECTOR, json.dumps(selector))
        item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)

    @property
    def changes(self) -> dict[str, Any]:
        ticked = self._ticked()
        return {} if ticked == self._loaded else {"recording.streams": ticked or None}


def _selector(stream: Found, more: Iterable[str]) -> dict[str, Any]:
    return {key: stream.details[key] for key in ("name", "type", *more) if stream.details[key]}


def _described(stream: Found) -> str:
    facts = stream.details
    rate = f" at {facts['rate']:g} Hz" if facts["rate"] else ""
    return f"{stream.value}  ({facts['type']}, {facts['channels']} channels{rate})"
