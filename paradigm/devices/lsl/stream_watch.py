"""Noticing that a recorded stream has stalled, and that it is back."""

import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.background.silence_timer import SilenceTimer
from paradigm.devices.lsl.streams import LslStream
from paradigm.devices.lsl.subscription import Subscription
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault, FaultSource, Report

_INTERVAL = 0.2
_RATE_WINDOW = 50
"""The rate is measured over this many looks."""
_MISSED_SAMPLES = 3


class StreamStatus(NamedTuple):
    """How one recorded stream is doing."""

    name: str
    ok: bool
    silence: float
    """The seconds since its last sign of life."""
    rate: float | None
    """Its recent rate in Hz, roughly, or None until there is enough to go by."""


class StreamWatch:
    """Reports the recorded streams that stall or come back, for the length of a sitting.

    It counts each stream's samples five times a second. They never become Python objects.
    """

    def __init__(
        self, streams: Sequence[LslStream], report: Report, stall_after: float = 2.0
    ) -> None:
        self._watched = [_Watched(stream, report, stall_after) for stream in streams]
        # A thread each, since the search for a lost stream must not hold up the others.
        self._threads = [PeriodicTask("stream watch", one.look, _INTERVAL) for one in self._watched]

    def health(self) -> tuple[StreamStatus, ...]:
        return tuple(one.health() for one in self._watched)

    def close(self) -> None:
        for one in self._watched:
            one.closing = True
        for thread, one in zip(self._threads, self._watched, strict=True):
            thread.close()
            one.subscription.close()


class _Watched:
    def __init__(self, stream: LslStream, report: Report, stall_after: float) -> None:
        self.subscription = Subscription.to(stream)
        self.closing = False
        self._stream = stream
        self._report = report
        self._fault = partial(Fault, FaultSource.STREAM, name=stream.name)
        self._patience = max(stall_after, _MISSED_SAMPLES / stream.rate if stream.rate else 0)
        self._heard, self._silence = time.monotonic(), SilenceTimer()
        self._lost = False
        self._change: str | None = None
        self._counts: deque[tuple[float, int]] = deque(maxlen=_RATE_WINDOW)
        self._rate: float | None = None

    def health(self) -> StreamStatus:
        return StreamStatus(
            self._stream.name, not self._lost, time.monotonic() - self._heard, self._rate
        )

    def look(self) -> None:
        count = self.subscription.discard()
        now = time.monotonic()
        if self.closing:
            return
        self._measure(now, count)
        # Silence says nothing about a stream with no fixed rate, but a closed connection does.
        if count or (self.subscription.connected and not self._stream.rate):
            self._alive(now)
        elif not self.subscription.connected or self._silence.seconds() > self._patience:
            self._lose()
        if (change := self.subscription.change) != self._change:
            self._change = change
            if change is not None:
                self._report(self._fault(change, flag=Flag.STREAM_LOST, pause=True))

    def _measure(self, now: float, count: int) -> None:
        total = count + (self._counts[-1][1] if self._counts else 0)
        self._counts.append((now, total))
        then, before = self._counts[0]
        self._rate = (total - before) / (now - then) if now - then >= 1 else None

    def _lose(self) -> None:
        if not self._lost:
            self._lost = True
            message = (
                f"The stream {self._stream.name!r} has stopped. "
                "Check the device, its battery, its cable and its LSL program."
            )
            self._report(self._fault(message, flag=Flag.STREAM_LOST, pause=True))

    def _alive(self, now: float) -> None:
        before, stream = self._stream, self.subscription.stream or self._stream
        if stream.uid != before.uid:
            # However quick the restart was, samples are missing.
            self._lose()
        gap, self._heard, self._stream = now - self._heard, now, stream
        self._silence.restart()
        if not self._lost:
            return
        self._lost = False
        message = f"The stream {stream.name!r} is back after {gap:.1f} s."
        self._report(self._fault(message, over=True))
        if stream.uid != before.uid and not (before.source_id == stream.source_id != ""):
            message = (
                f"The stream {stream.name!r} restarted without a lasting source id, so a recording "
                "that is under way no longer gets its samples. Repeat the run."
            )
            self._report(self._fault(message, pause=True))
