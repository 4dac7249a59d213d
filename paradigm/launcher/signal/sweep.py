"""The last seconds of every channel, swept from left to right, and their pixels.

A row of pixels belongs to one lane and is worked out from that channel alone, so no channel can
paint over another. The cost goes by the pixels that change, however many channels there are.
"""

import math

import numpy as np
from numpy.typing import NDArray

from paradigm.backend.eeg.updates import SECONDS_SHOWN, Trace

SHADES = 32
"""A pixel is covered by its trace in so many steps."""
_AHEAD = 0.2
"""So many seconds are kept clear in front of the pen."""
_GAP, _SET_BACK = 0.25, -1.0
"""Stamps that stray from the count of samples by more seconds than these are not jitter."""

Levels = NDArray[np.float32]


class Sweep:
    """A ring of bins. A position counts bins from the first, and grows as the ring comes round."""

    def __init__(self, step: float, channels: int) -> None:
        self.step, self.length = step, max(4, round(SECONDS_SHOWN / step))
        self.ahead = math.ceil(_AHEAD / step)
        self._bins = np.full((self.length, 2, channels), np.nan, np.float32)
        self.pen = 0
        """The position of the next bin."""
        self.latest: float | None = None
        """The stamp of the newest bin."""

    def add(self, trace: Trace) -> tuple[int, int]:
        """Returns the positions from which and up to which the ring has changed."""
        count, before = len(trace.extremes), self.pen
        error = 0.0 if self.latest is None else trace.end - self.latest - count * self.step
        error = error if math.isfinite(error) else 0.0
        if (trace.is_redrawn and self.latest is not None) or error > _GAP:
            self.pen += max(0, count + round(error / self.step))
            self.latest = trace.end
        else:
            self.pen += count
            is_jitter = self.latest is not None and error > _SET_BACK
            self.latest = trace.end - 0.98 * error * is_jitter
        first = max(min(before, self.pen - count), self.pen - self.length)
        kept = trace.extremes[-self.length :]
        self._bins[np.arange(first, self.pen) % self.length] = np.nan
        self._bins[np.arange(self.pen - len(kept), self.pen) % self.length] = kept
        self._bins[np.arange(self.pen, self.pen + self.ahead) % self.length] = np.nan
        return first, self.pen + self.ahead

    def position_of(self, time: float) -> float | None:
        if self.latest is None or not math.isfinite(self.latest):
            return None
        return self.pen - 1 + (time - self.latest) / self.step

    def extremes(self, channel: int) -> tuple[float, float]:
        """Its lowest and highest value in view, or NaN."""
        bins = self._bins[:, :, channel]
        return float(np.fmin.reduce(bins[:, 0])), float(np.fmax.reduce(bins[:, 1]))

    def columns(self, first: int, last: int, width: int, channels: slice) -> tuple[Levels, Levels]:
        """The lowest and highest value in these columns of `width`, by channel and column."""
        edges = np.arange(first, last + 1) * ((self.length - 1) / width)
        start = int(edges[0])
        bins = self._bins[start : math.ceil(edges[-1]) + 1, :, channels]
        edges -= start
        # A column reaches to where the line crosses each of its edges, so the trace is unbroken.
        middles, left = bins.mean(axis=1), np.minimum(edges.astype(int), len(bins) - 1)
        share = (edges - left).astype(np.float32)[:, None]
        crossings = (
            middles[left] * (1 - share) + middles[np.minimum(left + 1, len(bins) - 1)] * share
        )
        inner = np.minimum(np.ceil(edges).astype(int), len(bins) - 1)
        has_bins = (inner[1:] > inner[:-1])[:, None]
        low, high = (
            pick(
                pick(crossings[:-1], crossings[1:]),
                np.where(has_bins, pick.reduceat(bins[:, side], inner)[:-1], np.nan),
            ).T
            for side, pick in enumerate((np.fmin, np.fmax))
        )
        return low, high


def shades(
    low: Levels, high: Levels, ranges: NDArray[np.float64], edges: NDArray[np.int_], pen: float
) -> NDArray[np.uint8]:
    """How much of each pixel the traces cover, by row and column, from 0 to `SHADES` - 1.

    `ranges` has the values at the bottom and top of each lane, `edges` the row at which each begins
    and the last ends, and `pen` is the line's thickness in pixels.
    """
    heights = np.diff(edges)
    margin = pen / 2 + (heights[:, None] > 5 * pen) * pen
    room = np.maximum(heights[:, None] - 2 * margin, 0)

    def rows(values: Levels, shift: float) -> Levels:
        down = ((ranges[:, 1:] - values) / (ranges[:, 1:] - ranges[:, :1])).clip(0, 1)
        placed = np.nan_to_num(edges[:-1, None] + margin + down * room + shift, nan=-1)
        return np.repeat(placed.astype(np.float32), heights, axis=0)

    row = np.arange(edges[-1], dtype=np.float32)[:, None]
    covered = np.minimum(rows(low, pen / 2), row + 1)
    covered -= np.maximum(rows(high, -pen / 2), row)
    covered *= SHADES - 1
    return np.asarray(covered.clip(0, SHADES - 1).astype(np.uint8))


def round_range(low: float, high: float) -> tuple[float, float]:
    """Round limits that hold these values."""
    if not math.isfinite(high - low):
        return -1.0, 1.0
    span = high - low or abs(high) or 1.0
    power = 10.0 ** math.floor(math.log10(span / 2))
    step = next(n * power for n in (1, 2, 5, 10) if n * power >= span / 4)
    bottom, top = math.floor(low / step) * step, math.ceil(high / step) * step
    return (bottom, top) if bottom < top else (bottom - step, top + step)
