"""A rig file as a form. Keys that it does not show, and comments, stay as they are."""

from typing import Any, NamedTuple

from PyQt6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from paradigm.devices import rig_montage
from paradigm.devices.rig import CORNERS
from paradigm.devices.triggers.presets import DEVICES
from paradigm.launcher import widgets as w
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.wording import sentence
from paradigm.session.doctor.listing import Inventory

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
    examples: tuple[str, ...] = ()
    """Values that are offered, though any other can be typed."""


def _plain(*values: str) -> tuple[tuple[str, str], ...]:
    return tuple((value, value.replace("_", " ")) for value in values)


_RECORDED = ("builtin", "remote", "external")
_RECORDERS = (
    ("none", "None"),
    ("builtin", "Built-in LabRecorder"),
    ("remote", "Remote LabRecorder"),
    ("external", "The lab's own software"),
)
_UNITS = (("", "the stream's own"), ("uV", "µV"), ("mV", "mV"), ("V", "V"))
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
        FormKey(
            "montage",
            "Montage, or its file",
            "by the labels",
            only=_RECORDED,
            examples=rig_montage.NAMES,
        ),
        FormKey("labels", "Channel labels, in order", "the stream's own", only=_RECORDED),
        FormKey("unit", "Unit of the EEG", options=_UNITS, only=_RECORDED),
        FormKey("bad", "Always bad channels", "none", only=_RECORDED),
        FormKey(
            "without_signal",
            "With a dead signal",
            options=_plain("refuse", "allow"),
            only=_RECORDED,
        ),
        FormKey("onsets", "Events' onsets", options=_plain("stamped", "measured"), only=_RECORDED),
        FormKey("sensors.photodiode", "Photodiode's channel", "none", only=_RECORDED),
        FormKey("sensors.microphone", "Microphone's channel", "none", only=_RECORDED),
        FormKey("sensors.trigger", "Trigger channel", "none", only=_RECORDED),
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
        self._in_full: set[str] = set()
        """The sensors that the file gives by their keys, since they may name a stream too."""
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
        self._in_full = {
            key.name for key in self._keys if f"{self.name}.{key.name}.channel" in values
        }
        for key in self._keys:
            text = _typed(values.get(self._dotted(key.name), ""))
            if not text and key.options:
                text = key.options[0][0]
                if key is self._keys[0] and str(whole).lower() == "none":
                    text = "none"
                elif key.name == "recorder" and isinstance(whole, dict):
                    text = "builtin"
            self.fields[key.name].put(text)
        self.blockSignals(False)
        self._loaded = {name: field.value for name, field in self.fields.items()}

    def _dotted(self, name: str) -> str:
        return f"{self.name}.{name}" + ".channel" * (name in self._in_full)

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
        # A component that is new gets its kind and what was typed, and no defaults.
        defaults = {key.name: key.options[0][0] for key in self._keys[1:] if key.options}
        return {
            self._dotted(name) if value else f"{self.name}.{name}": _value(name, value)
            for name, value in values.items()
            if value != self._loaded.get(name, value)
            or (was_none and value not in ("", defaults.get(name)))
        }

    def flag(self, problems: dict[str, str]) -> None:
        own = {
            key.removeprefix(self.name).lstrip("."): text
            for key, text in problems.items()
            if key.split(".")[0] == self.name
        }
        for key in self._shown():
            problem = own.pop(key.name, "") or own.pop(f"{key.name}.channel", "")
            self.fields[key.name].flag(problem)
        others = (f"{key}: {text}" if key else sentence(text) for key, text in own.items())
        self.problem.setText("\n".join(others))
        self.problem.setVisible(bool(own))


def _entry(key: FormKey) -> QLineEdit | w.Dropdown | QCheckBox:
    if key.options:
        return w.Dropdown(key.options)
    if key.examples:
        entry = w.Dropdown(zip(key.examples, key.examples, strict=True), typed=True)
        entry.setCurrentIndex(-1)
        if (line := entry.lineEdit()) is not None:
            line.setPlaceholderText(key.example)
        return entry
    return w.Dropdown(typed=True) if key.found else w.text_entry(key.example)


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text.replace("\n", "\\n").replace("\r", "\\r")


def _value(name: str, typed: str) -> Any:
    if name == "channels" and typed:
        return typed.replace(",", " ").split()
    if name in ("labels", "bad") and typed:
        # A channel's name can have spaces, so they part names only where there is no comma.
        parts = typed.split("," if "," in typed or name == "bad" else None)
        return [part.strip() for part in parts if part.strip()]
    return typed == "true" if name == "fullscreen" else typed or None
