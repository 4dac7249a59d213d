"""Reading one LSL stream from a background thread, through its losses and restarts."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from paradigm.devices.lsl.streams import (
    CONNECT_TIMEOUT,
    UNREACHABLE,
    LslStream,
    change_of,
    channel_labels,
    find_again,
)

StampedSamples = tuple[NDArray[Any], NDArray[np.float64]]
"""Values by sample and channel, and a stamp for each sample."""

_NOTHING: StampedSamples = (np.empty((0, 0)), np.empty(0))
_RETRY = 0.1
_DOUBT_AFTER = 5.0


class Subscription:
    """An inlet that reconnects. Its methods may wait for a second or so; use it from one thread.

    liblsl's own recovery is off, because it hides a loss and gives up on a changed source id.
    """

    def __init__(
        self, find: Callable[[], LslStream | None], *, buffer: int = 1, local_time: bool = False
    ) -> None:
        """`buffer` is in seconds. `local_time` moves the stamps to this machine's clock."""
        self._find = find
        self._buffer = buffer
        self._local_time = local_time
        self._inlet: Any = None
        self._heard = 0.0
        self.stream: LslStream | None = None
        """The stream that was connected last."""
        self.labels: tuple[str, ...] = ()
        self.change: str | None = None
        """Why the stream that is followed is not taken again, while it is back in another shape."""

    @classmethod
    def to(cls, stream: LslStream, *, buffer: int = 1, local_time: bool = False) -> "Subscription":
        """Follow a stream that has been found already."""

        def find() -> LslStream | None:
            found = find_again(subscription.stream or stream)
            if found is not None:
                subscription.change = change_of(stream, found)
            return None if subscription.change else found

        subscription = cls(find, buffer=buffer, local_time=local_time)
        subscription._open(stream)
        return subscription

    @property
    def connected(self) -> bool:
        return self._inlet is not None

    def pull(self, timeout: float, limit: int = 1024) -> StampedSamples:
        """What has arrived, waiting up to `timeout` for the first sample."""
        if not self._connect():
            return _NOTHING
        try:
            values, stamps = self._inlet.pull_chunk(timeout, limit, min_samples=1)
            if len(stamps) and self._local_time:
                stamps = stamps + self._inlet.time_correction(CONNECT_TIMEOUT)
        except UNREACHABLE:
            self._inlet = None
            return _NOTHING
        self._note(len(stamps))
        return values, stamps

    def discard(self) -> int:
        """Drop what has arrived without converting it, and say how many samples that was."""
        # Only a pull tells of a loss.
        count = len(self.pull(0.0, limit=1)[1])
        return count + int(self._inlet.flush()) if count else 0

    def close(self) -> None:
        self._inlet = None

    def _connect(self) -> bool:
        if self._inlet is None and (stream := self._find()):
            self._open(stream)
        if self._inlet is None:
            time.sleep(_RETRY)
        return self.connected

    def _open(self, stream: LslStream) -> None:
        inlet = pylsl.StreamInlet(stream.info, self._buffer, recover=False, as_numpy=True)
        try:
            self.labels = channel_labels(inlet)
            inlet.open_stream(CONNECT_TIMEOUT)
        except UNREACHABLE:
            return
        self._inlet, self.stream, self._heard = inlet, stream, time.monotonic()

    def _note(self, count: int) -> None:
        if count:
            self._heard = time.monotonic()
        elif self.stream and self.stream.rate and time.monotonic() - self._heard > _DOUBT_AFTER:
            # A machine that lost power never closes its connections.
            self._heard = time.monotonic()
            if ((found := self._find()) and found.uid != self.stream.uid) or self.change:
                self._inlet = None
