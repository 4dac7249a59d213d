"""Where the table is among a file's cells: its header, its columns and its rows."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from paradigm.problems.errors import BadInput, Place, Problem
from paradigm.problems.prose import counted
from paradigm.protocol.tables.grid import (
    MAX_TITLE_ROWS,
    Grid,
    Raw,
    Row,
    check_size,
    letter,
    quoted,
)

_NUMERIC = re.compile(r"[-+−]?[\d.,]*\d|[\[(][-+−\d.,; ]+[\])]")
_UNIT = re.compile(r"[\[(]?(-|s|ms|sec|min|frames|deg|°|cm|mm|px|%|k?Hz|dB)[\])]?")
_TOTAL = re.compile(
    r"(grand )?(totals?|totale|totaal|sum|summe|gesamt|somme|suma):?", re.IGNORECASE
)
_SAMPLE_ROWS = 200


@dataclass(frozen=True, slots=True)
class Layout:
    header: Row
    names: dict[int, str]
    """By the column's position in the file."""
    rows: tuple[Row, ...]
    skipped: tuple[str, ...]
    doubts: tuple[Problem, ...]
    notes: tuple[Problem, ...]


def find_layout(grid: Grid) -> Layout:
    if not grid.rows:
        fix = "It needs a row of headings, with a row for each condition below it."
        raise BadInput(f"this table is empty. {fix}", Place(grid.file))
    start = _header_index(grid)
    header, below = grid.rows[start], grid.rows[start + 1 :]
    columns = header.filled()
    check_size(grid.file, columns=len(columns))
    names = {column: _name(header.at(column), column) for column in columns}
    rows = tuple(row for row in below if not _is_aside(row, header, len(names)))
    check_size(grid.file, len(rows), len(names))
    asides, scratch = len(below) - len(rows), _scratch_columns(header, rows)
    notes = (*_title_note(grid, start), *_scratch_note(grid, scratch))
    rows = tuple(_without(scratch, rows)) if scratch else rows
    problems = [*_heading_problems(grid, header, names), *_unheaded(grid, header, rows)]
    if problems := problems or [*_footnote(grid, rows, len(names)), *_not_conditions(grid, rows)]:
        raise BadInput(problems)
    if not rows:
        message = "this table has headings but no rows. Add a row for each condition."
        raise BadInput(message, Place(grid.file, header.line))
    counts = {
        "title row": start,
        "blank row": sum(header.line < line < rows[-1].line for line in grid.blank),
        "blank column": len(set(range(columns[-1])).difference(columns, scratch)),
        "unheaded column": len(scratch),
        "comment or repeated header": asides,
    }
    skipped = tuple(counted(number, noun) for noun, number in counts.items() if number)
    doubts = (*_short_rows(grid, header, rows), *_unsplit(grid, header))
    return Layout(header, names, rows, skipped, doubts, notes)


def _header_index(grid: Grid) -> int:
    """The first row that is not a title. A header with a heading missing must not pass for one."""
    rows = grid.rows[:_SAMPLE_ROWS]
    sizes = sorted(len(row.filled()) for row in rows[1:]) or [1]
    width = sizes[len(sizes) * 3 // 4]
    start = 0
    for index, row in enumerate(rows[: min(MAX_TITLE_ROWS, len(rows) - 2)]):
        following = rows[index + 1]
        apart = following.line - 1 in grid.blank
        if _is_comment(row) or _is_title(row, following, width, apart=apart):
            start = index + 1
        elif len(row.filled()) >= width or _is_header(row, rows[index + 1 :]):
            break
    if (
        start
        and not _is_comment(rows[start - 1])
        and not _is_header(rows[start], rows[start + 1 :])
    ):
        # Something is wrong. Take the row that the error is best told about.
        named = (len(row.filled()) > 1 or str(row.cells[0]).isidentifier() for row in rows)
        return next((index for index, likely in enumerate(named) if likely), 0)
    return start


def _is_title(row: Row, following: Row, width: int, *, apart: bool) -> bool:
    size, wider = len(row.filled()), len(following.filled())
    words = " " in str(row.at(row.filled()[0]))
    if width == 1:
        return size == 1 and apart and words and str(following.cells[-1]).isidentifier()
    if size == 1:
        return apart or words or wider != 2
    # A title with a comma in it, or a few lines of the form "Author, A. N."
    return (apart and size < wider) or (words and size < wider - 1)


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    """Headings are words, and they cover the columns that are in use."""
    columns = set(row.filled())
    covered = sum(columns.issuperset(other.filled()) for other in below)
    return 2 * covered > len(below) and not any(map(_is_numeric, row.cells))


def _is_numeric(cell: Raw) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell))


def _is_comment(row: Row) -> bool:
    first = str(row.cells[0])
    if first.startswith("```"):  # Comes along when a table is copied from a web page.
        return True
    return first.startswith("# ") and (len(row.filled()) == 1 or first.count(" ") > 2)


def _is_aside(row: Row, header: Row, width: int) -> bool:
    """A comment, or the header again where two files were joined."""
    return width > 1 and (row.cells == header.cells or (_is_comment(row) and row.filled() == [0]))


def _name(heading: Raw, column: int) -> str:
    """A heading as a name that an expression can use."""
    text = unicodedata.normalize("NFKC", str(heading))
    if text.isidentifier():
        return text
    name = "_".join("".join(c if f"a{c}".isidentifier() else " " for c in text).split())
    return name if name.isidentifier() else f"column_{name or letter(column)}"


def _heading_problems(grid: Grid, header: Row, names: dict[int, str]) -> Iterator[Problem]:
    place = Place(grid.file, header.line)
    if numeric := [column for column in names if _is_numeric(header.at(column))]:
        yield Problem(
            f"column {letter(numeric[0])} is headed {quoted(header.at(numeric[0]))}, which is a "
            "value. Give the table a first row with a name for each column.",
            place,
        )
        return
    seen: dict[str, int] = {}
    for column, name in names.items():
        if (first := seen.setdefault(name.casefold(), column)) != column:
            yield Problem(
                f"columns {letter(first)} ({quoted(header.at(first))}) and {letter(column)} "
                f"({quoted(header.at(column))}) have the same name. Rename one.",
                place,
            )


def _scratch_columns(header: Row, rows: Sequence[Row]) -> dict[int, Row]:
    """Columns with no heading that are no part of the table, each with its first row.

    They stand apart, or are mostly empty, or number the rows as pandas and R do. Any other may
    have lost its heading, or hold what a stray separator pushed out of place.
    """
    headed = set(header.filled())
    used: defaultdict[int, list[Row]] = defaultdict(list)
    for row in rows:
        for column in set(row.filled()) - headed:
            used[column].append(row)
    gap = next(column for column in count(max(headed) + 1) if column not in used)
    height = sum(not headed.isdisjoint(row.filled()) for row in rows)

    def is_scratch(column: int, filled: list[Row]) -> bool:
        if column > gap:
            return True
        if any(row.length > header.length for row in filled):
            return False
        cells = {str(row.at(column)) for row in filled}
        is_index = column == 0 and len(cells) == height and all(map(str.isdecimal, cells))
        return is_index or 2 * len(filled) < height

    return {column: found[0] for column, found in sorted(used.items()) if is_scratch(column, found)}


def _without(columns: Container[int], rows: Sequence[Row]) -> Iterator[Row]:
    for row in rows:
        cells = tuple("" if at in columns else cell for at, cell in enumerate(row.cells))
        if (kept := row._replace(cells=cells)).filled():
            yield kept


def _scratch_note(grid: Grid, scratch: dict[int, Row]) -> Iterator[Problem]:
    if scratch:
        column, row = next(iter(scratch.items()))
        others = f" So were {counted(len(scratch) - 1, 'other')}." if len(scratch) > 2 else ""
        others = f" So was column {letter(max(scratch))}." if len(scratch) == 2 else others
        yield Problem(
            f"column {letter(column)} holds {quoted(row.at(column))} but has no heading, so it "
            f"was skipped.{others} To use a column, give it a heading.",
            Place(grid.file, row.line),
        )


def _unheaded(grid: Grid, header: Row, rows: Sequence[Row]) -> Iterator[Problem]:
    known = set(header.filled())
    lone = len(known) == 1
    for row in rows:
        for column in sorted(set(row.filled()) - known)[:5]:
            known.add(column)
            fix = "Give it one, or delete the column."
            if lone:
                fix += f" If line {header.line} is a title, leave a blank row below it."
            elif row is rows[0] and len(rows) > 1 and _is_header(row, rows[1:]):
                fix += f" If line {header.line} only names groups of columns, delete it."
            if grid.separator and column >= header.length:
                fix += f" A cell with {grid.separator!r} in it needs quotes round it."
            yield Problem(
                f"column {letter(column)} holds {quoted(row.at(column))}, but has no heading "
                f"on line {header.line}. {fix}",
                Place(grid.file, row.line),
            )
        if len(known) > len(header.cells) + 5:
            return


def _footnote(grid: Grid, rows: Sequence[Row], width: int) -> Iterator[Problem]:
    """A remark under the table would become a trial."""
    end = len(rows)
    while width > 1 and end and len(rows[end - 1].filled()) == 1:
        end -= 1
    if 0 < end < len(rows) and rows[end].line - 1 in grid.blank:
        row = rows[end]
        yield Problem(
            f"{quoted(row.at(row.filled()[0]))} stands alone below the table. If it is a remark, "
            "delete it or begin it with '# '; if it is a row, delete the blank row above it.",
            Place(grid.file, row.line),
        )


def _not_conditions(grid: Grid, rows: Sequence[Row]) -> Iterator[Problem]:
    """A row of units under the header, or of totals at the end, would become a trial too."""
    if len(rows) < 3:
        return
    first, last = rows[0], rows[-1]
    if all(
        _UNIT.fullmatch(str(first.at(column))) and _is_numeric(rows[1].at(column))
        for column in first.filled()
    ):
        message = "this row holds units. Delete it, and write each with its value, as in 500 ms."
        yield Problem(message, Place(grid.file, first.line))
    label = last.at(last.filled()[0])
    if _TOTAL.fullmatch(str(label)) and any(_is_sum(rows, column) for column in last.filled()):
        fix = "Delete it; if it is a condition, move it up a row."
        yield Problem(f"this row holds totals. {fix}", Place(grid.file, last.line))


def _is_sum(rows: Sequence[Row], column: int) -> bool:
    try:
        *terms, total = (float(str(row.at(column) or 0).replace(",", ".")) for row in rows)
    except ValueError:
        return False
    return total != 0 and math.isclose(sum(terms), total, rel_tol=1e-3)


def _title_note(grid: Grid, start: int) -> Iterator[Problem]:
    if start and not _is_comment(title := grid.rows[start - 1]):
        yield Problem(
            f"{quoted(title.at(title.filled()[0]))} was skipped as a title, and the headings were "
            f"taken from line {grid.rows[start].line}. If it is a heading, give every column one, "
            "and put quotes round cells that hold the separator.",
            Place(grid.file, title.line),
        )


def _short_rows(grid: Grid, header: Row, rows: Sequence[Row]) -> Iterator[Problem]:
    width = header.filled()[-1] + 1
    if grid.separator and (short := [row for row in rows if row.length < width]):
        others = f", as do {counted(len(short) - 1, 'other')}" if len(short) > 1 else ""
        yield Problem(
            f"this row has fewer cells than the {width} headings{others}. The last were read as "
            "empty; check that no separator is missing.",
            Place(grid.file, short[0].line),
        )


def _unsplit(grid: Grid, header: Row) -> Iterator[Problem]:
    """Several columns that were pasted into one, or set apart with spaces."""
    if len(columns := header.filled()) > 1:
        return
    rows = [row for row in grid.rows[:_SAMPLE_ROWS] if row.line >= header.line]
    sizes = {len(re.split(r"[,;|\s]+", str(row.at(columns[0])))) for row in rows}
    if min(sizes) > 1 and (len(sizes) == 1 or re.search("[,;|\t]", str(header.at(columns[0])))):
        yield Problem(
            f"{quoted(header.at(columns[0]))} was read as one column. If it is several, give each "
            "its own cell, with commas, semicolons or tabs between them.",
            Place(grid.file, header.line),
        )
