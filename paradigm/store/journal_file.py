"""Writing a journal's bytes safely, even if the disk fills or the folder goes away."""

import errno
import os
import secrets
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from paradigm.engine.ports import Fault, FaultSource, Report
from paradigm.problems.errors import BadInput
from paradigm.store.files import make_folder, sync_file, sync_folder, write_all
from paradigm.store.presence import FolderAway
from paradigm.store.sharing import when_free
from paradigm.store.spare import SpareContent, SpareHeader, SpareWriter

_ID_WITHIN = 128
"""A journal's id is within this many bytes of its start."""


def new_journal_id() -> str:
    return secrets.token_hex(16)


def has_id(path: Path, journal_id: str) -> bool:
    """Whether this is that very journal or a copy of it, and not another of the same name."""
    try:
        with path.open("rb", buffering=0) as file:
            return journal_id.encode() in file.read(_ID_WITHIN)
    except OSError:
        return False


def complete(path: Path, start: int, lines: bytes) -> None:
    """Add what the journal lacks of `lines`, which belong at its byte `start`. Raises OSError."""
    with path.open("r+b", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(start)
        # A drive that was pulled can leave zeros in place of what never reached it.
        held = file.readall().rstrip(b"\0")
        if size < start or not (lines.startswith(held) or held.startswith(lines)):
            raise OSError(errno.EEXIST, "it was changed, and a journal is never overwritten")
        if missing := lines[len(held) :]:
            if size > (end := start + len(held)):
                file.truncate(end)
            file.seek(end)
            write_all(file, missing)
        sync_file(file)


class JournalFile:
    """Appends to a journal, and to a spare file for as long as the journal takes nothing.

    `JournalWriter` is its only user. It keeps all its bytes in memory, since those that a failing
    drive has accepted may be lost.
    """

    def __init__(self, path: Path, journal_id: str, first: bytes, report: Report) -> None:
        self._path, self._id, self._report = path, journal_id, report
        self._real_path = str(path.resolve())
        self._content = bytearray(first)
        self._on_disk = len(first)
        self._spare: SpareWriter | None = None
        self._reported: str | None = None
        self._writing = threading.Lock()
        self._maintaining = threading.Lock()
        """This lock is held while waiting for the disk, so `append` must never take it."""
        try:
            make_folder(path.parent)
            when_free(path, self._open)
            try:
                if self._file.tell():
                    raise BadInput(f"{path} exists already, and a journal is never overwritten.")
                self._write_first(first)
            except BaseException:
                self._file.close()
                raise
        except OSError as error:
            raise BadInput(f"Cannot write {path}: {error.strerror}.") from error

    def _open(self) -> None:
        self._file: BinaryIO = self._path.open("ab", buffering=0)
        self._opened = self._path.stat()

    def _write_first(self, first: bytes) -> None:
        try:
            write_all(self._file, first)
        except OSError:
            # An empty journal gives its name back, but half a header would stay as damage.
            with suppress(OSError):
                self._file.truncate(0)
            raise

    def spare_header(
        self, holds: SpareContent, start: int = 0, *, folder_away: bool = False
    ) -> SpareHeader:
        return SpareHeader(
            holds=holds,
            journal=self._real_path,
            journal_id=self._id,
            start=start,
            folder_away=folder_away,
        )

    def is_in_place(self) -> bool:
        return has_id(self._path, self._id)

    def append(self, line: bytes) -> None:
        with self._writing:
            self._content += line
            if self._spare is not None:
                self._spare.add(line)
                return
            try:
                write_all(self._file, line)
                self._check_handle()
            except OSError as error:
                self._fail(error)

    def _check_handle(self) -> None:
        """Raise FolderAway if the path no longer leads to the open file.

        On POSIX an open file goes on taking lines after it is deleted or its drive is detached.
        """
        if not os.path.samestat(self._opened, self._path.stat()):
            raise FolderAway

    def maintain(self, *, sync: bool) -> bool:
        """Notice a failure, or recover from one. Returns whether the journal has all its lines."""
        with self._maintaining:
            try:
                if self._spare is not None:
                    self._catch_up()
                self._check_handle()
                if sync:
                    self._sync()
            except OSError as error:
                with self._writing:
                    self._fail(error)
            if (spare := self._spare) is not None and sync:
                spare.sync()
            return spare is None

    def _sync(self) -> None:
        with self._writing:
            length = len(self._content) if self._spare is None else self._on_disk
        sync_file(self._file)
        self._on_disk = length

    def _catch_up(self) -> None:
        if not self.is_in_place():
            raise FolderAway
        lines = bytes(self._content)
        complete(self._path, 0, lines)
        with self._writing:
            # After a drive has been away, the old handle is dead or leads elsewhere.
            with suppress(OSError):
                self._file.close()
            self._open()
            write_all(self._file, self._content[len(lines) :])
            assert self._spare is not None
            self._spare.close(keep=False)
            self._spare, self._on_disk = None, len(lines)
            if self._reported is not None:
                self._reported = None
                self._report(
                    Fault(FaultSource.JOURNAL, "The journal is complete again.", over=True)
                )

    def _fail(self, error: OSError) -> None:
        """Send the lines to a spare file from now on, and tell the operator where they are."""
        is_away, before = not self.is_in_place(), self._spare
        if before is None or (is_away and not before.header.folder_away):
            # A folder that has gone may not come back, so then the whole journal is kept.
            start = 0 if is_away else self._on_disk
            spare = SpareWriter(self.spare_header("lines", start, folder_away=is_away))
            spare.add(bytes(self._content[start:]))
            if before is not None:
                before.close(keep=spare.path is None)
            self._spare = spare
        elif before.path is None:
            before.add(b"")
        assert self._spare is not None
        if (place := self._spare.path) is None:
            where = "No other disk takes them, so events are only in memory: do not quit."
        elif is_away or isinstance(error, FolderAway):
            # The session watches the folder, and gives one alert for all that is in it.
            return
        else:
            where = f"Events are kept in {place.parent} until then."
        if where != self._reported:
            self._reported = where
            fix = "Bring the folder back." if is_away else "Make room on the disk, or check it."
            message = f"Cannot write {self._path}: {error.strerror}. {fix} {where}"
            self._report(Fault(FaultSource.JOURNAL, message, pause=True))

    def sync_name(self) -> None:
        sync_folder(self._path.parent)

    def close(self, *, sync: bool) -> None:
        """Close the files. If lines are in no file at all, raise BadInput with their text."""
        self.maintain(sync=sync)
        with self._maintaining, self._writing:
            with suppress(OSError):
                self._file.close()
            if (spare := self._spare) is None:
                return
            spare.close(keep=True)
        if spare.path is None:
            raise BadInput(
                f"The end of {self._path} could not be written to any disk. Make room, and add "
                f"this text to its end:\n{self._lacking().decode('utf-8', 'replace')}"
            )

    def _lacking(self) -> bytes:
        with suppress(OSError):
            return bytes(self._content[self._path.stat().st_size :])
        return bytes(self._content[self._on_disk :])
