import subprocess
import sys
from contextlib import closing

import numpy as np
import psutil
import pylsl
import pytest

from paradigm.devices.amplifier.simulated import SimulatedAmplifier
from paradigm.devices.amplifier.simulated_eeg import CHANNELS, SimulatedEeg
from paradigm.devices.lsl.markers import MarkerStreams
from paradigm.engine.ports import DeviceError
from tests.bench.streams import event, has_ended, wait_until


def power(samples, low, high):
    """Mean power density in a band, by channel label."""
    frequencies = np.fft.rfftfreq(len(samples), 1 / 250)
    spectrum = np.abs(np.fft.rfft(samples, axis=0)) ** 2 / len(samples)
    band = (frequencies >= low) & (frequencies <= high)
    return dict(zip(CHANNELS, spectrum[band].mean(axis=0), strict=True))


def test_the_background_falls_as_one_over_frequency_at_the_size_of_eeg():
    samples, _ = SimulatedEeg(0.0).samples(0, 60_000)
    assert power(samples, 2, 4)["Oz"] / power(samples, 20, 40)["Oz"] == pytest.approx(10, rel=0.2)
    assert np.all((samples.std(axis=0) > 5) & (samples.std(axis=0) < 20))


def test_mu_fades_on_the_named_channels_and_returns_after_the_event():
    signal = SimulatedEeg(100.0)
    signal.suppress(["C4"], onset=140.0, duration=40.0)
    before, during, after = (power(signal.samples(n * 10_000, 10_000)[0], 8, 13) for n in range(3))
    assert during["C4"] < 0.3 * before["C4"]
    assert during["C3"] == pytest.approx(before["C3"], rel=0.3)
    assert after["C4"] == pytest.approx(before["C4"], rel=0.3)


def test_a_cue_on_lsl_desynchronises_a_stream_that_says_it_is_simulated():
    with (
        closing(SimulatedAmplifier({"left_hand": ["C4"], "right_hand": ["C3"]})) as amp,
        closing(MarkerStreams({}, subject="01", session=None, task="t")) as markers,
    ):
        inlet = pylsl.StreamInlet(amp.stream.info, recover=False, as_numpy=True)
        inlet.open_stream(20)
        info = inlet.info(20)
        wait_until(lambda: markers.unheard() == ["paradigm", "paradigm-codes"])
        cue = pylsl.local_clock()
        markers.send(event("left_hand", cue, planned_duration=60))
        while inlet.pull_sample(20)[1] < cue + 0.5:
            pass
        samples, stamps = inlet.pull_chunk(20, 500)
    mu = power(samples, 8, 13)
    assert mu["C4"] < 0.5 * mu["C3"]
    assert np.diff(stamps) == pytest.approx(1 / 250)
    assert "Simulated" in info.name() and info.desc().child_value("simulated") == "true"
    assert set(info.get_channel_units()) == {"microvolts"}
    assert set(info.get_channel_types()) == {"EEG"}
    assert info.get_channel_labels()[6:9] == ["C3", "Cz", "C4"]


def test_the_amplifier_does_not_outlive_a_killed_parent():
    code = (
        "from paradigm.devices.amplifier.simulated import SimulatedAmplifier\n"
        "amplifier = SimulatedAmplifier({}); print(flush=True); input()"
    )
    command = [sys.executable, "-c", code]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        assert not has_ended(child)
        parent.kill()
    wait_until(lambda: has_ended(child))


def test_a_channel_that_it_lacks_is_refused():
    with pytest.raises(DeviceError, match=r"no channel 'c3' for the event 'right'.*mean 'C3'"):
        SimulatedAmplifier({"right": ["c3"]})
