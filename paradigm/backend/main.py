"""The child's side: runs each call on the main thread, where a window may be opened."""

import faulthandler
import os
import sys
import threading
import traceback
from collections import deque
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, BinaryIO

from paradigm.backend import context
from paradigm.backend.link import Call, Failure, Returned, decode, encode, name_of, named
from paradigm.problems.errors import BadInput

_GATHER = 0.04
"""News leaves in batches, so that its thread seldom asks for the interpreter."""
_ONLY_LATEST = ("paradigm.session.live.news:Showing", "paradigm.session.live.news:Health")


class _Outbox:
    """Never holds up its caller, whether the front end is slow, frozen or dead."""

    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe = pipe
        self._waiting: deque[Any] = deque()
        self._filled, self._urgent = threading.Event(), threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._carry, name="outbox", daemon=True)
        self._thread.start()

    def put(self, message: Any) -> None:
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
            latest = {name_of(type(message)): message for message in batch}
            with suppress(OSError):
                for message in batch:
                    kind = name_of(type(message))
                    if kind not in _ONLY_LATEST or latest[kind] is message:
                        self._pipe.write(_line(message))
                self._pipe.flush()


def _line(message: Any) -> bytes:
    try:
        return encode(message)
    except TypeError as error:
        # The front end waits for a result, so it must hear of one that cannot be sent.
        return encode(_own_fault(error)) if isinstance(message, Returned) else b""


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Moves the link to where no library can print into it and no grandchild inherits it."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(pipe: BinaryIO, calls: SimpleQueue[Call | None]) -> None:
    with suppress(OSError):
        for line in pipe:
            if not line.endswith(b"\n"):
                break
            if isinstance(message := decode(line), Call):
                calls.put(message)
            else:
                context.hear(message)
    context.alone.set()
    calls.put(None)


def _answer(call: Call) -> Returned | Failure:
    try:
        return Returned(named(call.function)(*call.arguments))
    except BadInput as error:
        return Failure(str(error))
    except OSError as error:
        cause = f"{error.filename or 'Error'}: {error.strerror or error}."
        return Failure(cause, traceback.format_exc())
    except Exception as error:
        return _own_fault(error)


def _own_fault(error: Exception) -> Failure:
    message = "Paradigm met a fault of its own. Whatever was recorded is kept. Please report it."
    return Failure(message, "".join(traceback.format_exception(error)))


def main() -> None:
    incoming, outgoing = _take_pipes()
    faulthandler.enable()
    outbox = _Outbox(outgoing)
    context.tell = outbox.put
    calls: SimpleQueue[Call | None] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, calls), name="listen", daemon=True).start()
    while (call := calls.get()) is not None:
        answer = _answer(call)
        if call.answered:
            outbox.put(answer)
    outbox.close()
    with suppress(OSError):
        outgoing.close()
    sys.exit(0)


if __name__ == "__main__":
    main()
