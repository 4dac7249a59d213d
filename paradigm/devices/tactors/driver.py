"""What the player needs of a controller, and the driver that has none."""

from collections.abc import Sequence
from typing import Protocol

from paradigm.devices.tactors.settings import RATE, check_virtual


class Driver(Protocol):
    """A tactor controller, which `TactorPlayer` calls from one thread at a time.

    It is open, with every tactor off, once it is made.
    """

    channels: tuple[str, ...]
    rate: float
    """The rate of updates while something plays, in Hz."""

    @property
    def lead(self) -> float:
        """How many seconds before their time it needs the levels."""

    @property
    def unconfirmed(self) -> float:
        """How many seconds of the latest levels the controller may yet turn out not to have."""

    def write(self, levels: Sequence[float], time: float) -> None:
        """Keep these levels, 0 to 1, from `time` on. Raise DeviceError if the device is gone."""

    def reconnect(self) -> None:
        """Open the controller anew, with all off. Raise DeviceError if it is still gone."""

    def close(self) -> None:
        """Switch all off if that can still be done, and let go. It never fails."""


class VirtualDriver:
    """A `Driver` for rehearsals, whose levels reach only the operator and LSL."""

    lead = unconfirmed = 0.0

    def __init__(self, channels: Sequence[str], rate: float = RATE) -> None:
        check_virtual(channels, rate)
        self.channels = tuple(channels)
        self.rate = rate

    def write(self, levels: Sequence[float], time: float) -> None:
        pass

    def reconnect(self) -> None:
        pass

    def close(self) -> None:
        pass
