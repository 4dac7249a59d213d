"""The tactors as the engine sees them: touches in, levels out on a thread of their own."""

import atexit
import logging
import math
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from paradigm.devices.background.precise_wait import PreciseWait
from paradigm.devices.outstanding_playbacks import Outstanding
from paradigm.devices.tactors.calibration import Calibration
from paradigm.devices.tactors.driver import Driver
from paradigm.devices.tactors.limiter import Limiter
from paradigm.devices.tactors.limits import ROUNDING, Limits
from paradigm.devices.tactors.schedule import ScheduledTouch, TouchSchedule, mix
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Clock, DeviceError, Fault, FaultSource, Playing, Report
from paradigm.plan.percepts import Touch

_log = logging.getLogger(__name__)

_WAKING = 0.002
"""The seconds that are allowed for the thread to wake."""
_IDLE = 0.1
"""The seconds between zeros while idle. They make up for a lost one, and find a loose cable."""
_RETRY = 0.25
_LATE = 0.02
_STALLED = 0.1
"""A touch under way is reported if its levels stood still for more seconds than this."""
_CLOSING = 6.0
"""The seconds to wait for the thread at closing, which is longer than an attempt to reconnect."""


class _Playing(NamedTuple):
    onset: float
    length: float
    end_at: Callable[[float], bool]

    def stop(self, at: float) -> bool:
        return self.end_at(at)


class TactorPlayer:
    """The `Player` of touches that the engine calls. It owns the driver, and closes it."""

    def __init__(
        self,
        driver: Driver,
        clock: Clock,
        report: Report,
        limits: Limits | None = None,
        on_levels: Callable[[tuple[float, ...], float], None] | None = None,
    ) -> None:
        """`on_levels` hears each update of a touch, in the order of `channels`, with its time."""
        self.channels = driver.channels
        self.calibration = Calibration()
        self._driver = driver
        self._clock = clock
        self._report = report
        self._on_levels = on_levels
        self._limiters = [Limiter(name, limits or Limits()) for name in self.channels]
        self._levels = self._off = (0.0,) * len(self.channels)
        self._schedule = TouchSchedule()
        self._outstanding = Outstanding()
        self._next_update = -math.inf
        self._lost = False
        self._lock = threading.Lock()
        self._wait = PreciseWait()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="tactors", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    @property
    def lead(self) -> float:
        return self._driver.lead + _WAKING

    @property
    def reported_until(self) -> float:
        return self._outstanding.reported_until

    def play(self, touch: Touch, at: float, report: Report | None = None, /) -> Playing:
        length = math.inf if touch.duration is None else touch.duration
        with self._lock:
            onset = max(at, self._horizon())
            scheduled = ScheduledTouch(touch, onset, onset + length, report or self._report)
            if self._lost:
                scheduled.report(_not_given())
            else:
                self._schedule.add(scheduled)
                self._outstanding.add(scheduled)
        self._wait.interrupt()
        return _Playing(onset, length, partial(self._stop, scheduled))

    def silence(self) -> None:
        with self._lock:
            self._schedule.clear(self._horizon())
            self._next_update = -math.inf
        self._wait.interrupt()

    def disturbed(self, fault: Fault) -> None:
        """Take a fault from the driver, which has harmed the touches since `fault.since`."""
        self._outstanding.blame(fault, self._horizon())

    def levels(self) -> dict[str, float]:
        """What each tactor was last told, after calibration and limits."""
        return dict(zip(self.channels, self._levels, strict=True))

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        self._wait.interrupt()
        self._thread.join(_CLOSING)
        if self._thread.is_alive():
            self._driver.close()
        atexit.unregister(self.close)

    def _horizon(self) -> float:
        """The earliest time whose levels can still be set."""
        return self._clock.now() + self._driver.lead

    def _stop(self, scheduled: ScheduledTouch, at: float) -> bool:
        with self._lock:
            if never_begins := at <= scheduled.onset and not scheduled.begun:
                self._schedule.cancel(scheduled)
            # A late stop leaves the caller a moment to play the next touch without a gap.
            horizon = self._horizon()
            scheduled.end = min(scheduled.end, at if at > horizon else horizon + _WAKING)
        self._wait.interrupt()
        return never_begins

    def _run(self) -> None:
        try:
            while not self._closing.is_set():
                try:
                    self._step()
                except DeviceError as error:
                    self._recover(error)
        except Exception as error:
            _log.exception("The tactors' thread has failed.")
            self._lose(
                f"The tactors are off until Paradigm is restarted, after an error: {error!r}"
            )
        finally:
            self._driver.close()
            self._announce_off()

    def _step(self) -> None:
        with self._lock:
            horizon = self._horizon()
            due = min(self._next_update, self._schedule.next_edge())
            if due <= horizon:
                # A driver that works ahead can still place a slightly overdue update exactly.
                time = due if horizon - due < self._driver.lead / 4 else horizon
                playing, begun = self._schedule.advance(time)
                self._plan_update(time, bool(playing), on_edge=due != self._next_update)
        if due > horizon:
            self._wait.at_most(due - horizon)
            return
        self._update(playing, time)
        for scheduled in begun:
            self._check_onset(scheduled, time)
        if time - due > _STALLED and due > -math.inf:
            message = f"This computer stalled for {time - due:.2f} s in a touch."
            self._outstanding.blame(
                Fault(FaultSource.TACTORS, message, Flag.TACTORS_LATE, since=due - 1e-6), due
            )
        self._outstanding.confirm(time - self._driver.unconfirmed)

    def _plan_update(self, time: float, playing: bool, on_edge: bool) -> None:
        period = 1 / self._driver.rate if playing else _IDLE
        on_grid = self._next_update + period
        self._next_update = time + period if on_edge or on_grid <= time else on_grid

    def _update(self, playing: Sequence[ScheduledTouch], time: float) -> None:
        levels = tuple(
            self._allowed(name, limiter, level, playing, time)
            for name, limiter, level in zip(
                self.channels, self._limiters, self._wanted(playing, time), strict=True
            )
        )
        self._driver.write(levels, time)
        if playing or levels != self._levels:
            self._announce(levels, time)

    def _allowed(
        self,
        name: str,
        limiter: Limiter,
        level: float,
        playing: Sequence[ScheduledTouch],
        time: float,
    ) -> float:
        scale = self.calibration.scale(name)
        allowed = limiter.allow(level * scale, time)
        for scheduled in playing if allowed < level * scale - ROUNDING else ():
            own = mix([scheduled], time, self.channels)[self.channels.index(name)]
            if allowed < own * scale - ROUNDING:
                scheduled.report(Fault(FaultSource.TACTORS, limiter.reason, Flag.TACTORS_LIMITED))
        return allowed

    def _wanted(self, playing: Sequence[ScheduledTouch], time: float) -> Sequence[float]:
        try:
            return mix(playing, time, self.channels)
        except Exception as error:
            _log.warning("A touch has failed.", exc_info=True)
            message = f"A touch failed, and all tactors were switched off: {error}"
            self._outstanding.blame(
                Fault(FaultSource.TACTORS, message, Flag.TOUCH_FAILED, since=time)
            )
            self.silence()
            self._report(Fault(FaultSource.TACTORS, message, pause=True))
            return self._off

    def _check_onset(self, scheduled: ScheduledTouch, time: float) -> None:
        if time >= scheduled.end:
            what = "was missed"
        elif time - scheduled.onset > _LATE:
            what = f"began {(time - scheduled.onset) * 1000:.0f} ms late"
        else:
            return
        message = f"A touch {what}, because this computer stalled."
        scheduled.report(Fault(FaultSource.TACTORS, message, Flag.TACTORS_LATE))

    def _announce(self, levels: tuple[float, ...], time: float) -> None:
        self._levels = levels
        if self._on_levels:
            self._on_levels(levels, time)

    def _announce_off(self) -> None:
        time = self._horizon()
        for limiter in self._limiters:
            limiter.allow(0.0, time)
        if any(self._levels):
            self._announce(self._off, time)

    def _lose(self, message: str) -> None:
        with self._lock:
            self._lost = True
            self._outstanding.give_up(_not_given(since=self._outstanding.reported_until))
            # Once they are back, the rest of a touch would come as a surprise.
            self._schedule.clear(self._horizon())
        self._report(Fault(FaultSource.TACTORS, message, pause=True))

    def _recover(self, error: DeviceError) -> None:
        self._announce_off()
        _log.warning("The tactors are disconnected: %s", str(error))
        self._lose(f"The tactors are disconnected: {error}")
        while not self._closing.wait(_RETRY):
            try:
                self._driver.reconnect()
            except DeviceError:
                continue
            with self._lock:
                self._next_update = -math.inf
                self._lost = False
            self._report(Fault(FaultSource.TACTORS, "The tactors are connected again.", over=True))
            return


def _not_given(since: float = -math.inf) -> Fault:
    message = "A touch was not given to its end, because the tactors are disconnected."
    return Fault(FaultSource.TACTORS, message, Flag.TACTORS_LOST, since=since)
