"""What a sitting tells its front end. News never comes from the thread that draws the frames."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from paradigm.engine.ports import Display
from paradigm.engine.records import Event, MissedFrames, Note, Update
from paradigm.plan.items import Scene


class Doing(NamedTuple):
    """A step that takes a while, such as starting the recorder."""

    text: str


class Notice(NamedTuple):
    """A fact about the set-up that the operator should know."""

    text: str


class Uncalibrated(NamedTuple):
    """The participant is about to calibrate the tactors. `skip_run` goes on without that."""

    text: str


class Ready(NamedTuple):
    """The window is open and the session is about to begin."""

    display: Display
    runs: int
    seconds: float
    """By the plan, with the autopilot's waits."""
    eeg: Mapping[str, str] | None
    """The name, type, source id and host of the stream that is worth plotting."""


class RunBegan(NamedTuple):
    name: str
    """As in its file names."""
    number: int
    """From 1 through this sitting's runs."""
    trials: int
    seconds: float


class Showing(NamedTuple):
    phase: str
    trial: int | None
    block: int | None
    scene: Scene
    """Its first frame, in the pixels of Ready's display."""
    following: str | None
    following_scene: Scene | None
    waits: bool
    """Whether it waits for the participant."""
    run_left: float | None
    session_left: float


class RunEnded(NamedTuple):
    name: str
    ending: str


class Health(NamedTuple):
    """A few times a second."""

    streams: Mapping[str, tuple[bool, float | None]]
    """Each stream's name → whether samples arrive, and at what rate."""
    recording: bool | None
    """None where we do not drive a recorder."""
    faults: Mapping[str, str]
    """Each device that is out of order, with its message. Lost focus is 'keyboard'."""
    free_disk: int
    tactors: Mapping[str, float]


Logged = Event | Update | Note | MissedFrames
"""The journal's records that are news too."""
News = Doing | Notice | Uncalibrated | Ready | RunBegan | Showing | RunEnded | Health | Logged
Tell = Callable[[News], None]
