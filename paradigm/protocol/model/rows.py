"""Rows of conditions: written in the protocol, or read from a table file."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from paradigm.expressions.values import Row, describe, from_cell
from paradigm.problems.errors import BadInput, Place, Problem
from paradigm.problems.warnings import WarningKind
from paradigm.protocol import parsers as p
from paradigm.protocol import value_types as k
from paradigm.protocol.fields import REQUIRED, Model, Reads, define, entry, key
from paradigm.protocol.load_state import Role, current
from paradigm.protocol.setting import Setting
from paradigm.protocol.syntax import Syntax
from paradigm.protocol.yaml_nodes import Entries, Items, Node, Scalar

if TYPE_CHECKING:
    from paradigm.protocol.tables.table import Table

TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx")


class TableFile(Model):
    """A table file. The name alone is enough, unless `check` asks for more."""

    SHORT = "file"
    file: k.Prose = key("CSV, TSV or xlsx.", REQUIRED)
    sheet: k.Prose | None = key("Of a workbook with several.")
    encoding: k.Prose | None = key("Such as `cp1251`, where it is not Unicode.")
    decimal: k.Prose | None = key('`"."` or `","`, where the numbers leave it open.')


def _from_file(node: Node) -> Node:
    """Read the table that the node names, and return a node that holds its rows."""
    state = current()
    source = TableFile.model_validate(node)
    if not getattr(source, "file", None):
        raise ValueError("a table is a file's name, or a list of rows.")
    if "${" in source.file:
        raise ValueError(
            "a table's file name cannot be computed. Name each file under 'tables', and choose "
            "with an expression such as $list_a if subject_number % 2 else list_b."
        )
    name = source.file + (f" [{source.sheet}]" if source.sheet else "")
    path, table = _table(source, name, k.folder_of(node))
    if name not in state.tables:
        state.tables[name] = table
        state.notes += table.notes
        _warn(WarningKind.GUESSED_ENCODING, table.guesses, source.file, node)
        _warn(WarningKind.AMBIGUOUS_TABLE, table.doubts, source.file, node)
        state.finder.table_folders.append(path.parent)
    spelling = {word.casefold(): word for word in sorted(state.mentioned)}
    names = [c if c in state.mentioned else spelling.get(c.casefold(), c) for c in table.columns]
    state.defined.update(names)
    # The rows are one finished value, so that no cell is ever taken for an expression.
    rows = [Row(dict(zip(names, map(from_cell, row.values()), strict=True))) for row in table.rows]
    places = (Place(str(path), line) for line in table.lines)
    state.rows += zip((row.cells for row in rows), places, strict=True)
    return Scalar(rows, "", node.place, node.key)


def _table(source: TableFile, name: str, folder: Path) -> "tuple[Path, Table]":
    from paradigm.protocol.tables.table import read_table, stored_table

    state = current()
    try:
        path = state.finder.find(source.file, folder, TABLE_FILES)
    except ValueError:
        if state.stored is None:
            raise
        path = folder / source.file
    if state.stored is not None:
        return path, stored_table(state.stored.tables[name])
    return path, read_table(
        path, sheet=source.sheet, encoding=source.encoding, decimal=source.decimal
    )


def _warn(kind: WarningKind, doubts: Iterable[Problem], file: str, node: Node) -> None:
    """Give one warning for them all, where the table is named and a comment can excuse it."""
    sentences = []
    for doubt in doubts:
        line = f"line {doubt.place.line} of " if doubt.place and doubt.place.line else ""
        sentences.append(f"{line}{file}: {doubt.message}")
    if sentences:
        current().warn(kind, " Also, ".join(sentences), node.place)


def _prepare(node: Node) -> Node:
    if isinstance(node, Items):
        for row in node:
            if not isinstance(row, Entries):
                raise BadInput("a row is columns with values: {limb: feet, side: down}.", row.place)
            for name, place in row.key_places.items():
                define(name, place)
            cells = {n: from_cell(c.value) for n, c in row.items() if isinstance(c, Scalar)}
            current().rows.append((cells, row.place))
        return node
    if isinstance(node, Scalar) and node.text.startswith("$") and not node.text.startswith("${"):
        return node
    if isinstance(node, Entries) and entry(node, "file") is None:
        raise ValueError("begin each row with '- ', or cross lists of levels with 'factors'.")
    try:
        return _from_file(node)
    except (ValueError, BadInput):
        current().lacks_a_table = True
        raise


def _rows(value: Any) -> list[Row]:
    rows = p.items(value)
    for row in rows:
        if type(row) is not Row:
            raise ValueError(f"{describe(row)} is not a row. For plain values, use 'factors'.")
    # A column that only some rows give is empty in the others.
    blank = dict.fromkeys(name for row in rows for name in row.cells)
    return [row if len(row.cells) == len(blank) else Row({**blank, **row.cells}) for row in rows]


Rows = Annotated[
    Setting[list[Row]],
    Reads(Syntax("rows, a table file, or $table"), _rows, prepare=_prepare, role=Role.ROWS),
]
