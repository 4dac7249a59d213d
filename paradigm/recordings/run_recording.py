"""A run's XDF recording on the journal's clock: its EEG, its other streams and its markers."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from paradigm.engine.records import Event
from paradigm.problems.prose import counted
from paradigm.recordings.channels.describing import describe_channels, excerpt_of
from paradigm.recordings.clocks import standstills
from paradigm.recordings.clocks.lines import LinearMap
from paradigm.recordings.clocks.precision import tolerance_at
from paradigm.recordings.clocks.streams import MatchedClock, OffsetClock
from paradigm.recordings.gaps.grid import SampleGrid, lay_out
from paradigm.recordings.own_markers import OWN_STREAMS, TACTORS, compare_markers
from paradigm.recordings.reports import (
    Annotation,
    MarkerCount,
    MatchReport,
    SampleTimeline,
    StreamReport,
)
from paradigm.recordings.signal import Floats, RecordedSignal
from paradigm.recordings.stream_choice import choose_eeg, facts_of, without_repeats
from paradigm.recordings.xdf import RecordedStream, RecordingError, Xdf
from paradigm.store.header import RecordingFacts
from paradigm.store.journal import Journal

_RATE_WARNING = 0.01
"""A real rate that differs from the nominal one by more than this share gets a note."""


@dataclass(frozen=True, slots=True)
class TimedStream:
    """A numeric stream with its stamps on the journal's clock."""

    stream: RecordedStream
    times: Floats
    resets: int
    grid: SampleGrid | None
    """Where its samples lie, or None if it has no regular rate."""
    doubtful: tuple[standstills.Span, ...] = ()
    unsure: tuple[standstills.Span, ...] = ()


@dataclass(slots=True)
class RunRecording:
    """All that a recording gives to a run's export. `read_recording` fills it in as it reads."""

    eeg: RecordedSignal | None = None
    timeline: SampleTimeline | None = None
    report: StreamReport | None = None
    """The figures of the EEG stream."""
    others: list[TimedStream] = field(default_factory=list)
    unexported: list[StreamReport] = field(default_factory=list)
    """The streams whose samples stay in the original recording alone."""
    markers: tuple[MarkerCount, ...] = ()
    missing: tuple[int, ...] = ()
    recovered: tuple[Event, ...] = ()
    match: MatchReport | None = None
    annotations: tuple[Annotation, ...] = ()
    """The lab's own markers, comments and bad intervals."""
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
    line: LinearMap | None = None,
    window: tuple[float, float] | None = None,
) -> RunRecording:
    """Read the run's streams from an XDF file that is named `file` in messages.

    `wanted` names the EEG stream. `line` leads from the journal's clock to the recorder's, where
    that was fitted to triggers. `window` is the run's share of a longer file, in seconds on the
    journal's clock.
    """
    rig, found = rig_of(journal), RunRecording()
    xdf = replace(xdf, streams=without_repeats(xdf.streams))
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
        if stream.name in OWN_STREAMS and stream.name != TACTORS:
            continue
        try:
            timed = _timed(stream, clock, window, on_grid=bool(stream.rate) or stream is main)
            if timed and stream is main:
                _add_eeg(found, timed, rig)
            elif timed:
                found.others.append(timed)
                if timed.unsure:
                    found.notes.append(
                        f"The clock of '{stream.name}' was measured too poorly, so it may be off "
                        "by more than a sample."
                    )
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


def _compare_markers(found: RunRecording, journal: Journal, xdf: Xdf, file: str) -> OffsetClock:
    found.markers, found.missing, found.recovered, own_stream = compare_markers(
        journal, xdf.streams
    )
    sent = [*journal.of(Event), *found.recovered]
    if found.missing:
        found.problems.append(
            f"{len(found.missing)} of {len(sent)} events are not among the markers in {file}. "
            "They are placed by the journal's stamps, and flagged marker_missing."
        )
    if found.recovered:
        found.notes.append(f"{len(found.recovered)} of its events were recovered from {file}.")
    return OffsetClock(xdf.streams, own_stream, rig_of(journal), [event.time for event in sent])


def _timed(
    stream: RecordedStream,
    clock: OffsetClock | MatchedClock,
    window: tuple[float, float] | None,
    *,
    on_grid: bool,
) -> TimedStream | None:
    if stream.is_text or not stream.values.size:
        return None
    times, resets, unsure = clock.times(stream)
    if window:
        if not len(inside := np.flatnonzero((times >= window[0]) & (times <= window[1]))):
            return None
        kept = slice(inside[0], inside[-1] + 1)
        times = times[kept]
        stream = replace(stream, stamps=stream.stamps[kept], values=stream.values[kept])
    if not on_grid:
        return TimedStream(stream, times, resets, None)
    asleep = standstills.find_sleeps(stream.stamps, times) if resets else []
    times, behind = standstills.spread_repeated_stamps(stream.stamps, times, stream.rate)
    return TimedStream(stream, times, resets, lay_out(times), (*asleep, *behind), unsure)


def describe(stream: RecordedStream) -> StreamReport:
    return StreamReport(
        name=stream.name,
        type=stream.type,
        channels=len(stream.channels),
        samples=len(stream.stamps),
        nominal_rate=stream.rate,
    )


def _add_eeg(found: RunRecording, timed: TimedStream, rig: RecordingFacts) -> None:
    stream, grid = timed.stream, timed.grid
    if grid is None:
        raise RecordingError(f"The stamps of the stream '{stream.name}' do not advance.")
    rate = stream.rate or round(grid.rate, 3)
    excerpt = stream.values[excerpt_of(len(stream.values), rate)]
    described = describe_channels(stream.channels, stream.type, rig, excerpt, rate)
    bridged = np.array([channel.type != "TRIG" for channel in described.channels])
    blocks = partial(grid.filled, stream.values, bridged)
    found.eeg = RecordedSignal(described, rate, grid.length, blocks, stream.amplifier)
    found.timeline = SampleTimeline(
        times=tuple(grid.times.tolist()),
        positions=tuple(grid.positions.tolist()),
        real_rate=grid.rate,
        rate=rate,
        length=grid.length,
        gaps=tuple(grid.gaps),
        doubtful=timed.doubtful,
        unsure=timed.unsure,
    )
    gaps = tuple((start / rate, length / rate) for start, length in grid.gaps)
    found.report = describe(stream).model_copy(
        update={
            "real_rate": grid.rate,
            "gaps": gaps,
            "clock_resets": timed.resets,
            "jitter": grid.jitter,
        }
    )
    if grid.left_out > 1:
        found.problems.append(
            f"{grid.left_out} samples of '{stream.name}' were left out: their clock jumped, and "
            "the recording has no offset that would place them."
        )
    if timed.doubtful:
        found.problems.append(
            f"The clock of '{stream.name}' stood still, as when its machine sleeps. Events that "
            "this may have misplaced are flagged clock_stopped."
        )
    facts = facts_of(stream, rig)
    if facts and facts.round_trip and (error := facts.round_trip / 2) > tolerance_at(rate):
        found.notes.append(
            f"The link to the computer of '{stream.name}' is slow, so all events may be off by up "
            f"to {math.ceil(error * 1000)} ms in it. A sample lasts {1000 / rate:.3g} ms."
        )
    if gaps:
        found.notes.append(
            f"'{stream.name}' lost {sum(length for _, length in gaps):.3f} s in "
            f"{counted(len(gaps), 'gap')}, now filled and marked BAD_ACQ_SKIP."
        )
    if abs(grid.rate / rate - 1) > _RATE_WARNING:
        found.notes.append(f"'{stream.name}' claims {rate:g} Hz and ran at {grid.rate:.2f} Hz.")
