"""Rows as tab-separated text: nothing quoted, nothing split over lines, n/a for what is missing."""

import math
import re
from collections.abc import Iterable, Sequence

from paradigm.expressions.values import Cell
from paradigm.store.rows import EventRow

MISSING = "n/a"
FIXED = (
    *("onset", "duration", "trial_type", "value", "trigger", "sample", "trial", "block", "phase"),
    *("planned_onset", "lsl_time", "flags", "response", "response_time", "correct", "stim_file"),
    "paradigm_stamped_by",
)
"""The columns that every events.tsv has, in order."""
_TAKEN = frozenset(
    {
        *FIXED,
        *("task", "run", "hed"),
        # MNE refuses annotations that have columns of these names.
        *("description", "ch_names"),
    }
)
"""A protocol's column cannot have one of these headings, in any letter case."""
_SIDECAR_KEYS = frozenset(
    {
        *("StimulusPresentation", "TaskName", "TaskDescription", "Instructions", "CogAtlasID"),
        *("CogPOID", "InstitutionName", "InstitutionAddress", "InstitutionalDepartmentName"),
    }
)
"""BIDS gives these a meaning in events.json, where they would stand beside the columns."""
_BREAKS = re.compile("[\x00-\x1f\x7f\x85\u2028\u2029]+")
_SURROGATES = re.compile("[\ud800-\udfff]")
_FORMULA = re.compile(r'[\s"]*[-+=@]')
_HARMLESS = re.compile(
    r"[-+=@<>]+|[-+]([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?( ?([^\W\d_]+|[%°]))?"
)
"""This matches bare signs, such as a fixation cross or an arrow, and signed numbers and units."""


def cell_text(value: Cell) -> str:
    """The value as the text of one cell, with no tab or line break in it."""
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.15g}" if math.isfinite(value) else MISSING
    if isinstance(value, int):
        return str(value)
    text = value if value.isprintable() else _SURROGATES.sub("\ufffd", _BREAKS.sub(" ", value))
    if text.startswith('"') and text.count('"') % 2:
        # pandas and R would read on through the next rows, in search of the closing quote.
        text = f"“{text[1:]}"
    return text if text.strip() else MISSING


def inert(text: str) -> str:
    """The text, with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text


def inert_text(value: Cell) -> str:
    """The text of a cell that may hold anything that a person typed.

    A name that must match another file, as a channel's or a stimulus file's, takes `cell_text`.
    """
    return inert(cell_text(value))


def column_names(rows: Iterable[EventRow]) -> dict[str, str]:
    """Each of the protocol's columns with its heading, in order of first use."""
    names = dict.fromkeys(name for row in rows for name in row.columns)
    headings: dict[str, str] = {}
    for name in names:
        heading = inert_text(name)
        while (
            heading.lower() in _TAKEN
            or heading.lower().startswith("paradigm_")
            or heading in _SIDECAR_KEYS
            or heading in headings.values()
            or (heading != name and heading in names)
        ):
            heading = f"condition_{heading}"
        headings[name] = heading
    return headings


def lag_columns(rows: Iterable[EventRow]) -> dict[str, str]:
    """Each kind of sensor that these rows were checked against, with its column's heading."""
    return {kind: f"paradigm_{kind}_lag" for row in rows for kind in row.lags}


def render_rows(rows: Sequence[EventRow], *, with_runs: bool = False) -> str:
    """The text of events.tsv or, `with_runs`, of a table that spans several runs."""
    headings, lags = column_names(rows), lag_columns(rows)
    lines = [[*FIXED[:2], *(("task", "run") if with_runs else ()), *FIXED[2:]]]
    lines[0] += (*lags.values(), *headings.values())
    for row in rows:
        cells = _fixed_cells(row)
        if with_runs:
            cells[2:2] = cell_text(row.task), cell_text(row.run)
        cells += [_seconds(row.lags.get(kind)) for kind in lags]
        cells += [inert_text(row.columns.get(name)) for name in headings]
        lines.append(cells)
    return "".join("\t".join(cells) + "\n" for cells in lines)


def render_table(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    return "".join("\t".join(map(cell_text, cells)) + "\n" for cells in (headings, *rows))


def _fixed_cells(row: EventRow) -> list[str]:
    return [
        _seconds(row.onset),
        _seconds(row.duration),
        *map(cell_text, (row.trial_type, row.value, row.trigger, row.sample)),
        *map(cell_text, (row.trial, row.block, row.phase)),
        _seconds(row.planned_onset),
        _seconds(row.lsl_time),
        cell_text(",".join(row.flags)),
        inert_text(row.response),
        _seconds(row.response_time),
        cell_text(row.correct),
        cell_text(row.stim_file),
        cell_text(row.stamped_by),
    ]


def _seconds(time: float | None) -> str:
    return MISSING if time is None or not math.isfinite(time) else f"{time:z.6f}"
