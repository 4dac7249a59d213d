"""What was found in a recording. An export stores these models, so their keys never change."""

from bisect import bisect_right

from pydantic import BaseModel, ConfigDict


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True)


class SampleTimeline(_Stored):
    """Where each instant on the journal's clock lies among the stored samples."""

    times: tuple[float, ...]
    positions: tuple[float, ...]
    real_rate: float
    """Carries the line on beyond its first and last corner."""
    rate: float
    """The one in the file's header."""
    length: int
    gaps: tuple[tuple[int, int], ...] = ()
    """The position and length of each, in samples."""
    doubtful: tuple[tuple[float, float], ...] = ()
    """From when to when the stream's own clock cannot be trusted."""

    def position(self, time: float) -> float:
        after = bisect_right(self.times, time)
        near = max(0, after - 1)
        slope = self.real_rate
        if 0 < after < len(self.times):
            rise = self.positions[after] - self.positions[near]
            slope = rise / (self.times[after] - self.times[near])
        return self.positions[near] + slope * (time - self.times[near])

    def onset(self, time: float) -> float:
        return self.position(time) / self.rate

    def holds(self, sample: int) -> bool:
        """Whether this sample was really recorded."""
        gap = bisect_right(self.gaps, sample, key=lambda gap: gap[0]) - 1
        return 0 <= sample < self.length and (gap < 0 or sample >= sum(self.gaps[gap]))


class StreamReport(_Stored):
    name: str
    type: str
    channels: int
    samples: int
    nominal_rate: float
    real_rate: float | None = None
    gaps: tuple[tuple[float, float], ...] = ()
    """The onset and duration of each, in seconds."""
    clock_resets: int = 0
    jitter: float | None = None
    """The standard deviation of its stamps about the fitted line, in seconds."""
    file: str | None = None


class MarkerCount(_Stored):
    stream: str
    sent: int
    recorded: int


class MatchReport(_Stored):
    """How an outside recording's markers fit the journal."""

    file: str
    sent: int
    matched: int
    spurious: int
    offset: float = 0.0
    """Seconds from the first exported sample to the run's start."""
    drift_ppm: float = 0.0
    residual_rms: float
    residual_max: float
