"""The markers, annotations and trigger channels of an outside recording, as labelled times."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.channels.describing import describe_channels
from paradigm.recordings.channels.selecting import NoSuchChannel, select
from paradigm.recordings.clocks.streams import recorder_times
from paradigm.recordings.gaps.grid import lay_out
from paradigm.recordings.outside.files import VendorFile
from paradigm.recordings.signal import Channel, Floats
from paradigm.recordings.trigger_channel import BYTE, WORD, trigger_steps
from paradigm.recordings.xdf import RecordedStream, Xdf
from paradigm.store.header import RecordingFacts

_NO_RIG = RecordingFacts(recorder="external")
_CODE = re.compile(
    r"(?:.*/)?(?:S|T|D|DI|DIN|Trigger|Stimulus|Condition)?[ _#-]*([0-9]{1,10})(?:\.0+)?"
    r"|([0-9]{1,10})/.*",
    re.IGNORECASE,
)


class MarkerSource(NamedTuple):
    """One list of markers or one trigger channel. Times are in seconds on the file's clock."""

    name: str
    times: Floats
    labels: list[str]
    stream: RecordedStream | None = None
    """The stream of an XDF file whose samples these markers are."""
    is_channel: bool = False


def marker_sources(
    recording: Xdf | VendorFile, rig: RecordingFacts = _NO_RIG, eeg: RecordedStream | None = None
) -> list[MarkerSource]:
    """All that may hold a run's events. The rig's settings for channels are about `eeg`."""
    if isinstance(recording, Xdf):
        sources = _xdf_sources(recording, rig, eeg)
    else:
        sources = _vendor_sources(recording, rig)
    return [source for source in sources if source.labels]


def code_of(label: str) -> int | None:
    """The number in a marker such as 'Stimulus/S 12', 'DIN8' or '12'."""
    found = _CODE.fullmatch(label.strip())
    return int(found[1] or found[2]) if found else None


def _vendor_sources(file: VendorFile, rig: RecordingFacts) -> Iterator[MarkerSource]:
    times = np.array([marker.time for marker in file.markers])
    yield MarkerSource("markers", times, [marker.text for marker in file.markers])
    lines = _trigger_lines(file.channels, "EEG", rig)
    for name, levels in zip(lines.values(), file.levels(list(lines)), strict=True):
        # A converter may have taken the codes for microvolts, and stored them as volts.
        if max(levels.max(), -levels.min()) < 0.5:
            levels = levels * 1e6
        for samples, labels in _steps(levels):
            yield MarkerSource(name, samples / file.rate, labels, is_channel=True)


def _xdf_sources(
    xdf: Xdf, rig: RecordingFacts, eeg: RecordedStream | None
) -> Iterator[MarkerSource]:
    for stream in xdf.streams:
        if not stream.values.size:
            continue
        if stream.is_text or (not stream.rate and len(stream.channels) == 1):
            labels = [str(value) for value in stream.values[:, 0]]
            yield MarkerSource(stream.name, recorder_times(stream)[0], labels, stream)
            continue
        lines = _trigger_lines(stream.channels, stream.type, rig if stream is eeg else _NO_RIG)
        if (sensor := rig.sensors.get("trigger")) and sensor.stream == stream.name:
            # The check of events against that channel names a setting that fits none.
            with suppress(NoSuchChannel):
                names = describe_channels(stream.channels, stream.type, _NO_RIG).names
                lines |= {index: names[index] for index in select(sensor.channel, names)}
        if lines and (grid := lay_out(recorder_times(stream)[0])):
            kept = np.concatenate([np.arange(s.start, s.stop) for s in grid.segments])
            positions = np.concatenate([np.arange(s.position, s.end) for s in grid.segments])
            for index, name in lines.items():
                for samples, labels in _steps(stream.values[kept, index]):
                    times = np.interp(positions[samples], grid.positions, grid.times)
                    yield MarkerSource(name, times, labels, is_channel=True)


def _trigger_lines(
    channels: Sequence[Channel], stream_type: str, rig: RecordingFacts
) -> dict[int, str]:
    """The names of the trigger channels, by their indices."""
    described = describe_channels(channels, stream_type, rig)
    return {index: described.names[index] for index in described.of_type("TRIG")}


def _steps(levels: NDArray[Any]) -> Iterator[tuple[NDArray[np.int64], list[str]]]:
    """The channel's codes as bytes and, if that differs, with all of the port's inputs."""
    narrow, wide = trigger_steps(levels, BYTE), trigger_steps(levels, WORD)
    for samples, codes in (narrow,) if np.array_equal(narrow, wide) else (narrow, wide):
        yield samples, [str(code) for code in codes]
