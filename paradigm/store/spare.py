"""Spare files: what a journal's dataset could not take yet, kept in the user's state folder.

The first line of a spare file names its journal. The rest is only ever added to.
"""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

from filelock import FileLock
from pydantic import BaseModel

from paradigm.problems.errors import BadInput
from paradigm.store.files import sync_file, sync_folder, write_all
from paradigm.store.presence import CAUSES
from paradigm.store.sharing import remove_file
from paradigm.store.user_folders import state_folders

_FOLDER = "spare"

SpareContent = Literal["lines", "stimuli"]
"""A spare file holds the end of a journal, or a list of presented files still to be copied."""


class SpareHeader(BaseModel, frozen=True):
    """The first line of a spare file."""

    holds: SpareContent
    journal: str
    """The journal's absolute path at the time of writing."""
    journal_id: str
    start: int = 0
    """The byte of the journal at which the lines begin."""
    folder_away: bool = False
    """Whether the data folder had gone, as opposed to being full."""


class SpareFile(NamedTuple):
    """A spare file as it was found."""

    path: Path
    header: SpareHeader

    def content(self) -> bytes:
        return self.path.read_bytes().partition(b"\n")[2]


class SpareWriter:
    """Keeps content in the first state folder that takes it, and moves on if that one fills.

    It holds the file's lock, so that no other program uses the file before this one is done.
    """

    def __init__(self, header: SpareHeader) -> None:
        self.header = header
        self.path: Path | None = None
        """The spare file, or None while no folder holds all of the content."""
        self._content = bytearray(json_line(header))
        self._made: list[tuple[Path, BinaryIO, FileLock]] = []

    def add(self, content: bytes) -> None:
        self._content += content
        if self.path is not None:
            with suppress(OSError):
                write_all(self._made[-1][1], content)
                return
        self.path = None
        for folder in state_folders(make=True):
            with suppress(OSError):
                self._begin(folder / _FOLDER)
                return

    def _begin(self, folder: Path) -> None:
        folder.mkdir(0o700, exist_ok=True)
        path = folder / f"{self.header.journal_id[:8]}-{secrets.token_hex(4)}.jsonl"
        lock = _lock(path)
        lock.acquire()
        file = None
        try:
            file = path.open("xb", buffering=0)
            write_all(file, self._content)
        except OSError:
            _release(path, file, lock, keep=False)
            raise
        self.close(keep=False)
        self.path, self._made = path, [(path, file, lock)]

    def sync(self) -> None:
        for path, file, _ in self._made:
            with suppress(OSError, ValueError):
                sync_file(file)
                sync_folder(path.parent)

    def close(self, *, keep: bool) -> None:
        for made in self._made:
            _release(*made, keep=keep)
        self._made = []


def json_line(model: BaseModel) -> bytes:
    """The model as a line of JSON. It is ASCII, since a path need not be valid Unicode."""
    return f"{json.dumps(model.model_dump())}\n".encode()


def _lock(path: Path) -> FileLock:
    return FileLock(path.with_suffix(".lock"), blocking=False, thread_local=False)


def _release(path: Path, file: BinaryIO | None, lock: FileLock, *, keep: bool) -> None:
    with suppress(OSError):
        if file is not None:
            file.close()
        if not keep:
            remove_file(path)
    lock.release()
    with suppress(OSError):
        path.with_suffix(".lock").unlink()


def find_spares() -> list[SpareFile]:
    """The spare files of every dataset. Those with lines come before those with stimuli."""
    found = []
    for folder in state_folders():
        for path in sorted(folder.glob(f"{_FOLDER}/*.jsonl")):
            with suppress(OSError, ValueError), path.open("rb") as file:
                found.append(
                    SpareFile(path, SpareHeader.model_validate(json.loads(file.readline())))
                )
    return sorted(found, key=lambda spare: spare.header.holds)


@contextmanager
def locked(spare: SpareFile) -> Iterator[bool]:
    """Lock the file, and give whether it is free: no live program is writing or using it."""
    lock = _lock(spare.path)
    try:
        lock.acquire()
    except TimeoutError:
        yield False
        return
    except OSError:
        # Its folder cannot be written, so its writer has stopped.
        pass
    try:
        yield spare.path.exists()
    finally:
        _release(spare.path, None, lock, keep=True)


def spares_of_absent_folder(root: Path) -> list[SpareFile]:
    """The spare files that were written because this data folder went away."""
    sourcedata = (root / "sourcedata").resolve()
    return [
        spare
        for spare in find_spares()
        if spare.header.folder_away and Path(spare.header.journal).is_relative_to(sourcedata)
    ]


def still_away_error(root: Path, spares: list[SpareFile]) -> BadInput:
    return BadInput(
        f"The data folder {root} went away during a session, and is not back: {CAUSES}. Bring it "
        "back, or run `paradigm export` on it where it is now, which adds the events that were "
        f"kept meanwhile. If it is lost for good, move the files out of {spares[0].path.parent}."
    )
