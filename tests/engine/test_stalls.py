"""A stall is absorbed by the grid, or else becomes a pause that spoils one trial."""

import pytest
from pytest import approx

from paradigm.engine.autopilot import Autopilot
from paradigm.engine.records import Note
from tests.bench.virtual_lab import FRAME, play, protocol

FIXATION = "{phase: fixation, for: 200 ms, present: b}"
CUE = "{phase: cue, for: 500 ms, present: [a, beep], mark: a, response: {keys: f, correct: f}}"
BLANK = "{phase: blank, for: 300 ms}"
TRIALS = protocol(FIXATION, CUE, BLANK, times=6)


def kinds(lab):
    return [note.kind for note in lab.of_kind(Note) if note.kind != "info"]


def spoilt(lab):
    return [row.trial for row in lab.rows() if set(row.flags) - {"miss"}]


@pytest.mark.parametrize("frame", [62, 72, 85, 110])
def test_a_freeze_flags_one_trial_and_waits_for_the_operator_and_the_rest_are_whole(frame):
    lab = play(TRIALS, [(12, "f5")], stalls={frame: 480})
    assert spoilt(lab) == [2]
    assert kinds(lab)[-3:] == ["alert", "pause", "continue"]
    assert [shown.frames for shown in lab.shown("a")][-4:] == [30] * 4
    assert lab.rows()[2].onset > 12


def test_the_phases_that_a_frozen_trial_has_left_are_played_whole_too():
    lab = play(TRIALS, [(12, "f5")], stalls={61: 480})
    assert [shown.frames for shown in lab.shown("a")] == [30] * 6


@pytest.mark.parametrize(("frames", "pilot"), [(40, None), (480, Autopilot(1.0, 0.2))])
def test_a_short_stall_or_one_with_nobody_to_ask_goes_on_by_itself(frames, pilot):
    lab = play(TRIALS, stalls={110: frames}, autopilot=pilot)
    assert (spoilt(lab), kinds(lab)) == ([2], ["alert"])
    later = [row.onset for row in lab.rows()[2:]]
    assert later == approx([later[0] + n for n in range(4)])


def test_a_stall_that_a_long_blank_absorbs_moves_and_flags_nothing():
    lab = play(protocol(FIXATION, CUE, "{phase: blank, for: 9.3 s}"), stalls={100: 300})
    assert [row.onset for row in lab.rows()] == approx([0.2, 10.2, 20.2])
    assert (spoilt(lab), kinds(lab)) == ([], [])


def test_a_picture_that_a_stall_keeps_on_is_flagged_though_the_blank_absorbs_it():
    lab = play(protocol(FIXATION, CUE, "{phase: blank, for: 2 s}"), stalls={30: 60})
    assert [row.flags for row in lab.rows()] == [("stalled", "miss"), ("miss",), ("miss",)]


def test_a_moving_picture_that_stands_still_is_flagged():
    moving = "{phase: move, for: 2 s, present: {type: circle, opacity: $progress}, mark: a}"
    lab = play(protocol(moving), stalls={130: 20, 250: 2})
    assert [row.flags for row in lab.rows()] == [(), ("stalled",), ()]


def test_a_freeze_does_not_count_towards_a_response_time_that_it_put_off():
    prime = "{phase: prime, for: 200 ms, mark: a, response: {keys: f, through: target}}"
    body = protocol(prime, "{phase: target, for: 500 ms, present: b}", times=1)
    lab = play(body, [(6, "f5"), (6.3, "f")], stalls={5: 300})
    assert lab.rows()[0].response_time == approx(0.5, abs=3 * FRAME)
