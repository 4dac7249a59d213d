"""What an export found out about a run: enough to rebuild its rows and to report on it."""

from typing import Literal

from pydantic import BaseModel, ValidationError

from paradigm.engine.records import Event
from paradigm.recordings.findings import RunFigures, SensorReport, SignalReport
from paradigm.recordings.reports import (
    Annotation,
    MarkerCount,
    MatchReport,
    SampleTimeline,
    StreamReport,
)
from paradigm.store.dataset import Dataset
from paradigm.store.header import RecordingFacts
from paradigm.store.names import RunName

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
    annotations: tuple[Annotation, ...] = ()
    signal: SignalReport | None = None
    sensors: tuple[SensorReport, ...] = ()
    rig: RecordingFacts | None = None
    """How it was recorded, with the lab's corrections."""

    @property
    def measured_onsets(self) -> bool:
        """Whether events are moved to where the photodiode or the microphone saw them."""
        return self.rig is not None and self.rig.onsets == "measured"


def read_facts(dataset: Dataset, run: RunName) -> RunFacts | None:
    """The facts of the run's last export, or None if there are none that can be read."""
    try:
        return RunFacts.model_validate_json(dataset.facts(run).read_bytes())
    except (OSError, ValidationError):
        return None


def read_figures(dataset: Dataset, run: RunName) -> RunFigures:
    try:
        return RunFigures.model_validate_json(dataset.figures(run).read_bytes())
    except (OSError, ValidationError):
        return RunFigures()


def exported_runs(dataset: Dataset) -> list[RunFacts]:
    runs = (name for name in dataset.journals() if isinstance(name, RunName))
    return [facts for run in runs if (facts := read_facts(dataset, run))]
