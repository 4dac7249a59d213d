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
_RECORDER_FOLLOWS = 32.0
"""The seconds that LabRecorder may need to follow a restart, if the old connection stayed open.

Every 15 s, liblsl seeks anew the streams that have been silent for 15 s.
"""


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
        self._connections = self.subscription.connections
        self._recorded_again = 0.0
        """Until this time a recorder may not have followed a restart of the stream."""
        self._lost_at = 0.0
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
            self._lost, self._lost_at = True, self._heard
            stream = self._stream
            network = f"the network to {stream.computer}, and " if stream.is_remote else ""
            message = (
                f"The stream {stream.name!r} has stopped. "
                f"Check {network}the device, its battery, its cable and its LSL program."
            )
            self._report(self._fault(message, flag=Flag.STREAM_LOST, pause=True))

    def _alive(self, now: float) -> None:
        subscription, warning = self.subscription, None
        if subscription.connections != self._connections:
            # However quickly the new connection was made, samples are missing.
            self._lose()
            warning = self._follow_new_connection(now)
        self._heard = now
        self._silence.restart()
        name = self._stream.name
        if self._lost and now >= self._recorded_again:
            self._lost = False
            message = f"The stream {name!r} is back after {now - self._lost_at:.1f} s."
            self._report(self._fault(message, over=True))
        if warning:
            self._report(self._fault(f"The stream {name!r} {warning}", pause=True))
        elif subscription.unclosed is not None and subscription.unclosed.samples_available():
            subscription.unclosed = None
            message = f"The old connections to {name!r} carry samples again."
            self._report(self._fault(message, over=True))

    def _follow_new_connection(self, now: float) -> str | None:
        """Say why a recorder may lack the stream. Its connection fares as ours did before."""
        subscription, before = self.subscription, self._stream
        stream = self._stream = subscription.stream or before
        self._connections = subscription.connections
        is_restarted = stream.uid != before.uid
        if subscription.unclosed is not None and not is_restarted:
            # liblsl takes a silent connection for sound as long as its stream can be found.
            return (
                "sends again, but not over the connections from before the loss, so a recording "
                "that is under way may get no more of its samples. Repeat the run, unless the old "
                "connections recover too."
            )
        if not (before.source_id == stream.source_id != ""):
            return (
                f"{'restarted' if is_restarted else 'lost its connection'} without a lasting "
                "source id, so a recording that is under way no longer gets its samples. "
                "Repeat the run."
            )
        if subscription.unclosed is not None:
            self._recorded_again = self._lost_at + _RECORDER_FOLLOWS
            if (wait := self._recorded_again - now) > 0:
                return f"has restarted. Wait {wait:.0f} s more, for the recorder to find it again."
        return None
