"""Condition tables from CSV, TSV and Excel files, read as people really save them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paradigm.problems.errors import BadInput, Place, Problem
from paradigm.problems.prose import counted
from paradigm.protocol.tables.columns import ColumnProfile, Value, find_oddity, profile_column
from paradigm.protocol.tables.delimited import read_delimited
from paradigm.protocol.tables.layout import Layout, find_layout
from paradigm.protocol.tables.numbers import AmbiguousNumber, Notation, find_notation
from paradigm.protocol.tables.raw import MAX_BYTES, RawCell, RawTable, quoted
from paradigm.protocol.text_files import decode, read_bytes

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKS = {".": "decimal point", ",": "decimal comma"}


@dataclass(frozen=True, slots=True)
class Table:
    """A condition table as values, with what `check` tells of how it was read."""

    columns: tuple[str, ...]
    rows: tuple[dict[str, Value], ...]
    lines: tuple[int, ...]
    """Where each row begins in the file."""
    reading: str
    """How the file was read, in one line."""
    doubts: tuple[Problem, ...]
    """What was read one way and may have been meant another."""
    guesses: tuple[Problem, ...]
    """The doubts about the file's encoding."""
    notes: tuple[Problem, ...]
    """What was skipped, and other things that are probably as meant."""


def stored_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    """A table from the rows in a journal, where JSON has made lists of the tuples."""

    def cell(value: Any) -> Any:
        return tuple(map(cell, value)) if isinstance(value, list) else value

    cells = tuple({name: cell(value) for name, value in row.items()} for row in rows)
    lines = tuple(range(2, len(rows) + 2))
    return Table(tuple(rows[0]) if rows else (), cells, lines, "the journal's copy", (), (), ())


def read_table(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Table:
    """Read a table file. The options are those that a protocol can give beside `file:`."""
    if decimal is not None and decimal not in _MARKS:
        message = f'{quoted(decimal)} is no decimal mark. Write `decimal: ","` or `decimal: "."`.'
        raise BadInput(message, Place(str(path)))
    raw = _raw_table(path, sheet, encoding)
    layout = find_layout(raw)
    cells = {name: [row.at(at) for row in layout.rows] for at, name in layout.names.items()}
    profiles = {name: profile_column(column) for name, column in cells.items()}
    numbers = (number for name in cells for number in profiles[name].numbers(cells[name]))
    notation = find_notation(numbers, decimal, semicolons=raw.separator == ";")
    lines = tuple(row.line for row in layout.rows)
    values, problems = {}, list[Problem]()
    for name, column in cells.items():
        try:
            values[name] = _values(name, column, profiles[name], notation, raw.file, lines)
        except BadInput as error:
            problems += error.problems
    if problems:
        raise BadInput(problems)
    rows = tuple(dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True))
    doubts = [*raw.doubts, *layout.doubts, *_notation_doubt(raw, notation)]
    notes = list(layout.notes)
    for name, found in values.items():
        if odd := find_oddity(found):
            place = Place(raw.file, lines[odd.row])
            remark = Problem(f"in column '{name}', {odd.message}", place)
            (doubts if odd.is_suspect else notes).append(remark)
    reading = _how_read(raw, layout, notation)
    return Table(tuple(values), rows, lines, reading, tuple(doubts), raw.guesses, tuple(notes))


def _raw_table(path: Path, sheet: str | None, encoding: str | None) -> RawTable:
    """Read the cells as the content suggests, since names such as data.xls often mislead."""
    data, file = read_bytes(path, MAX_BYTES), str(path)
    if data.startswith(_OLD_EXCEL):
        cause = "this is an old Excel workbook (.xls), or one with a password."
        raise BadInput(f"{cause} Save it as .xlsx or .csv, with no password.", Place(file))
    if data.startswith(_ZIP):
        from paradigm.protocol.tables.workbook import read_workbook

        return read_workbook(data, file, sheet)
    if sheet is not None:
        raise BadInput("this is a text file, which has no sheets. Remove `sheet:`.", Place(file))
    return read_delimited(decode(data, file, encoding), file)


def _values(
    name: str,
    cells: list[RawCell],
    profile: ColumnProfile,
    notation: Notation,
    file: str,
    lines: Sequence[int],
) -> list[Value]:
    known: dict[str, Value] = {}
    values = []
    for line, cell in zip(lines, cells, strict=True):
        if isinstance(cell, str) and cell not in known:
            try:
                known[cell] = profile.value(cell, notation)
            except AmbiguousNumber:
                raise BadInput(
                    f"{quoted(cell)} in column '{name}' may have decimals or thousands. Name the "
                    'table\'s decimal mark beside `file:`, as `decimal: ","` or `decimal: "."`.',
                    Place(file, line),
                ) from None
        values.append(known[cell] if isinstance(cell, str) else profile.value(cell, notation))
    return values


def _notation_doubt(raw: RawTable, notation: Notation) -> Iterator[Problem]:
    usual = raw.separator in (";", "\t") and notation.seen == {","}
    if "," in notation.seen and not (notation.stated or usual):
        yield Problem(
            "cells such as 1,5 were read as numbers with a decimal comma. To confirm that, write "
            '`decimal: ","` beside `file:`; with `decimal: "."` they stay text.',
            Place(raw.file),
        )


def _how_read(raw: RawTable, layout: Layout, notation: Notation) -> str:
    marks = [_MARKS[mark] for mark in notation.stated or sorted(notation.seen)]
    size = f"{counted(len(layout.rows), 'row')} × {counted(len(layout.names), 'column')}"
    clauses = [", ".join([*raw.facts, *marks, f"header on line {layout.header.line}", size])]
    if layout.skipped:
        clauses.append(f"skipped {', '.join(layout.skipped)}")
    headings = ((layout.header.at(at), name) for at, name in layout.names.items())
    if renamed := [f"{quoted(typed)} is {name}" for typed, name in headings if typed != name]:
        clauses.append(", ".join(renamed[:6]) + (", …" if len(renamed) > 6 else ""))
    return "; ".join(clauses)
