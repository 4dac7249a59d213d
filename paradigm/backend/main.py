"""A backend process. It runs each call on its main thread, where a window may be opened."""

import faulthandler
import sys
import threading
import traceback
from collections import deque
from contextlib import suppress
from queue import SimpleQueue
from typing import BinaryIO

from paradigm.backend import front_end
from paradigm.backend.messages import Call, Failure, Returned, function_named
from paradigm.backend.window_messages import get_while_answering
from paradigm.devices.background.pipes import encode, read_messages, take_pipes
from paradigm.engine.control import Command
from paradigm.problems import prose
from paradigm.problems.errors import BadInput
from paradigm.problems.installation import installation_fault
from paradigm.session.live.news import RigHealth, Showing

_GATHER = 0.04
"""News is gathered for this many seconds, so that its thread seldom asks for the interpreter."""
_ONLY_LATEST = (Showing, RigHealth)
"""Each of these replaces the one before it, so only the last in a batch is sent."""


class _Outbox:
    """Sends messages without making its caller wait, even if the launcher is frozen or dead."""

    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe = pipe
        self._waiting: deque[object] = deque()
        self._filled, self._urgent = threading.Event(), threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._carry, name="outbox", daemon=True)
        self._thread.start()

    def put(self, message: object) -> None:
        self._waiting.append(message)
        self._filled.set()
        if isinstance(message, Returned | Failure):
            self._urgent.set()

    def close(self) -> None:
        self._closing = True
        self._filled.set()
        self._thread.join(timeout=5)

    def _carry(self) -> None:
        while self._waiting or not self._closing:
            self._filled.wait(1)
            self._urgent.wait(_GATHER)
            self._filled.clear()
            self._urgent.clear()
            batch = [self._waiting.popleft() for _ in range(len(self._waiting))]
            latest = {type(message): message for message in batch}
            with suppress(OSError):
                for message in batch:
                    if type(message) not in _ONLY_LATEST or latest[type(message)] is message:
                        self._pipe.write(_encoded(message))
                self._pipe.flush()


def _encoded(message: object) -> bytes:
    try:
        return encode(message)
    except Exception as error:  # Pickle's error depends on the kind of object that it cannot take.
        # The launcher waits for a result, so it must hear of one that cannot be sent.
        return encode(_own_fault(error)) if isinstance(message, Returned) else b""


def _listen(pipe: BinaryIO, calls: SimpleQueue[Call | None]) -> None:
    with suppress(OSError):
        for message in read_messages(pipe):
            if isinstance(message, Call):
                calls.put(message)
            elif isinstance(message, Command):
                front_end.inbox.put(message)
    front_end.has_left.set()
    calls.put(None)


def _answer(call: Call) -> Returned | Failure:
    try:
        return Returned(function_named(call.function)(*call.arguments))
    except BadInput as error:
        return Failure(str(error))
    except OSError as error:
        cause = f"{error.filename or 'Error'}: {error.strerror or error}."
        return Failure(cause, traceback.format_exc())
    except Exception as error:
        return _own_fault(error)


def _own_fault(error: Exception) -> Failure:
    message = "Paradigm met a fault of its own. Whatever was recorded is kept. Please report it."
    return Failure(installation_fault(error) or message, "".join(traceback.format_exception(error)))


def main() -> None:
    incoming, outgoing = take_pipes()
    faulthandler.enable()
    outbox = _Outbox(outgoing)
    front_end.tell, prose.has_command_line = outbox.put, False
    calls: SimpleQueue[Call | None] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, calls), name="listen", daemon=True).start()
    while (call := get_while_answering(calls)) is not None:
        answer = _answer(call)
        if call.answered:
            outbox.put(answer)
    outbox.close()
    with suppress(OSError):
        outgoing.close()
    sys.exit(0)


if __name__ == "__main__":
    main()
