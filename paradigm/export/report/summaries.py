"""The figures that a report gives, worked out from runs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, quantiles, stdev

from paradigm.export.report.session import ReportedRun
from paradigm.store.rows import EventRow

_BEHAVIOURAL = {"miss", "premature"}
"""Flags for what the participant did, which is no fault of the session."""


@dataclass(frozen=True, slots=True)
class OnsetTiming:
    """Real minus planned onsets, in seconds, and the frames that were missed."""

    events: int
    mean: float
    sd: float
    worst: float
    late: int
    missed: int
    refreshes: int


@dataclass(frozen=True, slots=True)
class EventCount:
    task: str
    event: str
    code: int | None
    trigger: int | None
    about: str
    count: int
    flagged: int
    lengths: tuple[float, float] | None
    """The shortest and longest, of those that were not interrupted."""


@dataclass(frozen=True, slots=True)
class Behaviour:
    task: str
    event: str
    shown: int
    answered: int
    premature: int
    scored: int
    correct: int
    times: tuple[float, ...]
    """Response times, without the premature ones."""

    @property
    def quartiles(self) -> Sequence[float]:
        return quantiles(self.times, method="inclusive") if self.times[1:] else self.times * 3


def timing(runs: Sequence[ReportedRun]) -> OnsetTiming:
    delays = [delay for run in runs for _, delay in run.delays]
    return OnsetTiming(
        events=len(delays),
        mean=fmean(delays or [0]),
        sd=stdev(delays) if delays[1:] else 0.0,
        worst=max(delays, key=abs, default=0.0),
        late=sum(run.late for run in runs),
        missed=sum(run.missed for run in runs),
        refreshes=sum(run.refreshes for run in runs),
    )


def counts(runs: Sequence[ReportedRun]) -> list[EventCount]:
    about = {
        (run.name.task, name): event.about
        for run in runs
        for name, event in run.header.events.items()
    }
    found = []
    for (task, event), rows in _by_event(runs).items():
        lengths = [row.duration for row in rows if row.duration and "interrupted" not in row.flags]
        found.append(
            EventCount(
                task=task,
                event=event,
                code=rows[0].value,
                trigger=rows[0].trigger,
                about=about.get((task, event)) or "",
                count=len(rows),
                flagged=sum(not _BEHAVIOURAL.issuperset(row.flags) for row in rows),
                lengths=(min(lengths), max(lengths)) if lengths else None,
            )
        )
    return found


def behaviour(runs: Sequence[ReportedRun]) -> list[Behaviour]:
    """For each kind of event that was answered or scored."""
    found = []
    for (task, event), rows in _by_event(runs).items():
        times = [row.response_time for row in rows if row.response_time is not None]
        answered = sum(row.response is not None for row in rows)
        scores = [row.correct for row in rows if row.correct is not None]
        if answered or scores:
            timely = tuple(time for time in times if time >= 0)
            early = sum("premature" in row.flags or (row.response_time or 0) < 0 for row in rows)
            found.append(
                Behaviour(task, event, len(rows), answered, early, len(scores), sum(scores), timely)
            )
    return found


def flags(runs: Iterable[ReportedRun]) -> Counter[str]:
    every = (flag for run in runs for row in run.rows for flag in row.flags)
    return Counter(flag for flag in every if flag not in _BEHAVIOURAL)


def _by_event(runs: Iterable[ReportedRun]) -> dict[tuple[str, str], list[EventRow]]:
    """Tasks in the order in which they were run, and their events by code."""
    tasks: dict[str, dict[str, list[EventRow]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        for row in run.rows:
            tasks[run.name.task][row.trial_type].append(row)
    return {
        (task, event): events[event]
        for task, events in tasks.items()
        for _, event in sorted((rows[0].value or 0, event) for event, rows in events.items())
    }
