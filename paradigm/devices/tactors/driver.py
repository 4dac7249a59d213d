"""What the player needs of a controller, and the driver that has none."""

from collections.abc import Sequence
from typing import Protocol

from paradigm.devices.tactors.settings import RATE, check_virtual


class Driver(Protocol):
    """Open, with every tactor off, once it is made. One thread at a time calls it."""

    channels: tuple[str, ...]
    rate: float
    """Updates a second, while something plays."""

    @property
    def lead(self) -> float:
        """How long before their time it needs the levels."""

    @property
    def unconfirmed(self) -> float:
        """How many seconds of the latest levels the controller may yet turn out not to have."""

    def write(self, levels: Sequence[float], time: float) -> None:
        """Hold these levels, 0 to 1, from `time` on. DeviceError if the controller is gone."""

    def reconnect(self) -> None:
        """Open it anew, with all off. DeviceError if it is still gone."""

    def close(self) -> None:
        """Switch all off if that can still be done, and let go. It never fails."""


class VirtualDriver:
    """For rehearsal: the levels reach only the operator and LSL."""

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
