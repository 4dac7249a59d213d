"""From a sender's clock to the recorder's, across drift and resets."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from paradigm.recordings.signal import Floats

_RESET = 0.1
"""Offsets that differ by more seconds than this, and stay so, mark a reset."""
_MOST_DRIFT = 1e-3
_SLACK = 1.0
_UNMEASURED = 12.0
"""Samples may be this many seconds from the nearest offset, which is measured every five."""
_SHORTEST_FOR_DRIFT = 4.0


@dataclass(frozen=True, slots=True)
class Line:
    x: float
    y: float
    slope: float

    def at(self, x: Floats | float) -> Floats:
        return np.asarray(self.y + self.slope * (x - self.x), dtype=float)

    def inverse(self) -> "Line":
        return Line(self.y, self.x, 1 / self.slope)


@dataclass(frozen=True, slots=True)
class Epoch:
    """A stretch in which the sender's clock ran on. Times are on that clock."""

    first: float
    last: float
    offset: Line

    def corrected(self, stamps: Floats | float) -> Floats:
        return stamps + self.offset.at(stamps)


def spread(values: Floats) -> float:
    """A standard deviation that a few wild values do not move."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def fit_line(x: Floats, y: Floats) -> Line:
    """A least-squares line through all but the outliers."""
    half = len(x) // 2
    run = x[half : 2 * half] - x[:half]
    slopes = (y[half : 2 * half] - y[:half])[run != 0] / run[run != 0]
    slope = float(np.median(slopes)) if len(slopes) else 0.0
    line = Line(float(x[0]), float(np.median(y - slope * (x - x[0]))), slope)
    for _ in range(2):
        errors = y - line.at(x)
        near = np.abs(errors - np.median(errors)) <= 4 * spread(errors) + 1e-9
        centre_x, centre_y = float(x[near].mean()), float(y[near].mean())
        from_centre = x[near] - centre_x
        if extent := float(from_centre @ from_centre):
            slope = float(from_centre @ (y[near] - centre_y)) / extent
        line = Line(centre_x, centre_y, slope)
    return line


def epochs(times: Floats, offsets: Floats) -> list[Epoch]:
    """The clock offsets that a recorder measured, as one line for each stretch between resets."""
    # When a query times out, LabRecorder stores whatever was in its memory.
    with np.errstate(all="ignore"):
        sane = (np.abs(times) < 1e11) & (np.abs(offsets) < 1e11)
    times, offsets = times[sane], offsets[sane]
    if not len(times):
        return []
    groups = _split(times, offsets)
    # One alone at either end may be all that a reset left time for. The stamps will show it.
    lasting = [g for g in groups if len(g) > 1 or g is groups[0] or g is groups[-1]]
    kept: list[np.ndarray] = []
    for group in lasting:
        for index, earlier in enumerate(kept):
            pair = [earlier[-1], group[0]]
            if len(_split(times[pair], offsets[pair])) == 1:
                # The clock is where it was, so what was measured in between was wrong.
                kept[index:] = [np.concatenate([earlier, group])]
                break
        else:
            kept.append(group)
    return [_epoch(times[group], offsets[group]) for group in kept]


def _split(times: Floats, offsets: Floats) -> list[np.ndarray]:
    allowed = _RESET + _MOST_DRIFT * np.abs(np.diff(times + offsets))
    return np.split(np.arange(len(times)), np.flatnonzero(np.abs(np.diff(offsets)) > allowed) + 1)


def _epoch(times: Floats, offsets: Floats) -> Epoch:
    line = fit_line(times, offsets)
    if np.ptp(times) < _SHORTEST_FOR_DRIFT or abs(line.slope) > _MOST_DRIFT:
        line = Line(line.x, float(np.median(offsets)), 0.0)
    return Epoch(float(times[0]), float(times[-1]), line)


def synchronize(stamps: Floats, stretches: list[Epoch]) -> tuple[Floats, int]:
    """Stamps on the recorder's clock, and how many resets lie among them."""
    cuts = [0]
    for before, after in pairwise(stretches):
        cuts.append(cuts[-1] + _cut(stamps[cuts[-1] :], before, after))
    parts = [
        epoch.corrected(part)
        for epoch, part in zip(stretches, np.split(stamps, cuts[1:]), strict=True)
        if len(part)
    ]
    return np.concatenate(parts) if parts else stamps, max(0, len(parts) - 1)


def _cut(stamps: Floats, before: Epoch, after: Epoch) -> int:
    """How many of the stamps were made before the reset."""
    if not len(stamps):
        return 0
    old, new = before.corrected(stamps[:-1]), after.corrected(stamps[1:])
    steps = np.abs(np.diff(stamps))
    possible = (
        (old <= after.corrected(after.first) + _SLACK)
        & (new >= before.corrected(before.last) - _SLACK)
        & (new >= old - _RESET / 2)
        & (old >= before.corrected(before.first) - _UNMEASURED)
        & (new <= after.corrected(after.last) + _UNMEASURED)
    )
    # A step forward that either side's offsets reach across is only a gap.
    possible &= (np.diff(stamps) < 0) | (
        (stamps[1:] >= before.last - _SLACK) & (stamps[:-1] <= after.first + _SLACK)
    )
    # Where the sender's clock jumped, its stamps show the place.
    if (possible & (steps > _RESET / 2)).any():
        jumped = possible & (np.diff(stamps) < -_RESET / 2)
        return int(np.argmax(np.where(jumped if jumped.any() else possible, steps, -1))) + 1
    # A clock that stood still, as in sleep, leaves no mark.
    if (
        before.last < after.first < after.last
        and _reaches(stamps, before)
        and _reaches(stamps, after)
    ):
        return int(np.searchsorted(stamps, (before.last + after.first) / 2))
    middle = float(np.median(stamps))
    return len(stamps) if _distance(middle, before) <= _distance(middle, after) else 0


def _reaches(stamps: Floats, epoch: Epoch) -> bool:
    return bool(((stamps >= epoch.first - _SLACK) & (stamps <= epoch.last + _SLACK)).any())


def _distance(time: float, epoch: Epoch) -> float:
    return max(0.0, epoch.first - time, time - epoch.last)
