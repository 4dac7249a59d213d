"""A Python child that ends when we say so or when we die, and not at the terminal's Ctrl-C."""

import contextlib
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import psutil

_APART = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | getattr(
    subprocess, "CREATE_NO_WINDOW", 0
)


class ChildProcess:
    """The child must end when its input does: every system closes the pipes of a dead process."""

    def __init__(self, arguments: Sequence[str], folder: Path | None = None) -> None:
        # A pipe would block the child once full, and kill it at its first word after our death.
        # Append mode keeps its writes at the end while we read.
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, *arguments],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            cwd=folder,
            bufsize=0,
            start_new_session=True,
            creationflags=_APART,
        )

    @property
    def status(self) -> int | None:
        """Its exit status, or None while it runs."""
        return self._process.poll()

    def output(self) -> str:
        """All that it has printed, errors included."""
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def last_words(self) -> str:
        return " ".join(self.output().strip().splitlines()[-2:]) or "nothing"

    def tell(self, data: bytes) -> None:
        """Writes to its input, unless it has ended."""
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):
            self._process.stdin.write(data)

    def finish(self, timeout: float) -> None:
        """Send it a line, which asks it to end. Kill it and its own children if it does not."""
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError), self._process.stdin as pipe:
            pipe.write(b"\n")
        try:
            self._process.wait(timeout)
        except subprocess.TimeoutExpired:
            self._kill()

    def close(self) -> None:
        self.finish(0)
        self._log.close()

    def _kill(self) -> None:
        with contextlib.suppress(psutil.Error):
            for child in psutil.Process(self._process.pid).children(recursive=True):
                child.kill()
        self._process.kill()
        self._process.wait()
