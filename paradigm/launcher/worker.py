"""Runs the package's functions in a backend process, and brings the answers to the window."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

from PyQt6.QtCore import QObject

from paradigm.backend.connection import Connection
from paradigm.backend.messages import Call, Failure, Returned, name_of
from paradigm.launcher.qt_signal import qt_signal

T = TypeVar("T")
Ts = TypeVarTuple("Ts")


class _Task(NamedTuple):
    call: Call
    done: Callable[[Any], object]
    failed: Callable[[Failure], object]
    news: Callable[[Any], object] | None


class Worker(QObject):
    """Runs one call at a time for a page, and calls back on the window's thread.

    A call with the same `done` as an earlier one takes its place.
    With `once`, each call has a process of its own, as it must if it opens a device.
    """

    _arrived = qt_signal(int, object)

    def __init__(self, *, once: bool = False) -> None:
        super().__init__()
        self.environment: Mapping[str, str] = {}
        self._once = once
        self._connection: Connection | None = None
        self._generation = 0
        """It counts the processes, so that what an earlier one still says is ignored."""
        self._current: _Task | None = None
        self._is_wanted = True
        self._waiting: dict[object, _Task] = {}
        self._arrived.connect(self._receive)

    @property
    def busy(self) -> bool:
        return self._current is not None

    @property
    def pid(self) -> int | None:
        return self._connection.process.pid if self._connection else None

    def _connect(self) -> Connection:
        if self._connection is None:
            generation = self._generation

            def receive(message: object) -> None:
                # The window may have closed before the process did.
                with suppress(RuntimeError):
                    self._arrived.emit(generation, message)

            self._connection = Connection(receive, self.environment)
        return self._connection

    def warm(self, function: Callable[[*Ts], None], *arguments: *Ts) -> None:
        """Starts the process early, with this to do while it waits for a call."""
        if self._connection is None:
            self._connect().send(Call(name_of(function), arguments, answered=False))

    def ask(
        self,
        function: Callable[[*Ts], T],
        *arguments: *Ts,
        done: Callable[[T], object],
        failed: Callable[[Failure], object],
        news: Callable[[Any], object] | None = None,
    ) -> None:
        """Calls `function` in the process. `news` gets what it sends by `front_end.tell`."""
        self.forget(done)
        self._waiting[done] = _Task(Call(name_of(function), arguments), done, failed, news)
        self._next()

    def forget(self, done: Callable[[Any], object]) -> None:
        """Drops the call that has this `done`, since its answer would be out of date."""
        self._waiting.pop(done, None)
        if self._current is not None and self._current.done == done:
            self._is_wanted = False

    def send(self, message: object) -> None:
        if self._connection is not None:
            self._connection.send(message)

    def release(self) -> None:
        """Drops all calls. The process finishes the one under way by itself, unheard."""
        self._waiting.clear()
        self._current = None
        self._disconnect()

    def kill(self) -> None:
        """Kills the process, so that the call under way fails."""
        if self._connection is not None:
            self._connection.process.kill()

    def cancel(self) -> None:
        """Kills the process and drops all calls, unheard."""
        self.kill()
        self.release()

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.release()
        self._connection = None
        self._generation += 1

    def _next(self) -> None:
        if self._current is None and self._waiting:
            self._current, self._is_wanted = self._waiting.pop(next(iter(self._waiting))), True
            self._connect().send(self._current.call)

    def _receive(self, generation: int, message: object) -> None:
        if generation != self._generation:
            return
        task = self._current if self._is_wanted else None
        if not isinstance(message, Returned | Failure):
            if task is not None and task.news is not None:
                task.news(message)
            return
        self._current = None
        if self._once or (isinstance(message, Failure) and message.ended):
            self._disconnect()
        self._next()
        if task is not None and isinstance(message, Failure):
            task.failed(message)
        elif task is not None and isinstance(message, Returned):
            task.done(message.value)
