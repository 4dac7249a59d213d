"""Any stream's stamps, on the clock of the machine that ran the experiment."""

from collections.abc import Sequence
from dataclasses import dataclass

from paradigm.recordings.clocks import Line, epochs, synchronize
from paradigm.recordings.markers import OURS
from paradigm.recordings.signal import Floats
from paradigm.recordings.stream_choice import facts_of
from paradigm.recordings.xdf import RecordedStream, RecordingError
from paradigm.store.header import RecordingFacts


def recorder_times(stream: RecordedStream) -> tuple[Floats, int]:
    """Its stamps on the recorder's clock, and how often its own was reset."""
    stretches = epochs(stream.offset_times, stream.offsets)
    return synchronize(stream.stamps, stretches) if stretches else (stream.stamps, 0)


@dataclass(frozen=True, slots=True)
class MatchedClock:
    """Where the recording lacks our streams, and triggers were matched instead."""

    line: Line
    """From our clock to the recorder's."""

    def times(self, stream: RecordedStream) -> tuple[Floats, int]:
        recorder, resets = recorder_times(stream)
        return self.line.inverse().at(recorder), resets


class LslClock:
    """Goes by the offsets that the recorder measured, to the stream's machine and to ours."""

    def __init__(
        self,
        streams: Sequence[RecordedStream],
        witness: RecordedStream | None,
        rig: RecordingFacts,
        event_times: Sequence[float],
    ) -> None:
        ours = witness or next((stream for stream in streams if stream.name in OURS), None)
        self._host = ours.hostname if ours else None
        self._rig = rig
        own = epochs(ours.offset_times, ours.offsets) if ours else []
        time = event_times[0] if event_times else 0.0
        self._own = min(own, key=lambda e: max(0, e.first - time, time - e.last), default=None)

    def times(self, stream: RecordedStream) -> tuple[Floats, int]:
        """Its stamps, and how often its clock was reset."""
        if stream.name in OURS:
            return stream.stamps, 0
        stretches = epochs(stream.offset_times, stream.offsets)
        if stretches and self._own:
            recorder, resets = synchronize(stream.stamps, stretches)
            # The offset is a function of our time, which the first pass finds closely enough.
            ours = recorder - self._own.offset.at(recorder - self._own.offset.y)
            return recorder - self._own.offset.at(ours), resets
        if stretches and self._rig.recorder == "builtin":
            return synchronize(stream.stamps, stretches)
        # The recorder measures its first offsets after 5 s.
        facts = facts_of(stream, self._rig)
        if facts and facts.clock_offset is not None:
            return stream.stamps + facts.clock_offset, 0
        if stream.hostname == self._host:
            return stream.stamps, 0
        if stretches:
            return synchronize(stream.stamps, stretches)
        raise RecordingError(
            f"The stream '{stream.name}' comes from another machine, and the recording has no "
            "clock offsets for it, so events cannot be placed in it. Record for over 5 s."
        )
