"""What examining a run's signal has found. An export stores these, so their keys never change."""

from typing import Literal

from pydantic import BaseModel

from paradigm.recordings.quality import ChannelQuality, ChannelState
from paradigm.recordings.signal import Position

SensorKind = Literal["photodiode", "microphone", "trigger"]


class ChannelReport(BaseModel, frozen=True):
    """One exported channel."""

    name: str
    label: str
    """What its stream or file calls it."""
    type: str
    quality: ChannelQuality | None = None
    """None if it was not examined."""
    marked_by: Literal["the operator", "the rig or the recording's file"] | None = None
    """Who has marked it as bad."""
    position: Position | None = None
    impedance: float | None = None

    @property
    def is_faulty(self) -> bool:
        return self.quality is not None and self.quality.state is not ChannelState.GOOD

    @property
    def status(self) -> Literal["good", "bad"] | None:
        """What channels.tsv says of it. Only a channel that was examined can be good."""
        if self.marked_by or self.is_faulty:
            return "bad"
        return "good" if self.quality else None

    @property
    def reason(self) -> str:
        """Why it is bad."""
        reasons = (
            self.quality and self.quality.reason,
            self.marked_by and f"marked as bad by {self.marked_by}",
        )
        return "; ".join(filter(None, reasons))


class SensorReport(BaseModel, frozen=True):
    """How a run's events compare with one sensor. Times are in seconds."""

    kind: SensorKind
    channel: str
    usual: float | None = None
    """The lag that most events have, or None if the sensor saw none."""
    tolerance: float = 0.0
    """An event whose lag is further than this from the usual one is stray."""
    lags: dict[int, float] = {}
    """By event id: from its stamp to where the sensor saw it."""
    missing: tuple[int, ...] = ()
    stray: tuple[int, ...] = ()
    extra: tuple[float, ...] = ()
    """When the sensor saw something that was no event, on the journal's clock."""


class SignalReport(BaseModel, frozen=True):
    """The channels of a run's EEG, and the times in which all of them were dead."""

    channels: tuple[ChannelReport, ...]
    dead: tuple[tuple[int, int], ...] = ()
    """The position and length of each such time, in samples. A run that never lived has none."""
    is_dead: bool = False
    """Whether every EEG channel was flat or saturated for the whole run."""
    positions_origin: str = ""
    """Where the electrodes' positions come from, as a sentence."""


class ConditionSums(BaseModel, frozen=True):
    """The epochs of one condition, as sums, so that runs can be added up.

    Values are in µV, or in µV² for a band. Each dictionary is by channel.
    """

    events: int
    """How many usable events it had."""
    epochs: dict[str, int]
    """How many of their epochs were free of large artefacts."""
    baseline: dict[str, float]
    change: dict[str, float]
    """The mean in the effect's window, less that in its baseline."""
    change_squared: dict[str, float]
    curves: dict[str, tuple[float, ...]]
    """The course at the effect's `times`, less the baseline, for the channels that are plotted."""


class EffectSums(BaseModel, frozen=True):
    """One effect in one run."""

    times: tuple[float, ...]
    conditions: dict[str, ConditionSums]


class RunFigures(BaseModel, frozen=True):
    """What only the report's figures need. It is stored apart, since it is large."""

    frequencies: tuple[float, ...] = ()
    spectra: dict[str, tuple[float, ...]] = {}
    """Each channel's power at `frequencies`, in dB above 1 µV²/Hz."""
    effects: dict[str, EffectSums] = {}
