"""Reading a rig's `montage`. The engine's process reads rigs, so this does without MNE."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from paradigm.problems import limits
from paradigm.problems.errors import BadInput, Place, nearest
from paradigm.protocol import parsers as p
from paradigm.protocol.fields import ParserFor, Reads
from paradigm.protocol.files import endings
from paradigm.protocol.syntax import Syntax
from paradigm.protocol.tables.table import read_table
from paradigm.protocol.text_files import read_text
from paradigm.protocol.value_types import folder_of
from paradigm.protocol.yaml_nodes import Node

NAMES = (
    "colin27_1005", "colin27_1020", "colin27_alphabetic", "colin27_postfixed", "colin27_prefixed",
    "colin27_primed", "fsaverage_1005", "fsaverage_1010", "fsaverage_1020", "spherical_1005",
    "spherical_1010", "spherical_1020", "biosemi16", "biosemi32", "biosemi64", "biosemi128",
    "biosemi160", "biosemi256", "brainproducts-RNP-BA-128", "easycap-M1", "easycap-M10",
    "easycap-M43", "EGI_256", "GSN-HydroCel-32", "GSN-HydroCel-64_1.0", "GSN-HydroCel-65_1.0",
    "GSN-HydroCel-128", "GSN-HydroCel-129", "GSN-HydroCel-256", "GSN-HydroCel-257",
    "mgh60", "mgh70",
)  # fmt: skip
"""MNE's montages for EEG. A test holds this list to MNE's."""
_BY_SPELLING = {
    spelling.casefold(): name
    for name in NAMES
    # Most papers and tutorials have the names from before MNE 1.13.
    for spelling in (name, name.replace("colin27", "standard"))
} | dict.fromkeys(("10-20", "10-10", "10-05"), "colin27_1005")
_TABLES = (".csv", ".tsv", ".xlsx")
_SUFFIXES = (".bvef", ".elc", ".sfp", ".loc", ".locs", ".eloc", ".elp", ".csd", ".txt", *_TABLES)
_NAME_HEADINGS = ("name", "label", "labels", "channel", "ch_name", "electrode")


class MontageSource(NamedTuple):
    """The name of one of MNE's montages, or of a lab's own file with its text or its table."""

    name: str
    text: str | None = None
    table: tuple[tuple[str, float, float, float], ...] | None = None


def _table(path: Path) -> Iterator[tuple[str, float, float, float]]:
    """Each electrode's name, x, y and z. One with no position is left out."""
    table = read_table(path)
    headings = {heading.casefold(): heading for heading in table.columns}
    name = next((headings[known] for known in _NAME_HEADINGS if known in headings), None)
    if name is None or not headings.keys() >= {"x", "y", "z"}:
        found = ", ".join(table.columns)
        raise BadInput(
            f"this needs the columns name, x, y and z. It has {found}.", Place(str(path))
        )
    for line, row in zip(table.lines, table.rows, strict=True):
        cells: list[Any] = [row[headings[axis]] for axis in "xyz"]
        if all(cell in (None, "n/a") for cell in cells):
            continue
        if row[name] is None or not all(type(cell) in (int, float) for cell in cells):
            message = "an electrode needs a name, and a plain number each for x, y and z."
            raise BadInput(message, Place(str(path), line))
        yield p.text(row[name]), cells[0], cells[1], cells[2]


def _parser(node: Node) -> p.Parser:
    def parse(value: Any) -> MontageSource:
        typed = p.line(value)
        if name := _BY_SPELLING.get(typed.casefold()):
            return MontageSource(name)
        if typed.lower().endswith(_SUFFIXES):
            path = folder_of(node) / Path(typed.replace("\\", "/"))
            if typed.lower().endswith(_TABLES):
                return MontageSource(path.name, table=tuple(_table(path)))
            return MontageSource(path.name, read_text(path, limits.FILE_BYTES).text)
        guess = f" Did you mean '{meant}'?" if (meant := nearest(typed, NAMES)) else ""
        raise ValueError(
            f"no montage named '{typed[:80]}'.{guess} Choose from: {', '.join(NAMES)}. Or name a "
            f"file that ends in {endings(_SUFFIXES)}."
        )

    return parse


READS = Reads(
    Syntax("the name of one of MNE's montages, or a file", options=NAMES),
    ParserFor(_parser),
    computed=False,
    as_typed=True,
)
