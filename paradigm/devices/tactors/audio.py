"""Tactors on an audio amplifier, with one channel of a sound card for each."""

import threading
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from paradigm.devices.sound.stream import AudioStream, Voice
from paradigm.devices.tactors.settings import CARRIER, RATE, check_audio
from paradigm.engine.flags import Flag
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report

_RAMP = 0.005
"""Each change of level takes this many seconds, since a step would be heard as a click."""
_HOLD = 0.1
"""A level that is not renewed within this many seconds falls to zero."""
_AHEAD = 0.03
"""The player's thread may be this many seconds late without moving a sample."""
_LONGEST_BURST = 30.0
"""A burst starts anew after this many seconds, since the card's samples drift from the clock."""


class Burst:
    """The carrier from one silence to the next, under the levels that are set as it plays."""

    def __init__(self, onset: float, channels: int, rate: int, carrier: float) -> None:
        self.onset = onset
        self._rate = rate
        self._turn = 2 * np.pi * carrier / rate
        self._ramp = round(_RAMP * rate)
        self._steps: deque[tuple[int, Sequence[float]]] = deque([(-self._ramp, [0.0] * channels)])
        self._lock = threading.Lock()

    def set(self, levels: Sequence[float], time: float) -> None:
        with self._lock:
            sample = max(round((time - self.onset) * self._rate), self._steps[-1][0])
            self._steps.append((sample, levels))

    def samples(self, first: int, count: int) -> NDArray[np.float32]:
        numbers = np.arange(first - self._ramp, first + count)
        with self._lock:
            while len(self._steps) > 1 and self._steps[1][0] <= numbers[0]:
                self._steps.popleft()
            starts, levels = map(np.array, zip(*self._steps, strict=True))
        step = np.searchsorted(starts, numbers, side="right") - 1
        fresh = numbers - starts[step] < _HOLD * self._rate
        # A moving average turns each step into a straight ramp that begins on the step's sample.
        sums = np.cumsum(levels[step] * fresh[:, None], axis=0)
        envelope = (sums[self._ramp :] - sums[: -self._ramp]) / self._ramp
        carrier = np.sin(self._turn * numbers[self._ramp :])
        return np.asarray(envelope * carrier[:, None], np.float32)


class AudioDriver:
    """The `Driver` that plays each tactor's level as a carrier on a channel of a sound card."""

    def __init__(
        self,
        device: str,
        channels: Sequence[str],
        report: Report,
        rate: float = RATE,
        carrier: float = CARRIER,
    ) -> None:
        check_audio(channels, rate, carrier)
        self.channels = tuple(channels)
        self.rate = rate
        self._carrier = carrier
        self._report = report
        self._playing: tuple[Burst, Voice] | None = None
        self._loss: str | None = None
        self._written = 0.0
        self._stream = AudioStream(device, len(channels), self._hear, source=FaultSource.TACTORS)
        self.name, self.cautions = self._stream.name, self._stream.cautions

    @property
    def lead(self) -> float:
        return self._stream.lead + _AHEAD

    @property
    def unconfirmed(self) -> float:
        return max(0.0, self._written - self._stream.reported_until)

    def write(self, levels: Sequence[float], time: float) -> None:
        if self._loss:
            raise DeviceError(self._loss)
        self._written = time
        if self._playing:
            burst, voice = self._playing
            if any(levels) and time - burst.onset < _LONGEST_BURST:
                burst.set(levels, time)
                return
            burst.set([0.0] * len(levels), time)
            # The burst ends itself on the sample. The voice only has to go some time after that.
            voice.stop(time + _HOLD)
            self._playing = None
        if any(levels):
            burst = Burst(time, len(levels), self._stream.rate, self._carrier)
            burst.set(levels, time)
            self._playing = burst, self._stream.play(burst.samples, time)

    def reconnect(self) -> None:
        self._playing = None
        self._stream.reconnect()
        self._loss = None

    def close(self) -> None:
        self._stream.close()

    def _hear(self, fault: Fault) -> None:
        """Take a fault of the card. The player tells loss and recovery alike for every driver."""
        if fault.pause:
            self._loss = f"'{self._stream.name}' has stopped playing. Check its cable."
        elif fault.flag == Flag.ONSET_UNSURE:
            self._report(fault)
        elif fault.flag in (Flag.DROPOUT, Flag.SOUND_LATE):
            since = max(fault.since, self._stream.reported_until)
            self._report(Fault(FaultSource.TACTORS, fault.message, Flag.TACTORS_LATE, since=since))
