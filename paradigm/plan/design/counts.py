"""A design's rows, and how often each occurs."""

import math
from itertools import product
from typing import Any

from paradigm.expressions.quantities import Between
from paradigm.expressions.rng import Rng
from paradigm.expressions.values import Scope
from paradigm.plan import rng_names
from paradigm.problems import limits
from paradigm.problems.errors import BadInput
from paradigm.protocol.model.designs import Design

Cells = dict[str, Any]
_EXACT_TRIES = 200_000


def too_many(count: int, design: Design) -> BadInput:
    return BadInput(
        f"this makes {count:,} repetitions, and a session may have {limits.TRIALS:,}. "
        "Check its counts.",
        design.place,
    )


def rows_of(design: Design, scope: Scope) -> list[Cells]:
    """The design's rows before ordering. The copies of a row stand together, and are one object."""
    rows = _crossed(design, scope)
    if design.where is not None:
        rows = [row for n, row in enumerate(rows) if design.where.get(_of_row(scope, row, n))]
        if not rows:
            raise design.where.fail("this holds for no row. Check its spelling.")
    counts = _counts(design, rows, scope)
    if (total := sum(counts)) > limits.TRIALS:
        raise too_many(total, design)
    return [row for row, count in zip(rows, counts, strict=True) for _ in range(count)]


def _of_row(scope: Scope, row: Cells, index: int) -> Scope:
    """The scope with the row's columns, and with random numbers of the row's own."""
    return rng_names.row_scope(scope, index) | row


def _crossed(design: Design, scope: Scope) -> list[Cells]:
    rows: list[Cells] = [{}]
    if design.conditions is not None:
        rows = [dict(row.cells) for row in design.conditions.get(scope)]
        if not rows:
            raise design.conditions.fail("there are no rows here. Add at least one.")
    levels = {name: factor.get(scope) for name, factor in design.factors.items()}
    for name, factor in design.factors.items():
        if name in rows[0] or not levels[name]:
            cause = "is also a column of the conditions" if levels[name] else "has no levels"
            raise factor.fail(f"the factor '{name}' {cause}. Remove or rename it.")
    if (count := len(rows) * math.prod(map(len, levels.values()))) > limits.TRIALS:
        raise too_many(count, design)
    cells = [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]
    return [row | cell for row in rows for cell in cells]


def _counts(design: Design, rows: list[Cells], scope: Scope) -> list[int]:
    rng = rng_names.counts_rng(scope)
    total = None if design.total is None else design.total.get(scope)
    if design.each is None:
        return [1] * len(rows) if total is None else _split(design, rows, scope, total, rng)
    spans = []
    for index, row in enumerate(rows):
        here = scope if design.each.fixed else _of_row(scope, row, index)
        each = design.each.undrawn(here)
        spans.append(each if isinstance(each, Between) else Between(each, each, ""))
    if total is None:
        return [rng.within(span) for span in spans]
    low, high = sum(span.low for span in spans), sum(span.high for span in spans)
    if not low <= total <= high:
        made = f"{low}" if low == high else f"{low} to {high}"
        raise BadInput(
            f"'each' makes {made} rows, but 'total' is {total}. Change one.", design.each.place
        )
    return _adding_up(spans, total, rng)


def _adding_up(spans: list[Between], total: int, rng: Rng) -> list[int]:
    # Drawing until the sum fits makes every way of adding up as likely as any other.
    for _ in range(min(1000, 1 + _EXACT_TRIES // len(spans))):
        counts: list[int] = [rng.within(span) for span in spans]
        if sum(counts) == total:
            return counts
    missing = total - sum(counts)
    while missing:
        share = max(1, abs(missing) // len(spans))
        for index in rng.permutation(len(spans)):
            wanted = counts[index] + int(math.copysign(min(share, abs(missing)), missing))
            moved = max(spans[index].low, min(wanted, spans[index].high))
            missing -= moved - counts[index]
            counts[index] = moved
    return counts


def _split(design: Design, rows: list[Cells], scope: Scope, total: int, rng: Rng) -> list[int]:
    weights = [1.0] * len(rows)
    if design.share is not None:
        shares = [design.share.get(_of_row(scope, row, n)) for n, row in enumerate(rows)]
        weights = [share.value for share in shares]
        whole = sum(weights)
        # Crossing with factors repeats each share, so any multiple of 100% is right.
        off = all(share.unit for share in shares) and abs(whole - 100 * round(whole / 100)) > 0.5
        if off or not whole:
            raise design.share.fail(f"the shares add up to {whole:g}%. Make that 100%.")
    unit = total / sum(weights)
    exact = [round(weight * unit, 9) for weight in weights]
    counts = [int(value) for value in exact]
    by_remainder = sorted(
        rng.permutation(len(rows)), key=lambda index: round(counts[index] - exact[index], 9)
    )
    for index in by_remainder[: total - sum(counts)]:
        counts[index] += 1
    return counts
