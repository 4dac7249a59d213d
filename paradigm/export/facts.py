"""What an export found out about a run: enough to rebuild its rows and to report on it."""

from typing import Literal

from pydantic import BaseModel, ValidationError

from paradigm.engine.flags import Flag
from paradigm.engine.records import Event
from paradigm.recordings.reports import MarkerCount, MatchReport, SampleTimeline, StreamReport
from paradigm.store.dataset import Dataset
from paradigm.store.journal import Journal
from paradigm.store.names import RunName
from paradigm.store.rows import EventRow, fold

GAP = "BAD_ACQ_SKIP"
"""The event name of a row that covers a gap. MNE leaves out epochs that overlap one."""


CRASH_NOTE = "It was cut short by a crash."


class RunFacts(BaseModel, frozen=True):
    """What the export of one run found and wrote. It is stored under derivatives/.

    With it, tables and reports need only the journal, and do not read the recording again.
    """

    name: RunName
    inputs: str = ""
    """A fingerprint of the originals, which changes whenever the run must be exported anew."""
    state: str = "crashed"
    datatype: Literal["eeg", "beh"] = "beh"
    events_file: str = ""
    files: tuple[str, ...] = ()
    """The run's BIDS files. These and `events_file` are relative to the dataset."""
    acq_time: str | None = None
    problems: tuple[str, ...] = ()
    """Messages about data that are damaged or missing."""
    notes: tuple[str, ...] = ()
    timeline: SampleTimeline | None = None
    streams: tuple[StreamReport, ...] = ()
    """The recorded streams. If there is a timeline, the first is the EEG."""
    markers: tuple[MarkerCount, ...] = ()
    missing: tuple[int, ...] = ()
    """The ids of the events that were sent and not recorded."""
    recovered: tuple[Event, ...] = ()
    """The events that the recording has and the journal lacks."""
    match: MatchReport | None = None
    absent_stimuli: tuple[str, ...] = ()
    """The presented files that are not in stimuli/. BIDS forbids naming them."""


def read_facts(dataset: Dataset, run: RunName) -> RunFacts | None:
    """The facts of the run's last export, or None if there are none that can be read."""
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
            flags=(*row.flags, Flag.MARKER_MISSING) if row.id in missing else row.flags,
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
    """The row with its times on the scale of the stored samples."""
    assert row.lsl_time is not None
    position = timeline.position(row.lsl_time)
    sample = round(position)
    planned, flags = row.planned_onset, row.flags
    if not timeline.holds(sample):
        flags += (Flag.NO_DATA,)
    if any(start <= row.lsl_time <= end for start, end in timeline.doubtful):
        flags += (Flag.CLOCK_STOPPED,)
    if any(start <= row.lsl_time <= end for start, end in timeline.unsure):
        flags += (Flag.CLOCK_UNSURE,)
    return row._replace(
        onset=position / timeline.rate,
        planned_onset=None
        if planned is None
        else timeline.onset(row.lsl_time + planned - row.onset),
        sample=sample if 0 <= sample < timeline.length else None,
        flags=flags,
    )
