"""The Rig page's list of streams to record."""

import json
from collections.abc import Callable, Iterable
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from paradigm.launcher import widgets as w
from paradigm.session.doctor.listing import Found

_SELECTOR = Qt.ItemDataRole.UserRole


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
