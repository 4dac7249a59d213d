"""Giving each stimulus the edge that it made. Times are in seconds."""

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.sensors.edges import EARLIEST, LATEST
from paradigm.recordings.signal import Floats

_REACH = 0.15
"""An edge that is further than this from where it usually comes is not the stimulus's."""
_NEARLY_AS_MANY = 0.4


def candidate_lags(stamps: Floats, edges: Floats) -> Floats:
    """The lag from each stimulus to each edge that it may have made."""
    first, last = np.searchsorted(edges, (stamps + EARLIEST, stamps + LATEST))
    lags = [edges[a:b] - stamp for stamp, a, b in zip(stamps, first, last, strict=True)]
    return np.concatenate([np.empty(0), *lags])


def usual_lag(lags: Floats, tolerance: float) -> float | None:
    """The lag around which many of these lie.

    Stimuli at a steady beat fit the next one's edge as well as their own, and late frames can be
    many. So of the lags that are common, this takes the earliest that is not before the stamps.
    """
    if not len(lags := np.sort(lags)):
        return None
    near = np.searchsorted(lags, lags + tolerance / 2) - np.searchsorted(lags, lags - tolerance / 2)
    common = lags[near >= _NEARLY_AS_MANY * near.max()]
    seed = next(iter(common[common > -2 * tolerance]), common[-1])
    return float(np.median(lags[(lags >= seed - tolerance / 2) & (lags <= seed + tolerance)]))


def paired(stamps: Floats, edges: Floats, usual: float) -> NDArray[np.int64]:
    """The index of each stimulus's edge, or -1. The closest pairs are made first."""
    due = stamps + usual
    after = np.searchsorted(edges, due)
    pairs = sorted(
        (abs(edges[edge] - due[stimulus]), stimulus, edge)
        for stimulus, near in enumerate(after)
        for edge in (near - 1, near)
        if 0 <= edge < len(edges) and abs(edges[edge] - due[stimulus]) <= _REACH
    )
    chosen, taken = np.full(len(stamps), -1), set()
    for _, stimulus, edge in pairs:
        if chosen[stimulus] < 0 and edge not in taken:
            chosen[stimulus] = edge
            taken.add(edge)
    return chosen
