"""A storyboard as plain values. Times are seconds from the start of their strip."""

from dataclasses import dataclass
from typing import Literal

PICTURE_SIZE = (960, 540)


@dataclass(frozen=True)
class Frame:
    picture: int
    """Its place in the storyboard's `pictures`."""
    caption: str = ""


@dataclass(frozen=True)
class Panel:
    """A phase, text or question."""

    name: str
    start: float
    seconds: float
    length: str
    """In words: '1.25 s', or 'until space'."""
    note: str
    frames: tuple[Frame, ...]
    """Several, if anything moves."""


@dataclass(frozen=True)
class Bar:
    """Something that lasts, on the timeline."""

    kind: Literal["event", "sound", "touch", "response"]
    name: str
    start: float
    seconds: float
    detail: str
    levels: tuple[float, ...] = ()
    """Of a touch: from 0 to 1, at even steps from its start to its end."""
    press: float | None = None
    """When the autopilot answered."""


@dataclass(frozen=True)
class Strip:
    title: str
    caption: str
    timed: bool
    """False for a row of screens that have no timeline in common."""
    panels: tuple[Panel, ...]
    bars: tuple[Bar, ...] = ()


@dataclass(frozen=True)
class TaskBoard:
    """The runs of one task label, with the screens that lead up to them."""

    heading: str
    summary: str
    strips: tuple[Strip, ...]


@dataclass(frozen=True)
class Storyboard:
    name: str
    title: str
    about: str
    summary: str
    notes: tuple[str, ...]
    """What it assumes, and what it leaves out."""
    sections: tuple[TaskBoard, ...]
    pictures: tuple[bytes, ...]
    """PNG files."""
