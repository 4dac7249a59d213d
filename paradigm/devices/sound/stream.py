"""One always-open stream to a sound card, in which voices are placed by sample."""

import logging
import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pylsl import local_clock

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.outstanding_playbacks import Outstanding
from paradigm.devices.sound import cards, faults
from paradigm.devices.sound.files import Samples
from paradigm.devices.sound.output_times import OutputTimes, TimeFlaw
from paradigm.devices.sound.portaudio import CardOutput, output_devices
from paradigm.devices.sound.sample_clock import SampleClock
from paradigm.devices.sound.synthesis import SampleSource, raised_cosine
from paradigm.engine.flags import Flag
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report

_log = logging.getLogger(__name__)

# NumPy lets go of Python's interpreter lock at every step, and by default waits 5 ms each time.
_SWITCH_INTERVAL = 0.0002
_LEAD_MARGIN = 0.01
_WATCH_EVERY = 0.1
_SETTLE = 0.6
_LOST_AFTER = 1.5
_SLIP_NOTICED_WITHIN = 0.8
"""It takes up to this many seconds to see that a card has jumped in time, if it does not say so."""
_OVERDUE = 0.25
"""A sound that should have ended this many seconds ago would only surprise, and is left out."""
_START_WITHIN = 5.0
_FALSE_VERDICTS = 3
"""A card's times are false if so many stretches in a row are. One may be a stall at the start."""
_WASAPI_PERIOD = 0.01
"""Windows takes sound from the buffer in steps of this many seconds, and its times show that."""


class Voice:
    """One sound that is scheduled in an `AudioStream`."""

    def __init__(
        self,
        samples: SampleSource,
        onset: float,
        length: int | None,
        fade: int,
        rate: int,
        report: Report,
    ) -> None:
        self.onset, self.report = onset, report
        self.length = math.inf if length is None else length / rate
        self._samples = samples
        self._length = length
        self._fade = fade
        self._played = 0
        self._stop_at: float | None = None
        self._fade_from: int | None = None

    @property
    def end(self) -> float:
        end = self.onset + self.length
        return end if self._stop_at is None else min(end, self._stop_at)

    def stop(self, at: float) -> bool:
        self._stop_at = at if self._stop_at is None else min(at, self._stop_at)
        return not self._played and self._stop_at <= self.onset

    def mix_into(self, block: Samples, leaves: float, rate: int) -> bool:
        """Add its share of a block that leaves the card then. Return False once it is over."""
        skip = 0
        if not self._played:
            if self._stop_at is not None and self._stop_at <= self.onset:
                return False
            skip = round((self.onset - leaves) * rate)
            if skip >= len(block):
                return True
            if leaves - self.end > _OVERDUE:
                message = "A sound was left out, because this computer stalled past its end."
                self.report(Fault(FaultSource.SPEAKER, message, Flag.NOT_PLAYED))
                return False
            if skip < 0:
                if leaves - self.onset > faults.LATE:
                    self.report(faults.late_sound(FaultSource.SPEAKER, leaves - self.onset))
                skip, self.onset = 0, leaves
        first, count = self._played, len(block) - skip
        if self._stop_at is not None and self._fade_from is None:
            self._plan_fade(round((self._stop_at - leaves) * rate) - skip, count)
        if self._length is not None:
            count = min(count, self._length - first)
        if count > 0:
            samples = self._samples(first, count)
            if self._fade and self._fade_from is not None:
                left = self._fade_from + self._fade - np.arange(first, first + count)
                samples = samples * raised_cosine(left / self._fade)[:, None]
            block[skip : skip + count] += samples
            self._played += count
        return self._length is None or self._played < self._length

    def _plan_fade(self, until_stop: int, count: int) -> None:
        """Once the fall reaches this block, fix the end. A late stop still gets the whole fall."""
        until_fade = until_stop - self._fade
        if until_fade >= count:
            return
        start = self._played + max(0, until_fade)
        if self._length is None or start + self._fade < self._length:
            self._fade_from, self._length = start, start + self._fade


class AudioStream:
    """Mixes voices into a sound card's output. `source` is its name in faults.

    A card takes over half a second to settle. `meanwhile` is other work to do in that time.
    """

    def __init__(
        self,
        device: str = "default",
        channels: int = 2,
        report: Report | None = None,
        source: FaultSource = FaultSource.SPEAKER,
        meanwhile: Callable[[], object] | None = None,
    ) -> None:
        self.channels = channels
        self._report: Callable[[Fault], None] = report or (lambda fault: None)
        self._source = source
        self._lock = threading.Lock()
        self._voices: list[Voice] = []
        self._outstanding = Outstanding()
        self._lost = False
        self._wanted = device
        self._lasting_flaw: TimeFlaw | None = None
        """What was wrong with the card's times from the start, so that all are estimated."""
        self._card = CardOutput(partial(cards.choose_device, device), channels, self._fill)
        self.name, self.rate = self._card.device.label, self._card.rate
        self._start(meanwhile)

    @property
    def lead(self) -> float:
        return self._clock.ahead + _LEAD_MARGIN

    @property
    def reported_until(self) -> float:
        return self._outstanding.reported_until

    @property
    def cautions(self) -> list[str]:
        """What the operator should know of a card that plays, but not as well as it should."""
        found = []
        if self._lasting_flaw:
            fix = "Use another device"
            if self._source == FaultSource.SPEAKER:
                fix += ", or measure the error with `paradigm calibrate latency audio`"
            found.append(
                f"'{self.name}' {self._lasting_flaw}, so onsets are estimated from the length of"
                f" its buffer, and may all be off by some tens of milliseconds. {fix}."
            )
        if self._card.device.channels < self.channels:
            found.append(
                f"'{self.name}' has one channel, so left and right are mixed. If the side of a"
                " sound matters, name a stereo device in the rig file."
            )
        return found

    def play(
        self,
        samples: SampleSource,
        at: float,
        length: int | None = None,
        fade: int = 0,
        report: Report | None = None,
    ) -> Voice:
        """Schedule `length` samples, or endless ones. A stop falls over `fade` samples."""
        with self._lock:
            onset = max(at, self._clock.time_of(self._written))
            voice = Voice(samples, onset, length, fade, self.rate, report or self._report)
            if not (is_lost := self._lost):
                self._voices.append(voice)
                self._outstanding.add(voice)
        if is_lost:
            voice.report(faults.unplayed(self._source, self.name))
        return voice

    def silence(self) -> None:
        with self._lock:
            now = self._clock.time_of(self._written)
            for voice in self._voices:
                voice.stop(min(now, local_clock()))

    def reconnect(self) -> None:
        """Open the device again, at the same rate. Raises DeviceError while it is still away."""
        self.close()
        self._lost = True
        choose = partial(cards.choose_again, self._wanted, self._card.device)
        self._card = CardOutput(choose, self.channels, self._fill, self.rate)
        self._start()
        self._lost = False
        self._report(Fault(self._source, f"'{self.name}' plays again", over=True))

    def close(self) -> None:
        self._watcher.close()
        self._card.close()
        self._voices = []

    def _start(self, meanwhile: Callable[[], object] | None = None) -> None:
        card = self._card
        try:
            if self._source != FaultSource.SPEAKER:
                cards.check_channels(card.device, self.channels)
            sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_INTERVAL))
            step = _WASAPI_PERIOD if card.device.host == cards.WASAPI else 0.0
            self._clock = SampleClock(self.rate, step)
            self._times = OutputTimes(card.latency, card.block / self.rate)
            self._written = self._stalled_looks = 0
            self._underruns: deque[tuple[float, float]] = deque()
            """From when to when each may have harmed what was playing."""
            self._called, self._was_overdue = local_clock(), False
            card.start()
            if meanwhile is not None:
                meanwhile()
            self._settle()
        except BaseException:
            card.close()
            raise
        _log.info("%s plays with a latency of %.1f ms.", card.device, card.latency * 1000)
        self._watcher = PeriodicTask(self._source, self._watch, _WATCH_EVERY)

    def _settle(self) -> None:
        """Wait until the card runs evenly, which its first few buffers do not, and judge it."""
        times = self._times
        self._wait_until(lambda: self._written >= _SETTLE * self.rate)
        self._wait_until(self._is_judged)
        times.settle()
        if times.flaw and not self._lost:
            self._refuse_if_superseded(times.flaw)
            self._lasting_flaw = times.flaw
        if self._lasting_flaw:
            times.give_up()
            self._clock, until = SampleClock(self.rate), self._written + _SETTLE * self.rate
            self._wait_until(lambda: self._written >= until)
        self._clock.fit()
        self._underruns.clear()
        self._slips = self._clock.slips

    def _judge(self) -> TimeFlaw | None:
        was_false, flaw = self._times.flaw, self._times.judge()
        if was_false and not self._times.flaw:
            # The estimates would otherwise weigh on the line for a minute.
            self._clock.restart()
        return flaw

    def _is_judged(self) -> bool:
        times = self._times
        self._judge()
        # After a false stretch, the second true one has given the clock the driver's times again.
        return times.verdicts >= (_FALSE_VERDICTS if times.flaw else 2)

    def _wait_until(self, is_done: Callable[[], bool]) -> None:
        deadline = local_clock() + _START_WITHIN
        while not is_done():
            if local_clock() > deadline:
                raise DeviceError(
                    f"sound device '{self.name}' opened but takes no sound, or not evenly. "
                    "Reconnect it, or name another in the rig file."
                )
            time.sleep(0.02)

    def _refuse_if_superseded(self, flaw: TimeFlaw) -> None:
        if better := cards.successors(self._card.device, output_devices()):
            raise DeviceError(
                f"sound device '{self.name}' {flaw}, so its stamps would be wrong. "
                + cards.name_one_of(better)
            )

    def _fill(self, block: Samples, count: int, times: Any, status: Any) -> None:
        before, self._called = self._called, (now := local_clock())
        # WASAPI never reports an underflow, but a block that is written after its time is one.
        is_overdue = self._was_overdue or now > self._clock.time_of(self._written)
        if status.output_underflow or is_overdue:
            self._underruns.append((before, now + self._card.latency))
            self._clock.restart()
        nominal = self._written / self.rate
        told = self._times.screen(nominal, now, times.currentTime, times.outputBufferDacTime)
        self._clock.observe(self._written, now, *told)
        with self._lock:
            leaves = self._clock.time_of(self._written)
            self._written += count
            voices = self._voices.copy()
        block.fill(0)
        if block.shape[1] >= self.channels:
            self._mix(voices, block[:, : self.channels], leaves)
        elif voices:
            self._mix(voices, wide := np.zeros((count, self.channels), np.float32), leaves)
            block[:, 0] = wide.mean(axis=1)
        self._was_overdue = local_clock() > leaves

    def _mix(self, voices: list[Voice], block: Samples, leaves: float) -> None:
        for voice in voices:
            try:
                going = voice.mix_into(block, leaves, self.rate)
            except Exception as error:
                _log.warning("A sound was cut short.", exc_info=True)
                # Raised from here, it would end the stream and every other voice.
                going = False
                voice.report(
                    Fault(self._source, f"A sound was cut short: {error}", Flag.NOT_PLAYED)
                )
            if not going:
                with self._lock:
                    self._voices.remove(voice)

    def _watch(self) -> None:
        """Do what is too slow for the callback: judge and fit the times, and report."""
        if self._lost:
            return
        outstanding, source, called = self._outstanding, self._source, self._called
        # Counting looks, so that a pause of the whole process is not taken for a lost device.
        is_stalled = local_clock() - called > _WATCH_EVERY
        self._stalled_looks = self._stalled_looks + 1 if is_stalled else 0
        if self._stalled_looks * _WATCH_EVERY > _LOST_AFTER or not self._card.is_active:
            with self._lock:
                outstanding.give_up(faults.unplayed(source, self.name, since=called))
                self._lost = True
            self._report(faults.lost_card(source, self.name))
            return
        unconfirmed, written_until = outstanding.reported_until, local_clock() + self._reach()
        if flaw := self._judge():
            fault = faults.false_times(source, self.name, flaw, unconfirmed)
            outstanding.blame(fault, written_until)
        self._clock.fit()
        while self._underruns:
            since, until = self._underruns.popleft()
            outstanding.blame(faults.dropout(source, self.name, since), until)
        if self._clock.slips > self._slips:
            self._slips = self._clock.slips
            outstanding.blame(faults.dropout(source, self.name, unconfirmed), written_until)
        outstanding.confirm(called - _SLIP_NOTICED_WITHIN)

    def _reach(self) -> float:
        """How far beyond the present the samples that are written reach, even by false times."""
        return max(self.lead, self._card.latency + _LEAD_MARGIN)
