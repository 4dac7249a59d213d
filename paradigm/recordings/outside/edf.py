"""What MNE does not give of an EDF or BDF file: its breaks, and each channel's filters."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from paradigm.recordings.outside.contents import FileContents, LabMarker, RecorderBreak
from paradigm.recordings.signal import AmplifierFacts, Channel

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0")
"""A time-stamped annotation list: an onset, perhaps a duration, and texts."""


class _EdfHeader(NamedTuple):
    is_discontinuous: bool
    labels: list[str]
    transducers: list[str]
    filters: list[str]
    sizes: list[int]
    """The bytes that each signal takes in one record."""
    record_seconds: float


def completed(contents: FileContents, path: Path, rate: float, length: int) -> FileContents:
    """The contents with the header's filters and, for EDF+D, with breaks and markers in place."""
    header = _header(path)
    own = zip(header.labels, header.filters, strict=True)
    filters = [text for label, text in own if label not in _ANNOTATIONS]
    channels = tuple(map(_with_filters, contents.channels, filters))
    is_biosemi = "Status" in header.labels and "Active Electrode" in " ".join(header.transducers)
    amplifier = AmplifierFacts("BioSemi" if is_biosemi else "")
    contents = contents._replace(channels=channels, amplifier=amplifier)
    if not header.is_discontinuous:
        return contents
    # MNE joins the records, and leaves the annotations at their times of day.
    per_record = round(header.record_seconds * rate)
    starts: list[tuple[float, int]] = []
    breaks, timed = [], []
    for record, lists in enumerate(_records(path, header, length // per_record)):
        timed += [LabMarker(time, lasts, t) for time, lasts, texts in lists for t in texts if t]
        if not lists:
            continue
        sample, time = record * per_record, lists[0][0]
        lost = time - starts[-1][0] - (sample - starts[-1][1]) / rate if starts else 0.0
        if abs(lost) > 0.5 / rate:
            breaks.append(RecorderBreak(sample, lost))
        if abs(lost) > 0.5 / rate or not starts:
            starts.append((time, sample))
    ends = [*(each.sample for each in breaks), length]

    def on_file_clock(time: float) -> float:
        index = max(0, bisect_right(starts, time, key=lambda start: start[0]) - 1)
        return min(starts[index][1] / rate + time - starts[index][0], ends[index] / rate)

    markers = tuple(
        LabMarker(start := on_file_clock(time), on_file_clock(time + lasts) - start, text)
        for time, lasts, text, _ in timed
    )
    return contents._replace(markers=markers, breaks=tuple(breaks))


def is_discontinuous(path: Path) -> bool:
    return _header(path).is_discontinuous


def _header(path: Path) -> _EdfHeader:
    with path.open("rb") as file:
        head = file.read(256).decode("latin-1")
        count = int(head[252:].strip("\0"))
        signals = file.read(256 * count).decode("latin-1")

    def fields(offset: int, width: int) -> list[str]:
        starts = range(offset * count, (offset + width) * count, width)
        return [signals[start : start + width].strip(" \0") for start in starts]

    width = 3 if head[0] == "\xff" else 2
    return _EdfHeader(
        is_discontinuous=head[193:197] == "DF+D",
        labels=fields(0, 16),
        transducers=fields(16, 80),
        filters=fields(136, 80),
        sizes=[int(samples) * width for samples in fields(216, 8)],
        record_seconds=float(head[244:252].strip("\0").replace(",", ".")),
    )


def _records(
    path: Path, header: _EdfHeader, count: int
) -> Iterator[list[tuple[float, float, list[str]]]]:
    """The annotation lists of each record. The onset of the first is that of the record."""
    *offsets, size = accumulate(header.sizes, initial=0)
    signals = [index for index, label in enumerate(header.labels) if label in _ANNOTATIONS]
    with path.open("rb") as file:
        for record in range(count):
            content = b""
            for index in signals:
                file.seek(256 * (len(offsets) + 1) + record * size + offsets[index])
                content += file.read(header.sizes[index]) + b"\0"
            yield [
                (float(onset), float(duration or 0), _decoded(texts).split("\x14"))
                for onset, duration, texts in _LIST.findall(content)
            ]


def _decoded(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _with_filters(channel: Channel, text: str) -> Channel:
    """Read a text such as 'HP:0.1Hz LP:75Hz N:50Hz'."""

    def hertz(key: str) -> float | None:
        number = r"(\d+(?:[.,]\d+)?|\.\d+)(?![\d.,]*\s*s\b)\s*(k?)"
        found = re.search(rf"\b(?:{key})\s*:\s*{number}", text, re.IGNORECASE)
        return (found and float(found[1].replace(",", ".")) * (1000 if found[2] else 1)) or None

    return channel._replace(high_pass=hertz("HP"), low_pass=hertz("LP"), notch=hertz("N|NOTCH"))
