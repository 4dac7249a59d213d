"""Sounds and touches: placed ahead, and stamped when they come out."""

import pytest
from pytest import approx

from tests.bench.virtual_lab import FRAME, play, protocol

BOTH = "{phase: both, for: 200 ms, present: [a, beep], mark: [a, {event: b, at: beep}]}"
BLANK = "{phase: blank, for: 300 ms}"


def starts(lab, player=None):
    return [onset for onset, _ in lab.heard(player)]


@pytest.mark.parametrize("lead", [0.0, 0.08, 0.4])
def test_a_sound_starts_with_its_picture_however_long_the_cards_buffer(lead):
    lab = play(protocol(BOTH, BLANK), lead=lead)
    assert starts(lab) == approx([shown.onset for shown in lab.shown("a")], abs=1e-9)
    assert not any(row.flags for row in lab.rows())


def test_sounds_closer_together_than_the_buffer_is_long_are_all_on_time():
    lab = play(protocol("{phase: tone, for: 50 ms, present: beep, mark: a}", times=20), lead=0.2)
    assert starts(lab) == approx([n * 0.05 for n in range(20)], abs=1e-9)


def test_a_sound_in_the_second_phase_after_a_wait_is_on_time():
    wait, brief = "{phase: wait, mark: key, response: space}", "{phase: brief, for: 2 frames}"
    lab = play(protocol(wait, brief, BOTH, times=1), [(0.5, "space")])
    assert starts(lab) == approx([lab.shown("a")[0].onset])


def test_latencies_are_added_to_stamps_and_sound_meets_light():
    lab = play(protocol(BOTH, BLANK), screen_latency=0.012, audio_latency=0.030)
    light = [lab.zero + shown.onset + 0.012 for shown in lab.shown("a")]
    assert [row.lsl_time for row in lab.rows("a")] == approx(light)
    assert [row.lsl_time for row in lab.rows("b")] == approx(light)
    assert [lab.zero + start + 0.030 for start in starts(lab)] == approx(light)


def test_a_late_picture_does_not_move_the_sound_and_each_event_tells_its_own_truth():
    lab = play(protocol(BOTH, BLANK), stalls={30: 2})
    picture, sound = lab.rows("a")[1], lab.rows("b")[1]
    assert (picture.onset, picture.flags) == (approx(0.5 + 2 * FRAME), ("late",))
    assert (sound.onset, sound.flags) == (approx(0.5), ())


def test_a_sound_that_a_stall_made_late_is_stamped_when_it_really_began():
    lab = play(protocol(BOTH, BLANK), stalls={18: 10})
    sound = lab.rows("b")[1]
    assert (sound.onset, sound.planned_onset) == approx((starts(lab)[1], 0.5))
    assert sound.onset > 0.54 and sound.flags == ("late",)


def test_a_phase_that_shows_nothing_new_is_stamped_by_its_delayed_sound():
    tone = "{type: tone, duration: 50 ms, delay: 25 ms}"
    lab = play(protocol(f"{{phase: tone, for: 300 ms, present: [{tone}], mark: a}}"))
    assert [row.onset for row in lab.rows()] == approx(starts(lab)) == [0.025, 0.325, 0.625]


def test_a_sound_or_touch_in_consecutive_phases_has_no_gap_and_ends_with_the_last():
    phases = ["{phase: on, for: 250 ms, present: [hiss, buzz]}"] * 2
    lab = play(protocol(*phases, "{phase: blank, for: 500 ms}", times=2))
    assert lab.heard() == [approx((0, 0.5), abs=1e-9), approx((1, 1.5))]
    edges = [edge for touch in lab.heard(lab.tactors) for edge in touch]
    assert edges == approx([0, 0.25, 0.25, 0.5, 1, 1.25, 1.25, 1.5], abs=1e-9)


@pytest.mark.parametrize("pressed", [n / 100 for n in range(30, 50, 2)])
def test_a_press_that_ends_a_phase_early_gives_the_next_sound_once_and_on_time(pressed):
    answer = "{phase: answer, for: 500 ms, mark: key, response: {keys: space, ends: true}}"
    lab = play(protocol(answer, BOTH, times=1), [(pressed, "space")])
    assert starts(lab) == approx([lab.shown("a")[0].onset])
    assert starts(lab)[0] <= min(0.5, pressed + 0.08 + 4 * FRAME) + 1e-9


@pytest.mark.parametrize(("gap", "flags"), [("0 ms", ("late",)), ("200 ms", ())])
def test_a_sound_that_depends_on_a_miss_is_on_time_only_after_a_gap(gap, flags):
    answer = "{phase: answer, for: 500 ms, mark: a, response: {keys: f, correct: f}}"
    feedback = "{phase: wrong, for: 200 ms, present: beep, mark: b, when: $not correct}"
    lab = play(protocol(answer, f"{{phase: gap, for: {gap}}}", feedback, times=1), lead=0.13)
    assert [(row.onset, row.flags) for row in lab.rows("b")] == [(approx(starts(lab)[0]), flags)]


def test_a_length_is_rounded_to_frames_only_for_an_event_that_the_screen_stamps():
    marks = "[{event: a, for: 70 ms}, {event: b, at: beep, for: 70 ms}]"
    lab = play(
        protocol(f"{{phase: both, for: 200 ms, present: [a, beep], mark: {marks}}}", times=1)
    )
    assert [row.duration for row in lab.rows()] == approx([4 * FRAME, 0.07])
