"""Drawing items at random, with or without putting them back."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from math import perm
from typing import Any

from paradigm.protocol.chance import Stream
from paradigm.protocol.designs import Draw
from paradigm.protocol.evaluation import LUCK
from paradigm.protocol.problems import BadInput
from paradigm.protocol.setting import Setting
from paradigm.protocol.values import Row, Scope, as_text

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

    def take(self, spots: Sequence[int]) -> None:
        for spot in sorted(spots, reverse=True):
            self._taken.append(_spelling(self._items[self._left[spot]]))
            self._left[spot] = self._left[-1]
            self._left.pop()

    def refill(self) -> None:
        self._taken, self._left = [], list(range(len(self._items)))


def _spelling(item: Any) -> str:
    return as_text(list(item.cells.values()) if type(item) is Row else item)


@lru_cache(maxsize=256)
def _split(typed: str) -> tuple[tuple[str, ...], str]:
    """The names in `left, right`, and what they add to the name of their random stream."""
    names = tuple(name.strip() for name in typed.split(","))
    return names, ",".join(names)


def drawn(draw: Draw, typed: str, scope: Scope, deck: Deck) -> dict[str, Any]:
    items, (names, label) = draw.draw.get(scope), _split(typed)
    count = draw.count.get(scope) if draw.count else None
    puts_back = draw.replace == "true"
    for may_refill in (draw.replace == "when_empty", False):
        left = range(len(items)) if puts_back else deck.left_of(items)
        here, stream = scope.copy(), Stream(f"{scope[LUCK]}|{label}")
        if count is None:
            spots = _at_once(names, items, left, draw.where, stream, here)
        else:
            spots = _in_turn(names[0], count, items, left, draw.where, stream, here)
        if spots is not None:
            if not puts_back:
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


# Each way of drawing puts its items in `scope`, and gives their places in `left`.


def _at_once(
    names: tuple[str, ...],
    items: list[Any],
    left: Sequence[int],
    where: Setting[bool],
    stream: Stream,
    scope: Scope,
) -> Sequence[int] | None:
    count, size = len(left), len(names)
    is_vast = size > 1 and perm(count, size) > 2**40
    ways = range(_MOST_TRIES) if is_vast else stream.permutation(perm(count, size))
    for way in islice(ways, _MOST_TRIES):
        if size == 1:
            spots = [way]
            scope[names[0]] = items[left[way]]
        else:
            spots = (
                [*islice(stream.permutation(count), size)] if is_vast else _way(way, count, size)
            )
            for index, spot in enumerate(spots):
                scope[names[index]] = items[left[spot]]
        if where.get(scope):
            return spots
    return None


def _in_turn(
    name: str,
    count: int,
    items: list[Any],
    left: Sequence[int],
    where: Setting[bool],
    stream: Stream,
    scope: Scope,
) -> Sequence[int] | None:
    """Early items can leave no room for later ones, so a dead end starts over."""
    for _ in range(min(_MOST_STARTS, 1 + _MOST_TRIES // (1 + len(left)))):
        spots: list[int] = []
        taken: list[Any] = []
        scope[name] = taken
        for spot in stream.permutation(len(left)):
            if len(spots) == count:
                break
            taken.append(items[left[spot]])
            if where.afresh(scope):
                spots.append(spot)
            else:
                taken.pop()
        if len(spots) == count:
            scope[name] = tuple(taken)
            return spots
    return None


def _way(number: int, count: int, size: int) -> list[int]:
    """Of all the ways to take `size` different numbers below `count`, the one with this number."""
    spots: list[int] = []
    for taken in range(size):
        number, spot = divmod(number, count - taken)
        for earlier in sorted(spots):
            spot += spot >= earlier
        spots.append(spot)
    return spots
