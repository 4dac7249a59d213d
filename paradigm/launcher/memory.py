"""The choices that the launcher remembers from one day to the next."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject

from paradigm.launcher.qt_signal import qt_signal
from paradigm.session.request import DEFAULT_DATA
from paradigm.store.files import write_whole
from paradigm.store.user_folders import state_folders, writable_state_folder

_RECENT = 20


def read_values(path: Path) -> dict[str, Any]:
    """The file's values, or none if it is missing or damaged."""
    with suppress(OSError, ValueError):
        if isinstance(values := json.loads(path.read_bytes()), dict):
            return values
    return {}


class Memory(QObject):
    """The user's choices by key, kept in `launcher.json`. `changed` carries a key that changed."""

    changed = qt_signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._path = writable_state_folder() / "launcher.json"
        # A home that has become read-only still holds the choices that were made until then.
        known = (self._path, *(folder / self._path.name for folder in state_folders()))
        self._values = next(filter(None, map(read_values, known)), {})

    def text(self, key: str) -> str:
        value = self._values.get(key)
        return value if isinstance(value, str) else ""

    def texts(self, key: str) -> list[str]:
        values = self._values.get(key)
        return [v for v in values if isinstance(v, str)] if isinstance(values, list) else []

    def keep(self, key: str, value: str | list[str]) -> None:
        if self._values.get(key) != value:
            self._values[key] = value
            # A settings folder that cannot be written must not stand in a session's way.
            with suppress(OSError):
                write_whole(self._path, [json.dumps(self._values, indent=2).encode()])
            self.changed.emit(key)

    def add(self, key: str, value: str) -> None:
        """Puts a value at the front of a list of recent ones."""
        self.keep(key, list(dict.fromkeys([value, *self.texts(key)]))[:_RECENT])

    @property
    def data(self) -> Path:
        return Path(self.text("data") or DEFAULT_DATA).absolute()

    @property
    def rig(self) -> Path | None:
        """The chosen rig file. None means the one in the user's settings, as for a command."""
        return Path(self.text("rig")) if self.text("rig") else None
