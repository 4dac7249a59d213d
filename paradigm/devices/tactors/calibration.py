"""How strong the tactors are for one participant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from paradigm.problems.errors import BadInput


@dataclass(frozen=True, slots=True)
class Calibration:
    """The factors that a participant has set with `calibrate tactors`."""

    level: float = 1.0
    """The factor for every touch."""
    gains: Mapping[str, float] = field(default_factory=dict)
    """A factor for each tactor, so that all feel alike. A tactor that is left out has 1."""

    def __post_init__(self) -> None:
        if not 0 <= self.level <= 1:
            raise BadInput(f"the calibrated level is {self.level}; it must be from 0 to 1.")
        for name, gain in self.gains.items():
            if not 0 <= gain < math.inf:
                raise BadInput(f"the gain of tactor '{name}' is {gain}; it must be 0 or more.")

    def scale(self, tactor: str) -> float:
        """What this tactor puts out when a touch asks for 1."""
        return self.level * self.gains.get(tactor, 1.0)
