"""Bringing stamps from a sender's clock to the recorder's, across drift and resets."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from paradigm.recordings.clocks.lines import LinearMap, fit_line, noise_of
from paradigm.recordings.signal import Floats

_RESET = 0.1
"""Offsets that differ by more seconds than this, and stay so, mark a reset."""
_MOST_DRIFT = 1e-3
"""Two clocks drift apart by at most this many seconds in a second."""
_SLACK = 1.0
"""Stamps and offsets may disagree on the time of a reset by this many seconds."""
_UNMEASURED = 12.0
"""Samples may be this many seconds from the nearest offset, which is measured every five."""
_SHORTEST_FOR_DRIFT = 4.0
"""Offsets that span fewer seconds than this give no drift."""
_STEADY = 36
"""Drift changes, as with warmth. It is followed in steps of so many offsets, or three minutes."""


@dataclass(frozen=True, slots=True)
class ClockSpan:
    """A time in which the sender's clock was not reset. Times are in seconds on that clock."""

    first: float
    last: float
    times: Floats
    offsets: Floats
    """These, and `times`, are the measurements."""
    line: LinearMap
    bends: tuple[Floats, Floats]
    """Times, and how far the offset is from the line at each."""

    def offset_at(self, stamps: Floats | float) -> Floats:
        return np.asarray(self.line.at(stamps) + np.interp(stamps, *self.bends))

    def corrected(self, stamps: Floats | float) -> Floats:
        return stamps + self.offset_at(stamps)

    def uncorrected(self, times: Floats) -> Floats:
        """The stamps that `corrected` turns into these times."""
        # The offset is a function of the stamp, which each pass finds a thousand times closer.
        stamps = times - self.line.y
        for _ in range(2):
            stamps = times - self.offset_at(stamps)
        return stamps


def clock_spans(times: Floats, offsets: Floats) -> list[ClockSpan]:
    """Fit the clock offsets that a recorder measured, with one line between each two resets."""
    # When a query times out, LabRecorder stores whatever was in its memory, which is often 0.
    with np.errstate(all="ignore"):
        sane = (np.abs(times) < 1e11) & (np.abs(offsets) < 1e11) & (np.abs(times + offsets) > 1e-9)
    times, offsets = times[sane], offsets[sane]
    if not len(times):
        return []
    groups = _split(times, offsets)
    # A lone offset is an outlier, except at either end, where a reset may have left time for one.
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
    return [_span(times[group], offsets[group]) for group in kept]


def _split(times: Floats, offsets: Floats) -> list[np.ndarray]:
    allowed = _RESET + _MOST_DRIFT * np.abs(np.diff(times + offsets))
    return np.split(np.arange(len(times)), np.flatnonzero(np.abs(np.diff(offsets)) > allowed) + 1)


def _span(times: Floats, offsets: Floats) -> ClockSpan:
    first, last = float(times[0]), float(times[-1])
    # While a link is down, liblsl gives its last offset again. Real ones never repeat exactly.
    is_new = np.abs(np.diff(offsets, prepend=np.inf)) > 1e-9
    if is_new.sum() > 3:
        times, offsets = times[is_new], offsets[is_new]
    line = fit_line(times, offsets)
    if np.ptp(times) < _SHORTEST_FOR_DRIFT or abs(line.slope) > _MOST_DRIFT:
        line = LinearMap(line.x, float(np.median(offsets)), 0.0)
    return ClockSpan(first, last, times, offsets, line, _bends(times, offsets - line.at(times)))


def _bends(times: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The corners of a line through the errors, if those wander by more than their noise."""
    straight = times[:1], np.zeros(1)
    if (steps := len(times) // _STEADY) < 3:
        return straight
    centres, levels = (
        np.array([np.median(step) for step in np.array_split(values, steps)])
        for values in (times, errors)
    )
    # The median of a step varies by a fifth of the noise.
    if np.abs(levels).max() < 0.8 * noise_of(errors):
        return straight
    # The first and the last stretch are carried on to the span's ends.
    slopes = np.diff(levels) / np.diff(centres)
    before = levels[0] + slopes[0] * (times[0] - centres[0])
    after = levels[-1] + slopes[-1] * (times[-1] - centres[-1])
    return np.array([times[0], *centres, times[-1]]), np.array([before, *levels, after])


def by_span(stamps: Floats, spans: list[ClockSpan]) -> list[tuple[ClockSpan, Floats]]:
    """Each span in which some of the stamps were made, with those stamps."""
    cuts = [0]
    for before, after in pairwise(spans):
        cuts.append(cuts[-1] + _cut(stamps[cuts[-1] :], before, after))
    pairs = zip(spans, np.split(stamps, cuts[1:]), strict=True)
    return [(span, piece) for span, piece in pairs if len(piece)]


def synchronize(stamps: Floats, spans: list[ClockSpan]) -> tuple[Floats, int]:
    """The stamps on the recorder's clock, and how many resets lie among them."""
    pieces = [span.corrected(piece) for span, piece in by_span(stamps, spans)]
    return np.concatenate(pieces) if pieces else stamps, max(0, len(pieces) - 1)


def _cut(stamps: Floats, before: ClockSpan, after: ClockSpan) -> int:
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


def _reaches(stamps: Floats, span: ClockSpan) -> bool:
    return bool(((stamps >= span.first - _SLACK) & (stamps <= span.last + _SLACK)).any())


def _distance(time: float, span: ClockSpan) -> float:
    return max(0.0, span.first - time, time - span.last)
