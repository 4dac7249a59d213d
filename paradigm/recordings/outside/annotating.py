"""The lab's own markers, comments and bad intervals, on the scale of a run's stored samples."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from paradigm.engine.records import Event
from paradigm.recordings.clocks.lines import LinearMap
from paradigm.recordings.clocks.streams import MatchedClock, OffsetClock
from paradigm.recordings.outside.codings import MarkerCoding
from paradigm.recordings.outside.contents import LabMarker
from paradigm.recordings.outside.files import VendorFile
from paradigm.recordings.outside.layout import FileLayout
from paradigm.recordings.outside.segments import FittedSegment
from paradigm.recordings.own_markers import OWN_STREAMS, compare_markers
from paradigm.recordings.reports import Annotation
from paradigm.recordings.run_recording import RunRecording, rig_of
from paradigm.recordings.signal import DescribedChannels
from paradigm.recordings.xdf import RecordedStream, RecordingError, Xdf
from paradigm.store.journal import Journal

_MARKER_TYPES = re.compile("marker|event|annotation|comment|trigger", re.IGNORECASE)


def own_markers(
    codings: Sequence[MarkerCoding],
    stream: RecordedStream | None,
    segments: Sequence[FittedSegment],
    *,
    has_other_runs: bool,
) -> set[int]:
    """The indices of the markers that stand for our events, in a stream or a vendor's list.

    A file may have each event more than once, as in a trigger channel and among its markers.
    """
    own: set[int] = set()
    for coding in codings:
        if coding.source.is_channel or coding.source.stream is not stream:
            continue
        paired = coding.matcher.paired(segments).pairs.markers
        own.update(coding.places[paired].tolist())
        if has_other_runs and len(paired):
            is_theirs = np.isin(coding.matcher.markers.codes, coding.matcher.events.codes)
            is_theirs[paired.min() : paired.max()] = False
            own.update(coding.places[is_theirs].tolist())
    return own


def vendor_annotations(
    file: VendorFile, layout: FileLayout, own: Collection[int], described: DescribedChannels
) -> tuple[Annotation, ...]:
    names = {old.name: new for old, new in zip(file.channels, described.names, strict=True)}
    found = list(layout.marks())
    for index, marker in enumerate(file.markers):
        if index in own or layout.is_gap(marker.text):
            continue
        start, end = layout.position(marker.time), layout.position(marker.time + marker.duration)
        if start < layout.length and (start >= 0 or end > 0):
            start, end = max(0.0, start), min(end, layout.length)
            found.append(
                Annotation(
                    position=start,
                    length=round(end - start, 6),
                    text=marker.text,
                    is_bad=marker.is_bad,
                    channel=names.get(marker.channel or ""),
                )
            )
    return tuple(sorted(found, key=lambda annotation: annotation.position))


def add_xdf_annotations(
    found: RunRecording,
    xdf: Xdf,
    journal: Journal,
    line: LinearMap | None,
    codings: Sequence[MarkerCoding],
    *,
    has_other_runs: bool,
) -> None:
    """Add the samples of the marker streams that other programs sent."""
    timeline, streams = found.timeline, list(_foreign_marker_streams(xdf))
    if timeline is None or not streams:
        return
    clock = MatchedClock(line) if line else _offset_clock(xdf, journal)
    segments = [FittedSegment(0, line)] if line else []
    annotations = []
    for stream in streams:
        try:
            times = clock.times(stream).times
        except RecordingError as error:
            found.notes.append(f"{error} Its markers stay in the original recording.")
            continue
        own = own_markers(codings, stream, segments, has_other_runs=has_other_runs)
        for index, (time, values) in enumerate(zip(times, stream.values, strict=True)):
            text = " ".join(_text(value) for value in values).strip()
            position = timeline.position(time)
            if text and index not in own and 0 <= position < timeline.length:
                is_bad = LabMarker(time, 0.0, text).is_bad
                annotations.append(
                    Annotation(position=position, length=0, text=text, is_bad=is_bad)
                )
    found.annotations = tuple(sorted(annotations, key=lambda annotation: annotation.position))


def _foreign_marker_streams(xdf: Xdf) -> Iterator[RecordedStream]:
    for stream in xdf.streams:
        is_named_so = bool(_MARKER_TYPES.search(stream.type))
        if stream.is_text:
            is_markers = is_named_so or not stream.rate
        else:
            is_markers = is_named_so and not stream.rate
        if is_markers and stream.values.size and stream.name not in OWN_STREAMS:
            yield stream


def _offset_clock(xdf: Xdf, journal: Journal) -> OffsetClock:
    own_stream = compare_markers(journal, xdf.streams).own_stream
    times = [event.time for event in journal.of(Event)]
    return OffsetClock(xdf.streams, own_stream, rig_of(journal), times)


def _text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, np.floating) else str(value)
