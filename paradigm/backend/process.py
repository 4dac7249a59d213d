"""A process that works for a front end, reached only through the two pipes that it is born with."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from paradigm.backend.link import Failure, decode, encode

# Neither Ctrl-C nor the closing of the launcher's terminal may reach a session.
_APART = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | getattr(
    subprocess, "CREATE_NO_WINDOW", 0
)
_KEPT_OUTPUT = 8000


class Child:
    """No method waits. `receive` gets each message on another thread, and last a `Failure`."""

    def __init__(
        self, receive: Callable[[Any], None], environment: Mapping[str, str] | None = None
    ) -> None:
        self._receive = receive
        # A pipe would block the child once full, and break when the front end dies.
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._process = subprocess.Popen(
            # -P keeps a folder named `paradigm` in the working directory from being imported.
            [sys.executable, "-P", "-m", "paradigm.backend.main"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**os.environ, **(environment or {})},
            start_new_session=True,
            creationflags=_APART,
        )
        self._outgoing: SimpleQueue[bytes | None] = SimpleQueue()
        for work in (self._read, self._write):
            threading.Thread(target=work, name="child", daemon=True).start()

    @property
    def pid(self) -> int:
        return self._process.pid

    def send(self, message: Any) -> None:
        self._outgoing.put(encode(message))

    def release(self) -> None:
        """It finishes what it is doing, and ends. The same happens if the front end dies."""
        self._outgoing.put(None)

    def kill(self) -> None:
        self._process.kill()

    def _write(self) -> None:
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            while (line := self._outgoing.get()) is not None:
                pipe.write(line)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe:
            for line in pipe:
                # A kill can cut the last line short.
                if line.endswith(b"\n"):
                    self._receive(decode(line))
        self.release()
        status = self._process.wait()
        with self._log as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - _KEPT_OUTPUT))
            output = log.read().decode(errors="replace")
        details = f"Exit status {status}.\n{output}".strip()
        self._receive(Failure("The process that did this ended unexpectedly.", details, ended=True))
