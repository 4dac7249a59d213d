"""Goes through all that a protocol, or a piece of one, holds."""

from collections.abc import Iterator
from typing import Any, TypeVar

from paradigm.protocol.fields import Model

T = TypeVar("T")


def contents(thing: Any, kind: type[T]) -> Iterator[T]:
    """Everything of this kind in a model or a collection, in the order of its keys.

    What it only names, such as a stimulus or a part, is not followed.
    """
    if isinstance(thing, kind):
        yield thing
    if isinstance(thing, Model):
        thing = vars(thing)
    if isinstance(thing, dict | tuple | list):
        for item in thing.values() if isinstance(thing, dict) else thing:
            yield from contents(item, kind)
