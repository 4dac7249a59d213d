"""The figures that a report gives, worked out from the events of its runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import quantiles
from typing import NamedTuple

import pandas as pd

from paradigm.engine.flags import Flag, Gravity
from paradigm.export.event_frame import event_frame
from paradigm.export.report.session import ReportedRun

_BEHAVIOURAL = [flag for flag in Flag if flag.gravity is Gravity.BEHAVIOUR]
"""These flags tell what the participant did, which is no fault of the session."""


@dataclass(frozen=True, slots=True)
class OnsetTiming:
    """Real minus planned onsets, in seconds, and the frames that were missed."""

    events: int
    mean: float
    sd: float
    worst: float
    """The delay that is furthest from zero, with its sign."""
    late: int
    missed: int
    refreshes: int


class EventSummary(NamedTuple):
    """How often a kind of event occurred in a task, how long it lasted and how it was answered."""

    task: str
    event: str
    about: str
    code: int | None
    trigger: int | None
    shown: int
    flagged: int
    """How many have a flag that is not about the participant's answer."""
    shortest: float | None
    longest: float | None
    """These two are in seconds, and leave out events that were interrupted."""
    answered: int
    premature: int
    scored: int
    correct: int
    times: tuple[float, ...]
    """The response times in seconds, without the premature ones."""

    @property
    def lengths(self) -> tuple[float, float] | None:
        if self.shortest is None or self.longest is None:
            return None
        return self.shortest, self.longest

    @property
    def quartiles(self) -> Sequence[float]:
        # pandas' `quantile` differs in the last bit, which changes how half a millisecond rounds.
        return quantiles(self.times, method="inclusive") if self.times[1:] else self.times * 3


def timing(runs: Sequence[ReportedRun]) -> OnsetTiming:
    delays = pd.Series([delay for run in runs for _, delay in run.delays], dtype=float)
    return OnsetTiming(
        events=len(delays),
        mean=float(delays.mean()) if len(delays) else 0.0,
        sd=float(delays.std()) if len(delays) > 1 else 0.0,
        worst=max(delays, key=abs, default=0.0),
        late=sum(run.late for run in runs),
        missed=sum(run.missed for run in runs),
        refreshes=sum(run.refreshes for run in runs),
    )


def by_event(runs: Sequence[ReportedRun]) -> list[EventSummary]:
    """Tasks are in the order in which they were run, and the events of each in order of code."""
    events = _events(runs).rename(columns={"trial_type": "event", "value": "code"})
    flags, durations, times = _flags(events), events["duration"], events["response_time"]

    def has(flagged: "pd.Series[bool]") -> "pd.Series[bool]":
        return flagged.groupby(level=0).any().reindex(events.index, fill_value=False)

    events = events.assign(
        task_order=events.groupby("task", sort=False).ngroup(),
        is_flagged=has(~flags.isin(_BEHAVIOURAL)),
        is_premature=has(flags == Flag.PREMATURE) | (times < 0),
        length=durations.where((durations != 0) & ~has(flags == Flag.INTERRUPTED)),
    )
    keys = ["task", "event"]
    figures = events.groupby(keys).agg(
        shown=("onset", "size"),
        flagged=("is_flagged", "sum"),
        shortest=("length", "min"),
        longest=("length", "max"),
        answered=("response", "count"),
        premature=("is_premature", "sum"),
        scored=("correct", "count"),
        correct=("correct", "sum"),
        times=("response_time", lambda own: tuple(own[own >= 0])),
    )
    about = {
        (run.name.task, name): event.about
        for run in runs
        for name, event in run.header.events.items()
    }
    firsts = events.drop_duplicates(keys).set_index(keys)[["task_order", "code", "trigger"]]
    table = firsts.join(figures).assign(about=[about.get(key) or "" for key in firsts.index])
    table = table.reset_index().sort_values(["task_order", "code", "event"])
    plain = table[list(EventSummary._fields)].astype(object)
    return [EventSummary(*row) for row in plain.where(plain.notna(), None).to_numpy()]


def fault_flags(runs: Sequence[ReportedRun]) -> dict[str, int]:
    """How many events have each flag that tells of a fault, in order of first occurrence."""
    flags = _flags(_events(runs))
    counts = flags[~flags.isin(_BEHAVIOURAL)].value_counts(sort=False)
    return {str(flag): count for flag, count in counts.items()}


def _events(runs: Sequence[ReportedRun]) -> pd.DataFrame:
    return event_frame([row for run in runs for row in run.rows])


def _flags(events: pd.DataFrame) -> "pd.Series[str]":
    """One entry for each flag of each event, under the event's index."""
    return events["flags"].explode().dropna()
