"""A first look at an effect in one run: averages, or changes of band power, by condition."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.findings import ConditionSums, EffectSums
from paradigm.recordings.signal import Floats
from paradigm.store.header import EffectFacts

AVERAGES_BAND = (0.05, 30.0)
"""The frequencies in Hz that averages keep. A higher first one would flatten slow potentials."""
LARGEST_SWING = 150.0
"""A channel's epoch that spans more microvolts than this, once filtered, is left out."""
SMOOTHING = 0.25
"""A band's power is plotted as its mean over this many seconds."""

_POINTS = 150
_AFTER = 0.25
"""A plot goes on after the window for this share of its length so far."""
_SAMPLES_PER_CYCLE = 6
_VALUES_AT_ONCE = 1 << 21


class SlowCopy:
    """Some channels of a signal at a lower rate, gathered block by block, for `measure_effect`."""

    def __init__(self, channels: Sequence[int], rate: float, length: int, highest: float) -> None:
        """`highest` is the highest frequency that is needed, in Hz."""
        self._channels = list(channels)
        self._step = max(1, int(rate // (_SAMPLES_PER_CYCLE * highest)))
        self.rate = rate / self._step
        self.values = np.zeros((len(channels), length // self._step), np.float32)
        self._rest: NDArray[Any] = np.empty((0, 0))
        self._filled = 0

    def add(self, block: NDArray[Any]) -> None:
        values = np.concatenate([self._rest, block]) if len(self._rest) else block
        count = len(values) // self._step
        self._rest = values[count * self._step :]
        with np.errstate(all="ignore"):
            sums = sum(
                values[first : count * self._step : self._step] / self._step
                for first in range(self._step)
            )
            self.values[:, self._filled : self._filled + count] = np.asarray(sums).T[self._channels]
        self._filled += count

    def places(self, positions: Floats) -> Floats:
        """Where these positions among the signal's own samples lie in this copy."""
        return (positions - (self._step - 1) / 2) / self._step


def extent(effect: EffectFacts) -> tuple[float, float]:
    """The start and end of an epoch, in seconds from its event."""
    first = min(effect.baseline[0], effect.window[0])
    last = max(effect.baseline[1], effect.window[1])
    return first, last + _AFTER * (last - first)


def measure_effect(
    effect: EffectFacts,
    copy: SlowCopy,
    names: Sequence[str | None],
    plotted: Sequence[str],
    conditions: Mapping[str, Floats],
) -> EffectSums:
    """`names` are the copy's channels, with None for each that is to be left out.

    `conditions` give their events' positions among the signal's own samples.
    """
    first, last = extent(effect)
    offsets = np.arange(round(first * copy.rate), round(last * copy.rate) + 1)
    times, shown = offsets / copy.rate, np.linspace(first, last, _POINTS)
    baseline, window = (
        slice(
            start := int(np.abs(times - a).argmin()),
            max(start + 1, int(np.abs(times - b).argmin())),
        )
        for a, b in (effect.baseline, effect.window)
    )
    starts = {}
    for condition, positions in conditions.items():
        at = copy.places(positions).round().astype(int)
        starts[condition] = at[(at + offsets[0] >= 0) & (at + offsets[-1] < copy.values.shape[1])]
    sums = {
        condition: ConditionSums(
            events=len(at), epochs={}, baseline={}, change={}, change_squared={}, curves={}
        )
        for condition, at in starts.items()
    }
    for name, filtered in zip(names, _filtered(copy, effect.band or AVERAGES_BAND), strict=True):
        if name is None:
            continue
        for condition, own in sums.items():
            epochs = filtered[starts[condition][:, None] + offsets]
            epochs = epochs[np.ptp(epochs, axis=1) <= LARGEST_SWING]
            epochs = epochs**2 if effect.band else epochs
            before = epochs[:, baseline].mean(axis=1)
            change = epochs[:, window].mean(axis=1) - before
            own.epochs[name] = len(epochs)
            own.baseline[name] = round(float(before.sum()), 3)
            own.change[name] = round(float(change.sum()), 3)
            own.change_squared[name] = round(float(change @ change), 3)
            if name in plotted:
                curve = epochs.sum(axis=0) - before.sum()
                curve = _smoothed(curve, copy.rate) if effect.band else curve
                own.curves[name] = tuple(np.interp(shown, times, curve).round(2).tolist())
    return EffectSums(times=tuple(shown.round(4).tolist()), conditions=sums)


def _filtered(copy: SlowCopy, band: tuple[float, float]) -> Iterator[Floats]:
    """Each channel in turn, filtered with no shift in time."""
    import mne

    high = band[1] if band[1] < 0.95 * copy.rate / 2 else None
    design = {"order": 4 if band != AVERAGES_BAND else 2, "ftype": "butter", "output": "sos"}
    design = mne.filter.create_filter(
        None, copy.rate, band[0] or None, high, method="iir", iir_params=design, verbose="error"
    )
    count = max(1, _VALUES_AT_ONCE // max(1, copy.values.shape[1]))
    for first in range(0, len(copy.values), count):
        values = copy.values[first : first + count].astype(float)
        for channel in values:
            if not (is_number := np.isfinite(channel)).all():
                channel[~is_number] = np.median(channel[is_number]) if is_number.any() else 0
        values -= values.mean(axis=1, keepdims=True)
        yield from mne.filter.filter_data(
            values, copy.rate, band[0] or None, high, method="iir", iir_params=design, copy=False,
            verbose="error",
        )  # fmt: skip


def _smoothed(curve: Floats, rate: float) -> Floats:
    from scipy.ndimage import uniform_filter1d

    return np.asarray(uniform_filter1d(curve, max(1, round(SMOOTHING * rate)), mode="reflect"))
