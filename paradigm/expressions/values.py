"""The values that expressions work on, beyond numbers, text and lists."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from paradigm.expressions.quantities import NUMBER, Quantity, plain, read_amount

Scope = dict[str, Any]
"""The names that an expression can see."""
Cell = str | int | float | bool | None
"""One value in a table. Quantities are plain numbers here; the journal's header has the units."""
ABSENT = object()
"""Stands for a name that a scope lacks. Reading that is an error, and reading `none` is not."""
TRUTH_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Row:
    """A table's row: `row.column` reads a cell. Shown, logged or compared, it is its first cell."""

    __slots__ = ("cells", "label")

    def __init__(self, cells: Mapping[str, Any]) -> None:
        self.cells = cells
        self.label = next(iter(cells.values()), None)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Row):
            return other is self or self.cells == other.cells
        return bool(self.label == other)

    def __hash__(self) -> int:
        return hash(self.label)

    def __str__(self) -> str:
        return as_text(self.label)


class NotYet(Exception):
    """The value depends on something that the participant has yet to do."""


class Later:
    """A value that is worked out when first asked for. Until it can be, asking raises NotYet.

    This lets the plan run ahead of a response window, so that the next sound is queued in time.
    """

    __slots__ = ("_compute", "_value")

    def __init__(self, compute: Callable[[], Any]) -> None:
        self._compute: Callable[[], Any] | None = compute
        self._value: Any = None

    def get(self) -> Any:
        if self._compute is not None:
            self._value = self._compute()
            self._compute = None
        return self._value


def known(value: Any) -> Any:
    """The value itself, or the result of a Later, which may raise NotYet."""
    return value.get() if type(value) is Later else value


def is_true(value: Any) -> bool:
    """Whether a value passes a test. A table's `no` stays a word in the log, but is false here."""
    return TRUTH_WORDS.get(value.lower(), value != "") if type(value) is str else bool(value)


def identity(value: Any) -> object:
    """A cheap key for a cache, which holds only for as long as the value is kept alive."""
    kind = type(value)
    if kind is tuple:
        return tuple(map(identity, value))
    if kind is Quantity:  # 1 s equals 1000 ms, but does not read like it.
        return (kind, value.value, value.unit, value.typed)
    return id(value) if kind is Row or kind is list else (kind, value)


def from_cell(cell: Any) -> Any:
    """The cell's value, with text that spells a quantity or a range turned into one."""
    if isinstance(cell, str):
        amount = read_amount(cell)
        return cell if amount is None else amount
    if isinstance(cell, tuple):
        return tuple(map(from_cell, cell))
    return cell


def as_text(value: Any) -> str:
    """A value as the participant reads it, and as it is joined into other text."""
    if isinstance(value, str):
        return value
    if value is None:
        return "n/a"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return plain(value)
    if isinstance(value, tuple | list):
        return ", ".join(map(as_text, value))
    return str(value)


def as_cell(value: Any) -> Cell:
    """A value as the log holds it: quantities without their unit, lists as JSON."""
    if type(value) is Row:
        return as_cell(value.label)
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        return round(value, 12)
    if isinstance(value, Quantity):
        return round(value.value, 12)
    if isinstance(value, tuple | list):
        return json.dumps(value, default=as_cell, ensure_ascii=False)
    return str(value)


def digits_hint(*values: Any) -> str:
    """Sentences to add to a message, if one of the values is text that looks like a number."""
    for value in values:
        if type(value) is str and re.fullmatch(rf"\s*[-+]?{NUMBER}\s*", value):
            return (
                f" {describe(value)} is text. Where it is written, take away its quotes or "
                "leading zeros; for a label, use subject_number or session_number."
            )
    return ""


def shortened(value: Any) -> str:
    """A value as text of at most 60 characters."""
    text = as_text(value)
    return text if len(text) <= 60 else text[:59] + "…"


def describe(value: Any) -> str:
    """A value as an error message shows it."""
    if value is None:
        return "none"
    text = shortened(value)
    return f"[{text}]" if isinstance(value, tuple | list) else f"'{text}'"
