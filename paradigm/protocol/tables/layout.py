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
from paradigm.protocol.tables.raw import (
    MAX_TITLE_ROWS,
    RawCell,
    RawRow,
    RawTable,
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
    """The rows and columns of a file that make up its table, and what was passed over."""

    header: RawRow
    names: dict[int, str]
    """Each column's name, by its position in the file."""
    rows: tuple[RawRow, ...]
    skipped: tuple[str, ...]
    doubts: tuple[Problem, ...]
    notes: tuple[Problem, ...]


def find_layout(raw: RawTable) -> Layout:
    if not raw.rows:
        fix = "It needs a row of headings, with a row for each condition below it."
        raise BadInput(f"this table is empty. {fix}", Place(raw.file))
    start = _header_index(raw)
    header, below = raw.rows[start], raw.rows[start + 1 :]
    columns = header.filled()
    check_size(raw.file, columns=len(columns))
    names = {column: _name(header.at(column), column) for column in columns}
    rows = tuple(row for row in below if not _is_aside(row, header, len(names)))
    check_size(raw.file, len(rows), len(names))
    asides, scratch = len(below) - len(rows), _scratch_columns(header, rows)
    notes = (*_title_note(raw, start), *_scratch_note(raw, scratch))
    rows = tuple(_without(scratch, rows)) if scratch else rows
    problems = [*_heading_problems(raw, header, names), *_unheaded(raw, header, rows)]
    if problems := problems or [*_footnote(raw, rows, len(names)), *_not_conditions(raw, rows)]:
        raise BadInput(problems)
    if not rows:
        message = "this table has headings but no rows. Add a row for each condition."
        raise BadInput(message, Place(raw.file, header.line))
    counts = {
        "title row": start,
        "blank row": sum(header.line < line < rows[-1].line for line in raw.blank),
        "blank column": len(set(range(columns[-1])).difference(columns, scratch)),
        "unheaded column": len(scratch),
        "comment or repeated header": asides,
    }
    skipped = tuple(counted(number, noun) for noun, number in counts.items() if number)
    doubts = (*_short_rows(raw, header, rows), *_unsplit(raw, header))
    return Layout(header, names, rows, skipped, doubts, notes)


def _header_index(raw: RawTable) -> int:
    """The first row that is not a title. A header with a heading missing must not pass for one."""
    rows = raw.rows[:_SAMPLE_ROWS]
    sizes = sorted(len(row.filled()) for row in rows[1:]) or [1]
    width = sizes[len(sizes) * 3 // 4]
    start = 0
    for index, row in enumerate(rows[: min(MAX_TITLE_ROWS, len(rows) - 2)]):
        following = rows[index + 1]
        apart = following.line - 1 in raw.blank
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


def _is_title(row: RawRow, following: RawRow, width: int, *, apart: bool) -> bool:
    size, wider = len(row.filled()), len(following.filled())
    words = " " in str(row.at(row.filled()[0]))
    if width == 1:
        return size == 1 and apart and words and str(following.cells[-1]).isidentifier()
    if size == 1:
        return apart or words or wider != 2
    # A title with a comma in it, or a few lines of the form "Author, A. N."
    return (apart and size < wider) or (words and size < wider - 1)


def _is_header(row: RawRow, below: Sequence[RawRow]) -> bool:
    """Whether the row holds only words, and covers the columns that are in use below it."""
    columns = set(row.filled())
    covered = sum(columns.issuperset(other.filled()) for other in below)
    return 2 * covered > len(below) and not any(map(_is_numeric, row.cells))


def _is_numeric(cell: RawCell) -> bool:
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell))


def _is_comment(row: RawRow) -> bool:
    first = str(row.cells[0])
    if first.startswith("```"):  # Comes along when a table is copied from a web page.
        return True
    return first.startswith("# ") and (len(row.filled()) == 1 or first.count(" ") > 2)


def _is_aside(row: RawRow, header: RawRow, width: int) -> bool:
    """Whether the row is a comment, or the header again where two files were joined."""
    return width > 1 and (row.cells == header.cells or (_is_comment(row) and row.filled() == [0]))


def _name(heading: RawCell, column: int) -> str:
    """A heading as a name that an expression can use."""
    text = unicodedata.normalize("NFKC", str(heading))
    if text.isidentifier():
        return text
    name = "_".join("".join(c if f"a{c}".isidentifier() else " " for c in text).split())
    return name if name.isidentifier() else f"column_{name or letter(column)}"


def _heading_problems(raw: RawTable, header: RawRow, names: dict[int, str]) -> Iterator[Problem]:
    place = Place(raw.file, header.line)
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


def _scratch_columns(header: RawRow, rows: Sequence[RawRow]) -> dict[int, RawRow]:
    """Columns with no heading that do not belong to the table, each with its first row.

    They stand apart, or are mostly empty, or number the rows as pandas and R do. Any other may
    have lost its heading, or hold what a stray separator pushed out of place.
    """
    headed = set(header.filled())
    used: defaultdict[int, list[RawRow]] = defaultdict(list)
    for row in rows:
        for column in set(row.filled()) - headed:
            used[column].append(row)
    gap = next(column for column in count(max(headed) + 1) if column not in used)
    height = sum(not headed.isdisjoint(row.filled()) for row in rows)

    def is_scratch(column: int, filled: list[RawRow]) -> bool:
        if column > gap:
            return True
        if any(row.length > header.length for row in filled):
            return False
        cells = {str(row.at(column)) for row in filled}
        is_index = column == 0 and len(cells) == height and all(map(str.isdecimal, cells))
        return is_index or 2 * len(filled) < height

    return {column: found[0] for column, found in sorted(used.items()) if is_scratch(column, found)}


def _without(columns: Container[int], rows: Sequence[RawRow]) -> Iterator[RawRow]:
    for row in rows:
        cells = tuple("" if at in columns else cell for at, cell in enumerate(row.cells))
        if (kept := row._replace(cells=cells)).filled():
            yield kept


def _scratch_note(raw: RawTable, scratch: dict[int, RawRow]) -> Iterator[Problem]:
    if scratch:
        column, row = next(iter(scratch.items()))
        others = f" So were {counted(len(scratch) - 1, 'other')}." if len(scratch) > 2 else ""
        others = f" So was column {letter(max(scratch))}." if len(scratch) == 2 else others
        yield Problem(
            f"column {letter(column)} holds {quoted(row.at(column))} but has no heading, so it "
            f"was skipped.{others} To use a column, give it a heading.",
            Place(raw.file, row.line),
        )


def _unheaded(raw: RawTable, header: RawRow, rows: Sequence[RawRow]) -> Iterator[Problem]:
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
            if raw.separator and column >= header.length:
                fix += f" A cell with {raw.separator!r} in it needs quotes round it."
            yield Problem(
                f"column {letter(column)} holds {quoted(row.at(column))}, but has no heading "
                f"on line {header.line}. {fix}",
                Place(raw.file, row.line),
            )
        if len(known) > len(header.cells) + 5:
            return


def _footnote(raw: RawTable, rows: Sequence[RawRow], width: int) -> Iterator[Problem]:
    """Refuse a remark under the table, which would become a trial."""
    end = len(rows)
    while width > 1 and end and len(rows[end - 1].filled()) == 1:
        end -= 1
    if 0 < end < len(rows) and rows[end].line - 1 in raw.blank:
        row = rows[end]
        yield Problem(
            f"{quoted(row.at(row.filled()[0]))} stands alone below the table. If it is a remark, "
            "delete it or begin it with '# '; if it is a row, delete the blank row above it.",
            Place(raw.file, row.line),
        )


def _not_conditions(raw: RawTable, rows: Sequence[RawRow]) -> Iterator[Problem]:
    """Refuse a row of units under the header, or of totals at the end, which would be a trial."""
    if len(rows) < 3:
        return
    first, last = rows[0], rows[-1]
    if all(
        _UNIT.fullmatch(str(first.at(column))) and _is_numeric(rows[1].at(column))
        for column in first.filled()
    ):
        message = "this row holds units. Delete it, and write each with its value, as in 500 ms."
        yield Problem(message, Place(raw.file, first.line))
    label = last.at(last.filled()[0])
    if _TOTAL.fullmatch(str(label)) and any(_is_sum(rows, column) for column in last.filled()):
        fix = "Delete it; if it is a condition, move it up a row."
        yield Problem(f"this row holds totals. {fix}", Place(raw.file, last.line))


def _is_sum(rows: Sequence[RawRow], column: int) -> bool:
    try:
        *terms, total = (float(str(row.at(column) or 0).replace(",", ".")) for row in rows)
    except ValueError:
        return False
    return total != 0 and math.isclose(sum(terms), total, rel_tol=1e-3)


def _title_note(raw: RawTable, start: int) -> Iterator[Problem]:
    if start and not _is_comment(title := raw.rows[start - 1]):
        yield Problem(
            f"{quoted(title.at(title.filled()[0]))} was skipped as a title, and the headings were "
            f"taken from line {raw.rows[start].line}. If it is a heading, give every column one, "
            "and put quotes round cells that hold the separator.",
            Place(raw.file, title.line),
        )


def _short_rows(raw: RawTable, header: RawRow, rows: Sequence[RawRow]) -> Iterator[Problem]:
    width = header.filled()[-1] + 1
    if raw.separator and (short := [row for row in rows if row.length < width]):
        others = f", as do {counted(len(short) - 1, 'other')}" if len(short) > 1 else ""
        yield Problem(
            f"this row has fewer cells than the {width} headings{others}. The last were read as "
            "empty; check that no separator is missing.",
            Place(raw.file, short[0].line),
        )


def _unsplit(raw: RawTable, header: RawRow) -> Iterator[Problem]:
    """Warn of several columns that were pasted into one, or set apart with spaces."""
    if len(columns := header.filled()) > 1:
        return
    rows = [row for row in raw.rows[:_SAMPLE_ROWS] if row.line >= header.line]
    sizes = {len(re.split(r"[,;|\s]+", str(row.at(columns[0])))) for row in rows}
    if min(sizes) > 1 and (len(sizes) == 1 or re.search("[,;|\t]", str(header.at(columns[0])))):
        yield Problem(
            f"{quoted(header.at(columns[0]))} was read as one column. If it is several, give each "
            "its own cell, with commas, semicolons or tabs between them.",
            Place(raw.file, header.line),
        )
