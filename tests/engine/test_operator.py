"""What the operator's keys and commands, and the devices' faults, do to a run."""

import pytest
from pytest import approx

from paradigm.engine.control import Command
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault
from paradigm.engine.records import End, KeyPress, Note, Reached
from tests.bench.virtual_lab import FRAME, Lab, play, protocol

FLASH = "{phase: flash, for: 500 ms, present: a, mark: a}"
BLANK = "{phase: blank, for: 500 ms}"
TRIALS = protocol(FLASH, BLANK)


def flags(lab, run=0):
    return [row.flags for row in lab.rows("a", run)]


def notes(lab):
    return [(note.kind, note.text, note.trial) for note in lab.of_kind(Note)]


def pauses(lab):
    return [shown for shown in lab.shown() if "F5" in shown.text]


@pytest.mark.parametrize("asked", [("f5", "f5"), (Command("pause"), Command("continue"))])
def test_a_pause_waits_for_the_end_of_the_trial_and_harms_none(asked):
    lab = play(TRIALS, zip((0.2, 5.005), asked, strict=True))
    assert pauses(lab)[0].onset == approx(1 + FRAME)
    _, second, third = lab.rows()
    assert (second.onset, third.onset - second.onset) == (approx(6.04, abs=FRAME), approx(1))
    assert flags(lab) == [()] * 3
    assert [kind for kind, _, _ in notes(lab)] == ["pause", "continue"]
    assert not lab.of_kind(KeyPress)


def test_escape_pauses_at_once_and_the_phase_then_runs_its_rest():
    lab = play(TRIALS, [(1.205, "escape"), (3.205, "f5")])
    assert [shown.frames for shown in lab.shown("a")] == [30, 15, 15, 30]
    assert flags(lab) == [(), ("interrupted",), ()]
    assert lab.rows()[2].onset == approx(4 - FRAME)


def test_a_pause_while_the_screen_settles_shows_nothing_of_the_next_trial():
    lab = play(TRIALS, [(0.2, "f5"), (2, "f5"), (2.5, "escape"), (6, "f5")])
    assert [shown.frames for shown in lab.shown("a")] == [30] * 3
    assert flags(lab) == [()] * 3


@pytest.mark.parametrize("asked", [0.3, 0.8, 0.87, 0.9, 0.95, 0.98])
def test_a_pause_lets_out_no_sound_that_has_no_event(asked):
    tone = "{phase: tone, for: 1 s, present: beep, mark: a}"
    lab = play(protocol(tone, times=4), [(asked, "f5"), (5, "f5")])
    assert [onset for onset, _ in lab.heard()] == approx([row.onset for row in lab.rows()])
    assert len(pauses(lab)) == 1 and flags(lab) == [()] * 4


def test_a_window_stands_still_in_a_pause_and_takes_no_keys():
    phase = "{phase: go, for: 1 s, mark: a, response: {keys: [f, j], within: 800 ms}}"
    lab = play(protocol(phase, times=1), [(0.2, "escape"), (1, "j"), (3, "f5"), (3.3, "f")])
    assert [(row.response, row.flags) for row in lab.rows()] == [("f", ("interrupted",))]


def test_a_pause_between_trials_lets_the_last_window_run_out():
    phase = "{phase: go, for: 500 ms, mark: a, response: {keys: f, within: 900 ms}}"
    lab = play(protocol(phase, times=2), [(0.1, "f5"), (0.8, "f"), (3, "f5")])
    assert lab.rows()[0].response_time == approx(0.8)


@pytest.mark.parametrize("key", ["escape", Command("stop"), Command("skip_run")])
def test_tactors_and_sounds_go_off_within_two_frames_of_a_pause_or_stop(key):
    phase = "{phase: long, for: 5 s, present: [buzz, hiss], mark: a}"
    lab = play(protocol(phase), [(1.005, key), (3, "escape")])
    ((_, touch_end),), ((_, sound_end),) = lab.heard(lab.tactors), lab.heard()
    assert 1 < touch_end <= 1.005 + 2 * FRAME + lab.tactors.lead
    assert 1 < sound_end <= 1.005 + 2 * FRAME + lab.speaker.lead


def test_tactors_go_off_and_the_run_is_closed_when_the_program_itself_fails():
    lab = Lab(protocol("{phase: long, for: 5 s, present: buzz, mark: a}"), [(1, MemoryError())])
    with pytest.raises(MemoryError):
        lab.play()
    assert lab.heard(lab.tactors)[0][1] < 1.03
    assert (lab.of_kind(End)[0].state, flags(lab)) == ("failed", [("interrupted",)])


def test_tactors_are_off_in_a_pause_between_trials_that_keep_them_on():
    lab = play(protocol("{phase: on, for: 1 s, present: buzz}"), [(0.2, "f5"), (4.005, "f5")])
    first, second, _ = lab.heard(lab.tactors)
    assert first[1] == approx(1) and second[0] > 5


def test_a_masking_noise_comes_back_after_a_pause_and_ends_with_its_phase():
    body = protocol("{phase: long, for: 2 s, present: [hiss, buzz]}", BLANK, times=1)
    lab = play(body, [(1.005, "escape"), (3.005, "f5")])
    assert lab.heard()[1] == approx((3.1, 4 - FRAME), abs=FRAME)
    assert len(lab.heard(lab.tactors)) == 1


def test_two_escapes_stop_and_only_whole_trials_count_as_done():
    lab = play(TRIALS, [(1.205, "escape"), (2, "escape")])
    assert (lab.end.ending, lab.of_kind(End)[0].state) == ("stopped", "stopped")
    assert flags(lab) == [(), ("interrupted",)]
    assert [reached.trial for reached in lab.of_kind(Reached)] == [1]
    assert lab.flips[-1][1] == ()


def test_a_stop_takes_an_open_window_away_without_a_miss_and_its_trial_is_not_done():
    phase = "{phase: go, for: 500 ms, mark: a, response: {keys: f, within: 900 ms}}"
    lab = play(protocol(phase), [(0.7, Command("stop"))])
    assert flags(lab) == [("interrupted",)] * 2
    assert not lab.of_kind(Reached)


def test_a_trial_is_marked_bad_during_it_or_in_the_pause_after_it():
    lab = play(TRIALS, [(0.7, "f6"), (1.2, "f5"), (3, "f6"), (4, "f5")])
    assert flags(lab) == [("marked_bad",), ("marked_bad",), ()]


def test_notes_are_typed_in_a_pause_or_sent_at_any_time():
    typed = [
        (2 + n / 10, key) for n, key in enumerate(["f7", "o", "x", "backspace", "k", "return"])
    ]
    dropped = [(3, "f7"), (3.1, "x"), (3.2, "escape")]
    script = [(0.1, Command("note", " blink ")), (0.2, "f5"), *typed, *dropped, (4, "f5")]
    lab = play(TRIALS, script)
    assert [note[1:] for note in notes(lab) if note[0] == "note"] == [("blink", 1), ("ok", None)]
    assert any("Note: ox_" in shown.text for shown in lab.shown())
    assert lab.end.ending == "complete"


RUNS = """
    events: {a: 1}
    variables: {count: 0}
    trials: {one: [{set: {count: $count + 1}}, {phase: show, for: 500 ms, mark: a}]}
    session:
      - run:
          times: 2
          steps: [{trial: one, conditions: [{n: 1}, {n: 2}, {n: 3}, {n: 4}]}]
"""


def column(lab, name):
    return [[row.columns[name] for row in lab.rows(run=run)] for run in range(len(lab.runs))]


@pytest.mark.parametrize("when", [0.7, 1.95])
def test_a_repeated_run_starts_over_with_the_same_order_and_variables(when):
    lab = play(RUNS, [(when, "escape"), (3, "f8")])
    assert [end.state for end in lab.of_kind(End)] == ["repeated", "complete", "complete"]
    assert column(lab, "n")[1:] == column(play(RUNS), "n")
    assert column(lab, "count")[1:] == [[1, 2, 3, 4], [5, 6, 7, 8]]


def test_a_skipped_run_leaves_the_next_as_it_would_have_been():
    lab = play(RUNS, [(0.7, "escape"), (1, "f9")])
    assert [end.state for end in lab.of_kind(End)] == ["skipped", "complete"]
    assert column(lab, "n")[1] == column(play(RUNS), "n")[1]


def test_repeat_and_skip_keys_do_nothing_outside_a_pause():
    lab = play(RUNS, [(0.7, "f8"), (1, "f9")])
    assert [end.state for end in lab.of_kind(End)] == ["complete"] * 2


def test_a_lost_stream_flags_its_trials_until_it_is_back_and_pauses_with_the_reason():
    lost = Fault("stream EEG", "no samples", Flag.STREAM_LOST, pause=True)
    back = Fault("stream EEG", "is back", over=True)
    lab = play(protocol(FLASH, BLANK, times=4), [(1.2, lost), (3, "f5"), (4.5, back)])
    assert flags(lab) == [(), ("stream_lost",), ("stream_lost",), ()]
    assert "stream EEG: no samples" in pauses(lab)[0].text


def test_a_fault_about_one_event_flags_that_event_alone():
    lab = play(TRIALS, [(1.2, Fault("triggers", Flag.LATE, "trigger_late", event=1))])
    assert flags(lab) == [("trigger_late",), (), ()]


def test_a_value_that_cannot_be_drawn_flags_the_trial_and_the_session_goes_on():
    bar = "{type: rectangle, size: 10 %, opacity: $sqrt(0.5 - progress)}"
    lab = play(protocol(f"{{phase: bar, for: 500 ms, present: [{bar}], mark: a}}", times=2))
    assert (lab.end.ending, flags(lab)) == ("complete", [("stimulus_error",)] * 2)


def test_an_event_that_a_pause_takes_away_for_good_ends_with_the_pause():
    lab = play(TRIALS, [(0.205, "escape"), (5, "escape")])
    assert [(row.duration, row.flags) for row in lab.rows()] == [
        (approx(0.205, abs=2 * FRAME), ("interrupted",))
    ]


def test_a_pause_counts_for_no_response_time_and_no_length():
    phase = "{phase: go, for: 1 s, mark: a, response: {keys: f, within: 800 ms}}"
    lab = play(protocol(phase, times=1), [(0.205, "escape"), (3.205, "f5"), (3.5, "f")])
    (row,) = lab.rows()
    assert (row.response_time, row.duration) == approx((0.5, 1), abs=FRAME)


def test_a_pause_does_not_use_up_the_time_of_a_loop():
    body = protocol("{phase: go, mark: a, response: f}").replace("times: 3", "for: 2 s")
    keys = [(3.5 + n / 2, "f") for n in range(9)]
    assert len(play(body, [(0.205, "escape"), (3.205, "f5"), *keys]).rows()) == 5


def test_a_pause_takes_nothing_from_a_phase_that_ends_at_a_time():
    rest = "{phase: rest, ends_at: 2 s, present: b}"
    lab = play(protocol(FLASH, rest, times=1), [(0.205, "escape"), (3.205, "f5")])
    assert [shown.frames for shown in lab.shown("b")] == [90]


def test_a_pause_just_before_a_sound_does_not_make_it_late():
    tone = "{phase: tone, for: 500 ms, present: [a, beep], mark: {event: a, at: beep}}"
    lab = play(protocol(tone, times=2), [(0.44, "escape"), (2, "f5")], lead=0.13)
    assert flags(lab) == [("interrupted",), ()]


SLOW = protocol(
    "{phase: go, for: 1 s, mark: a, response: f}",
    "{phase: rest, for: $700 ms - (response_time or 0 ms)}",
)


@pytest.mark.parametrize(
    ("key", "ending", "goes_on"),
    [("f5", "failed", True), ("f9", "skipped", True), ("escape", "failed", False)],
)
def test_a_fault_of_the_protocol_pauses_with_its_message(key, ending, goes_on):
    lab = play(SLOW, [(2.6, "f"), (9, key)])
    assert "test.yaml:" in pauses(lab)[0].text and "cannot be negative" in pauses(lab)[0].text
    assert (lab.end.ending, lab.end.goes_on) == (ending, goes_on)
    assert [reached.trial for reached in lab.of_kind(Reached)] == [1]
    assert flags(lab) == [("miss",), ("interrupted",)]
