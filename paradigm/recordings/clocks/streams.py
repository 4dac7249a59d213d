"""Bringing any stream's stamps to the journal's clock."""

from collections.abc import Sequence
from dataclasses import dataclass

from paradigm.recordings.clocks.lines import LinearMap
from paradigm.recordings.clocks.offsets import clock_spans, synchronize
from paradigm.recordings.own_markers import OWN_STREAMS
from paradigm.recordings.signal import Floats
from paradigm.recordings.stream_choice import facts_of
from paradigm.recordings.xdf import RecordedStream, RecordingError
from paradigm.store.header import RecordingFacts


def recorder_times(stream: RecordedStream) -> tuple[Floats, int]:
    """The stream's stamps on the recorder's clock, and how often its own clock was reset."""
    spans = clock_spans(stream.offset_times, stream.offsets)
    return synchronize(stream.stamps, spans) if spans else (stream.stamps, 0)


@dataclass(frozen=True, slots=True)
class MatchedClock:
    """Converts stamps by a line that was fitted to triggers, in a file without our streams."""

    line: LinearMap
    """This leads from the journal's clock to the recorder's."""

    def times(self, stream: RecordedStream) -> tuple[Floats, int]:
        recorder, resets = recorder_times(stream)
        return self.line.inverse().at(recorder), resets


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

    def times(self, stream: RecordedStream) -> tuple[Floats, int]:
        """The stream's stamps on the journal's clock, and how often its own clock was reset."""
        if stream.name in OWN_STREAMS:
            return stream.stamps, 0
        spans = clock_spans(stream.offset_times, stream.offsets)
        if spans and self._own:
            recorder, resets = synchronize(stream.stamps, spans)
            # The offset is a function of our time, which the first pass finds closely enough.
            ours = recorder - self._own.offset.at(recorder - self._own.offset.y)
            return recorder - self._own.offset.at(ours), resets
        if spans and self._rig.recorder == "builtin":
            return synchronize(stream.stamps, spans)
        # LabRecorder measures its first offsets after 5 s, so a short recording has none.
        facts = facts_of(stream, self._rig)
        if facts and facts.clock_offset is not None:
            return stream.stamps + facts.clock_offset, 0
        if stream.hostname == self._host:
            return stream.stamps, 0
        if spans:
            return synchronize(stream.stamps, spans)
        raise RecordingError(
            f"The stream '{stream.name}' comes from another machine, and the recording has no "
            "clock offsets for it, so events cannot be placed in it. Record for over 5 s."
        )
