"""Builds a random sequence under rules, in time that grows with its length.

Items are placed one by one. Plain weighting by what is left would push the awkward items to the
end, so each is weighted up as its rule's room for it shrinks; for one gap rule these weights make
every valid order equally likely. Dead ends are undone, within a budget. Random swaps that keep the
rules then even out what bias remains.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from paradigm.expressions.rng import Rng

UNTAGGED = -1
_FEW_SORTS = 24
_FORCED = 1e12
_SPARE_EFFORT = 60_000


@dataclass(frozen=True)
class Rule:
    count: int
    tags: list[int]
    """For each sort of item."""


Accepts = Callable[[list[int], int, int], bool]
"""(the sequence so far, how much of it is as at the last call, a sort) → whether it may follow."""


def construct(
    *,
    before: list[int],
    pool: list[int],
    streaks: list[Rule],
    gaps: list[Rule],
    opening: Rule | None,
    accepts: Accepts | None,
    rng: Rng,
) -> list[int] | None:
    """The pool in an order that may follow `before`, or None if none was found."""
    search = _Search(before, pool, streaks, gaps, opening, accepts, rng)
    if not search.fill():
        return None
    if accepts is None:
        search.mix()
    return search.placed[len(before) :]


class _RuleView:
    """One rule's view of the sequence."""

    def __init__(self, rule: Rule, is_gap: bool, before: list[int], pool: list[int]) -> None:
        self.count, self.tags, self.is_gap = rule.count, rule.tags, is_gap
        self.placed = [rule.tags[sort] for sort in before]
        self.left = Counter(rule.tags[sort] for sort in pool)

    def urgency(self, sort: int, slots: int) -> float:
        """0 if it may not come next. Otherwise 1, or more as the room for its like runs out."""
        tag, count = self.tags[sort], self.count
        if tag == UNTAGGED or not count:
            return 1.0
        left = self.left[tag]
        if self.is_gap:
            if tag in self.placed[-count:]:
                return 0.0
            room = slots - (left - 1) * (count + 1) - 1
            return (slots - left) / room if room > 0 else _FORCED
        if self.placed[-count:].count(tag) == count:
            return 0.0
        room = count * (slots - left) + 1
        return room / (room - left) if room > left else _FORCED

    def holds_at(self, position: int) -> bool:
        placed, tag, count = self.placed, self.placed[position], self.count
        if tag == UNTAGGED:
            return True
        if self.is_gap:
            return placed[max(0, position - count) : position + count + 1].count(tag) == 1
        low = high = position
        while low and placed[low - 1] == tag:
            low -= 1
        while high + 1 < len(placed) and placed[high + 1] == tag:
            high += 1
        return high - low < count


class _Search:
    def __init__(
        self,
        before: list[int],
        pool: list[int],
        streaks: list[Rule],
        gaps: list[Rule],
        opening: Rule | None,
        accepts: Accepts | None,
        rng: Rng,
    ) -> None:
        self.placed = list(before)
        self._start = len(before)
        self._end = len(before) + len(pool)
        self._left = Counter(pool)
        self._views = [_RuleView(rule, False, before, pool) for rule in streaks]
        self._views += [_RuleView(rule, True, before, pool) for rule in gaps]
        self._opening, self._accepts, self._rng = opening, accepts, rng
        self._pool = list(pool) if len(self._left) > _FEW_SORTS else None
        self._unchanged = 0
        self._effort = _SPARE_EFFORT + 2 * len(pool) * min(len(self._left), _FEW_SORTS)

    def fill(self) -> bool:
        furthest, undo = 0, 1
        while len(self.placed) < self._end:
            if self._effort < 0:
                return False
            if (sort := self._next()) is not None:
                self._move(sort, -1)
                continue
            # Undo more each time the search fails to get further, and start over now and then.
            done = len(self.placed) - self._start
            undo = 2 if done > furthest or undo > 2 * done else undo + 1 + undo // 3
            furthest = max(furthest, done)
            for _ in range(min(done, 1 + self._rng.below(undo))):
                self._move(self.placed[-1], +1)
        return True

    def _next(self) -> int | None:
        pool = self._pool
        if pool is None:
            sorts = [sort for sort, left in self._left.items() if left]
            index = self._choose(sorts, [self._left[sort] for sort in sorts])
            return None if index is None else sorts[index]
        # With many sorts a handful of items stands for the pool, until none of them will do.
        for count in (8, 64, len(pool)):
            spots = [self._rng.below(len(pool)) for _ in range(count)]
            spots = spots if count < len(pool) else list(range(len(pool)))
            index = self._choose([pool[spot] for spot in spots], [1] * len(spots))
            if index is not None:
                spot = spots[index]
                pool[spot], pool[-1] = pool[-1], pool[spot]
                return pool.pop()
        return None

    def _choose(self, sorts: list[int], counts: list[int]) -> int | None:
        self._effort -= len(sorts)
        slots, weights = self._end - len(self.placed), []
        for sort, count in zip(sorts, counts, strict=True):
            weight = float(count) if self._opens(sort, len(self.placed)) else 0.0
            for view in self._views:
                weight *= view.urgency(sort, slots)
            weights.append(weight)
        while any(weights):
            index = self._rng.weighted(weights)
            if self._accepts is None:
                return index
            unchanged, self._unchanged = self._unchanged, len(self.placed)
            if self._accepts(self.placed, unchanged, sorts[index]):
                return index
            self._effort -= 1
            weights[index] = 0.0
        return None

    def _opens(self, sort: int, position: int) -> bool:
        opening = self._opening
        return opening is None or position >= opening.count or opening.tags[sort] != UNTAGGED

    def _move(self, sort: int, change: int) -> None:
        """Place an item (-1 left), or take the last one back (+1)."""
        self._left[sort] += change
        for view in self._views:
            view.left[view.tags[sort]] += change
            if change < 0:
                view.placed.append(view.tags[sort])
            else:
                view.placed.pop()
        if change < 0:
            self.placed.append(sort)
            return
        self.placed.pop()
        self._unchanged = min(self._unchanged, len(self.placed))
        if self._pool is not None:
            self._pool.append(sort)

    def mix(self) -> None:
        start, placed, below = self._start, self.placed, self._rng.below
        count, sequences = self._end - start, (placed, *(view.placed for view in self._views))
        for _ in range(count + min(9 * count, 1000)):
            one, other = start + below(count), start + below(count)
            if placed[one] == placed[other]:
                continue
            if self._opens(placed[one], other) and self._opens(placed[other], one):
                _swap(sequences, one, other)
                for view in self._views:
                    if not (view.holds_at(one) and view.holds_at(other)):
                        _swap(sequences, one, other)
                        break


def _swap(sequences: tuple[list[int], ...], one: int, other: int) -> None:
    for items in sequences:
        items[one], items[other] = items[other], items[one]
