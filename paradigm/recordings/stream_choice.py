"""Choosing which of a recording's streams is the EEG."""

from collections.abc import Sequence

from paradigm.recordings.own_markers import OWN_STREAMS
from paradigm.recordings.xdf import RecordedStream, RecordingError
from paradigm.store.header import RecordingFacts, StreamFacts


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
