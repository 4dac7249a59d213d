"""Keeping a session to one program at a time, and reserving the names of its runs."""

import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from paradigm.problems.errors import BadInput
from paradigm.problems.prose import on_command_line
from paradigm.store.files import write_whole
from paradigm.store.folder import DatasetFolder
from paradigm.store.names import Name, RunName, SittingName, check_label, session_stem
from paradigm.store.presence import FolderAway, presence_of
from paradigm.store.sharing import remove_file

_LOCK = ".lock"
_WRITING = ".writing"
"""This file names the open journals, to tell them from those that a crash left."""
_LOCK_WAIT = 0.5
"""Seconds to wait for the lock, which `is_claimed` in another program takes for an instant."""


class Claim:
    """The right to add runs to one session. The system takes it back if the process dies.

    A sitting gets one from `Dataset.claim`. Within its `with`, the calling thread writes nothing
    into the dataset while the dataset's drive is away.
    """

    def __init__(self, dataset: DatasetFolder, subject: str, session: str | None) -> None:
        self._dataset = dataset
        self._subject = check_label("subject", subject)
        self._session = None if session is None else check_label("session", session)
        self._folder = dataset.originals(subject, session)
        self._writing: dict[type[Name], str] = {}
        self._lock = FileLock(self._folder / _LOCK, thread_local=False)
        self._locking = threading.Lock()
        self._is_open = True
        self._guard = ExitStack()
        try:
            dataset.make_folder(self._folder)
            dataset.know_by(presence_of(self._folder))
            self._lock.acquire(timeout=_LOCK_WAIT)
            remove_file(self._folder / _WRITING)
        except Timeout:
            raise busy_error(subject, session) from None
        except OSError as error:
            raise unwritable_error(self._folder, error) from error

    def renew(self) -> None:
        """Take the lock again if it died with a drive that was away. Raises BadInput."""
        with self._locking:
            if not self._is_open or is_claimed(self._folder):
                return
            try:
                self._dataset.make_folder(self._folder)
                with suppress(OSError):
                    self._lock.release()
                lock = FileLock(self._folder / _LOCK, thread_local=False)
                lock.acquire(timeout=_LOCK_WAIT)
                self._lock = lock
            except OSError as error:
                raise unwritable_error(self._folder, error) from error

    def reserve_sitting(self, task: str) -> SittingName:
        """Take the next free sitting number, by creating its empty journal."""
        taken = self._dataset.sittings(self._subject, self._session, check_label("task", task))
        number = max((name.sitting for name in taken), default=0) + 1
        name = SittingName(self._subject, self._session, task, number)
        self._reserve(name)
        return name

    def reserve_run(self, task: str, run: int | None = None) -> RunName:
        """Take the next free number, or `run`, by creating its empty journal."""
        taken = self._dataset.runs(self._subject, self._session, check_label("task", task))
        number = max((name.run for name in taken), default=0) + 1 if run is None else run
        name = RunName(self._subject, self._session, task, number)
        if name in taken:
            raise BadInput(f"{name} exists already. Choose another subject or session, or resume.")
        self._reserve(name)
        return name

    def _reserve(self, name: Name) -> None:
        self._writing[type(name)] = name.stem
        try:
            with self._dataset.guarded():
                write_whole(self._folder / _WRITING, ["\n".join(self._writing.values()).encode()])
            self._dataset.journal(name).touch(exist_ok=False)
        except OSError as error:
            raise unwritable_error(self._dataset.journal(name), error) from error

    def discard(self, name: Name) -> None:
        """Give back a name, unless something has been written under it."""
        journal = self._dataset.journal(name)
        with suppress(OSError):
            if journal.stat().st_size == 0:
                remove_file(journal)

    def close(self) -> None:
        with self._locking:
            if self._lock.is_locked and self._dataset.is_present():
                with suppress(OSError):
                    remove_file(self._folder / _WRITING)
            self._is_open = False
            with suppress(OSError):
                self._lock.release()

    def __enter__(self) -> Self:
        self._guard.enter_context(self._dataset.guarded())
        return self

    def __exit__(self, *_: object) -> None:
        with self._guard:
            self.close()


def is_being_written(folder: Path, name: Name) -> bool:
    """Whether the program that has claimed this session's folder has the journal open."""
    try:
        names = (folder / _WRITING).read_text("utf-8").split()
    except OSError:
        return False
    return name.stem in names and is_claimed(folder)


def is_claimed(folder: Path) -> bool:
    """Whether a live program has claimed this session's folder."""
    if not (path := folder / _LOCK).exists():
        return False
    try:
        with FileLock(path, blocking=False):
            return False
    except Timeout:
        return True
    except OSError:
        return False


def busy_error(subject: str, session: str | None) -> BadInput:
    return BadInput(
        f"{session_stem(subject, session)} is being recorded by another program now. "
        "Let that one end, or choose another subject or session."
    )


def unwritable_error(path: Path, error: OSError) -> BadInput:
    fix = (
        "Bring it back."
        if isinstance(error, FolderAway)
        else f"Choose another folder{on_command_line(' with --data')}."
    )
    return BadInput(f"Cannot write to {path}: {error.strerror}. {fix}")
