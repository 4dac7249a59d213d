"""A run's records, folded into one row for each event."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from paradigm.engine.flags import Flag
from paradigm.engine.records import End, Event, Reached, Record, Start, TrialFlag, Update
from paradigm.expressions.values import Cell


class EventRow(NamedTuple):
    """One line of events.tsv. Times are in seconds, and None is written as n/a."""

    onset: float
    duration: float | None
    trial_type: str
    value: int | None = None
    trigger: int | None = None
    sample: int | None = None
    trial: int | None = None
    block: int | None = None
    phase: str | None = None
    planned_onset: float | None = None
    lsl_time: float | None = None
    flags: tuple[str, ...] = ()
    response: Cell = None
    response_time: float | None = None
    correct: bool | None = None
    stim_file: str | None = None
    columns: Mapping[str, Cell] = {}
    id: int | None = None
    """The event's id, or None on a row that comes from the recording, such as a gap."""
    task: str | None = None
    run: int | None = None
    stamped_by: str | None = None
    lags: Mapping[str, float | None] = {}
    """By kind of sensor that the run has: from the event's stamp to where that sensor saw it."""


def fold(
    records: Iterable[Record], *, task: str | None = None, run: int | None = None
) -> list[EventRow]:
    """The events of one run in order of time, with all that became known about each."""
    events: list[Event] = []
    updates: defaultdict[int, list[Update]] = defaultdict(list)
    trial_flags: defaultdict[int | None, list[str]] = defaultdict(list)
    start, ended, finished = None, False, None
    for record in records:
        if isinstance(record, Event):
            events.append(record)
        elif isinstance(record, Update):
            updates[record.id].append(record)
        elif isinstance(record, TrialFlag):
            trial_flags[record.trial].append(record.flag)
        elif isinstance(record, Start):
            start = record.time
        elif isinstance(record, Reached):
            finished = record.trial or finished
        elif isinstance(record, End):
            ended = True
    if not events:
        return []
    events.sort(key=lambda event: (event.time, event.id))
    if not ended and (last := events[-1].trial) is not None:
        # Resuming plays these again, however many of their events were over.
        for trial in range(last if finished is None else finished + 1, last + 1):
            trial_flags[trial].append(Flag.INTERRUPTED)
    zero = events[0].time if start is None else start
    return [
        _row(event, updates[event.id], trial_flags[event.trial], zero, ended, task, run)
        for event in events
    ]


def _row(
    event: Event,
    updates: Sequence[Update],
    trial_flags: Sequence[str],
    zero: float,
    ended: bool,
    task: str | None,
    run: int | None,
) -> EventRow:
    duration = response = response_time = correct = None
    flags, columns = [*event.flags], event.columns
    for update in updates:
        duration = duration if update.duration is None else update.duration
        response = response if update.response is None else update.response
        response_time = response_time if update.response_time is None else update.response_time
        correct = correct if update.correct is None else update.correct
        flags += update.flags
        if update.columns:
            columns = {**columns, **update.columns}
    flags += trial_flags
    if duration is None and not ended:
        flags.append(Flag.INTERRUPTED)
    return EventRow(
        onset=event.time - zero,
        duration=duration,
        trial_type=event.name,
        value=event.code,
        trigger=event.trigger,
        trial=event.trial,
        block=event.block,
        phase=event.phase,
        planned_onset=None if event.planned is None else event.planned - zero,
        lsl_time=event.time,
        flags=tuple(dict.fromkeys(flags)),
        response=response,
        response_time=response_time,
        correct=correct,
        stim_file=event.stim_file,
        columns=columns,
        id=event.id,
        task=task,
        run=run,
        stamped_by=event.stamped_by,
    )
