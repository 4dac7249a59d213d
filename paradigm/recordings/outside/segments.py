"""Fitting each stretch between the breaks of a vendor's file to the events by itself."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paradigm.recordings.clocks.lines import LinearMap
from paradigm.recordings.outside.contents import RecorderBreak
from paradigm.recordings.outside.matching import (
    FEWEST,
    LEAST_FOUND,
    CodedTimes,
    Integers,
    MarkerFit,
    MarkerMatcher,
    agree,
    only_fit,
)
from paradigm.recordings.signal import Floats

_DATE_ERROR = 1.0
"""A break may be this many seconds longer or shorter than the file's dates say."""
_ENOUGH_FOR_DRIFT = 60.0
"""A segment whose markers span this many seconds gives its own drift."""
_VOTERS = 16
"""So many markers next to a break are enough to suggest its length."""
_MOST_TRIED = 12


@dataclass(frozen=True, slots=True)
class FittedSegment:
    """Where one segment lies on the journal's clock. Attachments store it, so its fields stay."""

    index: int
    """How many breaks come before it."""
    line: LinearMap
    """This leads from the journal's clock to the file's."""
    is_sure: bool = True
    """Whether it has enough markers, and they fit in only one place."""


class SegmentedFit(NamedTuple):
    """The segments that hold the events, and the pairs in all of them."""

    segments: tuple[FittedSegment, ...]
    pairs: MarkerFit
    """Its line is that of the segment with the most pairs."""
    expected: Floats
    """Each event's time on the file's clock, or NaN if it lies in a break or outside the file."""


class SegmentMatcher:
    """Matches events with the markers of a file that may have breaks, for `RunLocator`.

    The events are first found in one segment. Each neighbour is then moved along the events
    until its markers fit, which gives the length of the break between the two.
    """

    def __init__(
        self, matcher: MarkerMatcher, breaks: Sequence[RecorderBreak], span: tuple[float, float]
    ) -> None:
        """`span` has the times of the first and the last event, be they marked or not."""
        self.whole, self._breaks, self._span = matcher, breaks, span
        self.events, self.markers = matcher.events, matcher.markers
        edges = (each.sample * matcher.period for each in breaks)
        self._edges = np.array([matcher.extent[0], *edges, matcher.extent[1]])
        early = self.markers.times + matcher.period / 4
        self._segment_of = np.searchsorted(self._edges[1:-1], early, side="right")
        self._is_ours = np.isin(self.markers.codes, self.events.codes)

    def best(self) -> SegmentedFit:
        """The only way in which the events fit the markers. Raises NoMatch if there is not one."""
        if not self._breaks:
            return self.paired([FittedSegment(0, self.whole.best().line)])
        # Anchors in different segments lead to the same fit, or to a part of it.
        grown: list[SegmentedFit] = []
        for anchor in self._anchors():
            own = self._pairs_in(anchor.index, anchor.line)
            if not any(agree(own, fit.pairs) for fit in grown):
                grown.append(self._fit_around(anchor))
        fits: list[SegmentedFit] = []
        for fit in sorted(grown, key=lambda fit: -len(fit.pairs.events)):
            if not any(agree(self.sure_pairs(fit), other.pairs) for other in fits):
                fits.append(fit)
        # Evenly spaced events fit breaks of many lengths, and only the dates tell which is true.
        most = max((len(fit.pairs.events) for fit in fits if self._keeps_dates(fit)), default=0)
        fits = [fit for fit in fits if self._keeps_dates(fit) or len(fit.pairs.events) > most]
        return fits[only_fit([(f.pairs, self.whole.objection(f.pairs, f.expected)) for f in fits])]

    def from_line(self, line: LinearMap) -> SegmentedFit:
        """Fit every segment, given a line that was fitted with no regard to breaks."""
        pairs = self.whole.paired(line)
        if not self._breaks or not len(pairs.events):
            return self.paired([FittedSegment(0, line)])
        return self._fit_around(self._anchor(pairs))

    def paired(self, segments: Sequence[FittedSegment]) -> SegmentedFit:
        """Pair events with markers by these lines."""
        expected = np.full(len(self.events.times), np.nan)
        parts = [self._pairs_in(segment.index, segment.line) for segment in segments]
        for segment in segments:
            inside = self._inside(segment.index, segment.line)
            expected[inside] = segment.line.at(self.events.times[inside])
        events, firsts = np.unique(np.concatenate([p.events for p in parts]), return_index=True)
        markers = np.concatenate([part.markers for part in parts])[firsts]
        residuals = np.concatenate([part.residuals for part in parts])[firsts]
        line = max(parts, key=lambda part: len(part.events)).line
        return SegmentedFit(tuple(segments), MarkerFit(line, events, markers, residuals), expected)

    def _grown_from(self, anchor: FittedSegment) -> SegmentedFit:
        """Fit the segments on both sides of this one, as far as the events reach."""
        fitted = {anchor.index: anchor}
        for step in (1, -1):
            last = anchor
            while 0 <= last.index + step <= len(self._breaks) and self._goes_on(last, step):
                last = fitted[last.index + step] = self._neighbour(last, step, fitted)
        return self.paired([fitted[index] for index in sorted(fitted)])

    def share(self, fit: SegmentedFit, extent: tuple[float, float]) -> SegmentedFit:
        """The fit without the segments that lie wholly before or after one of its runs."""
        segments = list(fit.segments)

        def time_at(segment: FittedSegment, edge: int) -> float:
            return float(segment.line.inverse().at(self._edges[segment.index + edge]))

        while len(segments) > 1 and time_at(segments[0], 1) <= extent[0]:
            del segments[0]
        while len(segments) > 1 and time_at(segments[-1], 0) > extent[1]:
            del segments[-1]
        return self.paired(segments)

    def on_file_clock(
        self, fit: SegmentedFit, extent: tuple[float, float], margin: float = 0.0
    ) -> tuple[float, float]:
        """The start and end of a run, with a margin in seconds that crosses no break."""
        first, last = fit.segments[0], fit.segments[-1]
        edges = [-np.inf, *(self._edges[1:-1] - self.whole.period / 4), np.inf]
        start, end = first.line.at(extent[0]) - margin, last.line.at(extent[1]) + margin
        return float(max(start, edges[first.index])), float(min(end, edges[last.index + 1]))

    def sure_pairs(self, fit: SegmentedFit) -> MarkerFit:
        """The pairs in the segments that are no guess."""
        sure = [segment for segment in fit.segments if segment.is_sure]
        return self.paired(sure).pairs if sure else fit.pairs

    def _fit_around(self, anchor: FittedSegment) -> SegmentedFit:
        """Grow a fit, and then anew from its largest segment, as a small one must prove itself."""
        fit = self._grown_from(anchor)
        largest = self._anchor(fit.pairs) if len(fit.pairs.events) else anchor
        return fit if largest.index == anchor.index else self._grown_from(largest)

    def _keeps_dates(self, fit: SegmentedFit) -> bool:
        """Whether each of its breaks is about as long as the file says."""
        for before, after in pairwise(fit.segments):
            edge, stated = self._edges[after.index], self._breaks[before.index].lost
            lost = after.line.inverse().at(edge) - before.line.inverse().at(edge)
            if stated is not None and abs(lost - stated) > _DATE_ERROR:
                return False
        return True

    def _anchors(self) -> list[FittedSegment]:
        """The likeliest places of single segments, found with the breaks as long as stated."""
        lost = np.cumsum([0.0, *(max(0.0, each.lost or 0.0) for each in self._breaks)])
        markers = CodedTimes(self.markers.times + lost[self._segment_of], self.markers.codes)
        extent = self._edges[0], self._edges[-1] + lost[-1]
        dated = MarkerMatcher(self.events, markers, extent, self.whole.period, self.whole.may_lag)
        anchors = {}
        for fit in dated.fits():
            if len(fit.events):
                anchor = self._anchor(fit)
                own = self._pairs_in(anchor.index, anchor.line)
                share = len(own.events) / max(1, len(self._inside(anchor.index, anchor.line)))
                rank = (share >= LEAST_FOUND, len(fit.events))
                anchors[own.events.tobytes() + own.markers.tobytes()] = rank, anchor
        ranked = sorted(anchors.values(), key=lambda pair: pair[0], reverse=True)
        return [anchor for _, anchor in ranked[:_MOST_TRIED]]

    def _anchor(self, fit: MarkerFit) -> FittedSegment:
        """The segment that has the most of these pairs, fitted by itself."""
        index = int(np.bincount(self._segment_of[fit.markers]).argmax())
        own = self._segment_of[fit.markers] == index
        pairs = MarkerFit(fit.line, fit.events[own], fit.markers[own], fit.residuals[own])
        return FittedSegment(index, self._settled(index, self.whole.line_through(pairs), None).line)

    def _inside(self, index: int, line: LinearMap, margin: float = 0.0) -> Integers:
        """The events that this line puts in the segment."""
        ends = line.inverse().at(self._edges[index : index + 2] + np.array([-margin, margin]))
        return np.arange(*np.searchsorted(self.events.times, ends))

    def _pairs_in(self, index: int, line: LinearMap) -> MarkerFit:
        fit = self.whole.paired(line, self._inside(index, line, self.whole.reach))
        own = self._segment_of[fit.markers] == index
        return MarkerFit(line, fit.events[own], fit.markers[own], fit.residuals[own])

    def _settled(self, index: int, line: LinearMap, slope: float | None) -> MarkerFit:
        """Fit the line to its pairs until it gains no more. A short segment takes `slope`."""
        fit, count = self._pairs_in(index, line), 0
        while len(fit.events) > count:
            count = len(fit.events)
            is_long = np.ptp(self.events.times[fit.events]) >= _ENOUGH_FOR_DRIFT
            fit = self._pairs_in(index, self.whole.line_through(fit, None if is_long else slope))
        return fit

    def _goes_on(self, segment: FittedSegment, step: int) -> bool:
        """Whether there are events beyond this end of the segment."""
        edge = segment.line.inverse().at(self._edges[segment.index + (step > 0)])
        return bool(self._span[1] >= edge if step > 0 else self._span[0] < edge)

    def _neighbour(
        self, last: FittedSegment, step: int, fitted: Mapping[int, FittedSegment]
    ) -> FittedSegment:
        """Fit the next segment in this direction, or else make the best guess for it."""
        index = last.index + step
        stated = self._breaks[min(index, last.index)].lost
        # A guess for the segment before must not rule out the truth for this one.
        sure = min((s for s in fitted.values() if s.is_sure), key=lambda s: abs(s.index - index))
        dated = _moved(last.line, step * max(0.0, stated or 0.0))

        def from_date(fit: MarkerFit) -> float:
            time = float(self.events.times[fit.events[0 if step > 0 else -1]])
            return abs(float(fit.line.at(time) - dated.at(time)))

        fits = sorted(self._candidates(index, sure.line, dated, step), key=from_date)
        near = [fit for fit in fits if stated is not None and from_date(fit) <= _DATE_ERROR]
        most = max((len(fit.events) for fit in fits), default=0)
        if most < FEWEST:
            guesses = fits if stated is None else near
            guess = max(guesses, key=lambda fit: len(fit.events)).line if guesses else dated
            return FittedSegment(index, guess, is_sure=False)
        best = [fit for fit in near if len(fit.events) >= LEAST_FOUND * most] or fits
        most = max(len(fit.events) for fit in best)
        best = [fit for fit in best if len(fit.events) == most]
        return FittedSegment(index, best[0].line, is_sure=len(best) == 1 and most >= FEWEST)

    def _candidates(
        self, index: int, unbroken: LinearMap, dated: LinearMap, step: int
    ) -> Iterator[MarkerFit]:
        """Each place in which the segment's markers fit. `unbroken` holds if no time was lost."""
        own = np.flatnonzero((self._segment_of == index) & self._is_ours)
        seen = set()
        for lost in self._suggested(own[::step][:_VOTERS], unbroken, dated, step):
            fit = self._settled(index, _moved(unbroken, step * lost), unbroken.slope)
            if (key := fit.events.tobytes() + fit.markers.tobytes()) in seen:
                continue
            seen.add(key)
            first, last = fit.line.at(self.events.times[[0, -1]])
            times = self.markers.times[own]
            during = int(((times >= first) & (times <= last)).sum())
            inside = len(self._inside(index, fit.line))
            if len(fit.events) >= max(1, LEAST_FOUND * inside, during / 2):
                yield fit

    def _suggested(
        self, voters: Integers, unbroken: LinearMap, dated: LinearMap, step: int
    ) -> list[float]:
        """The lengths of the break that would give most of these markers an event of their code."""
        expected, reach = unbroken.at(self.events.times), self.whole.reach
        times, codes = self.markers
        votes = [step * (expected[self.events.codes == codes[i]] - times[i]) for i in voters]
        lengths = np.sort(np.concatenate([*votes, []]))
        lengths = lengths[lengths >= -reach]
        stated = step * float(unbroken.at(dated.x) - dated.y)
        edges = [0, *(np.flatnonzero(np.diff(lengths) > reach / 2) + 1), len(lengths)]
        counts = np.searchsorted(lengths, lengths + reach) - np.arange(len(lengths))
        peaks = [a + int(counts[a:b].argmax()) for a, b in pairwise(edges) if b > a]
        peaks += np.argsort(-counts, kind="stable")[:_MOST_TRIED].tolist()
        peaks.sort(key=lambda i: (-counts[i], abs(lengths[i] - stated)))
        nearest = sorted(peaks, key=lambda i: abs(lengths[i] - stated))[:2]
        chosen = dict.fromkeys((*nearest, *[*dict.fromkeys(peaks)][: 2 * _MOST_TRIED]))
        return [float(lengths[i + counts[i] // 2]) for i in chosen]


def _moved(line: LinearMap, lost: float) -> LinearMap:
    """The line after a break in which so many seconds were not recorded."""
    return replace(line, y=line.y - lost)
