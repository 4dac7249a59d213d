"""The first line of a journal: all that is needed to rebuild and describe what follows."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from paradigm.engine.records import Cell

FORMAT = 1


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, validate_by_name=True, serialize_by_alias=True)


class EventFacts(_Stored):
    """A row of the code table."""

    code: int
    trigger: int | None = None
    about: str | None = None
    hed: str | None = None


class ColumnFacts(_Stored):
    """A column or variable of the protocol, which events carry."""

    about: str | None = None
    unit: str | None = None
    levels: dict[str, str] = {}


class ProtocolSource(_Stored):
    """The protocol as it was read."""

    name: str
    task: str
    title: str
    about: str = ""
    references: tuple[str, ...] = ()
    files: dict[str, str]
    """The text of the protocol, first, and of each that it includes."""
    tables: dict[str, list[dict[str, Any]]] = {}
    """Each table file's rows."""


class ScreenFacts(_Stored):
    resolution: tuple[int, int]
    refresh: float
    synced: bool
    size: tuple[float, float] | None = None
    """Width and height of the window, in metres."""
    distance: float | None = None
    """In metres."""


class StreamFacts(_Stored):
    """An LSL stream that was recorded."""

    name: str
    type: str
    source_id: str
    hostname: str
    uid: str
    channels: int
    rate: float
    clock_offset: float | None = None
    """Added to its stamps to give our clock. A recording under 5 s long holds no offsets."""


class RecordingFacts(_Stored):
    recorder: Literal["builtin", "remote", "external"]
    streams: tuple[StreamFacts, ...] = ()
    """In the rig's order, without our own. The first of type EEG, or else the first, is the EEG."""
    reference: str | None = None
    ground: str | None = None
    line_frequency: float | None = None
    unit: str | None = None
    """Of EEG channels whose stream names none: 'V', 'mV' or 'uV'."""


class Header(_Stored):
    format: int = FORMAT
    subject: str
    subject_number: int | None = None
    """As given for counterbalancing. None if it was left to the label."""
    session: str | None = None
    sitting: int = 1
    """Counts the starts of this protocol for this subject and session."""
    resumes: int | None = None
    """The sitting that this one goes on from."""
    task: str
    run: int | None = None
    """None in the sitting's own journal, which holds what happens between runs."""
    section: int = Field(default=0, validation_alias="part", serialization_alias="part")
    """Which section of the plan a run is. A repeated or resumed run shares an earlier one's."""
    only_task: str | None = None
    protocol: ProtocolSource
    parameters: dict[str, Cell] = {}
    """As they would be typed after --set."""
    seed: int
    rig: dict[str, Any] = {}
    versions: dict[str, str] = {}
    """Of paradigm, python, psychopy and others, and the operating system as 'os'."""
    wall_time: str
    """ISO 8601 with the offset from UTC, at the same instant as `lsl_time`."""
    lsl_time: float
    simulated: bool = False
    """No person gave these data: a virtual clock, or a simulated amplifier."""
    autopilot: bool = False
    participant: dict[str, Cell] = {}
    """Details for participants.tsv, such as age, sex and handedness."""
    screen: ScreenFacts
    recording: RecordingFacts | None = None
    calibration: dict[str, Any] | None = None
    events: dict[str, EventFacts] = {}
    columns: dict[str, ColumnFacts] = {}
    instructions: tuple[str, ...] = ()
    stimuli: dict[str, str] = {}
    """An event's `stim_file` → its name under the dataset's stimuli/."""

    @field_validator("wall_time")
    @classmethod
    def _is_a_time(cls, text: str) -> str:
        datetime.fromisoformat(text)
        return text

    @property
    def began(self) -> datetime:
        return datetime.fromisoformat(self.wall_time)
