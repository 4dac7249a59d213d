"""The events of many runs as one data frame, with a row for each event or for each trial.

The table files are written from these frames, and `paradigm.read_events` and
`paradigm.read_trials` return them. Until a frame is finished, `run_index` says which of the runs
a row is from, and `trial_index` counts the trials through all runs.
"""

from collections.abc import Iterable, Sequence

import pandas as pd

from paradigm.export.event_frame import TEXT, TIMES, event_frame
from paradigm.export.run_rows import is_bad_span
from paradigm.export.tables.runs import TableRun
from paradigm.store.rows import EventRow
from paradigm.store.tsv import FIXED, column_names, lag_columns

_LABELS = {"subject": TEXT, "session": TEXT, "task": TEXT, "run": "Int64"}
_ORIGIN = {"run_state": TEXT, "simulated": "boolean", "autopilot": "boolean"}
_ANSWER = ["response", "response_time", "correct"]
_TRIAL = ["trial", "block", "onset", "duration", "flags", *_ANSWER, "stim_file"]
_EXACT_AS_FLOAT = 10**15
"""A float is written with 15 digits, so a whole number below this loses none as a float."""


def event_table(runs: Sequence[TableRun]) -> pd.DataFrame:
    events = _events(runs)
    fixed = _rounded(events).rename(columns={"stamped_by": "paradigm_stamped_by"})
    fixed["flags"] = pd.array([",".join(flags) or None for flags in events["flags"]], TEXT)
    columns = _protocol_columns(events, _headings((row for run in runs for row in run.rows), ()))
    lags = {
        heading: pd.array([lags.get(kind) for lags in events["lags"]], "float64")
        for kind, heading in lag_columns(row for run in runs for row in run.rows).items()
    }
    return _finished(runs, events["run_index"], fixed[list(FIXED)].assign(**lags).join(columns))


def trial_table(runs: Sequence[TableRun]) -> pd.DataFrame:
    every = _events(runs)
    events = every[every["trial"].notna()]
    events = events.assign(
        trial_index=events.groupby(["run_index", "trial"], sort=False).ngroup(),
        is_answered=events["response"].notna() | events["correct"].notna(),
    ).sort_values("trial_index", kind="stable", ignore_index=True)
    is_bad = [is_bad_span(row) for run in runs for row in run.rows]
    trials = _trials(events, gaps=every[pd.array(is_bad, "boolean")])
    phases = _phase_columns(events)
    rows = (row for run in runs for row in run.rows if row.trial is not None)
    columns = _last_values(events, _protocol_columns(events, _headings(rows, phases.columns)))
    return _finished(runs, trials["run_index"], _rounded(trials)[_TRIAL].join(columns).join(phases))


def _events(runs: Sequence[TableRun]) -> pd.DataFrame:
    events = event_frame([row for run in runs for row in run.rows])
    return events.assign(run_index=pd.RangeIndex(len(runs)).repeat([len(r.rows) for r in runs]))


def _headings(rows: Iterable[EventRow], phase_columns: Iterable[str]) -> dict[str, str]:
    """The heading of each of the protocol's columns: as in events.tsv, unless that is taken."""
    taken, headings = {*_LABELS, *_ORIGIN, *phase_columns}, column_names(rows)
    for name, heading in headings.items():
        if heading in taken:
            while heading in taken or heading in headings.values():
                heading = f"condition_{heading}"
            headings[name] = heading
    return headings


def _protocol_columns(events: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    cells = {
        heading: [columns.get(name) for columns in events["columns"]]
        for name, heading in headings.items()
    }
    return pd.DataFrame(cells, index=events.index, dtype=object)


def _trials(events: pd.DataFrame, gaps: pd.DataFrame) -> pd.DataFrame:
    """The fixed columns of each trial, which lasts from its first event to the end of its last."""
    trials = _first(events)[["run_index", "trial", "block", "onset"]].copy()
    trials["end"] = _ends(events).groupby(events["trial_index"]).max()
    has_ended = _first(events[::-1])["duration"].notna()
    trials["duration"] = (trials["end"] - trials["onset"]).where(has_ended)
    trials["flags"] = _flags(events, trials, gaps)
    trials["stim_file"] = _first(events[events["stim_file"].fillna("") != ""])["stim_file"]
    scored, answered = events[events["correct"].notna()], events[events["is_answered"]]
    return trials.join(_first(pd.concat([scored, answered, events]))[_ANSWER])


def _flags(events: pd.DataFrame, trials: pd.DataFrame, gaps: pd.DataFrame) -> "pd.Series[str]":
    """Each flagged trial's flags: those of its events, and the name of each bad span in it."""
    spans = gaps[["run_index", "trial_type"]].assign(gap_onset=gaps["onset"], gap_end=_ends(gaps))
    pairs = trials.reset_index().merge(spans, on="run_index")
    overlaps = pairs[(pairs["gap_onset"] <= pairs["end"]) & (pairs["onset"] < pairs["gap_end"])]
    flags = pd.concat(
        [
            events[["trial_index", "flags"]].explode("flags").dropna(),
            overlaps[["trial_index"]].assign(flags=overlaps["trial_type"].str.replace(",", " ")),
        ]
    )
    return flags.drop_duplicates().groupby("trial_index")["flags"].agg(",".join).astype(TEXT)


def _phase_columns(events: pd.DataFrame) -> pd.DataFrame:
    """Each phase's first event in a trial and, if any trial has several answers, its first answer.

    The columns are named by phase, since phases keep their names from one condition to the next,
    which events do not. They stand in the order in which they first have a value.
    """
    in_phases = _rounded(events[events["phase"].fillna("") != ""]).rename(
        columns={"trial_type": "event"}
    )
    sources = [(in_phases, ["event", "onset"])]
    if events.loc[events["is_answered"], "trial_index"].duplicated().any():
        sources.append((in_phases[in_phases["is_answered"]], _ANSWER))
    found = [
        (own.index[0], _first(own)[names].add_prefix(f"{phase}_"))
        for source, names in sources
        for phase, own in source.groupby("phase", sort=False)
    ]
    ordered = [columns for _, columns in sorted(found, key=lambda pair: pair[0])]
    return pd.concat(ordered, axis="columns") if ordered else pd.DataFrame()


def _last_values(events: pd.DataFrame, columns: pd.DataFrame) -> pd.DataFrame:
    """Each column's last value in a trial, unless it changed within that phase, as in a loop."""
    phases = events.groupby(["trial_index", "phase"], dropna=False).ngroup()
    last = {}
    for heading in columns:
        values = columns[heading].dropna()
        before = values.groupby(phases).shift()
        differs = before.notna() & (values != before)
        steady = values.mask(differs.groupby(phases).transform("any"))
        trials = events.loc[values.index, "trial_index"]
        last[heading] = steady.set_axis(trials)[~trials.duplicated(keep="last").to_numpy()]
    return pd.DataFrame(last, dtype=object)


def _first(events: pd.DataFrame) -> pd.DataFrame:
    """The first of these events in each trial. A groupby's `first` would skip missing values."""
    return events.drop_duplicates("trial_index").set_index("trial_index")


def _ends(events: pd.DataFrame) -> "pd.Series[float]":
    return events["onset"] + events["duration"].fillna(0)


def _rounded(frame: pd.DataFrame) -> pd.DataFrame:
    """With times to the microsecond, as in events.tsv."""
    # pandas' own `round` multiplies first, and so now and then gives another last digit.
    # Adding zero turns -0.0 into 0.0.
    times = (name for name in TIMES if name in frame)
    return frame.assign(**{n: frame[n].map(lambda time: round(time, 6) + 0.0) for n in times})


def _finished(
    runs: Sequence[TableRun], run_index: "pd.Series[int]", table: pd.DataFrame
) -> pd.DataFrame:
    """The table between the columns that say whose each row is and how it came about."""
    described = [
        (name.subject, name.session, name.task, name.run, state, header.simulated, header.autopilot)
        for name, state, header, _ in runs
    ]
    types = _LABELS | _ORIGIN
    about = pd.DataFrame(described, columns=list(types), dtype=object).astype(types)
    whole = table.join(about.iloc[run_index].set_axis(table.index))
    typed = {name: _typed(whole[name]) for name in (*_LABELS, *table.columns, *_ORIGIN)}
    return pd.DataFrame(typed).reset_index(drop=True)


def _typed(column: pd.Series) -> pd.Series:
    """A column of objects gets the type that all its values have. Text is never read as a number.

    One that mixes text, numbers or truth values keeps its objects.
    """
    if column.dtype != object:
        return column
    values = column.dropna()
    kinds = set(map(type, values))
    if kinds == {str}:
        return column.astype(TEXT)
    if kinds == {bool}:
        return column.astype("boolean")
    if kinds and kinds <= {int, float}:
        largest = max((abs(value) for value in values if isinstance(value, int)), default=0)
        if largest < _EXACT_AS_FLOAT:
            return column.astype("Int64" if kinds == {int} else "float64")
    return column.where(column.notna(), None)
