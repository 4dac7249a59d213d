"""The ongoing part of simulated EEG: 1/f noise, the mu and alpha rhythms, and blinks."""

from collections.abc import Sequence

import numpy as np

from paradigm.devices.amplifier.head import Floats, closeness, direction
from paradigm.devices.amplifier.simulation import RATE

LENGTH = 2**16
"""The background repeats without a seam after this many samples, which is over four minutes."""

_FREQUENCIES = np.fft.rfftfreq(LENGTH, 1 / RATE)
_NOISE = 8.0
"""The RMS of the 1/f noise, in microvolts."""
_OWN_SHARE, _SHARED_WIDTH = 0.1, 45.0
"""An electrode has this share of the noise's power to itself. The rest is smooth over degrees."""
_RHYTHMS = {
    "C3": (10.5, 12.0), "Cz": (11.5, 9.0), "C4": (10.5, 12.0),
    "Pz": (9.5, 7.0), "Oz": (10.0, 8.0),
}  # fmt: skip
"""The frequency in Hz and the amplitude in microvolts of the rhythm under each electrode."""
_RHYTHM_WIDTH = 22.0
_BLINK_SECONDS, _BETWEEN_BLINKS = 0.35, (3.0, 9.0)
_BLINK_AT_EYE, _BLINK_AT_FPZ = 200.0, 130.0
_BLINK_FALL = 0.25
"""A blink is this share as large for each further 45 degrees from Fpz."""


class Background:
    """One loop of ongoing activity, in microvolts by sample and channel. The eye's is the last."""

    def __init__(self, electrodes: Sequence[str], random: np.random.Generator) -> None:
        # The eye's electrode picks up what the forehead's do.
        places = [*electrodes, "Fpz"]
        shared = closeness(places, places, _SHARED_WIDTH)
        mixing = np.linalg.cholesky((1 - _OWN_SHARE) * shared + _OWN_SHARE * np.eye(len(places)))
        self.brain = _NOISE * _noise(random, len(places), 0.5, RATE / 2) @ mixing.T
        self.brain += _rhythms(random) @ closeness(list(_RHYTHMS), places, _RHYTHM_WIDTH)
        self.blinks = _blinks(random)
        """How far the eyelid is closed at each sample, from 0 to 1."""
        cosines = np.array([direction(name) @ direction("Fpz") for name in electrodes])
        away = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
        self.blink_sizes = np.append(_BLINK_AT_FPZ * _BLINK_FALL ** (away / 45), _BLINK_AT_EYE)

    def within(self, band: tuple[float, float]) -> Floats:
        """The part of `brain` that lies between two frequencies."""
        spectrum = np.fft.rfft(self.brain, axis=0)
        spectrum[(band[0] > _FREQUENCIES) | (band[1] < _FREQUENCIES)] = 0
        return np.fft.irfft(spectrum, axis=0)


def _noise(random: np.random.Generator, count: int, lowest: float, highest: float) -> Floats:
    """Columns of noise of unit variance, whose power falls as 1/f between two frequencies."""
    band = (lowest <= _FREQUENCIES) & (highest >= _FREQUENCIES)
    spectrum = np.zeros((count, len(_FREQUENCIES)), complex)
    phases = random.uniform(0, 2 * np.pi, (count, band.sum()))
    spectrum[:, band] = np.exp(1j * phases) / np.sqrt(_FREQUENCIES[band])
    noise = np.fft.irfft(spectrum).T
    return np.asarray(noise / noise.std(axis=0), np.float64)


def _rhythms(random: np.random.Generator) -> Floats:
    """A sine for each rhythm, whose phase wanders and whose amplitude waxes and wanes a little."""
    frequencies, amplitudes = np.array(list(_RHYTHMS.values())).T
    cycles = np.round(frequencies * LENGTH / RATE)
    wander, swell = (_noise(random, len(_RHYTHMS), 0.05, 0.8) for _ in range(2))
    phases = 2 * np.pi * np.outer(np.arange(LENGTH) / LENGTH, cycles) + 1.5 * wander
    return np.asarray(amplitudes * np.exp(0.08 * swell) * np.sin(phases))


def _blinks(random: np.random.Generator) -> Floats:
    closure, length = np.zeros(LENGTH), round(_BLINK_SECONDS * RATE)
    # The lid closes faster than it opens.
    shape = np.sin(np.pi * np.linspace(0, 1, length) ** 0.7) ** 2
    start = 0
    while (start := start + round(random.uniform(*_BETWEEN_BLINKS) * RATE)) + length < LENGTH:
        closure[start : start + length] = random.uniform(0.7, 1.0) * shape
    return closure
