"""Turning samples into the filtered, binned traces that the launcher draws."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paradigm.backend.eeg.filtering import LiveFilter
from paradigm.backend.eeg.updates import SECONDS_SHOWN, Filters, ShownStream, Trace
from paradigm.recordings.signal import DescribedChannels

_BINS_PER_SECOND = 200
"""This gives at least one bin for each pixel across the plot."""
_LARGEST = 1e30


class Tracer:
    """Makes the traces of one stream. It keeps the seconds shown, to make them anew on demand."""

    def __init__(self, rate: float, mains: float | None) -> None:
        self._rate, self._mains = rate, mains
        self._size = max(1, int(rate // _BINS_PER_SECOND))
        self._recent: deque[NDArray[Any]] = deque()
        self._count = 0
        self._made_for: object = None
        self._filter: LiveFilter
        self._rest: NDArray[Any]

    def add(
        self,
        samples: NDArray[Any],
        end: float,
        described: DescribedChannels,
        stream: ShownStream,
        filters: Filters,
    ) -> Trace | None:
        """`samples` are the stream's own values, and `end` is the stamp of the last."""
        new, is_redrawn = len(samples), False
        self._keep(samples)
        voltages = [index for index, one in enumerate(stream.channels) if one.is_voltage]
        if (described.channels, stream, filters) != self._made_for:
            is_redrawn = self._made_for is not None
            self._made_for = (described.channels, stream, filters)
            is_eeg = np.array([stream.channels[index].shares_scale for index in voltages], bool)
            self._filter = LiveFilter(filters, self._rate, self._mains, is_eeg)
            samples = np.concatenate(self._recent)
            self._rest = np.empty((0, samples.shape[1]))
        values = np.array(described.scaled(samples), float)
        values[~np.isfinite(values)] = np.nan
        if voltages:
            values[:, voltages] = self._filter.apply(values[:, voltages])
        values = np.concatenate([self._rest, values])
        whole = len(values) // self._size * self._size
        self._rest = values[whole:]
        if not whole:
            return None
        bins = values[:whole].reshape(-1, self._size, values.shape[1])
        extremes = np.stack([np.fmin.reduce(bins, axis=1), np.fmax.reduce(bins, axis=1)], axis=1)
        return Trace(
            self._size / self._rate,
            end - len(self._rest) / self._rate,
            extremes.clip(-_LARGEST, _LARGEST).astype(np.float32),
            new,
            is_redrawn,
        )

    def _keep(self, samples: NDArray[Any]) -> None:
        self._recent.append(samples)
        self._count += len(samples)
        while self._count - len(self._recent[0]) >= SECONDS_SHOWN * self._rate:
            self._count -= len(self._recent.popleft())
