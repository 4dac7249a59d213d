"""Finding where light or sound begins in a sensor's channel. Places are in samples."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from paradigm.recordings.signal import Floats

EARLIEST, LATEST = -0.05, 0.3
"""The lags that can be measured, in seconds."""

_RISE = 0.03
"""An edge is a rise within this many seconds, so neither drift nor a high-pass filter matters."""
_FLICKER = 0.006
"""A dimmed backlight is off for less than this many seconds at a time."""
_CYCLE = 0.012
"""A tone of over 40 Hz has a peak in so many seconds."""
_CONTRAST = 3.0
"""An edge is at least this many times as high as the rises that noise makes in the same time."""
_SOON = -0.01


class Rises(NamedTuple):
    """A sensor's signal, as how far each sample is above the lowest just before it."""

    values: NDArray[Any]
    rate: float
    share: float
    """A stimulus begins where its rise reaches this share of its height."""

    def height(self, places: Floats) -> float | None:
        """How high the edges after these places are, or None if most have none above the noise."""
        first, length = round(EARLIEST * self.rate), round((LATEST - EARLIEST) * self.rate)
        starts = np.clip(places.round().astype(int) + first, 0, len(self.values) - 1)
        height = float(np.median([self.values[s : s + length].max() for s in starts]))
        pieces = self.values[: len(self.values) // self._piece * self._piece]
        noise = np.percentile(pieces.reshape(-1, self._piece).max(axis=1), 20) if len(pieces) else 0
        return height if height * self.share > _CONTRAST * noise else None

    @property
    def _piece(self) -> int:
        return max(4, round(_RISE * self.rate))

    def edges(self, height: float) -> Floats:
        """Where each rise passes its share of `height`. The next counts after a fall."""
        values, level = self.values, height * self.share
        above = np.flatnonzero((values[1:] >= level) & (values[:-1] < level)) + 1
        rests = np.flatnonzero((values[1:] < level / 2) & (values[:-1] >= level / 2))
        above = above[np.unique(np.searchsorted(rests, above), return_index=True)[1]]
        before, after = values[above - 1].astype(float), values[above].astype(float)
        return np.asarray(above - (after - level) / (after - before))


def light_rises(values: NDArray[Any], rate: float, places: Floats) -> Rises:
    """The rises of a photodiode, whichever way it is wired. `places` are its events'."""
    values = _centred(values)
    either = [Rises(_rises(sign * values, rate, _FLICKER), rate, 0.5) for sign in (1, -1)]
    # The patch is dark for most of the time, so light is what strays furthest from the usual.
    seconds = values[: len(values) // round(rate) * round(rate)].reshape(-1, round(rate))
    if len(seconds):
        middle = np.median(seconds, axis=1)
        up, down = (seconds.max(axis=1) - middle).mean(), (middle - seconds.min(axis=1)).mean()
        is_brief = _are_brief(either[int(down > up)], either[int(down <= up)], places)
        if max(up, down) > 2 * min(up, down) and is_brief:
            return either[int(down > up)]
    return min(either, key=lambda rises: _first_lag(rises, places))


def _are_brief(on: Rises, off: Rises, places: Floats) -> bool:
    """Whether the light ends soon after it begins. If not, it may be on for most of the time."""
    return bool(_first_lag(off, places + _first_lag(on, places)) < 0.1 * on.rate)


def _first_lag(rises: Rises, places: Floats) -> float:
    """The usual number of samples from a place to the next edge."""
    if not np.isfinite(places).all() or (height := rises.height(places)) is None:
        return np.inf
    edges = np.append(rises.edges(height), np.inf)
    return float(np.median(edges[np.searchsorted(edges, places + _SOON * rises.rate)] - places))


def sound_rises(values: NDArray[Any], rate: float) -> Rises:
    """The rises of a microphone's loudness. The channel may hold the sound or its envelope."""
    values = _centred(values)
    size = max(2, round(_CYCLE * rate))
    loudness = _back(ndimage.maximum_filter1d, values, size)
    loudness -= _back(ndimage.minimum_filter1d, values, size)
    return Rises(_rises(loudness, rate, _CYCLE), rate, 0.25)


def _centred(values: NDArray[Any]) -> NDArray[np.float32]:
    is_number = np.isfinite(values)
    middle = np.median(values[is_number]) if is_number.any() else 0.0
    return np.where(is_number, values - middle, 0).astype(np.float32)


def _rises(values: NDArray[Any], rate: float, hold: float) -> NDArray[Any]:
    held = _back(ndimage.maximum_filter1d, values, max(1, round(hold * rate)))
    return np.asarray(held - _back(ndimage.minimum_filter1d, held, max(3, round(_RISE * rate))))


def _back(extreme: Any, values: NDArray[Any], size: int) -> NDArray[Any]:
    """The extreme of each sample and those before it, so that no edge moves earlier."""
    return np.asarray(extreme(values, size, origin=(size - 1) // 2, mode="nearest"))
