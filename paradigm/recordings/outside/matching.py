"""Finding a run's events among another recorder's markers, when the two share no clock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.clocks.lines import LinearMap, fit_line, spread
from paradigm.recordings.signal import Floats

Integers = NDArray[np.int64]

_REACH = 0.05
"""A marker may be this many seconds from its event. A trigger that waits is 20 ms late."""
_MOST_SPREAD = 0.008
"""Markers may scatter around their events by this many seconds."""
_MOST_DRIFT = 2e-3
"""The two clocks may drift apart by this many seconds in a second."""
LEAST_FOUND = 0.8
"""This share of the events within the recording must have a marker."""
_MOST_WRONG = 0.03
"""This share of the markers may come at the right time with another code."""
FEWEST = 3
"""Fewer markers than this may fit by chance."""
_ANCHORS = 7
_NEIGHBOURS = 16
_SHORTEST_FOR_DRIFT = 5.0
"""Events that span fewer seconds than this give no drift."""


class NoMatch(Exception):
    """The markers do not fit beyond doubt. `found` is how many events the best try matched."""

    def __init__(self, reason: str, found: int = 0) -> None:
        super().__init__(reason)
        self.found = found


class CodedTimes(NamedTuple):
    """Events or markers, in order of time. Times are in seconds."""

    times: Floats
    codes: Integers


@dataclass(frozen=True, slots=True)
class MarkerFit:
    """One way to pair events with markers. The residuals are in seconds."""

    line: LinearMap
    """This leads from the events' clock to the markers'."""
    events: Integers
    markers: Integers
    """These and `events` are the indices of each pair."""
    residuals: Floats


class MarkerMatcher:
    """Fits the offset and drift between events and one source of markers, for `RunLocator`."""

    def __init__(
        self,
        events: CodedTimes,
        markers: CodedTimes,
        extent: tuple[float, float],
        period: float,
        may_lag: NDArray[np.bool_] | None = None,
    ) -> None:
        """The recording lasts for `extent` on the markers' clock, with a sample each `period`.

        `may_lag` tells the events whose markers may be late. The line is fitted to the others.
        """
        self.events, self.markers, self.extent = events, markers, extent
        self.period = period
        self.may_lag = np.zeros(len(events.times), bool) if may_lag is None else may_lag
        self.reach = max(_REACH, 2 * period)
        self._most_spread = max(_MOST_SPREAD, period)
        # With each code moved to a stretch of its own, one search finds the nearest like it.
        self._origin = float(markers.times[0]) if len(markers.times) else 0.0
        self._stride = (
            4 * sum(float(np.ptp(m.times)) for m in (events, markers) if len(m.times)) + 9
        )
        _, ranks = np.unique(np.concatenate([events.codes, markers.codes]), return_inverse=True)
        self._shifts = ranks[: len(events.codes)] * self._stride
        keys = markers.times - self._origin + ranks[len(events.codes) :] * self._stride
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]

    def best(self) -> MarkerFit:
        """The only way in which the events fit the markers. Raises NoMatch if there is not one."""
        judged = []
        for fit in self.fits():
            expected = fit.line.at(self.events.times)
            expected[(expected < self.extent[0]) | (expected > self.extent[1])] = np.nan
            judged.append((fit, self.objection(fit, expected)))
        return judged[only_fit(judged)][0]

    def paired(
        self, line: LinearMap, among: Integers | None = None, slack: Floats | float = 0
    ) -> MarkerFit:
        """Pair each event with the nearest marker of its code, if that is in reach and free."""
        among = np.arange(len(self.events.times)) if among is None else among
        wanted = line.at(self.events.times[among]) - self._origin + self._shifts[among]
        nearest = _nearest(self._keys, wanted)
        errors = self._keys[nearest] - wanted
        is_alike = self.markers.codes[self._order[nearest]] == self.events.codes[among]
        close = np.flatnonzero(is_alike & (np.abs(errors) <= self.reach + slack))
        close = close[np.argsort(np.abs(errors[close]), kind="stable")]
        close = np.sort(close[np.unique(nearest[close], return_index=True)[1]])
        return MarkerFit(line, among[close], self._order[nearest[close]], errors[close])

    def fits(self) -> Iterator[MarkerFit]:
        """Try a few events against each marker of their code, and see how far each guess holds."""
        times, codes = self.events
        tried: set[tuple[int, int]] = set()
        anchors = np.unique(np.linspace(0, len(times) - 1, _ANCHORS).round().astype(int))
        for anchor in map(int, anchors if len(times) else ()):
            by_distance = np.argsort(np.abs(times - times[anchor]), kind="stable")
            for marker in map(int, np.flatnonzero(self.markers.codes == codes[anchor])):
                if (anchor, marker) in tried:
                    continue
                guess = LinearMap(float(times[anchor]), float(self.markers.times[marker]), 1.0)
                if (fit := self._grown(guess, by_distance)) is None:
                    continue
                at_anchors = np.isin(fit.events, anchors)
                pairs = set(zip(fit.events[at_anchors], fit.markers[at_anchors], strict=True))
                if len(pairs & tried) * 2 <= len(pairs):
                    yield fit
                tried |= pairs

    def _grown(self, line: LinearMap, by_distance: Integers) -> MarkerFit | None:
        """Take in ever more events, correcting the line each time, so that drift is followed."""
        times, count = self.events.times, _NEIGHBOURS
        slack: Floats | float = _MOST_DRIFT * np.abs(times[by_distance[:count]] - line.x)
        while True:
            fit = self.paired(line, by_distance[:count], slack)
            if len(fit.events) < min(count, len(times)) / 3:
                return None if count == _NEIGHBOURS else self.paired(line)
            line, slack = self.line_through(fit), 0.0
            if count >= len(times):
                fit = self.paired(line)
                return self.paired(self.line_through(fit)) if len(fit.events) else fit
            count *= 4

    def line_through(self, fit: MarkerFit, slope: float | None = None) -> LinearMap:
        """The line that these pairs give. With a `slope`, only its offset is fitted."""
        used = np.flatnonzero(self._prompt(fit))
        used = used[np.argsort(fit.events[used])]
        ours, theirs = self.events.times[fit.events[used]], self.markers.times[fit.markers[used]]
        if slope is None and np.ptp(ours) >= _SHORTEST_FOR_DRIFT:
            line = fit_line(ours, theirs - ours)
            return LinearMap(line.x, line.x + line.y, 1 + line.slope)
        middle, slope = float(ours.mean()), slope or 1.0
        return LinearMap(middle, float(np.median(theirs - slope * (ours - middle))), slope)

    def _prompt(self, fit: MarkerFit) -> NDArray[np.bool_]:
        """Which pairs have a marker that came at once, or all if too few have."""
        is_prompt = ~self.may_lag[fit.events]
        return is_prompt if is_prompt.sum() >= FEWEST else np.ones_like(is_prompt)

    def objection(self, fit: MarkerFit, expected: Floats) -> str | None:
        """Why this fit cannot be trusted, or None if it can.

        `expected` has each event's time on the markers' clock, or NaN if it was not recorded.
        """
        sent, found, inside = len(expected), len(fit.events), int(np.isfinite(expected).sum())
        if found < max(LEAST_FOUND * inside, sent / 2):
            return f"at best {found} of the run's {sent} events line up with its markers"
        if found < FEWEST and not found == sent == len(self.markers.times):
            return f"{found} matching markers are too few to be sure"
        others = np.delete(self.markers.times, fit.markers)
        unfound = np.delete(expected, fit.events)
        if len(others):
            near = np.abs(others[_nearest(others, unfound)] - unfound) <= 2 * self._most_spread
            if (wrong := int(near.sum())) > max(_MOST_WRONG * found, found >= 20):
                return f"{wrong} of its markers come at the right time with another code"
        if (scatter := spread(fit.residuals[self._prompt(fit)])) > self._most_spread:
            return f"its markers scatter by {scatter * 1000:.0f} ms around the events"
        if abs(fit.line.slope - 1) > _MOST_DRIFT:
            return f"its clock would have to be off by {abs(fit.line.slope - 1):.1%}"
        return None


def only_fit(judged: Sequence[tuple[MarkerFit, str | None]]) -> int:
    """The index of the best fit with no objection. Raises NoMatch if another may be the truth."""
    ranked = sorted(range(len(judged)), key=lambda index: -len(judged[index][0].events))
    chosen = next((index for index in ranked if judged[index][1] is None), None)
    if chosen is None:
        if not ranked or not len(judged[ranked[0]][0].events):
            raise NoMatch("none of its markers line up with the run's events")
        fit, reason = judged[ranked[0]]
        raise NoMatch(reason or "", len(fit.events))
    best = judged[chosen][0]
    for rival, reason in (judged[index] for index in ranked if index != chosen):
        if reason is not None:
            if len(rival.events) > len(best.events) and not agree(best, rival):
                raise NoMatch(reason, len(rival.events))
        # Evenly spaced events also fit one step along, but then explain only fewer of the same.
        elif (
            len(rival.events) == len(best.events) or not np.isin(rival.markers, best.markers).all()
        ):
            apart = abs(float(rival.line.at(best.line.x)) - best.line.y)
            raise NoMatch(
                f"the events fit its markers in more than one place, {apart:.3f} s apart",
                len(best.events),
            )
    return chosen


def agree(one: MarkerFit, other: MarkerFit) -> bool:
    """Whether most of one's pairs are also the other's."""
    _, ours, theirs = np.intersect1d(one.events, other.events, return_indices=True)
    return bool((one.markers[ours] == other.markers[theirs]).sum() >= LEAST_FOUND * len(one.events))


def _nearest(ordered: Floats, wanted: Floats) -> Integers:
    after = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(wanted - ordered[before] <= ordered[after] - wanted, before, after)
