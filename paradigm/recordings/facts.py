"""What an export found out about a run: enough to rebuild its rows and to report on it."""

from typing import Literal

from pydantic import BaseModel, ValidationError

from paradigm.engine.records import Event
from paradigm.recordings.reports import MarkerCount, MatchReport, SampleTimeline, StreamReport
from paradigm.store.dataset import Dataset
from paradigm.store.journal import Journal
from paradigm.store.names import RunName
from paradigm.store.rows import EventRow, fold

GAP = "BAD_ACQ_SKIP"


class RunFacts(BaseModel, frozen=True):
    name: RunName
    inputs: str = ""
    """Changes whenever the run must be exported anew."""
    state: str = "crashed"
    datatype: Literal["eeg", "beh"] = "beh"
    events_file: str = ""
    files: tuple[str, ...] = ()
    """These two are relative to the dataset."""
    acq_time: str | None = None
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    timeline: SampleTimeline | None = None
    streams: tuple[StreamReport, ...] = ()
    markers: tuple[MarkerCount, ...] = ()
    missing: tuple[int, ...] = ()
    """The events that were sent and not recorded."""
    recovered: tuple[Event, ...] = ()
    """Those that the recording has and the journal lacks."""
    match: MatchReport | None = None
    absent_stimuli: tuple[str, ...] = ()
    """Those that are not in stimuli/. BIDS forbids naming them."""


def read_facts(dataset: Dataset, run: RunName) -> RunFacts | None:
    try:
        return RunFacts.model_validate_json(dataset.facts(run).read_bytes())
    except (OSError, ValidationError):
        return None


def exported_runs(dataset: Dataset) -> list[RunFacts]:
    runs = (name for name in dataset.journals() if isinstance(name, RunName))
    return [facts for run in runs if (facts := read_facts(dataset, run))]


def run_rows(journal: Journal, facts: RunFacts) -> list[EventRow]:
    """The rows of the run's events.tsv."""
    task, run = facts.name.task, facts.name.run
    missing = set(facts.missing)
    stimuli: dict[str, str | None] = {**journal.stimuli}
    stimuli |= dict.fromkeys(facts.absent_stimuli)
    rows = [
        row._replace(
            flags=(*row.flags, "marker_missing") if row.id in missing else row.flags,
            stim_file=row.stim_file and stimuli.get(row.stim_file, row.stim_file),
        )
        for row in fold((*journal.records, *facts.recovered), task=task, run=run)
    ]
    if (timeline := facts.timeline) is None:
        return rows
    gaps = [
        EventRow(
            start / timeline.rate, length / timeline.rate, GAP, sample=start, task=task, run=run
        )
        for start, length in timeline.gaps
    ]
    return sorted((*gaps, *(_placed(row, timeline) for row in rows)), key=lambda row: row.onset)


def _placed(row: EventRow, timeline: SampleTimeline) -> EventRow:
    assert row.lsl_time is not None
    position = timeline.position(row.lsl_time)
    sample = round(position)
    planned, flags = row.planned_onset, row.flags
    if not timeline.holds(sample):
        flags += ("no_data",)
    if any(start <= row.lsl_time <= end for start, end in timeline.doubtful):
        flags += ("clock_stopped",)
    return row._replace(
        onset=position / timeline.rate,
        planned_onset=None
        if planned is None
        else timeline.onset(row.lsl_time + planned - row.onset),
        sample=sample if 0 <= sample < timeline.length else None,
        flags=flags,
    )
