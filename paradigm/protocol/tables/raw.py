"""A table file's cells, before anything is made of them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from paradigm.problems.errors import BadInput, Place, Problem

MAX_BYTES = 32_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
MAX_CELLS = 2_000_000
MAX_TITLE_ROWS = 30

RawCell = str | int | float | bool
"""Trimmed text, which is empty for a blank cell, or a workbook's own number or truth value."""

_SPACES = (
    " \t\n\r\v\f\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a"
    "\u200b\u202f\u205f\u2060\u3000\ufeff"
)
_WIDE_NUMBER = re.compile("[－＋]?[０-９]+(?:[.．][０-９]+)?")


class RawRow(NamedTuple):
    """One row of a table file, with its line number from 1."""

    line: int
    cells: tuple[RawCell, ...]
    length: int = 0
    """How many cells a line of text has, with the empty ones at its end."""

    def at(self, column: int) -> RawCell:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass(frozen=True, slots=True)
class RawTable:
    """All the cells of a file. `delimited` and `workbook` make it, and `layout` reads it."""

    file: str
    rows: tuple[RawRow, ...]
    """The rows that have something in them."""
    blank: frozenset[int]
    """The lines of the blank rows between them."""
    facts: tuple[str, ...]
    """How the file was read, in a few words each."""
    doubts: tuple[Problem, ...] = ()
    separator: str | None = None
    """What sets the cells apart. It is None for a workbook, and for text with one column."""
    guesses: tuple[Problem, ...] = ()
    """The doubts about the file's encoding."""


def trim(text: str) -> str:
    """Strip stray spaces, and write a number from an East Asian keyboard in plain digits."""
    text = text.strip(_SPACES)
    return unicodedata.normalize("NFKC", text) if _WIDE_NUMBER.fullmatch(text) else text


def letter(column: int) -> str:
    """A spreadsheet's name for a column that counts from 0."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def quoted(cell: RawCell) -> str:
    """A cell, short enough for a message."""
    text = " ".join(str(cell).split())
    return f"'{text}'" if len(text) <= 40 else f"'{text[:39]}…'"


def check_size(file: str, rows: int = 0, columns: int = 0) -> None:
    for size, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            fix = "Split it, or delete what the protocol does not use."
            raise BadInput(f"this table is over the limit of {limit:,} {noun}. {fix}", Place(file))
