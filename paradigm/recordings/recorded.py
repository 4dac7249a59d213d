"""A run's XDF recording on the journal's clock: its EEG, its other streams and its markers."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paradigm.engine.records import Event
from paradigm.problems.prose import counted
from paradigm.recordings import standstill
from paradigm.recordings.clocks import Line
from paradigm.recordings.facts import MarkerCount, MatchReport, StreamReport, Timeline
from paradigm.recordings.grid import Grid, lay_out
from paradigm.recordings.markers import OURS, TACTORS, compare
from paradigm.recordings.signal import Floats, Signal, bids_channels
from paradigm.recordings.stream_choice import choose_eeg, facts_of
from paradigm.recordings.stream_clocks import LslClock, MatchedClock
from paradigm.recordings.xdf import RecordedStream, RecordingError, Xdf
from paradigm.store.header import RecordingFacts
from paradigm.store.journal import Journal

_RATE_WARNING = 0.01


@dataclass(frozen=True, slots=True)
class Track:
    """A numeric stream with its stamps on the journal's clock."""

    stream: RecordedStream
    times: Floats
    resets: int
    grid: Grid | None
    """None if it is irregular."""
    doubtful: tuple[standstill.Span, ...] = ()


@dataclass(slots=True)
class Recorded:
    """All that a recording gives to a run's export. It grows as the recording is read."""

    eeg: Signal | None = None
    timeline: Timeline | None = None
    report: StreamReport | None = None
    others: list[Track] = field(default_factory=list)
    unexported: list[StreamReport] = field(default_factory=list)
    markers: tuple[MarkerCount, ...] = ()
    missing: tuple[int, ...] = ()
    recovered: tuple[Event, ...] = ()
    match: MatchReport | None = None
    unit_assumed: bool = False
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def rig_of(journal: Journal) -> RecordingFacts:
    return journal.header.recording or RecordingFacts(recorder="external")


def from_xdf(
    journal: Journal,
    xdf: Xdf,
    file: str,
    *,
    wanted: str | None = None,
    line: Line | None = None,
    window: tuple[float, float] | None = None,
) -> Recorded:
    """`line` leads from our clock to the recorder's; `window` is the part that is this run's."""
    rig, found = rig_of(journal), Recorded()
    if xdf.unread or not xdf.closed:
        rest = f"the {xdf.unread} bytes after that were not" if xdf.unread else "it was not closed"
        found.problems.append(f"{file} is cut short. It was read to its last whole chunk; {rest}.")
    clock = MatchedClock(line) if line else _compare_markers(found, journal, xdf, file)
    try:
        main: RecordedStream | None = choose_eeg(xdf.streams, rig, file, wanted)
    except RecordingError as error:
        found.problems.append(str(error))
        main = None
    for stream in xdf.streams:
        if stream.name in OURS and stream.name != TACTORS:
            continue
        try:
            track = _track(stream, clock, window, on_grid=bool(stream.rate) or stream is main)
            if track and stream is main:
                take_eeg(found, track, rig)
            elif track:
                found.others.append(track)
            else:
                found.unexported.append(describe(stream))
                if stream is main or (main and stream.rate and not stream.is_text):
                    lost = (
                        found.problems if stream is main or facts_of(stream, rig) else found.notes
                    )
                    lost.append(f"The stream '{stream.name}' has no samples in this run.")
        except RecordingError as error:
            found.unexported.append(describe(stream))
            found.problems.append(str(error))
    return found


def _compare_markers(found: Recorded, journal: Journal, xdf: Xdf, file: str) -> LslClock:
    found.markers, found.missing, found.recovered, witness = compare(journal, xdf.streams)
    sent = [*journal.of(Event), *found.recovered]
    if found.missing:
        found.problems.append(
            f"{len(found.missing)} of {len(sent)} events are not among the markers in {file}. "
            "They are placed by the journal's stamps, and flagged marker_missing."
        )
    if found.recovered:
        found.notes.append(f"{len(found.recovered)} of its events were recovered from {file}.")
    return LslClock(xdf.streams, witness, rig_of(journal), [event.time for event in sent])


def _track(
    stream: RecordedStream,
    clock: LslClock | MatchedClock,
    window: tuple[float, float] | None,
    *,
    on_grid: bool,
) -> Track | None:
    if stream.is_text or not stream.values.size:
        return None
    times, resets = clock.times(stream)
    if window:
        if not len(inside := np.flatnonzero((times >= window[0]) & (times <= window[1]))):
            return None
        part = slice(inside[0], inside[-1] + 1)
        times = times[part]
        stream = replace(stream, stamps=stream.stamps[part], values=stream.values[part])
    if not on_grid:
        return Track(stream, times, resets, None)
    asleep = standstill.unmarked(stream.stamps, times) if resets else []
    times, behind = standstill.thawed(stream.stamps, times, stream.rate)
    return Track(stream, times, resets, lay_out(times), (*asleep, *behind))


def describe(stream: RecordedStream) -> StreamReport:
    return StreamReport(
        name=stream.name,
        type=stream.type,
        channels=len(stream.channels),
        samples=len(stream.stamps),
        nominal_rate=stream.rate,
    )


def take_eeg(found: Recorded, track: Track, rig: RecordingFacts) -> None:
    stream, grid = track.stream, track.grid
    if grid is None:
        raise RecordingError(f"The stamps of the stream '{stream.name}' do not advance.")
    rate = stream.rate or round(grid.rate, 3)
    channels, factors, found.unit_assumed = bids_channels(stream.channels, stream.type, rig.unit)
    bridged = np.array([channel.type != "TRIG" for channel in channels])

    def blocks() -> Iterator[NDArray[Any]]:
        for block in grid.filled(stream.values, bridged):
            yield block if (factors == 1).all() else block * factors

    found.eeg = Signal(channels, rate, grid.length, blocks, stream.manufacturer)
    found.timeline = Timeline(
        times=tuple(grid.times.tolist()),
        positions=tuple(grid.positions.tolist()),
        real_rate=grid.rate,
        rate=rate,
        length=grid.length,
        gaps=tuple(grid.gaps),
        doubtful=track.doubtful,
    )
    gaps = tuple((start / rate, length / rate) for start, length in grid.gaps)
    found.report = describe(stream).model_copy(
        update={
            "real_rate": grid.rate,
            "gaps": gaps,
            "clock_resets": track.resets,
            "jitter": grid.jitter,
        }
    )
    if grid.left_out > 1:
        found.problems.append(
            f"{grid.left_out} samples of '{stream.name}' were left out: their clock jumped, and "
            "the recording has no offset that would place them."
        )
    if track.doubtful:
        found.problems.append(
            f"The clock of '{stream.name}' stood still, as when its machine sleeps. Events that "
            "this may have misplaced are flagged clock_stopped."
        )
    if gaps:
        found.notes.append(
            f"'{stream.name}' lost {sum(length for _, length in gaps):.3f} s in "
            f"{counted(len(gaps), 'gap')}, now filled and marked BAD_ACQ_SKIP."
        )
    if abs(grid.rate / rate - 1) > _RATE_WARNING:
        found.notes.append(f"'{stream.name}' claims {rate:g} Hz and ran at {grid.rate:.2f} Hz.")
