"""The scale, the filters and the number of lanes. Both pages share and remember them."""

from typing import NamedTuple

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QWidget

from paradigm.backend.eeg.updates import Filters
from paradigm.launcher import widgets as w
from paradigm.launcher.memory import Memory
from paradigm.launcher.qt_signal import qt_signal


class _ViewSetting(NamedTuple):
    hint: str
    default: str
    options: dict[str, str]


def _each(words: str, *values: float) -> dict[str, str]:
    return {f"{value:g}": words.format(f"{value:g}") for value in values}


_SETTINGS = {
    "scale": _ViewSetting(
        "Scale: from the middle of an EEG lane to its edge",
        "50",
        _each("±{} µV", 10, 20, 50, 100, 200, 500),
    ),
    "high-pass": _ViewSetting(
        "High-pass filter, for the traces only", "1", _each("From {} Hz", 0.1, 0.5, 1, 2, 8)
    ),
    "low-pass": _ViewSetting(
        "Low-pass filter, for the traces only",
        "40",
        _each("To {} Hz", 15, 30, 40, 70, 100) | {"none": "No limit"},
    ),
    "notch": _ViewSetting(
        "Notch filter, for the traces only. The mains is the rig's, or else both 50 and 60 Hz",
        "mains",
        {"mains": "Notch mains"} | _each("Notch {} Hz", 50, 60) | {"none": "No notch"},
    ),
    "lanes": _ViewSetting(
        "Channels in view at a time. Auto is as many as have room for their names",
        "fit",
        {"fit": "Auto lanes"} | _each("{} lanes", 8, 16, 32) | {"all": "All lanes"},
    ),
}


class ViewChoices(QWidget):
    """A row of drop-down lists, by the names in `lists`."""

    changed = qt_signal()

    def __init__(self, memory: Memory) -> None:
        super().__init__()
        self._memory = memory
        self.lists = {name: w.Dropdown(one.options.items()) for name, one in _SETTINGS.items()}
        self._recall()
        for name, choice in self.lists.items():
            choice.setAccessibleName(_SETTINGS[name].hint)
            choice.setToolTip(w.tip(_SETTINGS[name].hint))
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            choice.activated.connect(lambda _, name=name: self._keep(name))
        self.setLayout(w.row(*self.lists.values(), gap=4))
        memory.changed.connect(self._recall)

    def _keep(self, name: str) -> None:
        self._memory.keep(f"signal {name}", self.lists[name].value)

    def _recall(self) -> None:
        for name, setting in _SETTINGS.items():
            kept = self._memory.text(f"signal {name}")
            self.lists[name].choose(kept if kept in setting.options else setting.default)
        self.changed.emit()

    @property
    def scale(self) -> float:
        return float(self.lists["scale"].value)

    @property
    def lanes(self) -> int | None:
        """The most channels in view at a time. None is as many as have room for their names."""
        lanes = self.lists["lanes"].value
        return None if lanes == "fit" else 10**6 if lanes == "all" else int(lanes)

    @property
    def filters(self) -> Filters:
        high, low, notch = (self.lists[name].value for name in ("high-pass", "low-pass", "notch"))
        notches = None if notch == "mains" else () if notch == "none" else (float(notch),)
        return Filters(float(high), None if low == "none" else float(low), notches)
