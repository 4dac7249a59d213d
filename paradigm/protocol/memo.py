"""Most trials repeat the values of an earlier one, so what follows from them is kept."""

from collections.abc import Collection, Hashable
from typing import Any, Generic, TypeVar

from paradigm.expressions import limits
from paradigm.expressions.values import ABSENT, Later, Scope

T = TypeVar("T")
_PATIENCE = 256
"""After this many more misses than hits, looking costs more than it saves."""
_ROOM = 10 * limits.EXPRESSION_COST
_ENTRY = _ROOM // 1000


class _Fork:
    """A name that was read, and for each value that it had: the next fork, or the result."""

    __slots__ = ("branches", "name")

    def __init__(self, name: str) -> None:
        self.name = name
        self.branches: dict[Hashable, Any] = {}


class Memo(Generic[T]):
    """Results that depend only on some of a scope's names, and on no luck.

    Values are told apart by identity, since `1`, `1.0` and `true` are equal but do not read alike.
    So none of them may be changed in place.
    """

    __slots__ = ("_first", "_patience", "_used")

    def __init__(self) -> None:
        self._first: Any = None
        self._patience, self._used = _PATIENCE, 0

    def find(self, scope: Scope) -> tuple[T, object] | None:
        """A result that was kept for these values comes first in the pair."""
        node = self._first
        while type(node) is _Fork:
            value = scope.get(node.name, ABSENT)
            node = node.branches.get(value if type(value) is str else id(value))
        if node is not None:
            self._patience += 1
        return node  # type: ignore[no-any-return]

    def keep(self, scope: Scope, names: Collection[str], result: T, size: int) -> None:
        """For a scope that `find` did not know. `size` is how many items the result holds.

        `names` are those that were read, in order: each may depend only on the values before it.
        """
        if self._patience < 0:
            return
        self._patience -= 1
        self._used += _ENTRY + size
        if self._patience < 0 or self._used > _ROOM:
            self._first, self._used = None, 0
            return
        values = [scope.get(name, ABSENT) for name in names]
        if Later in map(type, values):
            return
        key: Hashable = None
        top = branches = {key: self._first}
        for name, value in zip(names, values, strict=True):
            if (fork := branches.get(key)) is None:
                fork = branches[key] = _Fork(name)
            branches, key = fork.branches, value if type(value) is str else id(value)
        # Holding the values keeps their ids from being used again.
        branches[key] = (result, values)
        self._first = top[None]
