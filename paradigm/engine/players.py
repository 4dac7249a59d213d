"""The table of players: for each kind of playback, its device and how its faults are told."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from paradigm.engine.flags import Flag
from paradigm.engine.ports import FaultSource, Player
from paradigm.plan.percepts import Sound, Touch


class PlayerSlot(NamedTuple):
    """One row of the table. Times are seconds."""

    player: Player[Any] | None
    """None where the rig has no such device. Each playback of this kind is then lost."""
    latency: float
    """From leaving the device to reaching the participant."""
    source: FaultSource
    noun: str
    """What the operator's alerts call a playback of this kind."""
    late: Flag
    lost: Flag

    @property
    def lead(self) -> float:
        """How long before it is to reach the participant a playback must be scheduled."""
        return 0.0 if self.player is None else self.player.lead + self.latency

    @property
    def reported_until(self) -> float:
        """Every fault in what reached the participant before this time has been reported."""
        return math.inf if self.player is None else self.player.reported_until + self.latency


Players = Mapping[type, PlayerSlot]
"""The slots, by the type of the percept that each plays."""


def players(
    speaker: Player[Sound] | None = None,
    tactors: Player[Touch] | None = None,
    audio_latency: float = 0.0,
) -> Players:
    return {
        Sound: PlayerSlot(
            speaker, audio_latency, FaultSource.SPEAKER, "sound", Flag.SOUND_LATE, Flag.NOT_PLAYED
        ),
        Touch: PlayerSlot(
            tactors, 0.0, FaultSource.TACTORS, "touch", Flag.TACTORS_LATE, Flag.TACTORS_LOST
        ),
    }
