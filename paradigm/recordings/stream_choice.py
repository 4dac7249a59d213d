"""Choosing which of a recording's streams is the EEG."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paradigm.recordings.own_markers import OWN_STREAMS
from paradigm.recordings.xdf import RecordedStream, RecordingError
from paradigm.store.header import RecordingFacts, StreamFacts

_SAME_STAMP = 1e-6
_SAME_CLOCK = 1.0
"""Two streams whose clock offsets differ by more seconds than this are on different clocks."""
_COMPARED = 1000
"""So many samples are enough to tell that two streams are the same."""


def choose_eeg(
    streams: Sequence[RecordedStream], rig: RecordingFacts, file: str, wanted: str | None = None
) -> RecordedStream:
    """The `wanted` stream, or else the rig's EEG. Raises RecordingError unless just one fits."""
    usable = [
        s for s in streams if s.name not in OWN_STREAMS and not s.is_text and len(s.stamps) > 1
    ]
    if wanted is not None:
        chosen = [s for s in usable if wanted in (s.name, s.source_id)]
        chosen = [s for s in chosen if s.type.upper() == "EEG"] or chosen
        what = f"the stream '{wanted}'"
    elif rig.streams:
        facts = next((s for s in rig.streams if s.type.upper() == "EEG"), rig.streams[0])
        chosen = [s for s in usable if s.uid and s.uid == facts.uid]
        alike = [s for s in usable if _is_like(s, facts)]
        chosen = chosen or [s for s in alike if _is_on_its_host(s, facts)] or alike
        what = f"the stream '{facts.name}'"
    else:
        chosen, what = [s for s in usable if s.type.upper() == "EEG"], "a stream of type EEG"
    if len(chosen) == 1:
        return chosen[0]
    listed = ", ".join(f"'{s.name}' ({s.type}, id '{s.source_id}')" for s in chosen or usable)
    if chosen:
        raise RecordingError(f"{file} has more than one match for {what}. Name one of: {listed}.")
    raise RecordingError(f"{file} has no samples of {what}." + (listed and f" It has {listed}."))


def _is_like(stream: RecordedStream, facts: StreamFacts) -> bool:
    """Whether this is the rig's stream. The uid is left out, as a restart gives a new one."""
    return (stream.name, stream.type, stream.source_id, len(stream.channels)) == (
        facts.name.strip(),
        facts.type.strip(),
        facts.source_id.strip(),
        facts.channels,
    )


def _is_on_its_host(stream: RecordedStream, facts: StreamFacts) -> bool:
    return stream.hostname.casefold() == facts.hostname.strip().casefold()


def facts_of(stream: RecordedStream, rig: RecordingFacts) -> StreamFacts | None:
    """What the journal says of this stream. Two computers can send streams that are alike."""
    alike = [f for f in rig.streams if _is_like(stream, f) and _is_on_its_host(stream, f)]
    return max(alike, key=lambda facts: facts.uid == stream.uid, default=None)


def without_repeats(streams: Sequence[RecordedStream]) -> tuple[RecordedStream, ...]:
    """The streams, with those joined that are one: recorded twice, or restarted by its program."""
    kept: list[RecordedStream] = []
    for stream in streams:
        for index, other in enumerate(kept):
            if (joined := _joined(other, stream)) is not None:
                kept[index] = joined
                break
        else:
            kept.append(stream)
    return tuple(kept)


def _joined(one: RecordedStream, other: RecordedStream) -> RecordedStream | None:
    if one.name in OWN_STREAMS or _identity(one) != _identity(other):
        return None
    if not len(one.stamps) or not len(other.stamps):
        return max(one, other, key=lambda stream: len(stream.stamps))
    first, second = sorted((one, other), key=lambda stream: stream.stamps[0])
    apart = first.offsets[-1:] - second.offsets[:1] if len(first.offsets) else np.zeros(0)
    if (np.abs(apart) > _SAME_CLOCK).any():
        return None
    shared = int(np.searchsorted(second.stamps, first.stamps[-1] + _SAME_STAMP))
    if shared and not (one.uid and one.uid == other.uid) and not _repeats(first, second):
        return None
    if shared == len(second.stamps):
        return first
    is_later = second.offset_times > first.offset_times.max(initial=-np.inf)
    return replace(
        first,
        stamps=np.concatenate([first.stamps, second.stamps[shared:]]),
        values=np.concatenate([first.values, second.values[shared:]]),
        offset_times=np.concatenate([first.offset_times, second.offset_times[is_later]]),
        offsets=np.concatenate([first.offsets, second.offsets[is_later]]),
    )


def _identity(stream: RecordedStream) -> tuple[object, ...]:
    channels = [(each.name, each.unit, each.scale) for each in stream.channels]
    return stream.name, stream.type, stream.source_id, stream.hostname, stream.rate, channels


def _repeats(first: RecordedStream, second: RecordedStream) -> bool:
    """Whether the second stream begins with the samples that the first has at that time."""
    start = int(np.searchsorted(first.stamps, second.stamps[0] - _SAME_STAMP))
    count = min(_COMPARED, len(first.stamps) - start, len(second.stamps))
    ours, theirs = first.values[start : start + count], second.values[:count]
    return np.array_equal(ours, theirs, equal_nan=ours.dtype.kind == theirs.dtype.kind == "f")
