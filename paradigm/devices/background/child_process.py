"""The one way in which Paradigm runs Python in another process."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

_WINDOWS_APART = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | getattr(
    subprocess, "CREATE_NO_WINDOW", 0
)


def _interpreter() -> tuple[str, dict[str, str]]:
    """The program to start, and what it needs in its environment to have our packages."""
    if sys.platform == "win32":
        # An environment's python.exe only starts the real one, which would have another pid. And
        # under pythonw.exe a child has no console, so LabRecorder would be given a visible one.
        real = Path(getattr(sys, "_base_executable", sys.executable))
        with_console = real.with_name(real.name.lower().replace("pythonw", "python"))
        return str(with_console), {"__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, {}


class ChildProcess:
    """A Python child that neither Ctrl-C nor the closing of our terminal can reach.

    The child must end when its input does. It then ends when we die too, since every system
    closes the pipes of a dead process. Recorders, watchdogs and the launcher's backend are such
    children.
    """

    def __init__(
        self,
        arguments: Sequence[str],
        folder: Path | None = None,
        *,
        environment: Mapping[str, str] | None = None,
        replies: bool = False,
    ) -> None:
        """`environment` adds to ours. With `replies`, its standard output is a pipe to us."""
        # A pipe would block the child once full, and kill it at its first word after our death.
        # Append mode keeps its writes at the end while we read.
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        python, needed = _interpreter()
        self._process = subprocess.Popen(
            [python, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE if replies else self._log,
            stderr=self._log,
            cwd=folder,
            env={**os.environ, **needed, **(environment or {})},
            start_new_session=True,
            creationflags=_WINDOWS_APART,
        )
        assert self._process.stdin is not None
        self._input = self._process.stdin

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def status(self) -> int | None:
        """Its exit status, or None while it runs."""
        return self._process.poll()

    @property
    def replies(self) -> IO[bytes]:
        """The pipe from a child that was started with `replies`. Its reader closes it."""
        assert self._process.stdout is not None
        return self._process.stdout

    def output(self) -> str:
        """All that it has printed, errors included and replies left out."""
        if sys.platform == "win32":
            # There the child shares our place in the file, and knows nothing of append mode.
            with os.fdopen(os.open(self._log.name, os.O_RDONLY | os.O_TEMPORARY), "rb") as log:
                return log.read().decode(errors="replace").replace("\r\n", "\n")
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    def last_words(self) -> str:
        """The last two lines that it printed, for a message."""
        return " ".join(self.output().strip().splitlines()[-2:]) or "nothing"

    def tell(self, data: bytes) -> None:
        """Writes to its input, unless it has ended."""
        with contextlib.suppress(OSError, ValueError):
            self._input.write(data)
            self._input.flush()

    def end_input(self) -> None:
        with contextlib.suppress(OSError):
            self._input.close()

    def wait(self) -> int:
        """Waits until it has ended, and returns its exit status."""
        return self._process.wait()

    def kill(self) -> None:
        """Kills it alone. Its own children can then end in order, as a recorder must."""
        self._process.kill()

    def finish(self, timeout: float) -> None:
        """Sends it a line, which asks it to end. Kills it and its own children if it does not."""
        self.tell(b"\n")
        self.end_input()
        try:
            self._process.wait(timeout)
        except subprocess.TimeoutExpired:
            self._kill_descendants()
            self.kill()
            self.wait()

    def close(self) -> None:
        self.finish(0)
        self._log.close()

    def _kill_descendants(self) -> None:
        # Imported here, since the launcher starts its first child before it loads anything else.
        import psutil

        with contextlib.suppress(psutil.Error):
            for child in psutil.Process(self.pid).children(recursive=True):
                child.kill()
