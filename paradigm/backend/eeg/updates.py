"""What the launcher's view of the EEG asks for, and what it gets. Importing this loads no NumPy."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from paradigm.recordings.quality import ChannelQuality
    from paradigm.recordings.signal import Floats
    from paradigm.store.header import RecordingFacts

SECONDS_SHOWN = 10


class RigSource(NamedTuple):
    """The EEG of a rig file, or another stream that the operator has chosen in its place."""

    rig: Path | None
    chosen: Mapping[str, str] | None = None


class SessionSource(NamedTuple):
    """The EEG of a sitting, as its `Ready` names it."""

    stream: Mapping[str, str]
    facts: "RecordingFacts | None"


EegSource = RigSource | SessionSource


class Filters(NamedTuple):
    """The filters of the traces, in Hz. They change nothing that is judged or recorded."""

    high_pass: float
    low_pass: float | None
    notches: tuple[float, ...] | None
    """None stands for the rig's mains, or for both 50 and 60 Hz if it names none."""


class ShownChannel(NamedTuple):
    """One channel as the view needs it."""

    name: str
    type: str
    unit: str
    is_voltage: bool
    """Whether it comes from a body, and so is filtered and can be judged."""
    shares_scale: bool
    """Whether it is EEG in true microvolts. Any other channel is drawn in a range of its own."""
    is_bad_in_rig: bool
    place: tuple[float, float] | None
    """Where it lies on the head map, with the nose up and the outline at 1."""


class ShownStream(NamedTuple):
    """The stream whose samples are shown."""

    name: str
    rate: float
    channels: tuple[ShownChannel, ...]


class Trace(NamedTuple):
    """A stretch of signal, as each bin's lowest and highest value, so that no spike is lost."""

    step: float
    """The length of a bin, in seconds."""
    end: float
    """The stamp of its last sample."""
    extremes: "NDArray[np.float32]"
    """Its axes are the bin, lowest or highest, and the channel. NaN stands for no value."""
    samples: int
    """How many samples are new in it."""
    is_redrawn: bool = False
    """Whether it takes the place of the last seconds, as after a change of filters."""


class ShownJudgement(NamedTuple):
    """A `Judgement` without its module, which would load LSL into the launcher."""

    channels: "tuple[ChannelQuality, ...]"
    """A channel that is missing here was not examined."""
    frequencies: "Floats"
    spectra: "dict[str, Floats]"


class StreamOffer(NamedTuple):
    """A stream that the operator can choose to look at."""

    words: str
    query: Mapping[str, str]
    is_shown: bool


class EegUpdate(NamedTuple):
    """The state of the stream, and what has come since the last update."""

    stream: ShownStream | None
    """It stays while the stream is away."""
    trace: Trace | None
    judgement: ShownJudgement | None
    """A new one, if one was due."""
    absence: str
    """Why no samples arrive, with what to do. It is empty while they do."""
    notes: tuple[str, ...]
    """What is amiss with the stream or the rig's account of it, each with its fix."""
    offers: tuple[StreamOffer, ...] | None
    """None means that the list stays as it is, as it must while the operator goes through it."""
