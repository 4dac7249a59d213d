"""Comparing the events that were sent with Paradigm's own marker streams in a recording."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from paradigm.engine.flags import Flag
from paradigm.engine.records import Event, Start
from paradigm.recordings.reports import MarkerCount
from paradigm.recordings.xdf import RecordedStream
from paradigm.store.journal import Journal, decode

NAMES, CODES, EVENTS = "paradigm", "paradigm-codes", "paradigm-events"
HEARTBEAT, TACTORS = "paradigm-heartbeat", "paradigm-tactors"
OWN_STREAMS = (NAMES, CODES, EVENTS, HEARTBEAT, TACTORS)

_SAME_STAMP = 1e-6
"""Stamps within this many seconds of each other are the same."""


class MarkerComparison(NamedTuple):
    """How a journal's events and a recording's markers differ."""

    counts: tuple[MarkerCount, ...]
    missing: tuple[int, ...]
    """The ids of the events that one of the marker streams lacks."""
    recovered: tuple[Event, ...]
    """The events that the recording has and the journal lacks."""
    own_stream: RecordedStream | None
    """The marker stream that holds most of the run's events, if any holds some."""


def compare_markers(journal: Journal, streams: Sequence[RecordedStream]) -> MarkerComparison:
    recovered = _recovered(journal, [stream for stream in streams if stream.name == EVENTS])
    events = [*journal.of(Event), *recovered]
    counts, missing, own_stream, most = [], set(), None, 0
    for name in (NAMES, CODES, EVENTS):
        # The recorder may also have taken in another set-up's streams of the same names.
        found = [(_held(events, stream), stream) for stream in streams if stream.name == name]
        if found:
            held = set().union(*(ids for ids, _ in found))
            counts.append(MarkerCount(stream=name, sent=len(events), recorded=len(held)))
            missing |= {event.id for event in events} - held
            ids, stream = max(found, key=lambda pair: len(pair[0]))
            if len(ids) > most:
                own_stream, most = stream, len(ids)
    if not counts:
        counts.append(MarkerCount(stream=NAMES, sent=len(events), recorded=0))
        missing = {event.id for event in events}
    return MarkerComparison(tuple(counts), tuple(sorted(missing)), recovered, own_stream)


def _held(events: Sequence[Event], stream: RecordedStream) -> set[int]:
    """The ids of the events for which the stream has a sample of the same stamp and content."""
    if not stream.channels:
        return set()
    contents = stream.values[:, 0].tolist()
    if stream.name == EVENTS:
        contents = [event.id if (event := _event(text)) else None for text in contents]
    stamps: dict[object, list[float]] = {}
    for stamp, content in sorted(zip(stream.stamps, contents, strict=True), key=lambda s: s[0]):
        stamps.setdefault(content, []).append(stamp)
    held = set()
    for event in events:
        same = stamps.get({NAMES: event.name, CODES: event.code, EVENTS: event.id}[stream.name], [])
        index = bisect_left(same, event.time - _SAME_STAMP)
        if index < len(same) and same[index] <= event.time + _SAME_STAMP:
            del same[index]
            held.add(event.id)
    return held


def _event(text: object) -> Event | None:
    with suppress(ValueError):
        if isinstance(text, str) and isinstance(record := decode(text), Event):
            return record
    return None


def _recovered(journal: Journal, streams: Sequence[RecordedStream]) -> tuple[Event, ...]:
    """The events that a power cut or damage took from the journal."""
    if journal.end and not journal.damage:
        return ()
    known = {event.id: event.time for event in journal.of(Event)}
    began = min((start.time for start in journal.of(Start)), default=journal.header.lsl_time)
    found: dict[int, Event] = {}
    for stream in streams:
        events = [event for text in stream.values[:, :1].flat if (event := _event(text))]
        if any(known.get(e.id) == e.time for e in events) or (not known and len(streams) == 1):
            for event in _same_run(events, began, journal):
                if event.id not in known:
                    found[event.id] = event._replace(flags=(*event.flags, Flag.RECOVERED))
    return tuple(found.values())


def _same_run(events: Sequence[Event], began: float, journal: Journal) -> list[Event]:
    """The events of this run. An outside recording may go on into others, which count anew."""
    first = min((event.id for event in journal.of(Event)), default=None)
    own: list[Event] = []
    trial = 0
    for event in events:
        if event.time < began - 1 or (first is not None and event.id < first and not own):
            continue
        if own and (event.id <= own[-1].id or (event.trial or trial) < trial - 1):
            break
        if journal.end and event.time > journal.end.time + 1:
            break
        own.append(event)
        trial = max(trial, event.trial or 0)
    return own
