"""The markers, annotations and trigger channels of an outside recording, as labelled times."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.channels.describing import describe_channels
from paradigm.recordings.clocks.streams import recorder_times
from paradigm.recordings.gaps.grid import lay_out
from paradigm.recordings.outside.files import VendorFile
from paradigm.recordings.signal import Floats
from paradigm.recordings.xdf import Xdf
from paradigm.store.header import RecordingFacts

_NO_RIG = RecordingFacts(recorder="external")
_CODE = re.compile(r"(?:.*/)?(?:S|T|Trigger|Stimulus)?[ _#-]*([0-9]{1,10})(?:\.0+)?", re.IGNORECASE)


class MarkerSource(NamedTuple):
    """One list of markers or one trigger channel. Times are in seconds on the file's clock."""

    name: str
    times: Floats
    labels: list[str]


def marker_sources(recording: Xdf | VendorFile) -> list[MarkerSource]:
    sources = _xdf_sources(recording) if isinstance(recording, Xdf) else _vendor_sources(recording)
    return [source for source in sources if source.labels]


def code_of(label: str) -> int | None:
    """The number in a marker such as 'Stimulus/S 12' or '12'."""
    found = _CODE.fullmatch(label.strip())
    return int(found[1]) if found else None


def _vendor_sources(file: VendorFile) -> Iterator[MarkerSource]:
    notes = file.raw.annotations
    real = [not str(text).startswith(("New Segment", "BAD_")) for text in notes.description]
    yield MarkerSource("markers", notes.onset[real], [str(t) for t in notes.description[real]])
    described = describe_channels(file.channels, "EEG", _NO_RIG).channels
    for index, channel in enumerate(described):
        if channel.type == "TRIG":
            levels = file.raw.get_data(picks=[index], verbose="error")[0]
            if file.channels[index].unit == "V" and np.abs(levels).max() < 0.5:
                levels = levels * 1e6
            yield _steps(channel.name, levels, np.arange(file.length) / file.rate)


def _xdf_sources(xdf: Xdf) -> Iterator[MarkerSource]:
    for stream in xdf.streams:
        if not stream.values.size:
            continue
        times, _ = recorder_times(stream)
        if stream.is_text or (not stream.rate and len(stream.channels) == 1):
            yield MarkerSource(stream.name, times, [str(value) for value in stream.values[:, 0]])
            continue
        described = describe_channels(stream.channels, stream.type, _NO_RIG).channels
        lines = [index for index, channel in enumerate(described) if channel.type == "TRIG"]
        if lines and (grid := lay_out(times)):
            kept = np.concatenate([np.arange(s.start, s.stop) for s in grid.segments])
            positions = np.concatenate([np.arange(s.position, s.end) for s in grid.segments])
            even = np.interp(positions, grid.positions, grid.times)
            for index in lines:
                yield _steps(described[index].name, stream.values[kept, index], even)


def _steps(name: str, levels: NDArray[Any], times: Floats) -> MarkerSource:
    """Each change of a trigger channel to a code, upwards or downwards."""
    codes = np.nan_to_num(levels, posinf=0, neginf=0).round().astype(np.int64)
    # BioSemi keeps its own state above 16 bits, and inputs with nothing connected read high.
    codes &= 0xFFFF
    codes &= ~np.bitwise_and.reduce(codes)
    changes = np.flatnonzero((np.diff(codes) != 0) & (codes[1:] != 0)) + 1
    return MarkerSource(name, times[changes], [str(code) for code in codes[changes]])
