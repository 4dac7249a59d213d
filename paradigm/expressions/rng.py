"""Random numbers that are the same on every machine and in every release.

An Rng reads the SHA-256 digests of "name|0", "name|1" and so on. Neither Python's nor NumPy's
generators promise that their shuffles stay as they are, and stored seeds rest on this.
"""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from struct import Struct
from typing import Any, TypeVar

from paradigm.expressions.quantities import Between

T = TypeVar("T")
_WORDS = Struct(">4Q")


class Rng:
    """The random numbers that go with one name. Each digest gives four."""

    __slots__ = ("_digests", "_name", "_ready")

    def __init__(self, name: str) -> None:
        self._name = name
        self._digests = 0
        self._ready: list[int] = []

    def random(self) -> float:
        """A number from 0 up to, but not including, 1."""
        if not self._ready:
            digest = sha256(f"{self._name}|{self._digests}".encode()).digest()
            self._ready = list(_WORDS.unpack(digest))
            self._digests += 1
        return (self._ready.pop() >> 11) / 2**53

    def below(self, count: int) -> int:
        """A whole number from 0 to count - 1."""
        return int(self.random() * count)

    def within(self, span: Between) -> Any:
        """A value in the range, which is a whole number if both ends are."""
        if span.high < span.low:
            raise ValueError(f"'{span}' runs backwards. Put the smaller value first.")
        if isinstance(span.low, int) and isinstance(span.high, int):
            return span.low + self.below(span.high - span.low + 1)
        return span.low + (span.high - span.low) * self.random()

    def weighted(self, weights: Sequence[float]) -> int:
        """An index, each as likely as its weight."""
        left = self.random() * sum(weights)
        for index, weight in enumerate(weights):
            left -= weight
            if left < 0:
                return index
        return max(index for index, weight in enumerate(weights) if weight)

    def permutation(self, count: int) -> Iterator[int]:
        """Yield 0 to count - 1 in random order, at a cost only for those that are taken."""
        moved: dict[int, int] = {}
        for done in range(count):
            pick = done + self.below(count - done)
            yield moved.get(pick, pick)
            moved[pick] = moved.pop(done, done)

    def shuffled(self, items: Sequence[T]) -> list[T]:
        return [items[index] for index in self.permutation(len(items))]


def default_seed(task: str, subject: str, session: str | None) -> int:
    """The seed of a session for which none is given."""
    digest = sha256(f"{task}|{subject}|{session or ''}".encode()).digest()
    return int.from_bytes(digest[:4], "big")
