"""Judging each channel of a signal as good, flat, saturated, noisy or humming.

The same measures and limits serve a few live seconds and a whole run. docs/signal.md lists them.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.problems.prose import listed
from paradigm.recordings.channels.kinds import VOLTAGES
from paradigm.recordings.signal import MICROVOLTS, DescribedChannels, Floats

LOWEST_RATE = 50.0
"""A signal with fewer samples in a second is not judged."""
LEAST_SECONDS = 3
"""In fewer seconds, one blink or swallow would pass for noise."""
HIGHEST_FREQUENCY = 100

_FLAT = 1.0
"""A second is flat if it spans fewer microvolts than this."""
_STILL_SHARE = 0.5
"""So is one that stays at its extremes for this share of it, as a dead input with spikes does."""
_RAILS = np.array([1000.0, 3276.8, 16_384.0, 187_500.0, 262_144.0])
"""The ends of the ranges of Muse, BrainAmp at two settings, OpenBCI and BioSemi, in microvolts."""
_BEYOND_OFFSETS = 100_000.0
"""No electrode has an offset of so many microvolts."""
_CLIPPED_SHARE, _CLIPPED_SPAN = 0.05, 100.0
"""A second is clipped if this share of it stays at its extremes, which are so many µV apart."""
_DEAD_SHARE = 0.1
"""A channel is bad if it is flat or clipped in more than this share of the seconds."""
_FAULTY_SHARE = 0.25
"""It is noisy above 20 Hz, or humming, if it is so in this share of them."""
_HUM, _SHARED_HUM = 15.0, 50.0
"""The microvolts RMS of hum that a channel may have by itself, and together with the others."""
_ENOUGH_TO_COMPARE = 8
_TIMES_THE_OTHERS = 4.0
_LEVEL, _LEVEL_AT_MOST = 60.0, 200.0
_FAST, _FAST_AT_MOST = 10.0, 40.0
"""A channel is noisy above the first of each pair if it stands out, and above the second anyway."""
_NEAR_EYES = ("FP", "AF")


class ChannelState(StrEnum):
    """What a channel was found to be. Its words are stored."""

    GOOD = "good"
    FLAT = "flat"
    SATURATED = "saturated"
    NOISY = "noisy"
    HUMMING = "humming"

    @property
    def is_dead(self) -> bool:
        return self in (ChannelState.FLAT, ChannelState.SATURATED)


class ChannelQuality(NamedTuple):
    """One channel's state and figures. Sizes are in microvolts RMS."""

    name: str
    type: str
    state: ChannelState
    level: float
    """From 1 to 45 Hz, in the median second."""
    fast: float
    """From 20 to 45 Hz, where blinks do not show. This and `hum` are upper quartiles."""
    hum: float
    dead_share: float
    """The share of the seconds in which it was flat or saturated."""

    @property
    def reason(self) -> str:
        """Why it is bad, as in 'flat for 40% of the time'."""
        if self.state.is_dead:
            when = f"for {self.dead_share:.0%} of the time" if self.dead_share < 1 else "throughout"
            return f"{self.state} {when}"
        if self.state is ChannelState.NOISY:
            return (
                f"noisy, with {self.level:.0f} µV from 1 to 45 Hz and {self.fast:.0f} µV above 20"
            )
        return f"humming, with {self.hum:.0f} µV" if self.state is ChannelState.HUMMING else ""


class _Seconds(NamedTuple):
    """The measures of some seconds, each by second and channel."""

    level: NDArray[Any]
    fast: NDArray[Any]
    hum: NDArray[Any]
    own_hum: NDArray[Any]
    """What is left of the hum once the part that all channels share is taken off."""
    is_still: NDArray[Any]
    is_clipped: NDArray[Any]
    low: NDArray[Any]
    high: NDArray[Any]


class SignalMeter:
    """Measures a signal second by second, and judges its channels by those measures.

    It takes the channels that are voltages from a body, which `indices` lists. The export gives it
    a whole run, and a live view the last few seconds.
    """

    def __init__(self, described: DescribedChannels, rate: float, mains: float | None) -> None:
        channels = described.channels
        self.indices = [i for i in described.of_type(*VOLTAGES) if channels[i].unit == MICROVOLTS]
        if rate < LOWEST_RATE:
            self.indices = []
        self._channels = [channels[index] for index in self.indices]
        self._is_eeg = np.array([channel.type == "EEG" for channel in self._channels], bool)
        self._has_false_size, self._reference = described.has_false_size, described.reference
        self.length = max(1, round(rate))
        """The samples in one of its seconds."""
        frequencies = np.fft.rfftfreq(self.length, 1 / (rate or 1))
        self.frequencies: Floats = frequencies[frequencies <= HIGHEST_FREQUENCY + 0.5].astype(float)
        self._mains = [round(f) for f in ([mains] if mains else (50, 60)) if f + 2 < rate / 2]
        taper = np.hanning(self.length + 2)[1:-1]
        self._taper = (taper * np.sqrt(2 / self.length / (taper @ taper))).astype(np.float32)
        ramp = np.linspace(-1, 1, self.length)
        self._trends = np.stack([np.ones(self.length), ramp]).astype(np.float32)
        self._fits = np.linalg.pinv(self._trends)
        self._rest: NDArray[Any] = np.empty((0, len(self.indices)))
        self._seconds: list[_Seconds] = []
        self._power = np.zeros((len(self.indices), len(self.frequencies)))

    def add(self, block: NDArray[Any]) -> None:
        """Take the next samples of all channels, in their units."""
        if not self.indices:
            return
        values = block if len(self.indices) == block.shape[1] else block[:, self.indices]
        values = np.concatenate([self._rest, values]) if len(self._rest) else values
        whole = len(values) // self.length * self.length
        self._rest = values[whole:]
        if whole:
            seconds = values[:whole].reshape(-1, self.length, values.shape[1])
            with np.errstate(all="ignore"):
                self._seconds.append(self._measure(np.ascontiguousarray(seconds.swapaxes(1, 2))))

    def _measure(self, values: NDArray[Any]) -> _Seconds:
        low, high = values.min(axis=2), values.max(axis=2)
        span = high.astype(float) - low
        is_number = np.isfinite(span)
        is_still = ~is_number | (span <= 0 if self._has_false_size else span < _FLAT)
        at_end = (values == low[..., None]) | (values == high[..., None])
        held = np.count_nonzero(at_end[..., 1:] & at_end[..., :-1], axis=2)
        is_clipped = (span > _CLIPPED_SPAN) & (held > _CLIPPED_SHARE * self.length)
        is_still |= ~is_clipped & (held > _STILL_SHARE * self.length)
        # Offsets of tens of millivolts go first, or single precision would lose the EEG.
        swings = np.subtract(values, values[..., :1], dtype=np.result_type(values, np.float32))
        swings = swings.astype(np.float32, copy=False)
        swings[~is_number] = 0
        swings -= (swings @ self._fits) @ self._trends
        swings *= self._taper
        spectrum = np.fft.rfft(swings)[..., : len(self.frequencies)]
        power = np.nan_to_num(np.abs(spectrum).astype(float) ** 2)
        self._power += power.sum(axis=0)
        hum = own = self._hum(power)
        if self._is_eeg.sum() >= _ENOUGH_TO_COMPARE and self._mains:
            near, others = slice(min(self._mains) - 6, max(self._mains) + 7), self._is_eeg
            part = spectrum[..., near]
            shared = np.median(part.real[:, others], 1) + 1j * np.median(part.imag[:, others], 1)
            left = power.copy()
            left[..., near] = np.abs(part - shared[:, None]) ** 2
            own = np.minimum(hum, self._hum(left))
        level, fast = (np.sqrt(power[..., first:46].sum(axis=2)) for first in (1, 20))
        return _Seconds(level, fast, hum, own, is_still, is_clipped & is_number, low, high)

    def _hum(self, power: Floats) -> Floats:
        """The size of the mains' peak above its surroundings."""
        hum = np.zeros(power.shape[:2])
        for line in self._mains:
            beside = np.concatenate(
                [power[..., line - 6 : line - 2], power[..., line + 3 :][..., :4]], 2
            )
            peak = power[..., line - 1 : line + 2].sum(axis=2) - 3 * beside.mean(axis=2)
            hum = np.fmax(hum, peak)
        return np.sqrt(hum)

    def spectra(self) -> Floats:
        """Each channel's mean power at `frequencies`, in µV²/Hz."""
        return self._power / max(1, sum(len(each.level) for each in self._seconds))

    def _all(self) -> _Seconds:
        return _Seconds(*map(np.concatenate, zip(*self._seconds, strict=True)))

    def dead_seconds(self) -> NDArray[np.bool_]:
        """For each second, whether every EEG channel was flat or saturated."""
        if not self._seconds or not self._is_eeg.any():
            return np.zeros(0, bool)
        seconds = self._all()
        return np.asarray((seconds.is_still | seconds.is_clipped)[:, self._is_eeg].all(axis=1))

    def is_dead(self, left_out: Sequence[int] = ()) -> bool:
        """Whether that holds in every second, but for those in `left_out`."""
        dead = self.dead_seconds()
        dead = dead[~np.isin(np.arange(len(dead)), left_out)]
        return bool(len(dead) and dead.all())

    def judge(self, left_out: Sequence[int] = ()) -> list[ChannelQuality]:
        """The channels of which something can be said, without the seconds in `left_out`.

        Seconds in which the whole signal was dead say nothing of any one channel.
        """
        if not self._seconds:
            return []
        seconds = self._all()
        is_kept = ~np.isin(np.arange(len(seconds.level)), left_out)
        if len(dead := self.dead_seconds()) and (is_kept & ~dead).any():
            is_kept &= ~dead
        if not is_kept.any():
            return []
        kept = _Seconds(*(measure[is_kept] for measure in seconds))
        is_dead = kept.is_still | kept.is_clipped
        dead_share = is_dead.mean(axis=0)
        # Blinks can fill most seconds at the lowest frequencies, but not at the others.
        level = np.median(kept.level, axis=0)
        fast, hum, own = (
            np.quantile(measure, 1 - _FAULTY_SHARE, axis=0, method="lower") for measure in kept[1:4]
        )
        is_noisy = self._is_noisy(level, fast, is_alive=dead_share <= _DEAD_SHARE)
        is_railed = (kept.is_clipped | self._at_rail(kept)).sum(axis=0) * 2 > is_dead.sum(axis=0)
        judged = []
        for i, channel in enumerate(self._channels):
            if dead_share[i] == 1 and channel.name == self._reference:
                continue
            if dead_share[i] > _DEAD_SHARE:
                state = ChannelState.SATURATED if is_railed[i] else ChannelState.FLAT
            elif self._has_false_size or len(seconds.level) < LEAST_SECONDS:
                continue
            elif is_noisy[i]:
                state = ChannelState.NOISY
            elif hum[i] > _SHARED_HUM or own[i] > _HUM:
                state = ChannelState.HUMMING
            else:
                state = ChannelState.GOOD
            figures = (round(float(each[i]), 3) for each in (level, fast, hum, dead_share))
            judged.append(ChannelQuality(channel.name, channel.type, state, *figures))
        return judged

    def _at_rail(self, seconds: _Seconds) -> NDArray[np.bool_]:
        """Whether it stands still at an amplifier's limit, or at the end of its own swings."""
        low, high = np.fmin.reduce(seconds.low), np.fmax.reduce(seconds.high)
        # One jump to a dead level clips a second too.
        value, does_clip = seconds.high, seconds.is_clipped.sum(axis=0) > 1
        is_furthest = does_clip & (value != 0) & ((value == low) | (value == high))
        size = np.abs(value.astype(float))
        is_known = (np.abs(size[..., None] / _RAILS - 1) < 1e-3).any(axis=2)
        return np.asarray(
            seconds.is_still
            & np.isfinite(size)
            & (is_furthest | is_known | (size > _BEYOND_OFFSETS))
        )

    def _is_noisy(self, level: Floats, fast: Floats, is_alive: NDArray[Any]) -> NDArray[np.bool_]:
        """Only EEG can be noisy, since eyes, heart and muscles are large by nature."""
        is_noisy = (level > _LEVEL_AT_MOST) | (fast > _FAST_AT_MOST)
        if (peers := self._is_eeg & is_alive).sum() >= 3:
            blinks = np.array([c.name.upper().startswith(_NEAR_EYES) for c in self._channels])
            is_noisy |= fast > max(_FAST, _TIMES_THE_OTHERS * np.median(fast[peers]))
            is_noisy |= ~blinks & (level > max(_LEVEL, _TIMES_THE_OTHERS * np.median(level[peers])))
        return np.asarray(is_noisy & self._is_eeg)


def faults_in_words(channels: Sequence[ChannelQuality], most: int = 6) -> str:
    """The bad channels by their faults, as in 'T7 is flat; O1 and O2 are noisy'."""
    names: dict[ChannelState, list[str]] = {}
    for channel in channels:
        if channel.state is not ChannelState.GOOD:
            names.setdefault(channel.state, []).append(channel.name)
    return "; ".join(
        f"{listed(names[state], most)} {'is' if len(names[state]) == 1 else 'are'} {state}"
        for state in ChannelState
        if state in names
    )
