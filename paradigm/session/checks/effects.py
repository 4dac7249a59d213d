"""Finds the conditions of an effect that no event of the session belongs to."""

from collections.abc import Iterator

from paradigm.expressions.values import Cell, as_text
from paradigm.problems.errors import Problem, suggest
from paradigm.protocol.model.effects import is_condition
from paradigm.session.dry.exploring import Explored
from paradigm.store.rows import EventRow, fold


def effect_notes(explored: Explored) -> Iterator[Problem]:
    """These are notes and not errors, since other parameters may bring the condition."""
    effects = {name: e for name, e in explored.loaded.protocol.effects.items() if e.by}
    rows = [row for _, run in explored.dry.runs for row in fold(run.records)] if effects else []
    for name, effect in effects.items():
        own = [row for row in rows if row.trial_type in effect.events]
        values = {columns_of(row).get(effect.by or "") for row in own} - {None}
        if own and not values:
            yield Problem(
                f"the events of the effect '{name}' have no value in the column '{effect.by}', so "
                "there is nothing to compare. Name a column that they carry.",
                effect.place,
            )
        for condition in effect.simulated if values else ():
            if not any(is_condition(value, condition) for value in values):
                hint = suggest(condition, map(as_text, values))
                message = f"'{effect.by}' is never '{condition}', so nothing is simulated for it."
                yield Problem(f"{message} {hint}", effect.place)


def columns_of(row: EventRow) -> dict[str, Cell]:
    """The columns that an effect's `by` can name."""
    return {"response": row.response, "correct": row.correct, **row.columns}
