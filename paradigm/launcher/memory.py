"""What the launcher remembers from one day to the next: choices, and text that was not saved."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from PyQt6.QtCore import QObject

from paradigm.launcher.qt_signal import qt_signal
from paradigm.session.request import DEFAULT_DATA
from paradigm.store.files import write_whole
from paradigm.store.user_folders import state_folders, writable_state_folder

_RECENT = 20


def _read(path: Path) -> dict[str, Any]:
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
        self._values = next(filter(None, map(_read, known)), {})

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


class Draft(NamedTuple):
    """A protocol's text as it stood in the editor."""

    path: Path
    text: str
    known: str
    """What the file held when the editor last read or wrote it."""


def _draft_file(folder: Path, path: Path) -> Path:
    name = hashlib.sha256(str(path).encode(errors="replace")).hexdigest()[:16]
    return folder / "drafts" / f"{name}.json"


def keep_draft(draft: Draft) -> None:
    values = {"path": str(draft.path), "text": draft.text, "known": draft.known}
    file = _draft_file(writable_state_folder(), draft.path)
    write_whole(file, [json.dumps(values).encode()])
    drop_draft(draft.path, but=file)


def drop_draft(path: Path, but: Path | None = None) -> None:
    for folder in state_folders():
        if (file := _draft_file(folder, path)) != but:
            with suppress(OSError):
                file.unlink()


def drafts() -> list[Draft]:
    # One in a read-only folder could never be dropped, and would be offered at every start.
    folders = (folder for folder in state_folders() if os.access(folder, os.W_OK))
    found = (_read(file) for folder in folders for file in sorted(folder.glob("drafts/*.json")))
    return [
        Draft(Path(values["path"]), values["text"], values["known"])
        for values in found
        if all(isinstance(values.get(key), str) for key in Draft._fields)
    ]
