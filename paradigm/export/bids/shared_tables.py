"""Tables that both we and users add to: participants.tsv and scans.tsv."""

import codecs
from collections.abc import Collection, Mapping
from pathlib import Path

from paradigm.export.manifest import Manifest
from paradigm.problems.errors import BadInput
from paradigm.store.tsv import MISSING

Entries = Mapping[str, Mapping[str, str]]
"""The cells of each row by heading, under the row's key."""


def merge_table(
    manifest: Manifest, path: Path, key: str, entries: Entries, gone: Collection[str] = ()
) -> None:
    """Add rows and fill empty cells. Every other row, column and value stays as it is."""
    headings, lines = _read(path, key)
    index = headings.index(key)
    rows = [dict(zip(headings, cells, strict=False)) for cells in lines]
    before = [dict(row) for row in rows]
    rows = [row for row in rows if row.get(headings[index]) not in gone]
    named = {row.get(key): row for row in rows}
    for name, entry in entries.items():
        if name not in named:
            rows.append(named.setdefault(name, {key: name}))
        for heading, value in entry.items():
            if value != MISSING and named[name].get(heading, "") in ("", MISSING):
                named[name][heading] = value
                headings += [heading] * (heading not in headings)
    if rows != before:
        table = [headings, *([row.get(name) or MISSING for name in headings] for row in rows)]
        manifest.replace(path, "".join("\t".join(cells) + "\n" for cells in table))


def _read(path: Path, key: str) -> tuple[list[str], list[list[str]]]:
    content = path.read_bytes() if path.exists() else b""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    else:
        text = content.decode("utf-8-sig", "surrogateescape")
    lines = [line.split("\t") for line in text.replace("\r\n", "\n").split("\n") if line.strip()]
    headings, *rows = lines or [[key]]
    if key not in headings or len(set(headings)) < len(headings):
        fault = "has a heading twice" if key in headings else f"has no column '{key}'"
    elif any(len(cells) > len(headings) for cells in rows):
        fault = "has a row with more cells than headings"
    else:
        return headings, rows
    raise BadInput(f"{path.name} {fault}, so it was left as it is. Mend it, and export again.")
