"""A screen that exists only in memory, for a Linux machine that has none."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from paradigm.engine.ports import DeviceError

# The shell's input is a pipe from us, which the system closes however we end, even by kill -9.
_UNTIL_INPUT_CLOSES = '"$@" & exec >&-; read -r _; kill $!; wait'


def has_display() -> bool:
    """Whether there is a desktop to open a window on. Under Wayland that needs XWayland."""
    return sys.platform in ("win32", "darwin") or bool(os.environ.get("DISPLAY"))


@contextmanager
def xvfb_server(size: tuple[int, int], options: Sequence[str] = ()) -> Iterator[str]:
    """Run a private Xvfb that cannot outlive this process, and yield its display's name."""
    program = shutil.which("Xvfb")
    if program is None:
        raise DeviceError(
            "there is no display, and Xvfb is not installed to stand in for one. "
            "On Debian or Ubuntu, install xvfb."
        )
    screen = ["-screen", "0", f"{size[0]}x{size[1]}x24"]
    command = [program, "-displayfd", "1", "-nolisten", "tcp", "-noreset", *screen, *options]
    with (
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen(
            ["sh", "-c", _UNTIL_INPUT_CLOSES, "sh", *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            # Ctrl+C must leave the screen up while the session closes its window.
            start_new_session=True,
        ) as shell,
    ):
        assert shell.stdout is not None
        if not (number := shell.stdout.readline().strip()):
            errors.seek(0)
            raise DeviceError(f"the virtual screen did not start. Xvfb said:\n{errors.read(2000)}")
        yield f":{number}"


@contextmanager
def virtual_display(size: tuple[int, int] = (1280, 720)) -> Iterator[str]:
    """Open this process's windows on a private Xvfb. Enter it before any other use of a screen."""
    before = os.environ.get("DISPLAY")
    with xvfb_server(size) as name:
        os.environ["DISPLAY"] = name
        try:
            yield name
        finally:
            if before is None:
                del os.environ["DISPLAY"]
            else:
                os.environ["DISPLAY"] = before
