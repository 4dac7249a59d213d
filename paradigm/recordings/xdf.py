"""Reading an XDF file up to its last whole chunk, with its stamps as they were sent."""

import io
import logging
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyxdf
from numpy.typing import NDArray

from paradigm.problems.errors import BadInput
from paradigm.recordings.channels.lsl_description import amplifier_of, channels_of, text_of
from paradigm.recordings.signal import AmplifierFacts, Channel, Floats

_MAGIC = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_FIXED_LENGTHS = {_CLOCK_OFFSET: 22, _BOUNDARY: 18}


class RecordingError(BadInput):
    """A recording that cannot be used."""


@dataclass(frozen=True, slots=True)
class RecordedStream:
    """One LSL stream of an XDF file, with no correction applied."""

    name: str
    type: str
    source_id: str
    hostname: str
    uid: str
    rate: float
    """The nominal rate in Hz, which is 0 for an irregular stream."""
    channels: tuple[Channel, ...]
    amplifier: AmplifierFacts
    stamps: Floats
    """The stamps in seconds, on the sender's clock."""
    values: NDArray[Any]
    """The values, as samples by channels."""
    offset_times: Floats
    offsets: Floats
    """The seconds to add to a stamp to give the recorder's clock, measured at `offset_times`."""

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object


@dataclass(frozen=True, slots=True)
class Xdf:
    """The content of an XDF file."""

    streams: tuple[RecordedStream, ...]
    unread: int
    """How many bytes follow the last whole chunk."""
    closed: bool
    """Whether the recorder got as far as writing a footer."""


def read_xdf(path: Path) -> Xdf:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            if file.read(4) != _MAGIC:
                what = "is empty" if size <= len(_MAGIC) else "is not an XDF file"
                raise RecordingError(f"{path.name} {what}.")
            whole, closed = _whole_chunks(file, size)
        streams = _load(path, whole)
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {error.strerror}.") from error
    return Xdf(streams, size - whole, closed)


def _whole_chunks(file: BinaryIO, size: int) -> tuple[int, bool]:
    """Where the last whole chunk ends, and whether a footer came before that.

    pyxdf makes up values for a chunk that is cut, so it must not be given one.
    """
    before = end = len(_MAGIC)
    closed = False
    while end < size:
        file.seek(end)
        head = file.read(11)
        width = head[0]
        length = int.from_bytes(head[1 : 1 + width], "little")
        tag = int.from_bytes(head[1 + width : 3 + width], "little")
        if (
            width not in (1, 4, 8)
            or end + 1 + width + length > size
            or not _FILE_HEADER <= tag <= _FOOTER
            or length != _FIXED_LENGTHS.get(tag, max(length, 6))
        ):
            # After a power cut the file may end in zeros, which begin inside a chunk.
            file.seek(end - 1)
            return (before if file.read(2) == b"\0\0" else end), closed
        before, end = end, end + 1 + width + length
        closed |= tag == _FOOTER
    return end, closed


class _Prefix(io.RawIOBase):
    """The start of a file, as if that were all of it."""

    def __init__(self, file: io.FileIO, length: int) -> None:
        self._file, self._length = file, length

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        left = max(0, self._length - self._file.tell())
        return self._file.readinto(memoryview(buffer)[:left]) or 0


def _refuse_errors(record: logging.LogRecord) -> bool:
    # pyxdf logs a damaged chunk and reads on, with stamps that may no longer be right.
    if record.levelno >= logging.ERROR and "footer" not in record.getMessage():
        raise ValueError("a chunk does not hold what it says")
    return False


def _load(path: Path, length: int) -> tuple[RecordedStream, ...]:
    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(_refuse_errors)
    try:
        with io.FileIO(path) as file, np.errstate(all="ignore"):
            reader = io.BufferedReader(_Prefix(file, length), 1 << 20)
            # pyxdf's own corrections hide gaps shorter than a second, and shift all around them.
            loaded, _ = pyxdf.load_xdf(reader, synchronize_clocks=False, dejitter_timestamps=False)
        return tuple(_stream(stream) for stream in loaded)
    except (ValueError, LookupError, TypeError, SyntaxError, MemoryError, struct.error) as error:
        raise RecordingError(f"{path.name} is damaged: {error}.") from error
    finally:
        logger.removeFilter(_refuse_errors)


def _stream(loaded: dict[str, Any]) -> RecordedStream:
    info = loaded["info"]
    count = int(text_of(info, "channel_count"))
    values = loaded["time_series"]
    if isinstance(values, list):
        values = np.array(values, dtype=object).reshape(len(values), count)
    stream = RecordedStream(
        name=text_of(info, "name"),
        type=text_of(info, "type"),
        source_id=text_of(info, "source_id"),
        hostname=text_of(info, "hostname"),
        uid=text_of(info, "uid"),
        rate=float(text_of(info, "nominal_srate")),
        channels=channels_of(info, count),
        amplifier=amplifier_of(info),
        stamps=loaded["time_stamps"],
        values=values,
        offset_times=np.array(loaded["clock_times"], dtype=float),
        offsets=np.array(loaded["clock_values"], dtype=float),
    )
    return _without_bogus_first(stream)


def _without_bogus_first(stream: RecordedStream) -> RecordedStream:
    """Drop the sample stamped 0 that LabRecorder stores when its first wait times out."""
    stamps = stream.stamps
    if not len(stamps) or stamps[0] != 0:
        return stream
    if len(stamps) > 1 and stream.rate and 0 < stamps[1] < 2 / stream.rate:
        return stream
    return replace(stream, stamps=stamps[1:], values=stream.values[1:])
