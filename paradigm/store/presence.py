"""Telling a data folder from the empty place that it leaves when its drive is unmounted."""

import errno
import os
from collections.abc import Callable
from pathlib import Path

CAUSES = "its drive is unplugged or unmounted, its share has dropped, or it was renamed"


class FolderAway(OSError):
    """The data folder is not where it was. To write there would begin a second dataset."""

    def __init__(self) -> None:
        super().__init__(errno.ENOENT, f"the data folder is gone ({CAUSES})")


def nearest_existing(path: Path) -> Path:
    return next(p for p in (path, *path.absolute().parents) if os.path.lexists(p))


def presence_of(folder: Path) -> Callable[[], bool]:
    """Return a test of whether the path's nearest existing folder is still there, and mounted."""
    try:
        nearest = nearest_existing(folder).absolute()
    except StopIteration:
        # Only on Windows can a path have no existing parent: its drive letter is not there.
        return lambda: False
    real = Path(os.path.realpath(nearest))
    mounts = [path for path in (real, *real.parents) if os.path.ismount(path)]
    return lambda: os.path.lexists(nearest) and all(map(os.path.ismount, mounts[:1]))
