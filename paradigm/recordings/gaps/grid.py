"""Laying a stream's samples on an even grid, with room left for those that were lost."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.clocks.lines import LinearMap, fit_line, spread
from paradigm.recordings.gaps.losses import (
    MOST_JITTER,
    find_breaks,
    is_even,
    rough_period,
    without_spikes,
)
from paradigm.recordings.signal import Floats

LONGEST_GAP = 3600.0
"""A gap of more seconds than this is taken for a fault of the clock, and is not filled."""

_WANDER = 20.0
"""A rate that changes is followed in steps of this many seconds."""
_BLOCK = 1 << 14


class SampleSegment(NamedTuple):
    """A range of a stream's samples with none lost among them."""

    start: int
    stop: int
    position: int
    """The position of its first sample on the grid."""

    @property
    def end(self) -> int:
        return self.position + self.stop - self.start


@dataclass(frozen=True, slots=True)
class SampleGrid:
    """Where a stream's samples lie once room is left for the lost ones. `lay_out` makes it."""

    segments: tuple[SampleSegment, ...]
    times: Floats
    positions: Floats
    """These and `times` are the corners of the line that gives each instant its position."""
    rate: float
    """The measured sampling rate, in Hz."""
    jitter: float
    """The standard deviation of the stamps about the line, in seconds."""
    left_out: int
    """How many samples have stamps that fit nowhere."""

    @property
    def length(self) -> int:
        return self.segments[-1].end

    @property
    def gaps(self) -> list[tuple[int, int]]:
        """The position and length of each gap, in samples."""
        return [
            (a.end, b.position - a.end) for a, b in pairwise(self.segments) if b.position > a.end
        ]

    def filled(self, values: NDArray[Any], bridged: NDArray[np.bool_]) -> Iterator[NDArray[Any]]:
        """The samples in blocks. In a gap, `bridged` channels run straight and others stay."""
        for before, segment in zip((None, *self.segments), self.segments, strict=False):
            if before is not None:
                last = values[before.stop - 1].astype(float)
                rise = np.where(bridged, values[segment.start] - last, 0.0)
                lost = segment.position - before.end
                for start in range(0, lost, _BLOCK):
                    steps = np.arange(start, min(lost, start + _BLOCK)) + 1
                    yield last + np.outer(steps / (lost + 1), rise)
            for start in range(segment.start, segment.stop, _BLOCK):
                yield values[start : min(segment.stop, start + _BLOCK)]


def lay_out(stamps: Floats) -> SampleGrid | None:
    """The grid for these stamps, or None if they are too few or do not advance."""
    if len(stamps) < 2 or not np.isfinite(stamps).any():
        return None
    stamps = without_spikes(stamps)
    if not (period := rough_period(stamps)) > 0:
        return None
    spans = _plausible(stamps, list(pairwise([0, *find_breaks(stamps, period), len(stamps)])))
    period = _common_period(stamps, spans, period)
    segments: list[SampleSegment] = []
    times: list[float] = []
    positions: list[float] = []
    errors = []
    for start, stop in spans:
        indices, fitted, error = _corners(stamps[start:stop], period)
        lost = max(0, round((fitted[0] - times[-1]) / period) - 1) if segments else 0
        position = segments[-1].end + lost if segments else 0
        segments.append(SampleSegment(start, stop, position))
        times.extend(fitted)
        positions.extend(position + indices)
        errors.append(error)
    return SampleGrid(
        tuple(segments),
        np.maximum.accumulate(times),
        np.array(positions),
        rate=1 / period,
        jitter=float(np.concatenate(errors).std()),
        left_out=len(stamps) - sum(stop - start for start, stop in spans),
    )


def _plausible(stamps: Floats, spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The longest span and those in order with it. Others follow a reset that no offset shows."""

    def follows(first: tuple[int, int], second: tuple[int, int]) -> bool:
        gap = stamps[second[0]] - stamps[first[1] - 1]
        alone = first == (0, 1) or second == (len(stamps) - 1, len(stamps))
        return bool(-MOST_JITTER < gap < (MOST_JITTER if alone else LONGEST_GAP))

    anchor = spans.index(max(spans, key=lambda span: span[1] - span[0]))
    earlier, later = [spans[anchor]], [spans[anchor]]
    for span in reversed(spans[:anchor]):
        if follows(span, earlier[-1]):
            earlier.append(span)
    for span in spans[anchor + 1 :]:
        if follows(later[-1], span):
            later.append(span)
    return earlier[:0:-1] + later


def _common_period(stamps: Floats, spans: list[tuple[int, int]], rough: float) -> float:
    """The mean of the spans' sampling periods, each weighted by how well it is known."""
    lines = [
        (_line(stamps[start:stop]).slope, float(stop - start) ** 3)
        for start, stop in spans
        if stop - start > 1
    ]
    total = sum(weight for _, weight in lines)
    period = sum(slope * weight for slope, weight in lines) / total if lines else rough
    return period if period > 0 else rough


def _line(stamps: Floats) -> LinearMap:
    # The stride is prime, so that it does not keep step with the chunks.
    stride = 1 if len(stamps) < 200_000 else 13
    return fit_line(np.arange(0, len(stamps), stride, dtype=float), stamps[::stride])


def _level(errors: Floats) -> float:
    """The mean of all but the outliers."""
    middle = np.median(errors)
    return float(errors[np.abs(errors - middle) <= 4 * spread(errors) + 1e-9].mean())


def _corners(stamps: Floats, period: float) -> tuple[Floats, Floats, Floats]:
    """The indices and true times of the line's corners, and each stamp's error from that line."""
    indices = np.arange(len(stamps), dtype=float)
    lateness = stamps - stamps[0] - period * indices
    corners, levels = indices[[0, -1]], np.full(2, _level(lateness))
    blocks = np.array_split(lateness, max(1, round(len(stamps) * period / _WANDER)))
    if len(blocks) > 1 and min(map(len, blocks)) >= 8:
        means = np.array([_level(block) for block in blocks])
        # How much a block's two halves differ shows how much jitter is left in its mean.
        halves = [b[: len(b) // 2].mean() - b[len(b) // 2 :].mean() for b in blocks]
        if np.abs(means - levels[0]).max() > max(period / 4, 2 * spread(np.array(halves))):
            sizes = np.array([len(block) for block in blocks])
            centres = np.cumsum(sizes) - (sizes + 1) / 2
            slopes = np.diff(means) / np.diff(centres)
            first = means[0] - slopes[0] * centres[0]
            last = means[-1] + slopes[-1] * (indices[-1] - centres[-1])
            corners = np.array([0, *centres, indices[-1]])
            levels = np.array([first, *means, last])
    errors = lateness - np.interp(indices, corners, levels)
    if np.abs(errors).max() > period / 2 and is_even(np.diff(stamps)):
        # These stamps do not jitter, so it is the sampling that is uneven.
        turns = _turns(lateness, period / 4)
        corners, levels = indices[turns], lateness[turns]
        errors = lateness - np.interp(indices, corners, levels)
    return corners, stamps[0] + period * corners + levels, errors


def _turns(values: Floats, tolerance: float) -> list[int]:
    """The points between which straight lines stay this close to all the others."""
    turns, open_spans = [0], [(0, len(values) - 1)]
    while open_spans:
        first, last = open_spans.pop()
        straight = np.linspace(values[first], values[last], last - first + 1)
        if np.abs(values[first : last + 1] - straight).max() > tolerance:
            middle = (first + last) // 2
            open_spans += [(middle, last), (first, middle)]
        else:
            turns.append(last)
    return turns
