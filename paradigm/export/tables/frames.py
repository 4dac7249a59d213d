"""The rows of many runs, laid out by event or by trial."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from paradigm.engine.records import Cell
from paradigm.recordings.facts import GAP
from paradigm.store.header import Header
from paradigm.store.names import RunName
from paradigm.store.rows import EventRow
from paradigm.store.tsv import FIXED, column_names

_WHOSE = ("subject", "session", "task", "run")
_ORIGIN = ("run_state", "simulated", "autopilot")
_ANSWER = ("response", "response_time", "correct")
_TRIAL = ("trial", "block", "onset", "duration", "flags", *_ANSWER, "stim_file")
_TIMES = ("onset", "duration", "planned_onset", "lsl_time", "response_time")


class Run(NamedTuple):
    name: RunName
    state: str
    header: Header
    rows: Sequence[EventRow]


class Sheet(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def event_table(runs: Sequence[Run]) -> Sheet:
    columns = _headings(runs, _WHOSE + _ORIGIN)
    rows = [
        _line(run, (*(_cell(row, name) for name in FIXED), *map(row.columns.get, columns)))
        for run in runs
        for row in run.rows
    ]
    return Sheet((*_WHOSE, *FIXED, *columns.values(), *_ORIGIN), rows)


def trial_table(runs: Sequence[Run]) -> Sheet:
    trials = [(run, rows) for run in runs for rows in _trials(run.rows)]
    several = any(sum(map(_is_answered, rows)) > 1 for _, rows in trials)
    by_phase = [_by_phase(rows, answers=several) for _, rows in trials]
    phased = tuple(dict.fromkeys(heading for cells in by_phase for heading in cells))
    columns = _headings(runs, _WHOSE + _ORIGIN + phased, in_trials=True)
    gaps = {run.name: [row for row in run.rows if row.id is None] for run in runs}
    lines = []
    for (run, rows), phases in zip(trials, by_phase, strict=True):
        values = _last_values(rows)
        whole = _whole(rows, gaps[run.name])
        cells = (_cell(whole, name) for name in _TRIAL)
        lines.append(_line(run, (*cells, *map(values.get, columns), *map(phases.get, phased))))
    return Sheet((*_WHOSE, *_TRIAL, *columns.values(), *phased, *_ORIGIN), lines)


def _headings(
    runs: Sequence[Run], taken: Sequence[str], *, in_trials: bool = False
) -> dict[str, str]:
    """As in events.tsv, unless this table has a column of that name itself."""
    rows = (row for run in runs for row in run.rows if row.trial is not None or not in_trials)
    headings = column_names(rows)
    for name, heading in headings.items():
        if heading in taken:
            while heading in taken or heading in headings.values():
                heading = f"condition_{heading}"
            headings[name] = heading
    return headings


def _line(run: Run, cells: Iterable[Cell]) -> tuple[Cell, ...]:
    name, header = run.name, run.header
    origin = (run.state, header.simulated, header.autopilot)
    return (name.subject, name.session, name.task, name.run, *cells, *origin)


def _cell(row: EventRow, name: str) -> Cell:
    if name == "flags":
        return ",".join(row.flags) or None
    value: Cell = getattr(row, name.removeprefix("paradigm_"))
    # Adding zero turns -0.0 into 0.0.
    return round(value, 6) + 0.0 if name in _TIMES and isinstance(value, float) else value


def _trials(rows: Iterable[EventRow]) -> Iterable[list[EventRow]]:
    trials = defaultdict(list)
    for row in rows:
        if row.trial is not None:
            trials[row.trial].append(row)
    return trials.values()


def _is_answered(row: EventRow) -> bool:
    return row.response is not None or row.correct is not None


def _last_values(rows: Sequence[EventRow]) -> dict[str, Cell]:
    """None for a column that changed from event to event of one phase, as in a loop."""
    values: dict[str, Cell] = {}
    seen: defaultdict[tuple[str | None, str], set[Cell]] = defaultdict(set)
    for row in rows:
        for name, value in row.columns.items():
            if value is not None:
                (in_phase := seen[row.phase, name]).add(value)
                values[name] = value if len(in_phase) == 1 else None
    return values


def _whole(rows: Sequence[EventRow], gaps: Sequence[EventRow]) -> EventRow:
    """One row that stands for a trial, from its first event to the end of its last."""
    start, end = rows[0].onset, max(row.onset + (row.duration or 0) for row in rows)
    flags = [flag for row in rows for flag in row.flags]
    if any(gap.onset <= end and start < gap.onset + (gap.duration or 0) for gap in gaps):
        flags.append(GAP)
    scored = (row for row in rows if row.correct is not None)
    answered = next(scored, None) or next(filter(_is_answered, rows), rows[0])
    return answered._replace(
        onset=start,
        duration=None if rows[-1].duration is None else end - start,
        block=rows[0].block,
        flags=tuple(dict.fromkeys(flags)),
        stim_file=next((row.stim_file for row in rows if row.stim_file), None),
    )


def _by_phase(rows: Sequence[EventRow], *, answers: bool) -> Mapping[str, Cell]:
    """Phases keep their names from one condition to the next, which events do not."""
    cells: dict[str, Cell] = {}
    for row in rows:
        if not row.phase:
            continue
        cells.setdefault(f"{row.phase}_event", row.trial_type)
        cells.setdefault(f"{row.phase}_onset", _cell(row, "onset"))
        if answers and _is_answered(row):
            for name in _ANSWER:
                cells.setdefault(f"{row.phase}_{name}", _cell(row, name))
    return cells
