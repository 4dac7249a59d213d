"""A recorded signal and its channels, whatever stream or file they came from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Position = tuple[float, float, float]
"""Metres from between the ears: towards the right ear, towards the nose, and upwards."""
MICROVOLTS = "µV"
UNKNOWN = "n/a"
IS_A_REPLAY = "The EEG is the replay of another recording, and is not this participant's."


class Channel(NamedTuple):
    """One channel. As a stream or file gives it, its name, type and unit may be empty."""

    name: str
    type: str
    unit: str
    scale: float = 1.0
    """What its values must be multiplied by to be in `unit`. From a source, it is for counts."""
    position: Position | None = None
    impedance: float | None = None
    """In kΩ."""
    high_pass: float | None = None
    low_pass: float | None = None
    notch: float | None = None
    """The amplifier's filters, in Hz."""
    is_bad: bool = False
    """Whether its file or the rig says that it is bad."""


class AmplifierFacts(NamedTuple):
    """What a stream or file says of its amplifier. What it does not say is empty."""

    manufacturer: str = ""
    model: str = ""
    serial_number: str = ""
    reference: str = ""
    is_replay: bool = False
    """Whether it is `paradigm replay`, and so no amplifier at all."""


class DescribedChannels(NamedTuple):
    """Channels as they really are. `channels.describing.describe_channels` works them out."""

    channels: tuple[Channel, ...]
    """Each has a name of its own, a type that BIDS knows, and the `scale` that gives its unit."""
    labels: tuple[str, ...]
    """What the stream or file calls each."""
    notes: tuple[str, ...] = ()
    """What the user should look at, each with its fix."""
    unmatched: tuple[str, ...] = ()
    """A message for each of the rig's settings that fits no channel."""
    unit_assumed: bool = False
    has_false_size: bool = False
    """Whether the EEG is far too small or too large, so that its size tells nothing."""
    reference: str | None = None
    """The name of the channel that is the reference itself, and so is rightly flat."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    def of_type(self, *kinds: str) -> list[int]:
        """The indices of the channels of these types."""
        return [index for index, channel in enumerate(self.channels) if channel.type in kinds]

    def scaled(self, values: NDArray[Any]) -> NDArray[Any]:
        """Samples by channels, brought from their stream's or file's values to the units here."""
        factors = np.array([channel.scale for channel in self.channels])
        return values if (factors == 1).all() else values * factors


@dataclass(frozen=True, slots=True)
class RecordedSignal:
    """Evenly spaced samples that are ready to be exported. The rate is in Hz."""

    described: DescribedChannels
    rate: float
    length: int
    unscaled: Callable[[], Iterator[NDArray[Any]]]
    """This gives the stream's or file's own values a block at a time, as samples by channels."""
    amplifier: AmplifierFacts = AmplifierFacts()  # noqa: RUF009

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.described.channels

    def blocks(self) -> Iterator[NDArray[Any]]:
        """The values a block at a time, in the channels' units."""
        return map(self.described.scaled, self.unscaled())


def unique_names(labels: Sequence[str]) -> list[str]:
    """A name for each channel that no other has, and that a BrainVision header can hold."""
    names: dict[str, None] = {}
    for number, label in enumerate(labels, start=1):
        # Readers cut a header at this heading wherever it stands, and take \1 for a comma.
        plain = label.replace("[Comment]", "(Comment)").replace("\\1", "/1")
        name = " ".join(plain.split()) or f"Ch{number}"
        while name in names:
            name = f"{name}-{number}"
        names[name] = None
    return list(names)
