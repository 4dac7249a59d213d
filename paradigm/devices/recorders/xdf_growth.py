"""How far a growing XDF file has got, judged by the heads of its chunks."""

import math
import re
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

if TYPE_CHECKING:
    from paradigm.devices.lsl.streams import LslStream

_MAGIC = b"XDF:"
_HEADER, _SAMPLES, _FOOTER = 2, 3, 6
_SAMPLES_HEAD = 18
"""The count of a chunk's samples and its first stamp take at most this many bytes."""
_UID = re.compile(rb"<uid>([^<]*)</uid>")


class XdfGrowth:
    """What has reached the file, by stream uid. Each `update` goes on from the last whole chunk."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._position = len(_MAGIC)
        self._uids: dict[int, str] = {}
        self.last_word: dict[str, int] = {}
        """For each stream with samples, their last four bytes: an int32 stream's last value."""
        self.reached: dict[str, float] = {}
        """For each stream with samples, the first stamp of its latest chunk, on its own clock."""
        self.closed: set[str] = set()
        """The streams with a footer."""

    @property
    def opened(self) -> set[str]:
        """The streams with a header."""
        return set(self._uids.values())

    def lacks_samples_until(self, time: float, streams: "Iterable[LslStream]") -> bool:
        """Whether a network may still hold back samples from before this time on our clock."""
        return any(
            self.reached.get(stream.uid, -math.inf) + stream.clock.seconds < time
            for stream in streams
            if stream.is_remote and stream.rate and stream.clock
        )

    def update(self) -> None:
        try:
            size = self._path.stat().st_size
            with self._path.open("rb") as file:
                while self._read_chunk(file, size):
                    pass
        except OSError:
            # A file that cannot be read has not progressed, and the caller reports that.
            return

    def _read_chunk(self, file: BinaryIO, size: int) -> bool:
        file.seek(self._position)
        width = int.from_bytes(file.read(1), "little")
        length = int.from_bytes(file.read(width), "little")
        end = self._position + 1 + width + length
        if width not in (1, 4, 8) or length < 6 or end > size:
            return False
        tag, number = struct.unpack("<HI", file.read(6))
        if tag == _HEADER and (uid := _UID.search(file.read(length - 6))):
            self._uids[number] = uid[1].decode(errors="replace")
        elif tag == _SAMPLES and number in self._uids:
            if (stamp := _first_stamp(file.read(min(length - 6, _SAMPLES_HEAD)))) is not None:
                self.reached[self._uids[number]] = stamp
            file.seek(end - 4)
            self.last_word[self._uids[number]] = int.from_bytes(file.read(4), "little")
        elif tag == _FOOTER and number in self._uids:
            self.closed.add(self._uids[number])
        self._position = end
        return True


def _first_stamp(head: bytes) -> float | None:
    """None if the chunk is empty, or leaves the stamp out because the rate gives it."""
    stamp = head[1 + head[0] :][:9] if head else b""
    return struct.unpack("<xd", stamp)[0] if len(stamp) == 9 and stamp[0] == 8 else None
