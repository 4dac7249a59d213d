"""Checks a finished order against its rules. It shares no logic with what built the order."""

from collections import Counter
from collections.abc import Callable, Hashable
from itertools import groupby
from typing import NamedTuple

from paradigm.expressions.values import Row
from paradigm.plan.design.counts import Cells
from paradigm.problems.errors import Place


class CheckedRule(NamedTuple):
    """One rule of order, with how many rows it allows in a row, or wants between or at first."""

    count: int  # type: ignore[assignment]  # It hides `tuple.count`, which nothing calls.
    tag: Callable[[Cells], Hashable]
    """Rows with the same tag are alike under this rule. None is outside it."""
    place: Place | None
    about: str


class Rules(NamedTuple):
    """All the rules of one `order`. `streaks` are its `max_in_a_row`."""

    streaks: list[CheckedRule]
    gaps: list[CheckedRule]
    first: CheckedRule | None
    require: Callable[[list[Row], Cells], bool] | None

    def all(self) -> list[CheckedRule]:
        return [*self.streaks, *self.gaps, *([self.first] if self.first else [])]


def broken_rule(
    before: list[Cells], given: list[Cells], result: list[Cells], rules: Rules
) -> str | None:
    """Names what `result` breaks, as an order of the `given` rows that follows `before`."""
    if Counter(map(id, given)) != Counter(map(id, result)):
        return "the counts"
    whole = before + result
    for rule in rules.streaks:
        if any(len(list(streak)) > rule.count for _, streak in groupby(whole, rule.tag)):
            return "max_in_a_row"
    for rule in rules.gaps:
        last: dict[Hashable, int] = {}
        for position, tag in enumerate(map(rule.tag, whole)):
            if tag is not None and tag in last and position - last[tag] <= rule.count:
                return "min_gap"
            last[tag] = position
    if rules.first and not all(map(rules.first.tag, result[: rules.first.count])):
        return "first"
    earlier = [Row(row) for row in before]
    for row in result if rules.require else ():
        if rules.require and not rules.require(earlier, row):
            return "require"
        earlier.append(Row(row))
    return None
