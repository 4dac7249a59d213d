"""A table as the bytes of a CSV, TSV or Excel file, in which text is never taken for a formula."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

import pandas as pd

from paradigm.expressions.values import Cell
from paradigm.problems.errors import BadInput
from paradigm.store.tsv import cell_text, inert, inert_text

Form = Literal["csv", "tsv", "xlsx"]

_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""This matches what XML cannot hold, and text that Excel would take for an escape."""
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_TEXT, _EXCEL_WHOLE = 1_048_575, 16_384, 32_767, 10**15
# The earliest time that a zip file can hold. With the real one, no two exports would be the same.
_NO_TIME = (1980, 1, 1, 0, 0, 0)
_BLOCK = 10_000
"""Rows are turned into Python values this many at a time, which bounds the memory."""


def table_bytes(table: pd.DataFrame, form: Form, title: str) -> bytes:
    """The file's content. `title` names a workbook's sheet.

    Cells are written as in events.tsv. pandas' own writers spell numbers and truth values in
    other ways, and let text pass for a formula.
    """
    if form == "xlsx":
        return _workbook(table, title)
    lines = _lines(table)
    if form == "tsv":
        text = "".join("\t".join(map(inert_text, cells)) + "\n" for cells in lines)
        return text.encode()
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_csv_cell, cells) for cells in lines)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")


def _lines(table: pd.DataFrame) -> Iterator[Sequence[Cell]]:
    """The headings and then each row, as plain Python values with None for what is missing."""
    yield list(table.columns)
    for start in range(0, len(table), _BLOCK):
        block = table.iloc[start : start + _BLOCK].astype(object)
        yield from block.where(block.notna(), None).to_numpy().tolist()


def _csv_cell(value: Cell) -> str:
    return inert(value) if isinstance(value, str) else cell_text(value)


def _workbook(table: pd.DataFrame, title: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    _check_fit(table)
    book = Workbook(write_only=True)
    book.properties.creator = "Paradigm"
    book.properties.created = book.properties.modified = datetime(*_NO_TIME)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for number, heading in enumerate(table.columns, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = max(12, len(heading) + 2)

    def cell(value: Cell) -> object:
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        if value is None or (isinstance(value, int) and abs(value) < _EXCEL_WHOLE):
            return value
        made = WriteOnlyCell(sheet, _escaped(str(value)))
        made.data_type = "s"  # Or openpyxl takes =A1 for a formula, and #N/A for an error.
        return made

    for cells in _lines(table):
        sheet.append([cell(value) for value in cells])
    packed = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(packed, "w")).save()
    return _without_times(packed)


def _escaped(text: str) -> str:
    """The text with Excel's own escapes for the characters that XML cannot hold."""
    return _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _check_fit(table: pd.DataFrame) -> None:
    texts = (value for _, column in table.items() for value in column if isinstance(value, str))
    for size, limit, what in (
        (len(table), _EXCEL_ROWS, "rows"),
        (len(table.columns), _EXCEL_COLUMNS, "columns"),
        (len(_escaped(max(texts, key=len, default=""))), _EXCEL_TEXT, "characters in a cell"),
    ):
        if size > limit:
            raise BadInput(
                f"This table has {size:,} {what}, and Excel holds {limit:,}. "
                "Export it as CSV, or select fewer runs."
            )


def _without_times(packed: io.BytesIO) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(packed) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name, _NO_TIME)
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
