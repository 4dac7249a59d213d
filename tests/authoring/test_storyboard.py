"""A storyboard's timeline holds what its own trial plays, and the launcher shows the same."""

import pytest

from paradigm.authoring.sketch import sketch
from paradigm.authoring.storyboard.bars import BarFinder
from paradigm.authoring.storyboard.composing import whole_storyboard
from paradigm.authoring.storyboard.examples import choose_examples
from paradigm.authoring.storyboard.frames import MadeUpInputs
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
    found = choose_examples(loaded, asked.setup(loaded), autopilot)
    return [BarFinder(found.dry).bars(example) for example in found.by_task["test"]]


def test_each_trial_has_its_own_beep_and_none_of_the_others():
    beeps = [[bar.start for bar in bars if bar.kind == "sound"] for bars in strips()]
    assert beeps == [pytest.approx([1.0])] * 2


def test_it_follows_scripted_answers():
    bars = strips(Autopilot(script=((Reply("miss"), None),)))[0]
    assert [bar.detail for bar in bars if bar.kind == "response"] == ["no press"]


MIXED = """
    events: {go: 1}
    trials:
      rare: {phase: long, for: 2 s}
      usual:
        - {phase: cue, present: {type: cross}, mark: go, response: space}
        - {phase: gap, for: 6 frames}
    session:
      - say: Hello
      - {phase: bell, for: 1 s, present: [{type: cross}, {type: tone, duration: 50 ms}]}
      - run: {times: 2, steps: [{trial: rare}, {trial: usual, times: 3}]}
    """


def test_the_launcher_has_one_example_of_each_trial_with_the_commonest_first():
    board = sketch(request(MIXED)).storyboard
    assert [(s.title, s.caption, [p.length for p in s.panels]) for s in board.strips] == [
        ("Trial usual", "one of 6", ["until space", "6 frames, 100 ms"]),
        ("Trial rare", "one of 2", ["2 s"]),
        ("Between trials", "", ["until space", "1 s"]),
    ]
    between = board.strips[-1]
    assert [(bar.kind, bar.start) for bar in between.bars] == [
        ("sound", pytest.approx(between.panels[1].start))
    ]


def test_the_launchers_example_is_the_first_on_the_page():
    asked = request(STUDY)
    loaded = load(asked.protocol, asked.text)
    page = whole_storyboard(choose_examples(loaded, asked.setup(loaded), None), MadeUpInputs({}))
    (strip,) = sketch(asked).storyboard.strips
    assert (strip.panels, strip.bars) == (page.strips[0].panels, page.strips[0].bars)
