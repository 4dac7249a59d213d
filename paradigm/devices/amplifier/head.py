"""A spherical head, over which simulated activity spreads from one electrode to its neighbours."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from paradigm.protocol.electrodes import ELECTRODES

Floats = NDArray[np.float64]


def direction(electrode: str) -> Floats:
    """A unit vector from the head's centre: towards the right ear, the nose, and upwards.

    It is worked out from the 10-10 grid, so that the amplifier can start without loading MNE.
    """
    row, column = ELECTRODES[electrode]
    around = np.radians(90 + 18 * row)
    # Seen from above, with each electrode as far from Cz as its angle from the top.
    midline = np.array([0.0, -row / 4])
    ring = np.array([np.sign(column) * np.sin(around), np.cos(around)])
    x, y = midline + abs(column) / 4 * (ring - midline)
    down, turn = np.hypot(x, y) * np.pi / 2, np.arctan2(x, y)
    return np.array([np.sin(down) * np.sin(turn), np.sin(down) * np.cos(turn), np.cos(down)])


def closeness(first: Sequence[str], second: Sequence[str], width: float) -> Floats:
    """For each pair of electrodes, 1 at one place and 0.6 about `width` degrees apart."""
    ours, theirs = (np.array([direction(name) for name in names]) for names in (first, second))
    return np.asarray(np.exp((ours @ theirs.T - 1) / np.radians(width) ** 2))


def spread(sizes: Mapping[str, float], electrodes: Sequence[str], width: float) -> Floats:
    """A smooth field at `electrodes`, which has exactly these sizes at those that are named."""
    named = list(sizes)
    among = closeness(named, named, width) + 1e-6 * np.eye(len(named))
    weights = np.linalg.solve(among, np.array(list(sizes.values()), float))
    field: Floats = closeness(electrodes, named, width) @ weights
    return field
