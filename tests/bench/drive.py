"""A drive for the data folder, which can be filled, unmounted and brought back.

It is a real file system where the tests may mount one. Elsewhere a folder that is renamed stands
in for a drive that is unmounted, and a limit on the size of a process's files for a full one.
"""

import errno
import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil


def _system(*command):
    """Whether it worked."""
    return subprocess.run(list(map(str, command)), capture_output=True).returncode == 0


class Drive(ExitStack):
    def __init__(self, mount_point):
        super().__init__()
        self.path = Path(mount_point)
        self.medium = self.path.with_name(f"{self.path.name}-medium")
        """Where its content is while it is away."""
        self.path.mkdir()
        self.medium.mkdir()
        self._limited = None
        self.is_real = _system("mount", "-t", "tmpfs", "-o", "size=80m", "drive", self.medium)
        if self.is_real:
            self.callback(_system, "umount", "--lazy", self.medium)
            self.callback(_system, "umount", "--lazy", self.path)
        self.mount()

    def mount(self):
        if self.is_real:
            assert _system("mount", "--bind", self.medium, self.path)
        else:
            self.medium.replace(self.path)

    def unmount(self):
        """Leaves the empty mount point. As with a pulled drive, open files take nothing to it."""
        if self.is_real:
            assert _system("umount", "--lazy", self.path)
        else:
            self.path.rename(self.medium)
            self.path.mkdir()
        for file in [path for path in self.medium.rglob("*") if path.is_file()]:
            shutil.copy2(file, copy := self.medium / ".copy")
            copy.replace(file)

    def fill(self, process, journal):
        """`journal` is the file that `process` must find no room for."""
        if not self.is_real:
            self._limited = process, process.rlimit(psutil.RLIMIT_FSIZE)
            process.rlimit(psutil.RLIMIT_FSIZE, (journal.stat().st_size, self._limited[1][1]))
            return
        with (self.path / ".ballast").open("wb", buffering=0) as ballast:
            try:
                while True:
                    ballast.write(bytes(1 << 20))
            except OSError as error:
                assert error.errno == errno.ENOSPC

    def make_room(self):
        if self.is_real:
            (self.path / ".ballast").unlink()
        elif self._limited[0].is_running():
            self._limited[0].rlimit(psutil.RLIMIT_FSIZE, self._limited[1])


@contextmanager
def read_only(folder):
    """Gives the words to put before a command so that it cannot write there, even as root."""
    paths = [folder, *folder.rglob("*")]
    for path in paths:
        path.chmod(path.stat().st_mode & ~0o222)
    try:
        drop = "-dac_override"
        prefix = [] if os.getuid() else ["setpriv", f"--bounding-set={drop}", f"--inh-caps={drop}"]
        assert _system(*prefix, "true") and not _system(*prefix, "touch", folder / "probe")
        yield prefix
    finally:
        for path in paths:
            path.chmod(path.stat().st_mode | 0o200)
