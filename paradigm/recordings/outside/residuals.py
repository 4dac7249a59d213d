"""Finding the events that their own markers do not bear out."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from paradigm.recordings.clocks.standstills import Span
from paradigm.recordings.outside.segments import SegmentedFit, SegmentMatcher

_MOST_SAMPLES = 2
_MOST_JITTER = 0.002
"""In seconds. A USB trigger box scatters by a millisecond, however fast the amplifier is."""
_NEAR = 1.0
"""A marker that has moved is looked for up to this many seconds outside the run."""
_TINY = 1e-6


class ResidualDoubts(NamedTuple):
    """The times on the journal's clock, perhaps with no start or end, that may be misplaced."""

    spans: tuple[Span, ...] = ()
    events: int = 0
    """How many events are too far from their markers."""
    worst: float = 0.0
    """The largest distance in seconds, or 0 if their markers are too far away to be paired."""


def residual_limit(period: float) -> float:
    """The seconds by which an event may be off its marker, with a sample each `period`."""
    return max(_MOST_SAMPLES * period, _MOST_JITTER) + _TINY


def find_doubts(matcher: SegmentMatcher, fit: SegmentedFit) -> ResidualDoubts:
    """One marker out of place puts its own event in doubt, and several all that is near them."""
    pairs, limit = fit.pairs, residual_limit(matcher.whole.period)
    # A trigger that is known to be late says nothing of the clock, unless it is early.
    telling = ~matcher.whole.may_lag[pairs.events] | (pairs.residuals < -limit)
    times, errors = matcher.events.times[pairs.events][telling], np.abs(pairs.residuals[telling])
    bounds = np.r_[-math.inf, times, math.inf]
    spans, first = [], 0
    for is_off, group in groupby(errors > limit):
        last = first + len(list(group))
        if is_off and last - first == 1 and first > 0 and last < len(times):
            spans.append((times[first] - _TINY, times[first] + _TINY))
        elif is_off:
            spans.append((bounds[first] + _TINY, bounds[last + 1] - _TINY))
        first = last
    moved = list(_moved_ends(matcher, fit))
    off = errors[errors > limit]
    return ResidualDoubts(
        tuple((float(start), float(end)) for start, end in (*spans, *(span for span, _ in moved))),
        len(off) + sum(count for _, count in moved),
        float(off.max(initial=0)),
    )


def _moved_ends(matcher: SegmentMatcher, fit: SegmentedFit) -> Iterator[tuple[Span, int]]:
    """The ends of the run in which the events lack markers, and markers of theirs lack events.

    That is how a jump looks that is too large for the markers after it to be paired.
    """
    pairs, events, markers = fit.pairs, matcher.events, matcher.markers
    if not len(pairs.events):
        return
    known = np.isfinite(fit.expected) & ~matcher.whole.may_lag
    everyone, times = np.arange(len(events.times)), markers.times[pairs.markers]
    before = np.flatnonzero(known & (everyone < pairs.events[0]))
    after = np.flatnonzero(known & (everyone > pairs.events[-1]))
    first, last = events.times[pairs.events[[0, -1]]]
    for unpaired, edge, span in (
        (before, times.min(), (-math.inf, first - _TINY)),
        (after, times.max(), (last + _TINY, math.inf)),
    ):
        if len(unpaired):
            reach = np.r_[fit.expected[unpaired] - _NEAR, fit.expected[unpaired] + _NEAR, edge]
            is_free = (markers.times > reach.min()) & (markers.times < reach.max())
            is_free[pairs.markers] = False
            if np.isin(markers.codes[is_free], events.codes[unpaired]).any():
                yield span, len(unpaired)
