import math
import os
import subprocess
import sys

import numpy as np
import pytest

from paradigm.devices.tactors.audio import Burst
from tests.bench.sound import sound_server

RATE = 48000
CYCLE = RATE // 250


def amplitudes(samples):
    """Of each whole cycle of a 250 Hz carrier."""
    cycles = samples[: len(samples) // CYCLE * CYCLE].reshape(-1, CYCLE, samples.shape[1])
    return np.sqrt(2 * (cycles**2).mean(axis=1))


def render(burst, seconds, block=512):
    return np.vstack([burst.samples(at, block) for at in range(0, int(seconds * RATE), block)])


def moving_point():
    burst = Burst(100.0, 3, RATE, 250)
    for x in np.arange(400) / 400:
        burst.set([math.sqrt(1 - x), 0, math.sqrt(x)], 100 + 2 * x)
    burst.set([0, 0, 0], 102)
    return burst


def test_the_samples_of_a_moving_point_keep_its_energy_and_its_path():
    samples = render(moving_point(), 2.1)
    energy = amplitudes(samples)[2:500] ** 2
    assert energy.sum(axis=1) == pytest.approx(1, abs=0.005)
    assert energy[:, 2] == pytest.approx((np.arange(2, 500) + 0.5) / 500, abs=0.005)
    assert not samples[:, 1].any()
    assert np.abs(samples[round(2.005 * RATE) :]).max() < 1e-9


def test_the_size_of_the_card_s_blocks_changes_no_sample():
    one, other = (render(moving_point(), 0.1, block)[:4800] for block in (512, 37))
    assert one == pytest.approx(other, abs=1e-6)


def test_a_change_of_level_begins_on_its_sample_and_makes_no_click():
    burst = Burst(0, 2, RATE, 250)
    burst.set([1, 0], 0)
    burst.set([0, 1], 1001 / RATE)
    samples = render(burst, 0.05)
    assert np.flatnonzero(samples[:, 1])[0] == 1001
    steepest_of_the_carrier = 2 * math.pi * 250 / RATE
    assert np.abs(np.diff(samples, axis=0)).max() < 1.1 * steepest_of_the_carrier


def test_a_level_that_is_not_renewed_ends_by_itself():
    burst = Burst(0, 1, RATE, 250)
    burst.set([1], 0)
    loud = np.flatnonzero(np.abs(render(burst, 0.3)) > 1e-6)
    assert loud[-1] / RATE == pytest.approx(0.105, abs=0.002)


PROGRAM = """
import math, sys
from paradigm.devices.clock import LocalClock
from paradigm.devices.tactors.audio import AudioDriver
from paradigm.devices.tactors.player import TactorPlayer
from paradigm.plan.percepts import Touch

def tell(fault):
    if fault.pause or fault.over:
        print("over" if fault.over else "lost", flush=True)

clock = LocalClock()
tactors = TactorPlayer(AudioDriver("default", ["centre", "up"], tell), clock, tell)
print("ready", flush=True)
sys.stdin.readline()
move = Touch(lambda t: {"centre": 0.8 * math.sqrt(1 - t), "up": 0.8 * math.sqrt(t)}, 1.0)
onset = tactors.play(move, clock.now() + tactors.lead + 0.1).onset
clock.wait_until(onset + 1.3)
print(onset, flush=True)
"""


def test_a_sound_card_plays_a_moving_point_after_being_unplugged_and_plugged_in():
    with (
        sound_server() as server,
        subprocess.Popen(
            [sys.executable, "-c", PROGRAM],
            env=os.environ | server.env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as program,
    ):
        assert program.stdout.readline() == "ready\n"
        server.kill()
        assert program.stdout.readline() == "lost\n"
        server.start()
        assert program.stdout.readline() == "over\n"
        with server.listen() as heard:
            onset = float(program.communicate("\n", timeout=30)[0])

    first = heard.bursts(0)[0][0]
    assert heard.time_of(first) == pytest.approx(onset, abs=0.15)
    spectrum = np.abs(np.fft.rfft(heard.samples[first:, 0], RATE))
    assert spectrum.argmax() == pytest.approx(250, abs=2)
    # Medians, because a loaded machine makes the sound server drop a buffer now and then.
    energy = amplitudes(heard.samples[first : first + RATE]) ** 2 / 0.8**2
    assert np.median(energy.sum(axis=1)) == pytest.approx(1, abs=0.02)
    assert np.median(energy[:50, 1]) < 0.3 < 0.6 < np.median(energy[-50:, 1])
    assert np.abs(heard.samples[-RATE // 20 :]).max() < 1e-4
