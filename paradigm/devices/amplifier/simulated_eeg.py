"""Made-up EEG that answers to events. The live amplifier and `simulate` both take theirs here."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from paradigm.devices.amplifier.background import LENGTH, Background
from paradigm.devices.amplifier.head import Floats, spread
from paradigm.devices.amplifier.simulation import RATE, ChannelFault, PlantedEffect, Simulation
from paradigm.expressions.values import Cell

_SEEN = (
    PlantedEffect((), (0.06, 0.14), {"Oz": 2.0}),
    PlantedEffect((), (0.12, 0.22), {"O1": -3.0, "O2": -3.0}),
)
_HEARD = (
    PlantedEffect((), (0.06, 0.14), {"Cz": -3.0}),
    PlantedEffect((), (0.13, 0.25), {"Cz": 2.5}),
)
_FELT = (
    PlantedEffect((), (0.03, 0.07), {"CP3": 1.5, "CP4": 1.5}),
    PlantedEffect((), (0.10, 0.18), {"C3": -2.0, "C4": -2.0}),
)
"""The two waves that any picture, sound or touch evokes."""
_WAVE_WIDTH, _POWER_WIDTH = 35.0, 25.0
"""How far an evoked wave and a change of power spread, in degrees."""
_FADE = 0.2
"""A change of power takes this many seconds to come before its window, and to go after it."""
_NOISY = 90.0
_MAINS, _HUM = 50.0, 60.0
_RAIL = 3276.8
"""A noisy channel's RMS, a humming one's amplitude, and a saturated one's value, in microvolts."""


class _Change(NamedTuple):
    """A wave or a change of power, with its times in seconds and its size at each channel."""

    start: float
    end: float
    field: Floats
    band: tuple[float, float] | None


class SimulatedEeg:
    """The samples of one recording. Sample 0 is at `start`, on the clock of its events."""

    def __init__(
        self, simulation: Simulation, start: float, random: np.random.Generator | None = None
    ) -> None:
        self._simulation, self._start = simulation, start
        self._random = random or np.random.default_rng()
        self._background = Background(simulation.electrodes, self._random)
        bands = {effect.band for effect in simulation.effects if effect.band}
        self._in_band = {band: self._background.within(band) for band in bands}
        self._seen, self._heard, self._felt, self._planted = (
            [self._as_change(effect) for effect in effects]
            for effects in (_SEEN, _HEARD, _FELT, simulation.effects)
        )
        self._coming: list[_Change] = []

    def respond(
        self, event: str, time: float, stamped_by: str | None, columns: Mapping[str, Cell]
    ) -> None:
        """Take in an event. It changes only the samples that have not yet been given."""
        simulation, changes = self._simulation, []
        if stamped_by == "screen":
            changes += self._seen
        elif stamped_by not in (None, "key"):
            changes += self._heard if stamped_by in simulation.sounds else self._felt
        for effect, change in zip(simulation.effects, self._planted, strict=True):
            if effect.follows(event, columns):
                changes.append(change)
        self._coming += (c._replace(start=time + c.start, end=time + c.end) for c in changes)

    def samples(self, first: int, count: int) -> tuple[Floats, Floats]:
        """Microvolts by sample and channel, and their stamps. Calls must come in order of time."""
        index = np.arange(first, first + count)
        times, looped, background = self._start + index / RATE, index % LENGTH, self._background
        values = background.brain[looped]
        values += np.outer(background.blinks[looped], background.blink_sizes)
        powers = {band: np.ones_like(values) for band in self._in_band}
        self._coming = [change for change in self._coming if change.end + _FADE > times[0]]
        for start, end, field, band in self._coming:
            if start - _FADE > times[-1]:
                continue
            near = slice(*np.searchsorted(times, (start - _FADE, end + _FADE)))
            if band is None:
                progress = np.clip((times[near] - start) / (end - start), 0, 1)
                values[near] += np.outer(np.sin(np.pi * progress) ** 2, field)
            else:
                inside = np.minimum(times[near] - start, end - times[near])
                powers[band][near] += np.outer(np.clip(1 + inside / _FADE, 0, 1), field)
        for band, power in powers.items():
            values += (np.sqrt(np.maximum(power, 0)) - 1) * self._in_band[band][looped]
        self._spoil(values, index)
        return values, times

    def _as_change(self, effect: PlantedEffect) -> _Change:
        simulation, sizes = self._simulation, effect.sizes
        if effect.band is None:
            sizes = {name: size * simulation.size for name, size in sizes.items()}
        else:
            # As a power of the ratio, a larger fall still cannot take more than there is.
            sizes = {name: (1 + size / 100) ** simulation.size - 1 for name, size in sizes.items()}
        field = spread(sizes, simulation.electrodes, _POWER_WIDTH if effect.band else _WAVE_WIDTH)
        start, end = (time + simulation.latency for time in effect.window)
        return _Change(start, end, np.append(field, 0.0), effect.band)

    def _spoil(self, values: Floats, index: np.ndarray) -> None:
        labels = list(self._simulation.channels)
        for label, fault in self._simulation.faults.items():
            channel = values[:, labels.index(label)]
            if fault is ChannelFault.NOISY:
                channel += self._random.normal(0, _NOISY, len(channel))
            elif fault is ChannelFault.HUMMING:
                channel += _HUM * np.sin(2 * np.pi * _MAINS * index / RATE)
            else:
                channel[:] = _RAIL if fault is ChannelFault.SATURATED else 0.0
