"""The samples of a sound."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.devices.cache import Cache
from paradigm.devices.sound.files import Samples, read_sound
from paradigm.devices.sound.modulation import Modulation
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault, FaultSource, Report
from paradigm.plan.percepts import Sound
from paradigm.problems.errors import BadInput

SampleSource = Callable[[int, int], Samples]
"""Takes the number of a sound's first wanted sample and a count, and gives those samples."""

_KEPT_BYTES = 2**31
_SHORT, _KEPT_SHORT = 10, 300  # Seconds.
_NOISE_LENGTH = 2**20
_NOISE_SEED = 1
_LOWEST_AUDIBLE = 20.0


class Waveform(NamedTuple):
    """A sound that is ready to be played at one sampling rate."""

    samples: SampleSource
    """Gives the samples of the left and right channel."""
    length: int | None
    """The number of samples, or None for an endless sound."""
    ramp: int
    follows: bool = False
    """Whether it may follow an input, so that its samples are best asked for as late as can be."""


def raised_cosine(share: NDArray[np.floating]) -> Samples:
    """A ramp that rises from 0 to 1 as `share` does, and is flat outside."""
    return np.asarray(0.5 - 0.5 * np.cos(np.pi * np.clip(share, 0, 1)), np.float32)


class Synthesiser:
    """Makes sounds at one sampling rate, and keeps the files that it has read."""

    def __init__(self, rate: int, report: Report | None = None) -> None:
        self._rate, self._report = rate, report
        self._files: Cache[Samples] = Cache(_KEPT_BYTES, cost=lambda samples: samples.nbytes)
        self._short: Cache[Waveform] = Cache(_KEPT_SHORT * rate, lambda each: each.length or 1)

    def prepare(self, sound: Sound) -> None:
        """Work a short sound out whole, so that playing it is a mere copy."""
        samples, length, ramp, follows = self.waveform(sound)
        if not follows and length is not None and length <= _SHORT * self._rate:
            self._short.get(sound, lambda: Waveform(_stored(samples(0, length)), length, ramp))

    def waveform(self, sound: Sound, report: Report | None = None) -> Waveform:
        """Get a sound ready, which is quick for a tone, and for a file or noise used before.

        `report` is told if a sound that changes gets an impossible value.
        """
        if sound in self._short:
            return self._short.get(sound, lambda: self._streamed(sound))
        return self._streamed(sound, report or self._report)

    def _streamed(self, sound: Sound, report: Report | None = None) -> Waveform:
        source, rate = sound.source, self._rate
        length = None if sound.duration is None else round(sound.duration * rate)
        if isinstance(source, Path):
            file = self._files.get(source, lambda: _resampled(source, rate))[:length]
            plain, length = _stored(file), len(file)
        elif isinstance(source, str):
            plain = _looped(_noise(source, rate))
        else:
            plain = _sine(source, rate)
        if sound.follow is None:
            return _ramped(sound, _amplified(sound, plain), length, rate)
        carrier = plain if isinstance(source, Path | str) else None
        modulated = _modulated(Modulation(sound, rate, partial(_cannot_follow, report)), carrier)
        return _ramped(sound, modulated, length, rate)._replace(follows=True)


def _cannot_follow(report: Report | None, error: Exception) -> None:
    if report is not None:
        cause = error.problems[0].message if isinstance(error, BadInput) else error
        report(
            Fault(FaultSource.STIMULUS, f"a sound stopped changing: {cause}", Flag.STIMULUS_ERROR)
        )


def _stored(samples: Samples) -> SampleSource:
    return lambda first, count: samples[first : first + count]


def _looped(loop: Samples) -> SampleSource:
    return lambda first, count: loop[np.arange(first, first + count) % len(loop)]


def _sine(frequency: float, rate: int) -> SampleSource:
    if not 0 < frequency < rate / 2:
        raise BadInput(
            f"a {frequency:g} Hz tone cannot be played at this sound device's {rate} samples a "
            f"second. Keep it above 0 and below {rate / 2:g} Hz."
        )
    step = 2 * math.pi * frequency / rate
    return lambda first, count: np.sin(step * np.arange(first, first + count))[:, None].astype("f4")


def _amplified(sound: Sound, source: SampleSource) -> SampleSource:
    """Give a source of one channel or two the sound's gain and pan."""
    gains = (sound.gain * np.clip([1 - sound.pan, 1 + sound.pan], 0, 1)).astype(np.float32)
    return lambda first, count: source(first, count) * gains


def _modulated(modulation: Modulation, carrier: SampleSource | None) -> SampleSource:
    """Apply the modulation to the carrier, or to a sine if there is none."""

    def samples(first: int, count: int) -> Samples:
        phase, gains = modulation.block(first, count)
        plain = carrier(first, count) if carrier else np.sin(phase)[:, None].astype("f4")
        return plain * gains

    return samples


def _ramped(sound: Sound, source: SampleSource, length: int | None, rate: int) -> Waveform:
    ramp = round(sound.ramp * rate)
    if length is not None:
        ramp = min(ramp, length // 2)

    def samples(first: int, count: int) -> Samples:
        block = source(first, count)
        if first < ramp or (length is not None and ramp and first + count > length - ramp):
            numbers = np.arange(first, first + count)
            from_edge = numbers if length is None else np.minimum(numbers, length - 1 - numbers)
            block *= raised_cosine(from_edge / ramp)[:, None]
        return block

    return Waveform(samples, length, ramp)


@lru_cache(maxsize=4)
def _noise(kind: str, rate: int) -> Samples:
    """A seamless loop of some 20 s with a full-scale sine's RMS, the same on every machine."""
    # Unlike Generator, RandomState is promised to give the same numbers in every NumPy.
    noise = np.random.RandomState(_NOISE_SEED).standard_normal(_NOISE_LENGTH)
    if kind == "pink":
        frequency = np.fft.rfftfreq(_NOISE_LENGTH, 1 / rate)
        slope = (frequency >= _LOWEST_AUDIBLE) / np.sqrt(np.maximum(frequency, _LOWEST_AUDIBLE))
        noise = np.fft.irfft(np.fft.rfft(noise) * slope)
    scaled: Samples = (noise / (noise.std() * math.sqrt(2))).astype(np.float32)
    return scaled[:, None]


def _resampled(path: Path, rate: int) -> Samples:
    samples, own_rate = read_sound(path)
    if own_rate != rate:
        import soxr

        samples = soxr.resample(samples, own_rate, rate)
    return samples
