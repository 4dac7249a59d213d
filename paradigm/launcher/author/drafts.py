"""Text that stood in the editor and was not saved, kept from one day to the next."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from paradigm.launcher.memory import read_values
from paradigm.store.files import write_whole
from paradigm.store.sharing import remove_file
from paradigm.store.user_folders import state_folders, writable_state_folder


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
                remove_file(file)


def kept_drafts() -> list[Draft]:
    # One in a read-only folder could never be dropped, and would be offered at every start.
    folders = (folder for folder in state_folders() if os.access(folder, os.W_OK))
    found = (
        read_values(file) for folder in folders for file in sorted(folder.glob("drafts/*.json"))
    )
    return [
        Draft(Path(values["path"]), values["text"], values["known"])
        for values in found
        if all(isinstance(values.get(key), str) for key in Draft._fields)
    ]
