"""Calls the package's functions in a backend process, as the launcher does."""

from contextlib import contextmanager
from queue import SimpleQueue

from paradigm.backend.connection import Connection
from paradigm.backend.messages import Call, name_of


@contextmanager
def backend(environment=None):
    """Gives a function that makes a call, and returns its `Returned` or `Failure`."""
    heard = SimpleQueue()
    connection = Connection(heard.put, environment)

    def call(function, *arguments):
        connection.send(Call(name_of(function), arguments))
        return heard.get(timeout=120)

    call.pid = connection.process.pid
    try:
        yield call
    finally:
        connection.release()
