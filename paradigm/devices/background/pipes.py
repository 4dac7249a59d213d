"""What passes between Paradigm's own processes: one pickle for each message.

Both ends are ours, and no other program can reach the pipes between them. Pickle writes an object
that occurs several times only once, such as the corners that all circles share. That keeps a scene
cheap for the engine's process to send.
"""

import os
import pickle
from collections.abc import Iterator
from typing import IO, BinaryIO

_LENGTH_BYTES = 4


def take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Moves a child's pipes to where no library can print into them or inherit them."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def encode(message: object) -> bytes:
    """The message's length, and then its pickle."""
    pickled = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(pickled).to_bytes(_LENGTH_BYTES) + pickled


def read_messages(pipe: IO[bytes]) -> Iterator[object]:
    """Yields each message until the pipe ends. One that a kill has cut short is dropped."""
    while length := int.from_bytes(pipe.read(_LENGTH_BYTES)):
        if len(pickled := pipe.read(length)) < length:
            return
        yield pickle.loads(pickled)
