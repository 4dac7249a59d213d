"""The launcher's end of a backend process, which it reaches only through two pipes."""

import threading
from collections.abc import Callable, Mapping
from queue import SimpleQueue

from paradigm.backend.messages import Failure
from paradigm.devices.background.child_process import ChildProcess
from paradigm.devices.background.pipes import encode, read_messages

_KEPT_CHARACTERS = 8000


class Connection:
    """Starts a backend process and exchanges messages with it. No method waits.

    `receive` gets each message on another thread, and last a `Failure` that says that it ended.
    """

    def __init__(
        self, receive: Callable[[object], None], environment: Mapping[str, str] | None = None
    ) -> None:
        self._receive = receive
        # -P keeps a folder named `paradigm` in the working directory from being imported.
        arguments = ["-P", "-m", "paradigm.backend.main"]
        self.process = ChildProcess(arguments, environment=environment, replies=True)
        self._outgoing: SimpleQueue[bytes | None] = SimpleQueue()
        for work in (self._read, self._write):
            threading.Thread(target=work, name="backend", daemon=True).start()

    def send(self, message: object) -> None:
        self._outgoing.put(encode(message))

    def release(self) -> None:
        """The process finishes what it is doing, and ends. So it does if the launcher dies."""
        self._outgoing.put(None)

    def _write(self) -> None:
        while (message := self._outgoing.get()) is not None:
            self.process.tell(message)
        self.process.end_input()

    def _read(self) -> None:
        with self.process.replies as pipe:
            for message in read_messages(pipe):
                self._receive(message)
        self.release()
        status = self.process.wait()
        details = f"Exit status {status}.\n{self.process.output()[-_KEPT_CHARACTERS:]}".strip()
        self.process.close()
        self._receive(Failure("The process that did this ended unexpectedly.", details, ended=True))
