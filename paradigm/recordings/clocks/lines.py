"""Straight lines from one clock to another, fitted so that outliers do not move them."""

from dataclasses import dataclass

import numpy as np

from paradigm.recordings.signal import Floats


@dataclass(frozen=True, slots=True)
class LinearMap:
    """The straight line through the point (x, y). Attachments store it, so its fields stay."""

    x: float
    y: float
    slope: float

    def at(self, x: Floats | float) -> Floats:
        return np.asarray(self.y + self.slope * (x - self.x), dtype=float)

    def inverse(self) -> "LinearMap":
        return LinearMap(self.y, self.x, 1 / self.slope)


def spread(values: Floats) -> float:
    """A standard deviation that a few outliers do not move: the scaled median deviation."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def noise_of(values: Floats) -> float:
    """The `spread` of a series, leaving out what changes only slowly."""
    return spread(np.diff(values)) / 2**0.5


def fit_line(x: Floats, y: Floats) -> LinearMap:
    """A least-squares line through all but the outliers."""
    half = len(x) // 2
    run = x[half : 2 * half] - x[:half]
    slopes = (y[half : 2 * half] - y[:half])[run != 0] / run[run != 0]
    slope = float(np.median(slopes)) if len(slopes) else 0.0
    line = LinearMap(float(x[0]), float(np.median(y - slope * (x - x[0]))), slope)
    for _ in range(2):
        errors = y - line.at(x)
        near = np.abs(errors - np.median(errors)) <= 4 * spread(errors) + 1e-9
        centre_x, centre_y = float(x[near].mean()), float(y[near].mean())
        from_centre = x[near] - centre_x
        if extent := float(from_centre @ from_centre):
            slope = float(from_centre @ (y[near] - centre_y)) / extent
        line = LinearMap(centre_x, centre_y, slope)
    return line
