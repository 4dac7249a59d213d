"""Laying a run's share of a vendor's file out in time, with room left for its breaks."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.clocks.standstills import Span
from paradigm.recordings.gaps.grid import LONGEST_GAP, SampleSegment
from paradigm.recordings.outside.files import VendorFile
from paradigm.recordings.outside.segments import FittedSegment
from paradigm.recordings.reports import Annotation, SampleTimeline

_BREAK, _SKIP = "BAD_boundary", "BAD_ACQ_SKIP"
_BLOCK = 1 << 14


class FileLayout:
    """Where the samples of a vendor's file lie among a run's stored ones, for `cut_run`.

    A break between two fitted segments becomes a gap. One before or after the run is only marked,
    so that a long pause there does not fill the run's file with samples that were never recorded.
    """

    def __init__(
        self, file: VendorFile, fitted: Sequence[FittedSegment], window: Span | None, events: Span
    ) -> None:
        """`window` is the run's share of a longer file, and `events` is when its events were."""
        self._file, self._fitted, rate = file, fitted, file.rate
        self._edges = edges = [0, *(each.sample for each in file.breaks), file.length]
        first, last = fitted[0], fitted[-1]
        start, stop = edges[first.index], edges[last.index + 1]
        if window:
            self.start = max(start, math.floor(first.line.at(window[0]) * rate))
            self.stop = min(stop, math.ceil(last.line.at(window[1]) * rate))
        else:
            # An event in a break at the run's end must not come to lie on the samples beyond it.
            self.start = start if round(float(first.line.at(events[0])) * rate) < start else 0
            self.stop = (
                stop if round(float(last.line.at(events[1])) * rate) >= stop else file.length
            )
        starts = [self.start, *(edges[segment.index] for segment in fitted[1:]), self.stop]
        self._pieces: list[SampleSegment] = []
        for number, (start, stop) in enumerate(pairwise(starts)):
            position = 0
            if number:
                lost = self._time(number, start) - self._time(number - 1, start)
                position = self._pieces[-1].end + round(min(max(lost, 0), LONGEST_GAP) * rate)
            self._pieces.append(SampleSegment(start, stop, position))
        self.length = self._pieces[-1].end

    @property
    def is_empty(self) -> bool:
        return self.stop - self.start < 2 or any(p.stop <= p.start for p in self._pieces)

    @property
    def gaps(self) -> list[tuple[int, int]]:
        """The position and length of each break that is filled, in samples."""
        pairs = pairwise(self._pieces)
        return [(a.end, b.position - a.end) for a, b in pairs if b.position > a.end]

    @property
    def breaks(self) -> int:
        """How many breaks there are within the run."""
        return len(self._pieces) - 1

    def position(self, time: float) -> float:
        """The place among the stored samples of this time on the file's clock."""
        sample = time * self._file.rate
        after = bisect_right(self._pieces, sample + 0.25, key=lambda piece: piece.start)
        piece = self._pieces[max(0, after - 1)]
        return round(piece.position + sample - piece.start, 6)

    def timeline(self) -> SampleTimeline:
        rate = self._file.rate
        corners: list[tuple[float, float]] = []
        for number, (piece, segment) in enumerate(zip(self._pieces, self._fitted, strict=True)):
            for sample in (piece.start, piece.stop - 1) if self.breaks else (piece.start,):
                # Two fits may overlap by their errors, and time must not run backwards.
                time = max([self._time(number, sample), *(time for time, _ in corners[-1:])])
                beyond = round(float(segment.line.at(time)) * rate - piece.start, 6)
                corners.append((time, piece.position + beyond))
        longest = max(range(len(self._pieces)), key=lambda number: self._weight(number))
        return SampleTimeline(
            times=tuple(time for time, _ in corners),
            positions=tuple(position for _, position in corners),
            real_rate=rate * self._fitted[longest].line.slope,
            rate=rate,
            length=self.length,
            gaps=tuple(sorted((*self.gaps, *self._skips()))),
        )

    def unsure(self) -> list[Span]:
        """The times between the sure segments on either side of those that are guesses."""
        spans, start, is_guess = [], -math.inf, False
        for number, segment in enumerate(self._fitted):
            if segment.is_sure:
                if is_guess:
                    spans.append((start, self._time(number, self._edges[segment.index])))
                start = self._time(number, self._edges[segment.index + 1])
            is_guess = not segment.is_sure
        return [*spans, (start, math.inf)] if is_guess else spans

    def marks(self) -> Iterator[Annotation]:
        """A bad annotation for each break that has no gap."""
        filled = {b.start for a, b in pairwise(self._pieces) if b.position > a.end}
        for sample in self._edges[1:-1]:
            if self.start < sample < self.stop and sample not in filled:
                position = self.position(sample / self._file.rate)
                yield Annotation(position=position, length=1, text=_BREAK, is_bad=True)

    def blocks(self, bridged: NDArray[np.bool_]) -> Iterator[NDArray[Any]]:
        """The samples in blocks. In a gap, `bridged` channels run straight and others stay."""
        for before, piece in zip((None, *self._pieces), self._pieces, strict=False):
            if before is not None and (lost := piece.position - before.end):
                last, following = self._file.values(piece.start - 1, piece.start + 1)
                rise = np.where(bridged, following - last, 0.0)
                for start in range(0, lost, _BLOCK):
                    steps = np.arange(start, min(lost, start + _BLOCK)) + 1
                    yield last + np.outer(steps / (lost + 1), rise)
            yield from self._file.blocks(piece.start, piece.stop)

    def is_gap(self, text: str) -> bool:
        """Whether a marker with this text is given as a gap, and so needs no annotation."""
        return text == _SKIP

    def _skips(self) -> Iterator[tuple[int, int]]:
        """The gaps that MNE's reader has filled, as it does in FIF and MFF files."""
        for marker in self._file.markers:
            if self.is_gap(marker.text):
                start = math.ceil(self.position(marker.time) - 0.01)
                stop = min(self.length, start + max(1, round(marker.duration * self._file.rate)))
                if stop > (start := max(0, start)):
                    yield start, stop - start

    def _time(self, number: int, sample: int) -> float:
        """The time of a sample on the journal's clock, by the line of one of the segments."""
        return float(self._fitted[number].line.inverse().at(sample / self._file.rate))

    def _weight(self, number: int) -> tuple[bool, int]:
        piece = self._pieces[number]
        return self._fitted[number].is_sure, piece.stop - piece.start
