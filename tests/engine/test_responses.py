"""Which window takes a press, and what lands on which row."""

import pytest
from pytest import approx

from paradigm.engine.autopilot import Autopilot
from paradigm.engine.ports import Press
from paradigm.engine.records import FormAnswer, KeyPress, Reached
from tests.bench.protocols import errors
from tests.bench.virtual_lab import FRAME, play, protocol

BLANK = "{phase: blank, for: 500 ms}"


def target(response, length="500 ms"):
    return f"{{phase: target, for: {length}, present: a, mark: a, response: {{{response}}}}}"


def answers(lab, name="a"):
    return [
        (row.response, row.response_time and round(row.response_time, 4), row.correct, *row.flags)
        for row in lab.rows(name)
    ]


def test_a_hit_a_wrong_key_and_a_miss():
    script = [(0.1, "x"), (0.3123, "f"), (0.4, "j"), (1.25, "j"), (2.7, "f")]
    lab = play(protocol(target("keys: [f, j], correct: f"), BLANK), script)
    assert answers(lab) == [("f", 0.3123, True), ("j", 0.25, False), (None, None, False, "miss")]
    assert [shown.frames for shown in lab.shown("a")] == [30] * 3
    assert [press.key for press in lab.of_kind(KeyPress)] == [key for _, key in script]


def test_withholding_can_be_right():
    lab = play(protocol(target("keys: f, correct: none"), BLANK, times=2), [(1.2, "f")])
    assert answers(lab) == [(None, None, True), ("f", 0.2, False)]


def test_a_press_belongs_to_the_window_in_which_it_fell_not_the_frame_that_reads_it():
    lab = play(protocol(target("keys: f")), [(0.499, "f"), (1.001, "f")])
    assert answers(lab) == [("f", 0.499, None), (None, None, None, "miss"), ("f", 0.001, None)]


def test_a_response_time_counts_from_when_the_stimulus_really_came():
    lab = play(protocol(target("keys: f"), BLANK, times=2), [(1.35, "f")], stalls={60: 3})
    assert answers(lab)[1] == ("f", 0.3, None, "late")


def test_a_response_time_counts_from_the_light():
    lab = play(protocol(target("keys: f"), times=1), [(0.3, "f")], screen_latency=0.02)
    assert answers(lab) == [("f", 0.28, None)]


def test_a_window_stays_open_through_a_later_phase_and_no_longer():
    body = protocol(target("keys: f, through: blank"), BLANK, "{phase: rest, for: 1 s}", times=2)
    lab = play(body, [(0.9, "f"), (3.1, "f")])
    assert answers(lab) == [("f", 0.9, None), (None, None, None, "miss")]


def test_a_press_that_ends_a_window_passes_by_its_other_phases():
    after = "{phase: after, for: 500 ms, present: b}"
    body = protocol(target("keys: f, through: blank, ends: true"), BLANK, after, times=1)
    lab = play(body, [(0.205, "f")])
    assert [(shown.text, shown.frames) for shown in lab.shown()] == [("a", 14), ("b", 30)]
    assert lab.rows()[0].duration == approx(14 * FRAME)


@pytest.mark.parametrize("every_frame", [True, False])
def test_an_early_answer_spares_the_wait_but_not_the_timed_phase_before_it(every_frame):
    phases = (target("keys: f, through: wait", "1 s"), "{phase: wait, present: b}")
    lab = play(protocol(*phases), autopilot=Autopilot(), every_frame=every_frame)
    assert [row.onset for row in lab.rows()] == approx([0, 1, 2])
    assert not lab.shown("b")


def test_a_window_reaches_into_the_next_trial_and_past_the_end_of_the_run():
    body = protocol(target("keys: f, within: 800 ms"), times=2)
    lab = play(body, [(0.7, "f"), (1.2, "f")])
    assert answers(lab) == [("f", 0.7, None), ("f", 0.7, None)]
    assert [shown.frames for shown in lab.shown("a")] == [60]


def test_a_trial_counts_as_done_only_once_its_answer_is_in():
    lab = play(protocol(target("keys: f, within: 800 ms"), times=2), [(0.7, "f")])
    order = [type(r).__name__ for r in lab.records if isinstance(r, KeyPress | Reached)]
    assert order == ["KeyPress", "Reached", "Reached"]


def test_a_premature_press_is_wrong_and_has_a_negative_time():
    body = protocol(BLANK, target("keys: f, correct: f, premature: true"), times=2)
    lab = play(body, [(0.3, "f"), (0.7, "f"), (1.7, "f")])
    assert answers(lab) == [("f", -0.2, False, "premature"), ("f", 0.2, True)]


def test_a_press_before_the_trial_began_is_not_premature():
    phases = (BLANK, target("keys: f, correct: f, premature: true"), BLANK)
    body = protocol(*phases, times=2, before="{phase: lead_in, for: 1 s}")
    lab = play(body, [(0.5, "f"), (1.7, "f"), (2.499, "f"), (3.2, "f")])
    assert answers(lab) == [("f", 0.2, True)] * 2


def test_a_press_can_be_an_event_and_then_holds_an_answer_that_has_no_other_row():
    phase = "{phase: tap, for: 500 ms, response: {keys: f, mark: key}}"
    lab = play(protocol(phase, times=1, before="{phase: lead_in, for: 1 s, mark: b}"), [(1.2, "f")])
    assert [(row.trial_type, row.response) for row in lab.rows()] == [("b", None), ("key", "f")]
    assert (lab.rows("key")[0].onset, lab.rows("key")[0].duration) == approx((1.2, 0))


def test_feedback_follows_its_answer_without_a_gap():
    feedback = "{phase: feedback, for: 500 ms, present: [{type: text, text: $outcome}]}"
    lab = play(protocol(target("keys: f, correct: f"), feedback, times=2), [(0.3, "f")])
    seen = [(shown.text, shown.frames) for shown in lab.shown()]
    assert seen == [("a", 30), ("hit", 30), ("a", 30), ("miss", 30)]
    assert answers(lab)[1] == (None, None, False, "miss")


def test_a_column_that_waits_for_an_answer_is_filled_whenever_that_comes():
    count = "{set: {score: $score + correct}}"
    after = "{phase: after, for: 500 ms, mark: b}"
    phases = (target("keys: f, correct: f"), count, after)
    lab = play(protocol(*phases, times=2, top="variables: {score: 0}"), [(0.2, "f"), (1.45, "f")])
    assert [row.columns.get("score") for row in lab.rows("b")] == [1, 2]


def typing(*keys):
    return [(0.1 * n + 0.1, key) for n, key in enumerate(keys)]


def test_a_typed_answer_can_be_corrected_and_is_shown_as_it_grows():
    keys = typing(Press("", 0, "Ž"), "x", "backspace", "a", "return")
    lab = play(protocol("{ask: name, text: Who, mark: a}", times=1), keys)
    assert answers(lab) == [("Ža", 0.5, None)]
    assert [shown.text.split(" | ")[1] for shown in lab.shown()][1:] == ["Ž", "Žx", "Ž", "Ža"]


def test_a_number_out_of_bounds_is_not_taken():
    ask = "{ask: count, text: How many, type: number, max: 50, correct: 7, mark: a}"
    keys = typing("7", "x", "7", "return", "backspace", "return")
    assert answers(play(protocol(ask, times=1), keys)) == [(7, 0.6, True)]


def test_a_questionnaire_answer_comes_with_its_levels():
    form = "{questionnaire: mood, steps: [{ask: tired, text: Tired, choices: [no, yes]}]}"
    lab = play(protocol(BLANK, times=1, before=form), typing("return", "down", "down", "return"))
    (answer,) = lab.of_kind(FormAnswer)
    assert answer == ("mood", "tired", "Tired", "yes", {"no": "no", "yes": "yes"})


def test_a_simulation_that_passes_over_idle_frames_gives_the_same_events():
    phases = (
        "{phase: fixation, for: 300 ms to 600 ms, present: b, mark: b}",
        target("keys: [f, j], correct: f, ends: true, through: blank, mark: key", "400 ms"),
        BLANK,
        "{phase: feedback, for: 200 ms, present: beep, mark: b, when: $not correct}",
    )
    pilot = Autopilot(accuracy=0.6)
    full, quick = (
        play(protocol(*phases, times=20), autopilot=pilot, lead=0, every_frame=every).rows()
        for every in (True, False)
    )
    assert {row.correct for row in full} == {None, True, False}
    assert [(r.trial_type, r.response, r.flags) for r in full] == [
        (r.trial_type, r.response, r.flags) for r in quick
    ]
    assert [r.onset for r in full] == approx([r.onset for r in quick])


FAST_ODDBALL = protocol(
    target("keys: f, correct: $'f' if trial_number == 3 else none, within: 2.5 s", "1 s"), times=5
)


@pytest.mark.parametrize(
    ("pressed", "trial", "answer"),
    [(2.4, 3, ("f", 0.4, True)), (3.2, 3, ("f", 1.2, True)), (1.3, 2, ("f", 0.3, False))],
)
def test_of_overlapping_windows_the_target_s_takes_a_press_or_else_the_latest(
    pressed, trial, answer
):
    found = answers(play(FAST_ODDBALL, [(pressed, "f")]))
    assert {n: each for n, each in enumerate(found, 1) if each[0]} == {trial: answer}


def test_the_autopilot_s_keys_go_where_a_person_s_would():
    body = protocol(target("keys: [f, j], within: 2 s", "100 ms"), times=20)
    lab = play(body, autopilot=Autopilot(response_time=1.0))
    keys = sorted(lab.of_kind(KeyPress), key=lambda press: press.time)
    replayed = play(body, [(press.time - lab.zero, press.key) for press in keys])
    assert len(keys) > 10
    assert answers(lab) == answers(replayed)


def test_the_autopilot_presses_again_when_an_earlier_window_takes_its_key():
    body = protocol(target("keys: space, within: 9 s"), "{say: Go on.}", times=2)
    lab = play(body, autopilot=Autopilot(lapses=1.0), every_frame=False)
    assert (lab.end.ending, len(lab.of_kind(KeyPress))) == ("complete", 4)


@pytest.mark.parametrize(
    ("pressed", "seen"),
    [(0.205, [("a", 14)]), (0.705, [("a", 30), ("b", 14)]), (9, [("a", 30), ("b", 45)])],
)
def test_a_press_ends_all_the_phases_of_a_window_that_has_within(pressed, seen):
    stop = "{phase: stop, for: 750 ms, present: b, mark: b}"
    body = protocol(target("keys: f, within: 1250 ms, ends: true"), stop, BLANK, times=1)
    lab = play(body, [(pressed, "f")])
    assert [(shown.text, shown.frames) for shown in lab.shown()] == seen
    assert len(lab.rows("b")) == len(seen) - 1


def test_a_phase_that_outlasts_such_a_window_keeps_its_length():
    rest = "{phase: rest, for: 2 s, present: b}"
    body = protocol(target("keys: f, within: 1 s, ends: true"), rest, times=1)
    assert [shown.frames for shown in play(body, [(0.205, "f")]).shown()] == [14, 120]


@pytest.mark.parametrize("after", [BLANK, "{phase: then, for: 500 ms, when: $outcome != 'wrong'}"])
def test_a_window_through_a_phase_that_is_left_out_ends_with_the_phase_before(after):
    stop = "{phase: stop, for: 500 ms, when: $trial_number == 2}"
    body = protocol(target("keys: f, through: stop"), stop, after, times=2)
    lab = play(body, [(0.7, "f"), (1.7, "f")])
    assert answers(lab) == [(None, None, None, "miss"), ("f", 0.7, None)]


def test_a_phase_named_say_needs_a_row_for_its_answer_like_any_other():
    body = protocol(target("keys: f"), "{phase: say, for: 1 s, response: j}")
    assert "already holds an answer" in errors(body)
