"""Writing a file so that a crash leaves all of it or none."""

import errno
import hashlib
import os
import secrets
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from paradigm.store.sharing import remove_file, replace_file, when_free

_folder_maker: ContextVar[Callable[[Path], None] | None] = ContextVar("folder maker", default=None)


def make_folder(folder: Path) -> None:
    """Make the folder, through the maker that `folders_made_by` has set, if there is one."""
    if (maker := _folder_maker.get()) is None:
        folder.mkdir(parents=True, exist_ok=True)
    else:
        maker(folder)


@contextmanager
def folders_made_by(maker: Callable[[Path], None]) -> Iterator[None]:
    """Let `maker` make, or refuse, the folder of each file that this thread writes."""
    token = _folder_maker.set(maker)
    try:
        yield
    finally:
        _folder_maker.reset(token)


@contextmanager
def draft(path: Path, content: Iterable[bytes]) -> Iterator[Path]:
    """A hidden file beside `path` that holds the content. It is removed unless it is renamed."""
    make_folder(path.parent)
    hidden = path.with_name(f".{secrets.token_hex(4)}.draft")
    try:
        with hidden.open("xb") as file:
            for piece in content:
                file.write(piece)
            file.flush()
            sync_file(file)
        yield hidden
    finally:
        # An error here would hide the one that kept the draft from being renamed.
        with suppress(OSError):
            remove_file(hidden)


def remove_drafts(folder: Path) -> None:
    """Remove what a killed writer left in or below a folder. No other may be at work there."""
    for path in folder.rglob(".*.draft"):
        remove_file(path)


def write_whole(path: Path, content: Iterable[bytes]) -> None:
    """Write or replace a file, so that a reader finds the old content or all of the new."""
    with draft(path, content) as hidden:
        replace_file(path, by=hidden)


def write_new(path: Path, content: Iterable[bytes]) -> None:
    """Like `write_whole`, but raises FileExistsError rather than replace a file."""
    with draft(path, content) as hidden:
        if sys.platform == "win32":
            # There a rename never replaces a file.
            when_free(path, lambda: hidden.rename(path))
        else:
            # A hard link would do this in one step, but FAT drives and many shares have none.
            path.touch(exist_ok=False)
            replace_file(path, by=hidden)


def write_all(file: BinaryIO, content: bytes | bytearray) -> None:
    """Write until all is taken. One write may take only some, as on a disk that is nearly full."""
    while content:
        content = content[file.write(content) :]


def sync_file(file: BinaryIO) -> None:
    """Make what was written survive a power cut."""
    if sys.platform == "darwin":
        import fcntl

        # There fsync leaves the data in the drive's own cache. Some drives and shares refuse this.
        with suppress(OSError):
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)
            return
    try:
        os.fsync(file.fileno())
    except OSError as error:
        # Some network file systems do not support fsync.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise


def pieces(path: Path) -> Iterator[bytes]:
    """The file's content, a mebibyte at a time."""
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            yield piece


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sync_folder(folder: Path) -> None:
    """Make a new name survive a power cut. Windows neither allows nor needs this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
