"""What was found in a recording. An export stores these models, so their keys never change."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Self

from pydantic import BaseModel, ConfigDict


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class SampleTimeline(_Stored):
    """Where each instant on the journal's clock lies among the stored samples."""

    times: tuple[float, ...]
    positions: tuple[float, ...]
    """These, in samples, and `times`, in seconds, are the corners of a line."""
    real_rate: float
    """The measured rate in Hz, which carries the line on beyond its first and last corner."""
    rate: float
    """The rate in the exported file's header, in Hz."""
    length: int
    gaps: tuple[tuple[int, int], ...] = ()
    """The position and length of each gap, in samples."""
    doubtful: tuple[tuple[float, float], ...] = ()
    """The start and end of each time in which the stream's own clock cannot be trusted."""
    unsure: tuple[tuple[float, float], ...] = ()
    """The same for each time in which its clock was measured too poorly to place an event."""

    def position(self, time: float) -> float:
        after = bisect_right(self.times, time)
        near = max(0, after - 1)
        slope = self.real_rate
        if 0 < after < len(self.times):
            rise = self.positions[after] - self.positions[near]
            slope = rise / (self.times[after] - self.times[near])
        return self.positions[near] + slope * (time - self.times[near])

    def onset(self, time: float) -> float:
        """The onset in events.tsv, in seconds, of this time on the journal's clock."""
        return self.position(time) / self.rate

    def holds(self, sample: int) -> bool:
        """Whether this sample was really recorded."""
        gap = bisect_right(self.gaps, sample, key=lambda gap: gap[0]) - 1
        return 0 <= sample < self.length and (gap < 0 or sample >= sum(self.gaps[gap]))


class Annotation(_Stored):
    """A marker, comment or bad interval that the lab's own recorder wrote."""

    position: float
    length: float
    """This and `position` are in stored samples."""
    text: str
    is_bad: bool = False
    """Whether the samples that it covers should not be used."""
    channel: str | None = None


class StreamReport(_Stored):
    """The figures of one recorded stream. Rates are in Hz."""

    name: str
    type: str
    channels: int
    samples: int
    nominal_rate: float
    real_rate: float | None = None
    gaps: tuple[tuple[float, float], ...] = ()
    """The onset and duration of each gap, in seconds."""
    clock_resets: int = 0
    jitter: float | None = None
    """The standard deviation of its stamps about the fitted line, in seconds."""
    file: str | None = None
    """The file that it was exported to, relative to the dataset, if it was exported."""


class MarkerCount(_Stored):
    """How many of a run's events one stream or source of markers holds."""

    stream: str
    sent: int
    recorded: int


class MatchReport(_Stored):
    """How an outside recording's markers fit the journal. Residuals are in seconds."""

    file: str
    sent: int
    matched: int
    spurious: int
    offset: float = 0.0
    """The seconds from the first exported sample to the run's start."""
    drift_ppm: float = 0.0
    residual_rms: float
    residual_max: float

    @classmethod
    def of(
        cls, file: str, sent: int, matched: int, spurious: int, residuals: Sequence[float]
    ) -> Self:
        return cls(
            file=file,
            sent=sent,
            matched=matched,
            spurious=spurious,
            residual_rms=math.sqrt(sum(each**2 for each in residuals) / max(1, len(residuals))),
            residual_max=max(map(abs, residuals), default=0.0),
        )

    @property
    def note(self) -> str:
        """These figures as the export tells them to the user."""
        return (
            f"{self.matched} of {self.sent} events match {self.file}, which has {self.spurious} "
            f"other markers among them. Drift {self.drift_ppm:+z.0f} ppm; residuals "
            f"{self.residual_rms * 1000:.2f} ms RMS, {self.residual_max * 1000:.2f} ms at most."
        )
