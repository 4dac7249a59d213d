"""When each sample of a stream leaves the sound card, on LSL's clock.

A card's crystal is steady, but a driver's reports of it can wander by milliseconds for seconds on
end. So a line is fitted to the last minute of reports, and the line in use is steered towards it
gently, unless they differ by more than that wandering explains.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_GROUP = 16
_GROUPS_KEPT = 320
_FIRST_GROUPS = 3
"""Until there are more groups of reports than this, the line follows the reports at once."""
_CRYSTAL = 50e-6
"""How far a card's rate usually is from its nominal one, as a share of it."""
_GROUPS_PER_WANDER = 20
_TRUSTED_AFTER = 15.0
_EARLY_DOUBT = 0.002
_GENTLE_PULL = 5e-6
_FIRM_PULL_SECONDS = 2.0
_SLIP = 0.008
_LONGEST_WAIT = 0.1
"""Offsets that differ by more seconds than this are of two clocks, or of one that was set."""


class _Reading(NamedTuple):
    nominal: float
    """The sample's number divided by the nominal rate."""
    leaves: float
    """When the sample leaves the card, on the driver's clock."""
    offset: float
    """LSL's clock minus the driver's, plus however long the callback was kept waiting."""
    ahead: float


class SampleClock:
    """Gives an `AudioStream` the time of each of its samples.

    The audio callback calls `observe` and `restart`. Another thread calls `fit` now and then.
    """

    def __init__(self, rate: int, step: float = 0.0) -> None:
        """A driver that learns its position only every `step` seconds gives times that are late
        by up to that much. Of its reports the earliest are true, and not the middle ones.
        """
        self._rate, self._step = rate, step
        self._readings: deque[_Reading] = deque()
        self._fitted: deque[_Reading] | None = None
        # Nominal times, and for each the time at which the stream would then seem to have begun.
        self._points: deque[tuple[float, float]] = deque(maxlen=_GROUPS_KEPT)
        self._aheads: deque[float] = deque([0.0], maxlen=8)
        self._line = (0.0, 0.0)
        self.slips = 0
        """How often the stream has jumped in time without the driver saying so."""
        self.ahead = 0.0
        """How far beyond the present the samples already written reach, at most."""

    def time_of(self, sample: int) -> float:
        start, drift = self._line
        return start + (1 + drift) * sample / self._rate

    def observe(self, sample: int, now: float, driver_now: float, driver_leaves: float) -> None:
        """Note the driver's word on when a sample will leave. `now` is on LSL's clock."""
        nominal, ahead = sample / self._rate, driver_leaves - driver_now
        self._readings.append(_Reading(nominal, driver_leaves, now - driver_now, ahead))
        if self._fitted is not self._readings:
            start = now + ahead - nominal
            is_stale = len(self._readings) > 1 and 0 < start - self._line[0] < self._step
            self._line = (self._line[0] if is_stale else start, 0.0)

    def restart(self) -> None:
        """Forget the past, because the stream has slipped."""
        self._readings = deque()

    def fit(self) -> None:
        readings = self._readings
        while len(readings) >= _GROUP:
            if self._fitted is not readings:
                self._points.clear()
            nominal, leaves, offset, ahead = np.array([readings.popleft() for _ in range(_GROUP)]).T
            self._points.append((nominal.mean(), self._truest(leaves - nominal + _least(offset))))
            self._aheads.append(float(ahead.max() + nominal[1] - nominal[0]))
            line = self._steered()
            if readings is self._readings:
                self._fitted, self._line, self.ahead = readings, line, max(self._aheads)

    def _truest(self, starts: NDArray[np.float64]) -> float:
        """The median, which sheds stray reports, or the earliest within a step of it."""
        median = float(np.median(starts))
        return float(starts[starts >= median - self._step].min()) if self._step else median

    def _steered(self) -> tuple[float, float]:
        x, y = np.array(self._points).T
        start, drift = self._line
        if len(x) <= _FIRST_GROUPS:
            latest = float(y[-2:][y[-2:] >= y[-1] - self._step].min())
            self.slips += abs(latest - start) > _SLIP
            return latest, 0.0
        if np.abs(y[-2:] - start - drift * x[-2:]).min() > _SLIP:
            self.slips += 1
            self._points.clear()
            return float(y[-1]), 0.0
        in_use = start + drift * x[-1]
        trust = min(1.0, (x[-1] - x[0]) / _TRUSTED_AFTER)
        drift, wander = _drift(x, y)
        drift *= trust**2
        error = self._truest(y + drift * (x[-1] - x)) - in_use
        doubt = max(3 * wander, _EARLY_DOUBT * (1 - trust))
        beyond_doubt = error - np.clip(error, -doubt, doubt)
        drift += np.clip(error, -_GENTLE_PULL, _GENTLE_PULL) + beyond_doubt / _FIRM_PULL_SECONDS
        return float(in_use - drift * x[-1]), float(drift)


def _least(offsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each offset, that of the promptest callback whose report was on the same clock."""
    on_same_clock = offsets > offsets[:, None] - _LONGEST_WAIT
    return np.asarray(np.where(on_same_clock, offsets, np.inf).min(axis=1))


def _drift(x: NDArray[np.float64], y: NDArray[np.float64]) -> tuple[float, float]:
    """The slope, shrunk towards zero as far as the points' scatter warrants, and that scatter."""
    x, y = x - x.mean(), y - y.mean()
    wander = float(np.std(y - x * (x @ y) / (x @ x)))
    return float(x @ y / (x @ x + _GROUPS_PER_WANDER * (wander / _CRYSTAL) ** 2)), wander
