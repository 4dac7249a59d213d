"""Puts a design's rows in order: as written, counterbalanced, or shuffled under rules."""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any

from paradigm.expressions.evaluation import Definition
from paradigm.expressions.rng import Rng
from paradigm.expressions.values import Row, Scope, as_text
from paradigm.plan import rng_names
from paradigm.plan.design import sequence
from paradigm.plan.design.counts import Cells
from paradigm.plan.design.verification import CheckedRule, Rules, broken_rule
from paradigm.problems.errors import BadInput, Place, suggest
from paradigm.problems.prose import counted
from paradigm.protocol.model.designs import Order
from paradigm.protocol.setting import Setting


def ordered(
    rows: list[Cells], order: Order | None, default: str, scope: Scope, before: list[Cells]
) -> list[Cells]:
    """`before` is the rows of earlier passes, with which the rules must hold too."""
    method = default if order is None else order.method.get(scope)
    rng = rng_names.order_rng(scope)
    if method == "sequential" or not rows:
        return rows
    if order is None or (method == "shuffle" and not order.has_rules):
        return rng.shuffled(rows)
    if method == "shuffle":
        return _under_rules(rows, order, scope, before, rng)
    number = scope.get("subject_number")
    if not isinstance(number, int):
        raise order.method.fail("counterbalancing needs a number in the subject's label, as in 07.")
    indices = (_latin_row if method == "latin_square" else _rotated)(len(rows), number - 1)
    return [rows[index] for index in indices]


def _rotated(count: int, turn: int) -> list[int]:
    return [(index + turn) % count for index in range(count)]


def _latin_row(count: int, turn: int) -> list[int]:
    """Williams (1949). An odd count needs the mirrored square too, so twice the subjects."""
    first = [(step + 1) // 2 if step % 2 else -(step // 2) for step in range(count)]
    row = [(index + turn) % count for index in first]
    return row[::-1] if count % 2 and turn // count % 2 else row


def _under_rules(
    rows: list[Cells], order: Order, scope: Scope, before: list[Cells], rng: Rng
) -> list[Cells]:
    _refuse_let_columns(rows[0], order, scope)
    rules = _rules(rows, order, scope, is_first=not before)
    _refuse_impossible(rows, rules)
    read = {name for test in order.require for name in test.names}
    if "earlier" not in read and not any(type(scope.get(name)) is Definition for name in read):
        before = before[-max([1, *(rule.count for rule in (*rules.streaks, *rules.gaps))]) :]

    # Rows that no rule tells apart are one sort, which keeps the search small.
    def sort_of(row: Cells) -> Hashable:
        tags = [rule.tag(row) for rule in rules.all()]
        return id(row) if order.require else tuple(tags)

    numbers: dict[Hashable, int] = {}
    examples: list[Cells] = []
    sorts: dict[int, int] = {}
    for row in {id(row): row for row in (*before, *rows)}.values():
        sorts[id(row)] = numbers.setdefault(sort_of(row), len(numbers))
        if len(examples) < len(numbers):
            examples.append(row)

    def tagged(rule: CheckedRule) -> sequence.Rule:
        tags: dict[Hashable, int] = {None: sequence.UNTAGGED}
        return sequence.Rule(
            rule.count, [tags.setdefault(rule.tag(row), len(tags) - 1) for row in examples]
        )

    found = sequence.construct(
        before=[sorts[id(row)] for row in before],
        pool=[sorts[id(row)] for row in rows],
        streaks=[tagged(rule) for rule in rules.streaks],
        gaps=[tagged(rule) for rule in rules.gaps],
        opening=tagged(rules.first) if rules.first else None,
        accepts=_acceptor(rules, examples) if rules.require else None,
        rng=rng,
    )
    if found is None:
        named = ", ".join(
            name for name in ("max_in_a_row", "min_gap", "first", "require") if getattr(order, name)
        )
        raise BadInput(
            f"no order of these {len(rows)} rows was found that keeps {named}. "
            "Loosen a rule, or change the counts.",
            order.place,
        )
    piles: dict[int, list[Cells]] = {}
    for row in rng.shuffled(rows):
        piles.setdefault(sorts[id(row)], []).append(row)
    result = [piles[sort].pop() for sort in found]
    if broken := broken_rule(before, rows, result, rules):
        raise BadInput(
            f"the order that was built breaks {broken}. Please report this.", order.place
        )
    return result


def _refuse_let_columns(row: Cells, order: Order, scope: Scope) -> None:
    tests = [*(gap.where for gap in order.min_gap), order.first.where if order.first else None]
    read = [(column, limit.place) for column, limit in order.max_in_a_row.items()]
    read += [(gap.same, gap.place) for gap in order.min_gap if gap.same]
    for test in filter(None, (*tests, *order.require)):
        read += [(name, test.place) for name in sorted(test.names - scope.keys())]
    for name, place in read:
        if name in order.let_names and name not in row:
            raise BadInput(
                f"'{name}' is set by 'let', after the order is made, so no rule of order can read "
                "it. Make it a factor or a column of the conditions, or give its 'draw' a 'where'.",
                place,
            )


def _acceptor(rules: Rules, examples: list[Cells]) -> Callable[[list[int], int, int], bool]:
    as_rows = [Row(row) for row in examples]
    earlier: list[Row] = []

    def accepts(placed: list[int], unchanged: int, sort: int) -> bool:
        earlier[unchanged:] = [as_rows[other] for other in placed[unchanged:]]
        assert rules.require is not None
        return rules.require(earlier, examples[sort])

    return accepts


def _rules(rows: list[Cells], order: Order, scope: Scope, is_first: bool) -> Rules:
    def by_column(column: str, place: Place | None) -> Callable[[Cells], Hashable]:
        if column not in rows[0]:
            hint = suggest(column, rows[0])
            raise BadInput(f"the conditions and factors have no column '{column}'. {hint}", place)
        return lambda row: as_text(row[column])

    def by_test(where: Setting[bool], may_be_none: bool) -> Callable[[Cells], Hashable]:
        results: dict[int, Any] = {}

        def tag(row: Cells) -> Hashable:
            if id(row) not in results:
                results[id(row)] = (row, where.get(scope | row) or None)
            return results[id(row)][1]  # type: ignore[no-any-return]

        if not may_be_none and not any(map(tag, rows)):
            raise where.fail("this holds for none of the trials. Check its spelling.")
        return tag

    def require(earlier: list[Row], row: Cells) -> bool:
        here = {**scope, "previous": earlier[-1] if earlier else None, "earlier": earlier, **row}
        return all(test.get(here) for test in order.require)

    streaks = [
        CheckedRule(limit.get(scope), by_column(column, limit.place), limit.place, column)
        for column, limit in order.max_in_a_row.items()
    ]
    gaps = [
        CheckedRule(
            gap.trials.get(scope),
            by_test(gap.where, False) if gap.where else by_column(gap.same or "", gap.place),
            gap.place,
            gap.where.text.lstrip("$") if gap.where else f"the same {gap.same}",
        )
        for gap in order.min_gap
    ]
    first = None
    if order.first is not None and is_first:
        where = order.first.where
        count = order.first.trials.get(scope)
        first = CheckedRule(count, by_test(where, True), order.first.place, where.text.lstrip("$"))
    return Rules(streaks, gaps, first, require if order.require else None)


def _refuse_impossible(rows: list[Cells], rules: Rules) -> None:
    total, first = len(rows), rules.first
    if first and (able := len([row for row in rows if first.tag(row)])) < first.count:
        raise BadInput(
            f"the first {first.count} trials need {first.about}, but this block has only {able} "
            "such. Ask for fewer, or change the counts.",
            first.place,
        )
    for rule in rules.streaks:
        value, most = Counter(map(rule.tag, rows)).most_common(1)[0]
        if (needed := -(-most // rule.count) - 1) > total - most:
            raise BadInput(
                f"{most} trials with {rule.about} '{value}', at most {rule.count} in a row, need "
                f"{needed} others between them; this block has {total - most}. Allow more.",
                rule.place,
            )
    for rule in rules.gaps:
        counts = Counter(tag for tag in map(rule.tag, rows) if tag is not None)
        most = max(counts.values())
        needed = (most - 1) * (rule.count + 1) + sum(count == most for count in counts.values())
        after = ""
        if first and first.count and not any(first.tag(r) and rule.tag(r) for r in rows):
            needed, after = needed + first.count, f", after the first {first.count},"
        if needed > total:
            between = f"{counted(rule.count, 'trial')} between them"
            raise BadInput(
                f"{most} trials with {rule.about} and {between}{after} need {needed} trials; "
                f"this block has {total}. Shorten the gap, or change the counts.",
                rule.place,
            )
