"""Where Paradigm keeps files of its own, outside any dataset."""

import os
import secrets
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_log_path, user_state_path


def state_folders(*, make: bool = False) -> Iterator[Path]:
    """The user's state folder, then one in the temporary folder for when that cannot be written.

    Only those that exist are given. With `make`, each is made as its turn comes.
    """
    for find in (_own, _temporary):
        with suppress(OSError):
            folder = find()
            if make:
                folder.mkdir(0o700, parents=True, exist_ok=True)
            # Another user can take any name in a shared temporary folder.
            if folder.is_dir() and (find is _own or _is_ours(folder)):
                yield folder


def writable_state_folder() -> Path:
    """The first state folder that takes a file, or else the user's own, for errors to name."""
    for folder in state_folders(make=True):
        with suppress(OSError):
            try_writing(folder)
            return folder
    return _own()


def log_folders() -> Iterator[Path]:
    """The places to try for a diagnostic log: the user's log folder, then the state folders."""
    yield user_log_path("paradigm", appauthor=False)
    for folder in state_folders(make=True):
        yield folder / "log"


def try_writing(folder: Path) -> None:
    """Raise OSError unless the folder takes a file, which leaves no trace.

    Permissions alone do not tell of a full disk or a read-only share.
    """
    if sys.platform == "win32":
        # There `tempfile` takes a denial for a name that is in use, and tries on without end.
        # Windows removes this file itself, even if a virus scanner is reading it.
        flags = os.O_CREAT | os.O_EXCL | os.O_WRONLY | os.O_TEMPORARY
        os.close(os.open(folder / f".paradigm-{secrets.token_hex(4)}", flags))
    with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
        probe.write(bytes(4096))


def _own() -> Path:
    return user_state_path("paradigm", appauthor=False)


def _temporary() -> Path:
    # On Windows each user has a temporary folder of their own.
    if sys.platform == "win32":
        return Path(tempfile.gettempdir(), "paradigm-state")
    return Path(tempfile.gettempdir(), f"paradigm-state-{os.getuid()}")


def _is_ours(folder: Path) -> bool:
    return sys.platform == "win32" or folder.lstat().st_uid == os.getuid()
