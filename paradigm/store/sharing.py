"""Changing files that another program may have open, which Windows refuses for as long as it has.

A virus scanner, the search index or a backup holds each new file for a moment, and Excel holds
one until it is closed. So files are renamed and removed through this module, which waits.
"""

import errno
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

_PAUSES = (0.005, 0.02, 0.05, 0.1, 0.2, *[0.3] * 9) if sys.platform == "win32" else ()
"""The seconds between tries, which add up to about three."""
_REFUSED = (
    "Windows denies access, as it does while another program such as Excel has the file open. "
    "Close it there, see that it is not read-only, and try again"
)


def when_free(path: Path, change: Callable[[], T]) -> T:
    """Make a change to this file, trying for a while if it is held. Raises OSError."""
    for pause in _PAUSES:
        try:
            return change()
        except PermissionError:
            time.sleep(pause)
    try:
        return change()
    except PermissionError as error:
        # The system's own error for a rename names the source, which is a hidden draft.
        cause = _REFUSED if _PAUSES else error.strerror
        raise PermissionError(errno.EACCES, cause, str(path)) from error


def replace_file(path: Path, *, by: Path) -> None:
    when_free(path, lambda: by.replace(path))


def remove_file(path: Path) -> None:
    """Remove the file, if there is one."""
    when_free(path, lambda: path.unlink(missing_ok=True))
