"""Both back ends against a real sound server, heard from outside."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.bench.sound import sound_server

PROGRAM = """
import json, sys, threading
from paradigm.devices.clock import LocalClock
from paradigm.devices.sound.{module} import {name} as Speaker
from paradigm.plan.percepts import Sound

def say(value):
    print(json.dumps(value), flush=True)

def perform():
    start = clock.now() + speaker.lead + 0.3
    left = [speaker.play(tone, start + after) for after in (0, 0.1503, 0.3107)]
    speaker.play(tone, start + 0.5).stop(start + 0.45)
    right = speaker.play(Sound(500.0, None, 0.25, 0.02, pan=1), start)
    right.stop(start + 0.6)
    clock.wait_until(start + 0.6)
    asked = clock.now()
    left.append(speaker.play(tone, asked - 1))
    speaker.play(tone, asked + 0.6)
    clock.wait_until(asked + 0.25)
    speaker.silence()
    clock.wait_until(asked + 0.7)
    say([start, asked, [each.onset for each in left], len(faults)])
    faults.clear()

def report(fault):
    faults.append(fault)
    if fault.pause:
        lost.set()

clock, faults, lost = LocalClock(), [], threading.Event()
speaker, tone = Speaker("default", report), Sound(1000.0, 0.05, 0.5, pan=-1)
speaker.prepare([tone])
say("ready")
for command in sys.stdin:
    if command == "perform\\n":
        perform()
    elif command == "await loss\\n":
        say(lost.wait(20))
    else:
        speaker.reconnect()
        say(faults[-1].over)
speaker.close()
"""


def hear_performance(server, ask):
    """A busy machine can starve any sound card. The speaker then says so, and we listen again."""
    for _ in range(5):
        with server.listen() as ear:
            start, asked, onsets, faults = ask("perform")
        if not faults:
            return ear, start, asked, np.array(onsets)
    pytest.fail("every performance had a dropout")


@pytest.mark.parametrize(
    ("module", "name"), [("speaker", "Speaker"), ("ptb_speaker", "PtbSpeaker")]
)
def test_sounds_are_heard_at_their_stamps_and_a_lost_card_can_be_reconnected(module, name):
    command = [sys.executable, "-c", PROGRAM.format(module=module, name=name)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        sound_server() as server,
        subprocess.Popen(command, env=os.environ | server.env, **pipes) as child,
    ):

        def ask(command):
            print(command, file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        assert json.loads(child.stdout.readline()) == "ready"
        server.kill()
        assert ask("await loss")
        server.start()
        assert ask("reconnect")
        ear, start, asked, onsets = hear_performance(server, ask)
    assert child.returncode == 0
    assert onsets[:3] - start == pytest.approx([0, 0.1503, 0.3107], abs=0.02)
    assert onsets[3] > asked
    lags = np.array(ear.onsets(0)) - onsets
    assert np.abs(lags).max() < 0.1
    assert np.ptp(lags) < 0.02
    [(first, last)] = ear.bursts(1)
    assert (last - first) / ear.rate == pytest.approx(0.6, abs=0.02)
    assert np.abs(ear.samples).max(axis=0) == pytest.approx([0.5, 0.25], abs=0.05)
    assert np.abs(ear.samples[last - 100 : last, 1]).max() < 0.05
