"""Reading one LSL stream from a background thread, through its losses and restarts."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pylsl
from numpy.typing import NDArray

from paradigm.devices.lsl.clock_offset import ClockOffset, measure_clock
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
"""A stream from another computer is sought again after this many seconds of silence."""
_HEAD_START = 0.5
"""Of two sound connections, neither gets a sample this many seconds before the other."""


class _Connection(NamedTuple):
    stream: LslStream
    labels: tuple[str, ...]
    description: str
    inlet: Any


def _connect(stream: LslStream, buffer: int) -> _Connection | None:
    inlet = pylsl.StreamInlet(stream.info, buffer, recover=False, as_numpy=True)
    try:
        labels = channel_labels(inlet)
        description = inlet.info(CONNECT_TIMEOUT).as_xml()
        inlet.open_stream(CONNECT_TIMEOUT)
    except UNREACHABLE:
        return None
    return _Connection(stream, labels, description, inlet)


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
        self._searcher = ThreadPoolExecutor(1, "stream search")
        self._doubt: _Doubt | None = None
        self.stream: LslStream | None = None
        """The stream that was connected last."""
        self.labels: tuple[str, ...] = ()
        self.description = ""
        """All that the stream says of itself, as XML."""
        self.change: str | None = None
        """Why the stream that is followed is not taken again, while it is back in another shape."""
        self.connections = 0
        """How many connections have been made, the first included."""
        self.unclosed: Any = None
        """The inlet before this one, if it fell silent without being closed."""

    @classmethod
    def to(cls, stream: LslStream, *, buffer: int = 1, local_time: bool = False) -> "Subscription":
        """Follow a stream that has been found already."""

        def find() -> LslStream | None:
            found = find_again(subscription.stream or stream)
            if found is not None:
                subscription.change = change_of(stream, found)
            return None if subscription.change else found

        subscription = cls(find, buffer=buffer, local_time=local_time)
        subscription._use(_connect(stream, buffer))
        return subscription

    @property
    def connected(self) -> bool:
        """Whether a connection is open, to a stream that has not been sought in vain since."""
        return self._inlet is not None and not (self._doubt and self._doubt.is_missing)

    def pull(self, timeout: float, limit: int = 1024) -> StampedSamples:
        """What has arrived, waiting up to `timeout` for the first sample."""
        if self._inlet is None and (stream := self._find()):
            self._use(_connect(stream, self._buffer))
        if self._inlet is None:
            time.sleep(_RETRY)
            return _NOTHING
        try:
            values, stamps = self._inlet.pull_chunk(timeout, limit, min_samples=1)
            if len(stamps) and self._local_time:
                stamps = stamps + self._inlet.time_correction(CONNECT_TIMEOUT)
        except UNREACHABLE:
            self._inlet = self._doubt = self.unclosed = None
            return _NOTHING
        if len(stamps):
            self._heard, self._doubt = time.monotonic(), None
        elif time.monotonic() - self._heard > _DOUBT_AFTER:
            self._replace_if_dead()
        return values, stamps

    def discard(self) -> int:
        """Drop what has arrived without converting it, and say how many samples that was."""
        # Only a pull tells of a loss.
        count = len(self.pull(0.0, limit=1)[1])
        return count + int(self._inlet.flush()) if count else 0

    def remote_clock(self) -> ClockOffset | None:
        """The stream's clock, if it is another computer's and has been measured. It never waits."""
        if self._inlet is None or self.stream is None:
            return None
        try:
            clock = measure_clock(self._inlet, 0.0)
        except UNREACHABLE:
            return None
        if not self.stream.is_remote and clock.is_another_clock:
            self.stream = self.stream.with_clock(clock)
        return clock if self.stream.is_remote else None

    def close(self) -> None:
        self._searcher.shutdown()
        self._inlet = self._doubt = self.unclosed = None

    def _use(self, connection: _Connection | None) -> None:
        if connection is not None:
            self.stream, self.labels, self.description, self._inlet = connection
            self._heard, self._doubt = time.monotonic(), None
            self.connections += 1

    def _replace_if_dead(self) -> None:
        # On one computer the system closes the connections of a program that ends.
        if self.stream is None or not (self.stream.is_remote or self.remote_clock()):
            return
        self._doubt = self._doubt or _Doubt(self.stream, self._find, self._buffer, self._searcher)
        if better := self._doubt.better_connection():
            self.unclosed = self._inlet
            self._use(better)


class _Doubt:
    """Finds out whether a silent connection is dead, by searching and opening a second one.

    A computer that loses power, or gives a connection up while the link is down, cannot close it.
    An inlet sends nothing, so it would wait for ever.
    """

    def __init__(
        self,
        stream: LslStream,
        find: Callable[[], LslStream | None],
        buffer: int,
        searcher: ThreadPoolExecutor,
    ) -> None:
        self._stream, self._find, self._buffer, self._searcher = stream, find, buffer, searcher
        self._search: Future[None] | None = None
        self._began = self._next_search = self._next_renewal = time.monotonic()
        self._failures = 0
        self._second: _Connection | None = None
        self._second_heard = math.inf

    @property
    def is_missing(self) -> bool:
        """Whether two searches in a row have failed. A single one can have lost its datagrams."""
        return self._failures > 1

    def better_connection(self) -> _Connection | None:
        """The second connection, once it has proved the first dead. This never waits."""
        now, second = time.monotonic(), self._second
        if second and second.inlet.samples_available():
            self._second_heard = min(self._second_heard, now)
        elif now >= self._next_search and (self._search is None or self._search.done()):
            self._search = self._searcher.submit(self._look)
        is_restarted = second is not None and second.stream.uid != self._stream.uid
        return second if is_restarted or now - self._second_heard > _HEAD_START else None

    def _look(self) -> None:
        found = self._find()
        now = time.monotonic()
        if found is None:
            self._failures += 1
            return
        # A silent outlet does not notice that a listener has left, so new ones get ever rarer.
        if self._failures or now >= self._next_renewal or found.uid != self._stream.uid:
            self._second = _connect(found, self._buffer)
            self._next_renewal = now + (now - self._began if self._second else 0.0)
        self._failures, self._next_search = 0, now + _DOUBT_AFTER
