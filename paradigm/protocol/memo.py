"""Most trials repeat the values of an earlier one, so what follows from them is kept."""

from collections.abc import Hashable, Iterable
from typing import Any, Generic, TypeVar

from paradigm.protocol import limits
from paradigm.protocol.evaluation import Definition
from paradigm.protocol.values import ABSENT, Later, Scope

T = TypeVar("T")
_PATIENCE = 256
"""After this many more misses than hits, looking costs more than it saves."""
_ROOM = 5 * limits.EXPRESSION_COST
_ENTRY = _ROOM // 500


class Memo(Generic[T]):
    """Results that depend only on some of a scope's names, and on no luck.

    Values are told apart by identity, since `1`, `1.0` and `true` are equal but do not read alike.
    So none of them may be changed in place.
    """

    __slots__ = ("_names", "_patience", "_results", "_used")

    def __init__(self, names: Iterable[str]) -> None:
        self._names = tuple(names)
        self._results: dict[Hashable, tuple[T, list[Any]]] = {}
        self._patience, self._used = _PATIENCE, 0

    def find(self, scope: Scope) -> tuple[T, object] | None:
        """A result that was kept for these values comes first in the pair."""
        if not self._results:
            return None
        key = []
        for name in self._names:
            value = scope.get(name, ABSENT)
            key.append(value if type(value) is str else id(value))
        if (found := self._results.get(tuple(key))) is not None:
            self._patience += 1
        return found

    def keep(self, scope: Scope, result: T, size: int) -> None:
        """`size` is how many items the result holds."""
        if self._patience < 0:
            return
        self._patience -= 1
        self._used += _ENTRY + size
        if self._patience < 0 or self._used > _ROOM:
            self._results, self._used = {}, 0
            return
        key, values = [], []
        for name in self._names:
            value = scope.get(name, ABSENT)
            if type(value) is Later:
                return
            if type(value) is Definition and not value.names.issubset(self._names):
                self._results, self._names = {}, tuple(value.names.union(self._names))
                return
            key.append(value if type(value) is str else id(value))
            values.append(value)
        # Holding the values keeps their ids from being used again.
        self._results[tuple(key)] = (result, values)
