"""The EEG as it arrives, for a plot or a judgement. Times are on this machine's LSL clock."""

from collections import deque
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.lsl.streams import QUERY_WAIT, LslStream, StreamQuery, list_streams
from paradigm.devices.lsl.subscription import Subscription

_PAUSE = 0.02
_KEPT = 1000
"""This many pulls are kept for a reader that has fallen behind. Older ones are dropped."""


class Chunk(NamedTuple):
    """Consecutive samples of a stream, with their stamps."""

    samples: NDArray[np.float32]
    """The values by sample and channel, in the stream's own unit."""
    times: NDArray[np.float64]
    labels: tuple[str, ...]
    rate: float
    description: str
    """All that the stream says of itself, as XML. It changes when the stream's program restarts."""


class LiveSignal:
    """Reads a stream that has been found, or the one that a query matches whenever there is one."""

    def __init__(self, source: LslStream | StreamQuery) -> None:
        if isinstance(source, LslStream):
            self._subscription = Subscription.to(source, buffer=5, local_time=True)
        else:
            self._subscription = Subscription(partial(_find, source), buffer=5, local_time=True)
        self._chunks: deque[Chunk] = deque(maxlen=_KEPT)
        self._thread = PeriodicTask("live signal", self._pull, _PAUSE)

    def read(self) -> Chunk | None:
        """All that has come since the last call. This never waits."""
        chunks = [self._chunks.popleft() for _ in range(len(self._chunks))]
        if not chunks:
            return None
        last = chunks[-1]
        # The stream may have restarted with other channels.
        alike = [one for one in chunks if one.description == last.description]
        return last._replace(
            samples=np.concatenate([one.samples for one in alike]),
            times=np.concatenate([one.times for one in alike]),
        )

    def close(self) -> None:
        self._thread.close()
        self._subscription.close()

    def _pull(self) -> None:
        samples, times = self._subscription.pull(0.1, limit=4096)
        if len(times) and (stream := self._subscription.stream):
            # A copy, since a view would keep the whole buffer of the pull alive.
            values = samples.astype(np.float32)
            labels, description = self._subscription.labels, self._subscription.description
            self._chunks.append(Chunk(values, times, labels, stream.rate, description))


def _find(query: StreamQuery) -> LslStream | None:
    found = [stream for stream in list_streams(QUERY_WAIT) if query.matches(stream)]
    return found[0] if len(found) == 1 and found[0].format != "string" else None
