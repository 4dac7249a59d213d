"""Bringing any stream's stamps to the journal's clock."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paradigm.recordings.clocks.lines import LinearMap
from paradigm.recordings.clocks.offsets import ClockSpan, by_span, clock_spans, synchronize
from paradigm.recordings.clocks.precision import tolerance_at, unsure_times
from paradigm.recordings.clocks.standstills import Span
from paradigm.recordings.own_markers import OWN_STREAMS
from paradigm.recordings.signal import Floats
from paradigm.recordings.stream_choice import facts_of
from paradigm.recordings.xdf import RecordedStream, RecordingError
from paradigm.store.header import RecordingFacts

_JUST_BEFORE = 60.0
"""A recorder begins within this many seconds of the measurement that is made for its run."""
_MARGIN = 1.0
"""Doubt about a stream's first or last sample extends this many seconds beyond it."""


class StreamTimes(NamedTuple):
    """A stream's stamps on the journal's clock."""

    times: Floats
    resets: int = 0
    """How often its own clock was reset."""
    unsure: tuple[Span, ...] = ()
    """When its clock was measured too poorly to place an event on its sample."""


def recorder_times(stream: RecordedStream) -> tuple[Floats, int]:
    """The stream's stamps on the recorder's clock, and how often its own clock was reset."""
    spans = clock_spans(stream.offset_times, stream.offsets)
    return synchronize(stream.stamps, spans) if spans else (stream.stamps, 0)


@dataclass(frozen=True, slots=True)
class MatchedClock:
    """Converts stamps by a line that was fitted to triggers, in a file without our streams."""

    line: LinearMap
    """This leads from the journal's clock to the recorder's."""

    def times(self, stream: RecordedStream) -> StreamTimes:
        recorder, resets = recorder_times(stream)
        return StreamTimes(self.line.inverse().at(recorder), resets)


class OffsetClock:
    """Converts stamps by the offsets that the recorder measured, to their machine and to ours."""

    def __init__(
        self,
        streams: Sequence[RecordedStream],
        own_stream: RecordedStream | None,
        rig: RecordingFacts,
        event_times: Sequence[float],
    ) -> None:
        ours = own_stream or next(
            (stream for stream in streams if stream.name in OWN_STREAMS), None
        )
        self._host = ours.hostname if ours else None
        self._rig = rig
        own = clock_spans(ours.offset_times, ours.offsets) if ours else []
        time = event_times[0] if event_times else 0.0
        self._own = min(own, key=lambda e: max(0, e.first - time, time - e.last), default=None)
        self._is_unmeasured = ours is not None and _has_failed_queries(ours)

    def times(self, stream: RecordedStream) -> StreamTimes:
        if stream.name in OWN_STREAMS:
            return StreamTimes(stream.stamps)
        spans = clock_spans(stream.offset_times, stream.offsets)
        if spans and (self._own or self._rig.recorder == "builtin"):
            return _converted(stream, self._with_ours(stream) or spans, self._own)
        # The recorder's first query comes after 5 s, and a firewall or a lost link can fail all.
        facts = facts_of(stream, self._rig)
        if facts and facts.clock_offset is not None:
            if facts.clock_measured is None:
                return StreamTimes(stream.stamps + facts.clock_offset)
            offsets = np.array([facts.clock_offset])
            return _converted(stream, clock_spans(facts.clock_measured - offsets, offsets), None)
        # Two computers can have one name, but a recorder reaches all of one computer or none of it.
        if stream.hostname == self._host and _has_failed_queries(stream) == self._is_unmeasured:
            return StreamTimes(stream.stamps)
        if spans and not self._is_unmeasured:
            return _converted(stream, spans, None)
        raise RecordingError(
            f"The stream '{stream.name}' comes from another machine, and the recording has no "
            "clock offsets for it, so events cannot be placed in it. Record for over 5 s, and "
            "let LSL's UDP ports through the firewalls."
        )

    def _with_ours(self, stream: RecordedStream) -> list[ClockSpan] | None:
        """The stream's spans, beginning with the offset that we measured as the run began.

        If its computer restarts before the recorder's first query, only that tells the old clock.
        """
        facts = facts_of(stream, self._rig)
        if not facts or facts.uid != stream.uid or facts.round_trip is None:
            return None
        if facts.clock_measured is None or facts.clock_offset is None:
            return None
        time = facts.clock_measured - facts.clock_offset
        if not 0 <= stream.stamps[0] - time + _MARGIN <= _JUST_BEFORE:
            return None
        onward = self._own.offset_at(facts.clock_measured) if self._own else 0.0
        return clock_spans(
            np.append(time, stream.offset_times),
            np.append(facts.clock_offset + onward, stream.offsets),
        )


def _has_failed_queries(stream: RecordedStream) -> bool:
    """Whether the recorder asked for the stream's clock, and never got an answer."""
    return len(stream.offsets) > 0 and not clock_spans(stream.offset_times, stream.offsets)


def _converted(
    stream: RecordedStream, spans: list[ClockSpan], own: ClockSpan | None
) -> StreamTimes:
    """`spans` lead from the stream's clock to the recorder's, and `own` from ours to that."""
    pieces, unsure = [], []
    for span, stamps in by_span(stream.stamps, spans):

        def to_ours(stamps: Floats, span: ClockSpan = span) -> Floats:
            return own.uncorrected(span.corrected(stamps)) if own else span.corrected(stamps)

        pieces.append(to_ours(stamps))
        if stream.rate:
            tolerance = tolerance_at(stream.rate)
            unsure += _within(unsure_times(span, tolerance), stamps, to_ours)
            if own:
                unsure += _within(unsure_times(own, tolerance), pieces[-1], np.asarray)
    return StreamTimes(np.concatenate(pieces), len(pieces) - 1, tuple(unsure))


def _within(
    spans: Iterable[Span], stamps: Floats, convert: Callable[[Floats], Floats]
) -> list[Span]:
    """The spans that hold some of the stamps, cut down to those and converted."""
    found = []
    for start, end in spans:
        if len(held := stamps[(stamps >= start) & (stamps <= end) & np.isfinite(stamps)]):
            cut = max(start, held.min() - _MARGIN), min(end, held.max() + _MARGIN)
            first, last = convert(np.array(cut))
            found.append((float(first), float(last)))
    return found
