"""Drawing items at random, with or without putting them back."""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import perm
from typing import Any, NamedTuple

from paradigm.expressions.rng import Rng
from paradigm.expressions.values import Row, Scope, as_text
from paradigm.plan import rng_names
from paradigm.problems.errors import BadInput
from paradigm.protocol.model.designs import Draw
from paradigm.protocol.setting import Setting

_MOST_TRIES = 100_000
_MOST_STARTS = 200


class Deck:
    """What one `draw` has taken so far."""

    def __init__(self) -> None:
        self._items: list[Any] = []
        self._left: list[int] = []
        self._taken: list[str] = []

    def copy(self) -> "Deck":
        deck = Deck()
        deck._items, deck._left, deck._taken = self._items, list(self._left), list(self._taken)
        return deck

    def left_of(self, items: list[Any]) -> list[int]:
        """Where the items that are not yet taken stand. A computed list may differ each time."""
        if items is not self._items and items != self._items:
            places: dict[str, list[int]] = {}
            for index, item in enumerate(items):
                places.setdefault(_spelling(item), []).append(index)
            for taken in self._taken:
                if places.get(taken):
                    places[taken].pop()
            self._items = items
            self._left = sorted(index for same in places.values() for index in same)
        return self._left

    def take(self, spots: tuple[int, ...]) -> None:
        for spot in sorted(spots, reverse=True):
            self._taken.append(_spelling(self._items[self._left[spot]]))
            self._left[spot] = self._left[-1]
            self._left.pop()

    def refill(self) -> None:
        self._taken, self._left = [], list(range(len(self._items)))


def _spelling(item: Any) -> str:
    return as_text(list(item.cells.values()) if type(item) is Row else item)


def drawn(draw: Draw, names: list[str], scope: Scope, deck: Deck) -> dict[str, Any]:
    """Draws an item for each name, or a list for one, and notes in the deck what is taken."""
    items = draw.draw.get(scope)
    count = draw.count.get(scope) if draw.count else None
    for may_refill in (draw.replace == "when_empty", False):
        left = range(len(items)) if draw.replace == "true" else deck.left_of(items)
        here, pool = dict(scope), _Pool(items, left, draw.where, rng_names.draw_rng(scope, names))
        spots = pool.at_once(names, here) if count is None else pool.in_turn(names[0], count, here)
        if spots is not None:
            if draw.replace != "true":
                deck.take(spots)
            return {name: here[name] for name in names}
        if not may_refill:
            break
        deck.refill()
    if len(left) < (needed := count or len(names)):
        fix = "Add items." if len(items) < needed else "Add items, or 'replace: when_empty'."
        raise BadInput(f"{len(left)} of {len(items)} items are left to draw. {fix}", draw.place)
    raise draw.where.fail(
        f"no draw from the {len(left)} items that are left meets this. Loosen it, or add items."
    )


class _Pool(NamedTuple):
    """Each way of drawing puts its items in `scope`, and gives their places in `left`."""

    items: list[Any]
    left: Sequence[int]
    where: Setting[bool]
    rng: Rng

    def at_once(self, names: list[str], scope: Scope) -> tuple[int, ...] | None:
        items, left, where, rng = self
        for spots in islice(_tuples(len(left), len(names), rng), _MOST_TRIES):
            for index, spot in enumerate(spots):
                scope[names[index]] = items[left[spot]]
            if where.get(scope):
                return spots
        return None

    def in_turn(self, name: str, count: int, scope: Scope) -> tuple[int, ...] | None:
        """Early items can leave no room for later ones, so a dead end starts over."""
        for _ in range(min(_MOST_STARTS, 1 + _MOST_TRIES // (1 + len(self.left)))):
            spots: list[int] = []
            taken: list[Any] = []
            scope[name] = taken
            for spot in self.rng.permutation(len(self.left)):
                if len(spots) == count:
                    break
                taken.append(self.items[self.left[spot]])
                if self.where.get(scope):
                    spots.append(spot)
                else:
                    taken.pop()
            if len(spots) == count:
                scope[name] = tuple(taken)
                return tuple(spots)
        return None


def _tuples(count: int, size: int, rng: Rng) -> Iterator[tuple[int, ...]]:
    """Every way to take `size` different numbers below `count`, in random order."""
    if size == 1:
        yield from zip(rng.permutation(count))
        return
    ways = perm(count, size)
    if ways > 2**40:
        while True:
            yield tuple(islice(rng.permutation(count), size))
    for way in rng.permutation(ways):
        spots: list[int] = []
        for taken in range(size):
            way, spot = divmod(way, count - taken)
            for earlier in sorted(spots):
                spot += spot >= earlier
            spots.append(spot)
        yield tuple(spots)
