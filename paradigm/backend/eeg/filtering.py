"""Causal filters for the traces. MNE designs them, and they keep their state between chunks."""

from typing import Any

import numpy as np
from mne.filter import construct_iir_filter
from numpy.typing import NDArray
from scipy.signal import sosfilt

from paradigm.backend.eeg.updates import Filters
from paradigm.recordings.signal import Floats

_NOTCH_WIDTH = 4.0
_HIGHEST = 0.475
"""A filter's edge must lie below this share of the rate, or the filter is left out."""
_OFF_SCALE = 1000.0
_BRIEF, _LONG = 0.08, 1.0
"""EEG has a new offset once it stays beyond `_OFF_SCALE` µV for `_LONG` seconds, or for `_BRIEF`
seconds after a long calm. So a channel that swings wildly is still drawn as it is.
"""
_BLOCK = 0.04


def _sections(filters: Filters, rate: float, mains: float | None) -> Floats:
    def butterworth(kind: str, order: int, edges: float | list[float]) -> Any:
        wanted = {"ftype": "butter", "order": order, "output": "sos", "padlen": 0}
        return construct_iir_filter(
            wanted, edges, None, rate, kind, phase="forward", verbose="error"
        )["sos"]

    top, sections = _HIGHEST * rate, [np.array([[1.0, 0, 0, 1, 0, 0]])]
    if filters.high_pass < top:
        sections.append(butterworth("highpass", 2, filters.high_pass))
    if filters.low_pass and filters.low_pass < top:
        sections.append(butterworth("lowpass", 4, filters.low_pass))
    usual = (mains,) if mains else (50.0, 60.0)
    for notch in usual if filters.notches is None else filters.notches:
        low, high = notch - _NOTCH_WIDTH / 2, notch + _NOTCH_WIDTH / 2
        if low > 0 and high < top:
            sections.append(butterworth("bandstop", 2, [low, high]))
    return np.concatenate(sections)


class LiveFilter:
    """Filters consecutive chunks of some channels.

    Each channel starts from its own first value, so an electrode's offset never enters the filter.
    """

    def __init__(
        self, filters: Filters, rate: float, mains: float | None, is_eeg: NDArray[np.bool_]
    ) -> None:
        """`is_eeg` says of each channel whether it is EEG in microvolts."""
        self._sections, self._rate = _sections(filters, rate, mains), rate
        self._limits = np.where(is_eeg, _OFF_SCALE, np.inf)
        self._state = np.zeros((len(self._sections), 2, len(is_eeg)))
        self._offsets = np.full(len(is_eeg), np.nan)
        self._last = np.zeros(len(is_eeg))
        self._seconds_off = np.zeros(len(is_eeg))
        self._seconds_calm = np.full(len(is_eeg), np.inf)

    def apply(self, samples: NDArray[Any]) -> Floats:
        """Takes and gives samples by channels. What is no number comes out as NaN."""
        size = max(1, round(_BLOCK * self._rate))
        blocks = np.array_split(samples.astype(float), max(1, len(samples) // size))
        with np.errstate(all="ignore"):
            return np.concatenate([self._filtered(block) for block in blocks])

    def _filtered(self, block: Floats) -> Floats:
        is_number, channels = np.isfinite(block), np.arange(block.shape[1])
        if not (is_known := np.isfinite(self._offsets)).all():
            first = block[is_number.argmax(axis=0), channels]
            self._offsets = np.where(is_known, self._offsets, first)
        block = block - self._offsets
        if not is_number.all():
            # The filter is given the last number again, since one NaN would stay in its state.
            latest = np.maximum.accumulate(is_number * np.arange(1, len(block) + 1)[:, None])
            block = np.vstack([self._last, block])[latest, channels]
        self._last = block[-1].copy()
        filtered, self._state = sosfilt(self._sections, block, axis=0, zi=self._state)
        self._restart_after_steps(filtered)
        return np.where(is_number, filtered, np.nan)

    def _restart_after_steps(self, filtered: Floats) -> None:
        """A touched electrode steps by many millivolts, which a high-pass takes long to forget."""
        is_off = (np.abs(filtered) > self._limits).all(axis=0)
        seconds = len(filtered) / self._rate
        self._seconds_calm[~is_off & (self._seconds_off > 0)] = 0
        self._seconds_calm[~is_off] += seconds
        self._seconds_off = (self._seconds_off + seconds) * is_off
        stepped = self._seconds_off >= np.where(self._seconds_calm > _LONG, _BRIEF, _LONG)
        self._offsets[stepped] = np.nan
        self._state[..., stepped] = self._last[stepped] = 0
        self._seconds_off[stepped] = self._seconds_calm[stepped] = 0
