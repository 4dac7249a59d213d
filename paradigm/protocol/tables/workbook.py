"""Reads the cells of one sheet of an Excel workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape

from paradigm.problems.errors import BadInput, Place, Problem, suggest
from paradigm.problems.prose import counted
from paradigm.protocol.tables.raw import (
    MAX_TITLE_ROWS,
    RawCell,
    RawRow,
    RawTable,
    check_size,
    quoted,
    trim,
)

MAX_UNPACKED = 128_000_000
_LAST_ROW = 1_048_576
_EMPTY_CELL = re.compile(rb"<c [^<>]*/>")
_EMPTY_ROW = re.compile(rb"<row [^<>]*(?:/>|></row>)")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN = re.compile(rb'<row r="(\d+)"[^<>]* hidden="(?:1|true)"')


def read_workbook(data: bytes, file: str, sheet: str | None) -> RawTable:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions that openpyxl would lose on saving.
            warnings.simplefilter("ignore")
            return _raw_table(_unpack(data, file), file, sheet)
    except BadInput:
        raise
    except Exception as error:  # A damaged file fails anywhere in zipfile, zlib or the XML parser.
        message = "this is not an Excel workbook, or it is damaged. Save it again as .xlsx or .csv."
        raise BadInput(message, Place(file)) from error


def _unpack(data: bytes, file: str) -> dict[str, bytes]:
    """The workbook's XML files, less the cells that are only formatted, which can be millions."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        listed = [
            member for member in archive.infolist() if member.filename.endswith((".xml", ".rels"))
        ]
        if sum(member.file_size for member in listed) > MAX_UNPACKED:
            raise BadInput(
                f"unpacked, this workbook is over the limit of {MAX_UNPACKED // 10**6} MB. "
                "Copy the table into a new workbook, or save it as .csv.",
                Place(file),
            )
        members = {
            member.filename: archive.open(member).read(member.file_size) for member in listed
        }
    for name, xml in members.items():
        # Cells and rows may leave out their addresses, and then the empty ones hold places.
        if "worksheets/" in name and not re.search(rb"<(?:c|row)(?:/?>| (?!r=))", xml):
            members[name] = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))
    return members


def _open(members: dict[str, bytes], *, formulas: bool = False) -> Any:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in members.items():
            archive.writestr(name, xml)
    return openpyxl.load_workbook(packed, read_only=True, data_only=not formulas, keep_links=False)


def _raw_table(members: dict[str, bytes], file: str, wanted: str | None) -> RawTable:
    sheets = {sheet.title: sheet for sheet in _open(members).worksheets}
    # openpyxl gives a read-only sheet no public way to its merged cells and hidden rows.
    xml = {name: members[sheet._worksheet_path] for name, sheet in sheets.items()}
    used = [name for name in sheets if re.search(rb"</(?:\w+:)?(?:v|is|f)>", xml[name])]
    shown = [name for name in used if sheets[name].sheet_state == "visible"] or used
    name = _named(wanted, list(sheets), file) if wanted else (shown or list(sheets))[0]
    check_size(file, xml[name].count(b"</row>") - MAX_TITLE_ROWS - 1)
    rows, unsaved, dates = _read(sheets[name], file)
    if unsaved:
        _refuse_unsaved(_open(members, formulas=True)[name], unsaved, file)
    merged = _fill_merged(rows, xml[name])
    doubts = [*dates[:1], *_hidden_rows(xml[name], rows, file)]
    if not wanted and len(shown) > 1:
        message = (
            f"{len(shown)} sheets have data, and the first, {quoted(name)}, was read. "
            f"Name the one that you mean beside `file:`, such as `sheet: {shown[1]}`."
        )
        doubts.append(Problem(message, Place(file)))
    facts = [
        f"sheet {quoted(name)}",
        *([f"{counted(merged, 'merged cell')} filled"] * (merged > 0)),
    ]
    blank = frozenset(range(1, max(rows, default=0))).difference(rows)
    found = tuple(RawRow(line, tuple(cells)) for line, cells in rows.items())
    return RawTable(file, found, blank, tuple(facts), tuple(doubts))


def _named(wanted: str, names: list[str], file: str) -> str:
    for name in names:
        if trim(name).casefold() == trim(wanted).casefold():
            return name
    raise BadInput(f"no sheet is named {quoted(wanted)}. {suggest(wanted, names)}", Place(file))


def _cells(sheet: Any) -> Iterator[Any]:
    """The cells that the file holds. The size that a sheet claims is often wrong."""
    sheet.reset_dimensions()
    for _, row in zip(range(_LAST_ROW), sheet.iter_rows(), strict=False):
        yield from (cell for cell in row if hasattr(cell, "row"))


def _read(sheet: Any, file: str) -> tuple[dict[int, list[RawCell]], set[str], list[Problem]]:
    """Rows by number, cells that may be formulas without a value, and notes on dates."""
    rows: dict[int, list[RawCell]] = {}
    unsaved, dates = set[str](), list[Problem]()
    for cell in _cells(sheet):
        if cell.data_type == "e":
            message = f"cell {cell.coordinate} holds the error {cell.value}. Mend its formula."
            raise BadInput(message, Place(file, cell.row))
        if cell.value is None and cell.data_type == "n":
            unsaved.add(cell.coordinate)
        if (value := _value(cell)) == "":
            continue
        if cell.data_type == "d" and not dates:
            message = (
                f"cell {cell.coordinate} is a date or time, read as {quoted(value)}. If Excel "
                "made it one, format the column as Text and type it again."
            )
            dates.append(Problem(message, Place(file, cell.row)))
        cells = rows.setdefault(cell.row, [])
        check_size(file, len(rows) - MAX_TITLE_ROWS - 1, cell.column)
        cells.extend([""] * (cell.column - len(cells)))
        cells[cell.column - 1] = value
    return rows, unsaved, dates


def _value(cell: Any) -> RawCell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return _number(value, cell.number_format or "")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return trim(re.sub("\r\n?", "\n", unescape(str(value))))


def _number(value: float, style: str) -> RawCell:
    """The number as it was typed: Excel keeps 007 and 50% as 7 and 0.5 with a format."""
    if re.fullmatch(r"[0#.,]+\\?\s?%", style):
        return f"{value * 100:.15g}%"
    if isinstance(value, int):
        return str(value).zfill(len(style)) if re.fullmatch("00+", style) and value >= 0 else value
    # Excel shows 15 digits, so 0.1 + 0.2 is 0.3.
    return float(f"{value:.15g}")


def _refuse_unsaved(sheet: Any, suspects: set[str], file: str) -> None:
    for cell in _cells(sheet):
        if cell.data_type == "f" and cell.coordinate in suspects:
            raise BadInput(
                f"cell {cell.coordinate} is a formula whose result was not saved. "
                "Open the workbook in Excel or LibreOffice and save it.",
                Place(file, cell.row),
            )


def _fill_merged(rows: dict[int, list[RawCell]], xml: bytes) -> int:
    """Give a cell that is merged down several rows to each of them, as it looks."""
    filled = 0
    for span in _MERGED.findall(xml):
        column, top, _, bottom = range_boundaries(span.decode())
        if len(rows.get(top, ())) < column:
            continue
        for line in range(top + 1, bottom + 1):
            if line not in rows:
                break
            rows[line].extend([""] * (column - len(rows[line])))
            rows[line][column - 1] = rows[top][column - 1]
            filled += 1
    return filled


def _hidden_rows(xml: bytes, rows: dict[int, list[RawCell]], file: str) -> Iterator[Problem]:
    if hidden := [line for line in map(int, _HIDDEN.findall(xml)) if line in rows]:
        message = (
            f"rows that are hidden or filtered out were read too ({len(hidden):,}, from this one). "
            "Delete them if they are not meant."
        )
        yield Problem(message, Place(file, hidden[0]))
