"""A storyboard's timeline holds what its own trial plays."""

import pytest

from paradigm.authoring.storyboard.examples import examples
from paradigm.authoring.storyboard.timeline import Timeline
from paradigm.engine.autopilot import Autopilot, Reply
from paradigm.protocol.loading import load
from tests.bench.protocols import request

STUDY = """
    events: {left: 1, right: 2}
    trials:
      one:
        - {phase: wait, for: 1 s, mark: $side, response: space}
        - {phase: beep, for: 1 s, present: {type: tone, duration: 50 ms}}
    session: {run: {steps: {trial: one, factors: {side: [left, right]}, each: 3}}}
    """


def strips(autopilot=None):
    asked = request(STUDY)
    loaded = load(asked.protocol, asked.text)
    found = examples(loaded, asked.setup(loaded), autopilot)
    return [Timeline(found.dry).bars(take) for take in found.takes["test"]]


def test_each_trial_has_its_own_beep_and_none_of_the_others():
    beeps = [[bar.start for bar in bars if bar.kind == "sound"] for bars in strips()]
    assert beeps == [pytest.approx([1.0])] * 2


def test_it_follows_scripted_answers():
    bars = strips(Autopilot(script=((Reply("miss"), None),)))[0]
    assert [bar.detail for bar in bars if bar.kind == "response"] == ["no press"]
