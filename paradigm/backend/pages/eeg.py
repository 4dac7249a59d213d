"""Reads the EEG for the launcher's plot, in a process that neither it nor the engine waits for."""

from collections.abc import Mapping
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from paradigm.backend import front_end
from paradigm.backend.priority import lower_priority

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_EVERY = 0.05
_BINS_PER_SECOND = 100
"""This gives about one bin for each pixel across the plot."""
_DRIFT = 0.5
"""Seconds over which an electrode's offset is averaged, to be taken off."""


class Trace(NamedTuple):
    """A stretch of signal, as each bin's lowest and highest value, so that no spike is lost."""

    labels: tuple[str, ...]
    step: float
    """The length of a bin, in seconds."""
    end: float
    """The stamp of its last sample."""
    extremes: bytes
    """A float32 array whose axes are the bin, lowest or highest, and the channel."""
    samples: int


class Envelope:
    """Turns chunks of samples into traces, with each channel's offset removed."""

    def __init__(self, labels: tuple[str, ...], rate: float) -> None:
        import numpy as np

        self.kind = (labels, rate)
        self._size = max(1, int(rate // _BINS_PER_SECOND))
        self._step = self._size / (rate or _BINS_PER_SECOND)
        self._rest = np.empty((0, len(labels)), np.float32)
        self._offset: NDArray[np.float64] | None = None

    def add(self, samples: "NDArray[np.float32]", end: float) -> Trace | None:
        import numpy as np

        # A sample that is no number is drawn on its channel's line.
        level = np.nan_to_num(samples[0], posinf=0, neginf=0)
        level = level if self._offset is None else self._offset.astype(np.float32)
        samples = np.concatenate([self._rest, np.where(np.isfinite(samples), samples, level)])
        whole = len(samples) // self._size * self._size
        self._rest = samples[whole:]
        if not whole:
            return None
        bins = samples[:whole].reshape(-1, self._size, samples.shape[1])
        means = bins.mean(axis=1, dtype=np.float64)
        offset, offsets = means[0] if self._offset is None else self._offset, np.empty_like(means)
        for number, mean in enumerate(means):
            offsets[number] = offset = offset + (mean - offset) * min(0.5, self._step / _DRIFT)
        self._offset = offset
        extremes = np.stack([bins.min(axis=1), bins.max(axis=1)], axis=1) - offsets[:, None]
        end -= len(self._rest) * self._step / self._size
        return Trace(self.kind[0], self._step, end, extremes.astype(np.float32).tobytes(), whole)


def watch(stream: Mapping[str, str]) -> None:
    """Sends each `Trace` of the stream until the launcher releases this process."""
    from paradigm.devices.lsl.live_signal import LiveSignal
    from paradigm.devices.lsl.loopback import quiet_lsl
    from paradigm.devices.lsl.streams import StreamQuery

    lower_priority()
    quiet_lsl()
    envelope = None
    with closing(LiveSignal(StreamQuery(**stream))) as signal:
        while not front_end.has_left.wait(_EVERY):
            if (chunk := signal.read()) is None:
                continue
            count = chunk.samples.shape[1]
            numbers = tuple(str(number + 1) for number in range(count))
            labels = chunk.labels if len(chunk.labels) == count else numbers
            if envelope is None or envelope.kind != (labels, chunk.rate):
                envelope = Envelope(labels, chunk.rate)
            if trace := envelope.add(chunk.samples, float(chunk.times[-1])):
                front_end.tell(trace)
