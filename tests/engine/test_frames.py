"""Phases on the grid of refreshes, whatever the screen does."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from paradigm.engine.records import End, MissedFrames, Note
from paradigm.plan.outlines import SQUARE
from paradigm.plan.percepts import Shape
from tests.bench.virtual_lab import FRAME, Lab, play, protocol

FLASH = "{phase: flash, for: 200 ms, present: a, mark: a}"
BLANK = "{phase: blank, for: 300 ms}"


def onsets(lab, text="a"):
    return [round(shown.onset / FRAME) for shown in lab.shown(text)]


def lengths(lab, text="a"):
    return [shown.frames for shown in lab.shown(text)]


def test_phases_last_whole_frames_and_events_say_what_was_seen():
    lab = play(protocol(FLASH, BLANK))
    assert (onsets(lab), lengths(lab)) == ([0, 30, 60], [12, 12, 12])
    assert [row.onset for row in lab.rows()] == approx([0, 0.5, 1])
    assert [row.duration for row in lab.rows()] == approx([0.2] * 3)
    assert not any(row.flags for row in lab.rows())
    assert lab.of_kind(End)[0].time - lab.zero == approx(1.5)


def test_a_missed_frame_within_a_phase_changes_nothing_but_is_logged():
    lab = play(protocol(FLASH, BLANK), stalls={35: 2})
    assert (onsets(lab), lengths(lab)) == ([0, 30, 60], [12, 12, 12])
    assert [missed[1:] for missed in lab.of_kind(MissedFrames)] == [(2, 2, "flash")]


@pytest.mark.parametrize(
    ("variable", "seen"),
    [(False, ([0, 30, 60], [12, 12, 12])), (True, ([0, 31, 60], [13, 12, 12]))],
)
def test_a_refresh_missed_just_before_a_change_delays_it_only_if_a_flip_was_waiting(variable, seen):
    lab = play(protocol(FLASH, BLANK), stalls={11: 1, 29: 1}, variable=variable)
    assert (onsets(lab), lengths(lab)) == seen


def test_a_last_frame_that_differs_is_shown():
    counter = "{phase: count, for: 3 frames, present: [{type: text, text: '${round(t * 60 Hz)}'}]}"
    assert [shown.text for shown in play(protocol(counter, times=1)).shown()] == ["0", "1", "2"]
    patch = Shape(SQUARE, (40, 40), (1.0, 1.0, 1.0))
    lab = play(protocol(FLASH.replace("200 ms", "4 frames"), BLANK, times=1), photodiode=patch)
    after = next(flip for flip in lab.flips if flip[0] > lab.zero and patch not in flip[1])
    assert after[0] - lab.zero == approx(3 * FRAME)


def test_a_brief_stimulus_that_starts_late_keeps_its_length_and_is_flagged():
    lab = play(protocol(FLASH, BLANK), stalls={30: 3})
    assert (onsets(lab), lengths(lab)) == ([0, 33, 60], [12, 12, 12])
    late = lab.rows()[1]
    assert (late.onset, late.planned_onset, late.duration) == approx((0.55, 0.5, 0.2))
    assert [row.flags for row in lab.rows()] == [(), ("late",), ()]


@pytest.mark.parametrize(
    "following",
    [
        "{phase: mask, for: 300 ms, present: b}",
        "{phase: blank, for: 300 ms, mark: b}",
        "{phase: blank, for: 300 ms, present: beep}",
    ],
)
def test_a_late_stimulus_takes_nothing_from_a_phase_that_matters(following):
    lab = play(protocol(FLASH, following, BLANK), stalls={48: 3})
    assert lengths(lab) == [12, 9, 12]
    assert lab.rows("a")[1].duration == approx(9 * FRAME)


def test_a_long_stimulus_that_starts_late_ends_on_time():
    lab = play(protocol("{phase: long, for: 2 s, present: a}", BLANK), stalls={138: 3})
    assert lengths(lab) == [120, 117, 120]


def test_a_blank_keeps_at_least_one_frame():
    lab = play(protocol(FLASH, "{phase: blank, for: 3 frames}"), stalls={15: 5})
    assert (onsets(lab), lengths(lab)) == ([0, 20, 30], [12, 9, 12])


@settings(max_examples=30)
@given(
    st.dictionaries(st.integers(0, 10).map(lambda n: 1 + 15 * n), st.integers(1, 6)),
    st.integers(0, 14),
)
def test_brief_stalls_shift_no_trial_and_each_event_is_flagged_just_if_late(stalls, offset):
    stalls = {frame + offset: length for frame, length in stalls.items()}
    lab = play(protocol(FLASH, BLANK, times=12), stalls=stalls)
    rows, seen = lab.rows(), lab.shown("a")
    assert [row.planned_onset for row in rows] == approx([n / 2 for n in range(12)])
    assert [row.onset for row in rows] == approx([shown.onset for shown in seen])
    assert [row.duration for row in rows] == approx([shown.frames * FRAME for shown in seen])
    assert [row.flags == ("late",) for row in rows] == [
        row.onset > row.planned_onset + 0.001 for row in rows
    ]
    assert rows[-1].onset == approx(5.5)


@pytest.mark.parametrize("measured", [59.94, 60.0, 59.88])
def test_five_minutes_at_59_94_hz_do_not_drift_even_if_the_rate_was_mismeasured(measured):
    lab = play(protocol(FLASH, BLANK, times=600), rate=59.94, measured=measured)
    assert [round(shown.onset * 59.94) for shown in lab.shown("a")] == list(range(0, 18000, 30))
    assert max(abs(row.onset - row.planned_onset) for row in lab.rows()) < 0.001
    assert not lab.of_kind(MissedFrames)


def test_lengths_follow_the_measured_rate():
    assert lengths(play(protocol(FLASH, BLANK), rate=144.0)) == [29] * 3


@pytest.mark.parametrize("flip", range(-11, 0))
@pytest.mark.parametrize("lateness", [0.5, 0.8])
def test_one_late_stamp_as_the_grid_is_laid_does_not_part_sound_from_picture(flip, lateness):
    body = protocol("{phase: flash, for: 200 ms, present: [a, beep]}", BLANK)
    lab = play(body, late_stamps={flip: lateness})
    seen = [shown.onset for shown in lab.shown("a")]
    assert [onset for onset, _ in lab.heard()] == approx(seen, abs=0.001)


def test_a_flip_that_returns_late_moves_no_later_trial():
    lab = play(protocol(FLASH, BLANK), late_stamps={20: 0.75, 22: 0.5, 40: 0.9})
    assert (onsets(lab), lengths(lab)) == ([0, 30, 60], [12, 12, 12])
    assert [row.planned_onset for row in lab.rows()] == approx([0, 0.5, 1], abs=0.0005)


def test_after_an_open_ended_wait_the_grid_starts_anew():
    wait = "{phase: wait, present: b, mark: b, response: space}"
    lab = play(protocol(wait, FLASH, BLANK, times=2), [(1.004, "space"), (3.004, "space")])
    assert (onsets(lab, "b"), onsets(lab), lengths(lab)) == ([0, 92], [62, 182], [12, 12])
    assert not any(row.flags for row in lab.rows())


def test_time_spent_on_the_plan_after_a_wait_makes_nothing_late():
    wait = "{phase: wait, present: b, mark: b, response: space}"
    lab = Lab(protocol(wait, FLASH, times=1), [(1.004, "space")])
    send = lab.send

    def slow(record):
        lab.clock.time += 0.1 * (type(record).__name__ == "Answer")
        send(record)

    lab.send = slow
    assert [(row.flags, row.duration) for row in lab.play().rows("a")] == [((), approx(0.2))]


def test_without_vertical_sync_the_clock_paces_the_frames():
    lab = play(protocol(FLASH, BLANK), synced=False, stalls={31: 2})
    assert [shown.onset for shown in lab.shown("a")][::2] == approx([0, 1])
    assert lengths(lab) == [12, 12, 12]
    assert len(lab.flips) < 100


def test_when_vertical_sync_is_lost_the_clock_takes_over_and_the_log_says_so():
    lab = play(protocol(FLASH, BLANK, times=6), sync_ends=0.7)
    assert [shown.onset for shown in lab.shown("a")] == approx([n / 2 for n in range(6)])
    (note,) = lab.of_kind(Note)
    assert note.kind == "alert" and "paced by the clock" in note.text


def test_the_same_stimulus_in_consecutive_phases_has_no_gap():
    lab = play(protocol(FLASH, "{phase: more, for: 100 ms, present: a}", BLANK))
    assert lengths(lab) == [18] * 3


def test_an_event_with_its_own_length_outlasts_or_falls_short_of_its_phase():
    marks = "{phase: both, for: 200 ms, mark: [{event: a, for: 400 ms}, {event: b, for: 50 ms}]}"
    lab = play(protocol(marks, BLANK, times=1))
    assert [row.duration for row in lab.rows()] == approx([0.4, 0.05])


def test_a_moving_stimulus_is_where_it_should_be_after_a_stall():
    counter = "{phase: count, for: 6 frames, present: [{type: text, text: '${round(t * 60 Hz)}'}]}"
    lab = play(protocol(counter, times=1), stalls={2: 2})
    assert [shown.text for shown in lab.shown()] == ["0", "1", "2", "5"]


def test_the_photodiode_patch_lights_at_each_event_that_the_screen_stamps():
    patch = Shape(SQUARE, (40, 40), (1.0, 1.0, 1.0))
    lab = play(
        protocol(FLASH, "{phase: tone, for: 300 ms, present: beep, mark: b}"), photodiode=patch
    )
    lit = [round((time - lab.zero) / FRAME) for time, pictures in lab.flips if patch in pictures]
    assert lit == [0, 1, 2, 30, 31, 32, 60, 61, 62]
