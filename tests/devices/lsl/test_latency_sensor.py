import time
from contextlib import closing

import numpy as np
import pylsl
import pytest

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.lsl.latency_sensor import Sensor, measure_lag
from paradigm.devices.lsl.streams import StreamQuery
from paradigm.engine.ports import DeviceError

STAMPS = 1 + 0.50037 * np.arange(20)
LAG = 0.0234


def pulses(times, onsets, rise=0.004, length=0.1):
    """Trapezia that are at half height at each onset."""
    since = times[:, None] - np.asarray(onsets)
    return np.clip(np.minimum(since, length - since) / rise + 0.5, 0, 1).sum(axis=1)


def noise(times, size=0.01):
    return np.random.default_rng(1).normal(0, size, len(times))


@pytest.mark.parametrize("gain", [3000, -0.002])
@pytest.mark.parametrize("lag", [LAG, -0.01, 0.25])
def test_a_flash_is_timed_between_samples_in_either_polarity(gain, lag):
    times = np.arange(0, 12, 1 / 250)
    values = 40 + gain * (pulses(times, STAMPS + lag, rise=0.008) + noise(times))
    result = measure_lag(times, values, STAMPS)
    assert result.median == pytest.approx(lag, abs=0.0003)
    assert result.spread < 0.0003
    assert (result.seen, result.presented) == (20, 20)


@pytest.mark.parametrize("rate", [5000, 44100])
@pytest.mark.parametrize("ramp", [1e-6, 0.01])
def test_a_tone_is_timed_from_its_first_sample(rate, ramp):
    times = np.arange(0, 6, 1 / rate)
    onsets = STAMPS[:8] + LAG
    tones = sum(
        pulses(times, [onset + ramp / 2], ramp) * np.sin(2000 * np.pi * (times - onset))
        for onset in onsets
    )
    result = measure_lag(times, tones + noise(times), STAMPS[:8], ramp)
    assert result.median == pytest.approx(LAG, abs=0.0007)


def test_the_spread_is_that_of_the_lags_and_missed_stimuli_are_counted():
    times = np.arange(0, 12, 1 / 1000)
    values = pulses(times, STAMPS[:16] + LAG + np.tile([-0.002, 0.002], 8))
    values[np.searchsorted(times, STAMPS[17] + 0.2)] = 0.001
    values[::997] = np.nan
    result = measure_lag(times, values, STAMPS)
    assert result.spread == pytest.approx(0.002, rel=0.05)
    assert (result.seen, result.presented) == (16, 20)


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        (np.zeros_like, "only 0 of 20"),
        (noise, "only 0 of 20"),
        (lambda times: np.sin(100 * np.pi * times), "only 0 of 20"),
        (lambda times: times, "only 0 of 20"),
        (lambda times: np.full_like(times, np.nan), "only 0 of 20"),
        (lambda times: pulses(times, STAMPS[:5] + LAG), "only 5 of 20"),
        (lambda times: pulses(times, STAMPS + np.linspace(0, 0.2, 20)), "too unevenly"),
    ],
    ids=["flat", "noise", "mains", "drift", "nan", "few", "unrelated"],
)
def test_a_signal_without_clean_edges_gives_no_lag(signal, message):
    times = np.arange(0, 12, 1 / 1000)
    with pytest.raises(DeviceError, match=message):
        measure_lag(times, signal(times), STAMPS)


def test_a_planted_lag_is_recovered_within_a_millisecond_over_lsl():
    info = pylsl.StreamInfo("Booth", "EEG", 2, 1000, "float32", "booth")
    info.set_channel_labels(["Cz", "Photo"])
    outlets, stamps, sent = [pylsl.StreamOutlet(info)], [], [int(pylsl.local_clock() * 1000)]

    def amplify():
        sent.append(int(pylsl.local_clock() * 1000))
        times = np.arange(*sent[-2:]) / 1000
        light = 500 - 400 * pulses(times, np.array(stamps) + LAG) + noise(times, 2)
        outlets[0].push_chunk(np.column_stack([noise(times), light]), times.tolist())

    with (
        closing(PeriodicTask("amplifier", amplify, 0.02)),
        closing(Sensor(StreamQuery(name="Booth"), "Photo")) as sensor,
    ):
        stamps.extend(pylsl.local_clock() + 0.3 + 0.4003 * np.arange(5))
        time.sleep(stamps[-1] - pylsl.local_clock())
        result = sensor.measure(stamps)
        with pytest.raises(DeviceError, match=r"Channel 'Photo' of the LSL stream 'Booth': only 0"):
            sensor.measure([stamp - 100 for stamp in stamps])
    outlets.clear()
    assert result.median == pytest.approx(LAG, abs=0.001)
    assert result.seen == 5
