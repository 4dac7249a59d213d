import math
import subprocess
import sys

import numpy as np
import pytest

from paradigm.devices.clock import LocalClock
from paradigm.devices.tactors.player import TactorPlayer
from paradigm.devices.tactors.text import TextDriver
from paradigm.plan.percepts import Touch
from tests.bench.serial_line import SerialLine, until

CHANNELS = ("centre", "right", "up")
LINE = "{centre},{right},{up}\n"
CLOCK = LocalClock()


@pytest.fixture
def line(tmp_path):
    with SerialLine(tmp_path) as line:
        yield line


def test_a_moving_point_keeps_its_energy_and_its_path_on_the_wire(line):
    updates = []
    tactors = TactorPlayer(
        TextDriver(line.port, CHANNELS, LINE), CLOCK, [].append, None, lambda *u: updates.append(u)
    )
    move = Touch(lambda t: {"centre": math.sqrt(1 - t), "up": math.sqrt(t)}, 1.0)
    onset = tactors.play(move, CLOCK.now() + 0.05).onset
    until(lambda: updates and not any(updates[-1][0]))
    tactors.close()
    line.unplug()

    sent = np.array([text.split(",") for _, text in line.lines()], float) / 255
    on = sent[sent.any(axis=1)]
    assert len(on) > 20
    assert (on**2).sum(axis=1) == pytest.approx(1, abs=0.02)
    assert on[:, 2] ** 2 == pytest.approx([time - onset for _, time in updates[:-1]], abs=0.01)
    assert not sent[:, 1].any()
    assert not sent[[0, -1]].any()


def test_unplugged_tactors_pause_the_run_and_come_back_switched_off(line):
    faults = []
    tactors = TactorPlayer(TextDriver(line.port, CHANNELS, LINE), CLOCK, faults.append)
    tactors.play(Touch(lambda _: {"up": 1}, None), 0)
    line.wait_for(lambda data: b"0,0,255\n" in data)
    line.unplug()
    until(lambda: any(fault.pause for fault in faults))
    assert tactors.levels()["up"] == 0
    tactors.play(Touch(lambda _: {"up": 1}, None), 0)

    line.arrivals.clear()
    line.plug()
    until(lambda: faults[-1].over)
    tactors.play(Touch(lambda _: {"right": 1}, None), 0)
    line.wait_for(lambda data: b"0,255,0\n" in data)
    tactors.close()
    assert {text for _, text in line.lines()} == {"0,0,0", "0,255,0"}
    told = [(f.flag, f.pause, f.over) for f in faults if f.flag != "tactors_late"]
    assert told == [
        ("tactors_lost", False, False),
        (None, True, False),
        ("tactors_lost", False, False),
        (None, False, True),
    ]


@pytest.mark.parametrize(
    "end",
    [
        "raise RuntimeError",
        "os._exit(1)",
        "os.kill(0, signal.SIGKILL)",
        "os.kill(0, signal.SIGSTOP)",
    ],
)
def test_a_program_that_crashes_or_is_killed_or_suspended_leaves_all_off(line, end):
    script = f"""
import os, signal, time
from paradigm.devices.clock import LocalClock
from paradigm.devices.tactors.player import TactorPlayer
from paradigm.devices.tactors.text import TextDriver
from paradigm.plan.percepts import Touch
tactors = TactorPlayer(TextDriver({line.port!r}, {CHANNELS}, {LINE!r}), LocalClock(), print)
tactors.play(Touch(lambda _: dict(up=1), None), 0)
while not tactors.levels()["up"]:
    time.sleep(0.01)
{end}
"""
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, process_group=0) as program:
        try:
            line.wait_for(lambda data: data.endswith(b"0,0,255\n0,0,0\n"))
        finally:
            program.kill()
