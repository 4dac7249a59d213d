"""How long after its stamp a stimulus reaches a photodiode or a microphone."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.lsl.streams import (
    StreamQuery,
    channel_index,
    check_streams,
    find_streams,
    unanswered,
)
from paradigm.devices.lsl.subscription import Subscription
from paradigm.engine.ports import DeviceError

Array = NDArray[np.float64]

EARLIEST, LATEST = -0.03, 0.3
"""The lags that can be measured, in seconds."""
MIN_STIMULI = 5
MAX_SPREAD = 0.015
"""In seconds. A screen that is now and then a frame late stays below it; noise does not."""

_BASELINE = 0.07
_MIN_CONTRAST = 10
"""An edge's height in standard deviations of the baseline, so noise never reaches half of it."""
_MAX_RISE = 0.05
"""The most seconds from a quarter of an edge's height to three quarters. Drift is slower."""
_MIN_SEEN = 0.6
_DATA_TIMEOUT = 3.0


class Lag(NamedTuple):
    """The measured time from a stimulus's stamp to its edge, in seconds."""

    median: float
    spread: float
    """The standard deviation of the lags."""
    seen: int
    presented: int


class Sensor:
    """A photodiode or microphone on one channel of an LSL stream, for `calibrate latency`.

    The channel is given by label or by number from 1. It is collected until `close`.
    """

    def __init__(self, query: StreamQuery, channel: int | str = 1) -> None:
        (stream,) = find_streams([query])
        if not stream.rate:
            raise DeviceError(
                f"The LSL stream {stream} cannot time an edge. Name one with a sampling rate."
            )
        check_streams([stream])
        self._subscription = Subscription.to(stream, buffer=60, local_time=True)
        if not self._subscription.connected:
            raise DeviceError(f"The LSL stream {stream} {unanswered(stream)}")
        self._index = channel_index(stream, self._subscription.labels, channel)
        self._place = f"Channel {channel!r} of the LSL stream {stream.name!r}"
        self._pulls: list[tuple[Array, Array]] = []
        self._thread = PeriodicTask("sensor", self._pull, 0.02)

    def measure(self, stamps: Sequence[float], ramp: float = 0.0) -> Lag:
        """Measure the lag of the stimuli with these stamps, once the last one's samples are in."""
        end = max(stamps, default=0.0) + LATEST
        deadline = time.monotonic() + _DATA_TIMEOUT
        while not (self._pulls and self._pulls[-1][0][-1] > end) and time.monotonic() < deadline:
            time.sleep(0.02)
        if not self._pulls:
            raise DeviceError(f"{self._place} sent no samples. Start the device's acquisition.")
        times, values = (np.concatenate(pulled) for pulled in zip(*self._pulls[:], strict=True))
        try:
            return measure_lag(times, values, stamps, ramp)
        except DeviceError as error:
            raise DeviceError(f"{self._place}: {error}") from None

    def close(self) -> None:
        self._thread.close()
        self._subscription.close()

    def _pull(self) -> None:
        samples, times = self._subscription.pull(0.1, limit=8192)
        if len(times):
            self._pulls.append((times, samples[:, self._index].astype(np.float64)))


def measure_lag(times: Array, values: Array, stamps: Sequence[float], ramp: float = 0.0) -> Lag:
    """Time each stimulus where the signal first gets half as far from rest as it ever does.

    That serves a step of either sign, a tone and a tone's envelope alike. A tone that rises over
    `ramp` seconds began half of that earlier. Each stimulus needs 0.1 s of rest before it.
    """
    if len(stamps) < MIN_STIMULI:
        raise DeviceError(f"{len(stamps)} stimuli are too few. Present {MIN_STIMULI} or more.")
    usable = np.isfinite(values)
    # Stamps that were given chunk by chunk can step back a little.
    times, values = np.maximum.accumulate(times[usable]), values[usable]
    edges = [edge for stamp in stamps if (edge := _edge(times, values, stamp))]
    # A stimulus that was missed can leave a flicker that stands out from a very quiet baseline.
    floor = np.median([height for _, height in edges]) / 2 if edges else 0.0
    lags = np.array([lag for lag, height in edges if height >= floor]) - ramp / 2
    if len(lags) < _MIN_SEEN * len(stamps):
        raise DeviceError(
            f"only {len(lags)} of {len(stamps)} stimuli gave a clean edge within "
            f"{LATEST * 1000:g} ms. Check the channel, put the sensor right on the patch or at "
            "the speaker, and raise the brightness or volume."
        )
    spread = float(lags.std(ddof=1))
    if spread > MAX_SPREAD:
        raise DeviceError(
            f"the edges came from {lags.min() * 1000:.0f} to {lags.max() * 1000:.0f} ms after the "
            "stimuli, too unevenly for one lag. Shield the sensor from other light or sound, "
            "close other programs, and try again."
        )
    return Lag(float(np.median(lags)), spread, len(lags), len(stamps))


def _edge(times: Array, values: Array, stamp: float) -> tuple[float, float] | None:
    """The lag and height of one stimulus's edge, or None if the edge is not clean."""
    bounds = stamp + np.array([EARLIEST - _BASELINE, EARLIEST, LATEST])
    rest, start, end = np.searchsorted(times, bounds)
    if start - rest < 3 or end - start < 3:
        return None
    baseline = values[rest:start]
    t, away = times[start:end], np.abs(values[start:end] - np.median(baseline))
    height = float(away.max())
    low, after, high = (int(np.argmax(away >= height * share)) for share in (0.25, 0.5, 0.75))
    if height <= _MIN_CONTRAST * baseline.std() or after == 0 or t[high] - t[low] > _MAX_RISE:
        return None
    around = slice(after - 1, after + 1)
    if np.ptp(t[around]) > 3 * np.ptp(t) / len(t):
        # Samples were lost just here.
        return None
    return float(np.interp(height / 2, away[around], t[around])) - stamp, height
