"""Made-up EEG: a 1/f background, and a mu rhythm that events can suppress."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

RATE = 250
CHANNELS = (
    "Fp1", "Fp2", "F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "T8",
    "P3", "Pz", "P4", "O1", "Oz", "O2",
)  # fmt: skip

_LENGTH = 2**16
"""The background repeats without a seam after this many samples, which is over four minutes."""
_BACKGROUND = 8.0
"""The background's RMS, in microvolts."""
_MU_FREQUENCY = 10.5
_MU = {"C3": 12.0, "Cz": 10.0, "C4": 12.0}
_MU_ELSEWHERE = 4.0
"""The amplitudes of the mu rhythm, in microvolts."""
_SUPPRESSED = 0.25
_FADE = 0.2


class SimulatedEeg:
    """The samples that the simulated amplifier sends. Sample 0 is at `start` on LSL's clock."""

    def __init__(self, start: float) -> None:
        self._start = start
        random = np.random.default_rng()
        self._background = _BACKGROUND * _noise(random, lowest=0.5, highest=RATE / 2)
        self._wander = _noise(random, lowest=0.05, highest=0.5)
        self._amplitudes = np.array([_MU.get(label, _MU_ELSEWHERE) for label in CHANNELS])
        self._suppressions: list[tuple[float, float, list[int]]] = []

    def suppress(self, labels: Iterable[str], onset: float, duration: float) -> None:
        self._suppressions.append((onset, onset + duration, [*map(CHANNELS.index, labels)]))

    def samples(self, first: int, count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Microvolts by sample and channel, and their stamps. Calls must come in order of time."""
        index = np.arange(first, first + count)
        times = self._start + index / RATE
        phase = 2 * np.pi * _MU_FREQUENCY * index[:, None] / RATE
        mu = self._amplitudes * np.sin(phase + 1.5 * self._wander[index % _LENGTH])
        return self._background[index % _LENGTH] + self._gain(times) * mu, times

    def _gain(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        self._suppressions = [one for one in self._suppressions if one[1] + _FADE > times[0]]
        depth = np.zeros((len(times), len(CHANNELS)))
        for onset, end, channels in self._suppressions:
            fade = np.clip(np.minimum(times - onset, end + _FADE - times) / _FADE, 0, 1)
            depth[:, channels] = np.maximum(depth[:, channels], fade[:, None])
        return 1 - (1 - _SUPPRESSED) * depth


def _noise(random: np.random.Generator, lowest: float, highest: float) -> NDArray[np.float64]:
    """Noise of unit variance in each channel, whose power falls as 1/f between two frequencies."""
    frequencies = np.fft.rfftfreq(_LENGTH, 1 / RATE)
    band = (frequencies >= lowest) & (frequencies <= highest)
    spectrum = np.zeros((len(CHANNELS), len(frequencies)), complex)
    phases = random.uniform(0, 2 * np.pi, (len(CHANNELS), band.sum()))
    spectrum[:, band] = np.exp(1j * phases) / np.sqrt(frequencies[band])
    noise = np.fft.irfft(spectrum).T
    return np.asarray(noise / noise.std(axis=0), np.float64)
