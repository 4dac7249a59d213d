"""What a vendor's file holds besides its samples. Times are in seconds on the file's clock."""

import re
from typing import NamedTuple

from paradigm.recordings.signal import AmplifierFacts, Channel

_BAD = re.compile(r"bad($|[ _/])", re.IGNORECASE)


class LabMarker(NamedTuple):
    """A marker, comment or interval in the lab's file."""

    time: float
    duration: float
    text: str
    channel: str | None = None

    @property
    def is_bad(self) -> bool:
        return bool(_BAD.match(self.text))


class RecorderBreak(NamedTuple):
    """A place at which the recorder stopped and began again."""

    sample: int
    """The first sample after it."""
    lost: float | None = None
    """For how many seconds it stopped, if the file tells."""


class FileContents(NamedTuple):
    """All that `read_outside` has found out about a vendor's file."""

    channels: tuple[Channel, ...]
    amplifier: AmplifierFacts
    markers: tuple[LabMarker, ...]
    breaks: tuple[RecorderBreak, ...] = ()
    warnings: tuple[str, ...] = ()
    """Signs that the file is cut short, or that a part of it is missing."""
