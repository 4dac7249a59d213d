"""Variables, conditions, loops and blocks."""

import pytest

from paradigm.plan.items import PlannedPhase, ResponseWindow, RunStart
from paradigm.plan.walk import Walk
from paradigm.protocol.loading import load
from tests.bench.protocols import column, errors, named, numbers, plan, request, runs


def test_a_staircase_follows_the_responses():
    rows = plan(
        """
        events: {probe: 1}
        variables: {level: 50}
        trials:
          probe:
            - {phase: probe, for: 1 s, mark: probe, response: {keys: [f, j], correct: f}}
            - set: {level: $level - 1 if correct else level + 3}
        session: {run: {steps: {trial: probe, times: 40}}}
        """,
        accuracy=0.7,
    )
    level = 50
    for row in rows:
        assert int(row["level"]) == level
        level += -1 if row["response"] == "f" else 3
    assert set(column(rows, "response")) == {"f", "j"}


def test_practice_repeats_until_a_block_is_good_enough():
    rows = plan(
        """
        events: {probe: 1, score: 2}
        trials:
          probe: {phase: probe, mark: probe, response: {keys: [f, j], correct: f}}
        session:
          - run:
              steps:
                - block:
                    until: $accuracy >= 0.8
                    steps:
                      - {trial: probe, times: 5}
                      - say: You got ${round(100 * accuracy)}% right.
                        mark: {event: score, log: {share: $accuracy, speed: $mean_response_time}}
        """,
        accuracy=0.3,
        seed=1,
    )
    scores = named(rows, "score")
    for score in scores:
        block = [row for row in named(rows, "probe") if row["block"] == score["block"]]
        right = [float(row["response_time"]) for row in block if row["response"] == "f"]
        assert float(score["share"]) == len(right) / 5
        if right:
            assert float(score["speed"]) == pytest.approx(sum(right) / len(right), abs=1e-5)
    good = [share >= 0.8 for share in numbers(scores, "share")]
    assert len(good) > 1
    assert good == [False] * (len(good) - 1) + [True]


def test_a_loop_for_a_time_starts_no_trial_after_it():
    rows = plan("""
        events: {tick: 1}
        trials: {tick: {phase: tick, for: 400 ms, mark: tick}}
        session: {run: {steps: {trial: tick, for: 3 s}}}
    """)
    assert numbers(rows) == pytest.approx([0, 0.4, 0.8, 1.2, 1.6, 2, 2.4, 2.8])


def test_a_block_s_variables_start_anew_and_the_session_s_last():
    rows = plan("""
        events: {tick: 1}
        variables: {overall: 0}
        trials:
          tick:
            - set: {overall: $overall + 1, here: $here + 1}
            - {phase: tick, for: 1 s, mark: tick}
        session:
          - run:
              times: 2
              steps: {block: {times: 2, variables: {here: 0}, steps: {trial: tick, times: 2}}}
    """)
    assert column(rows, "overall") == list("12345678")
    assert column(rows, "here") == list("12121212")
    assert column(rows, "block") == list("11221122")
    assert column(rows, "trial") == list("12341234")


def test_a_break_comes_every_so_many_trials_but_not_after_the_last():
    rows = plan("""
        events: {tick: 1, rest: 2}
        trials: {tick: {phase: tick, for: 1 s, mark: tick}}
        session:
          - run: {steps: {trial: tick, times: 6, break: {say: Rest., every: 2, mark: rest}}}
    """)
    assert "".join(column(rows, "value")) == "11211211"


def test_a_trial_can_look_back_at_earlier_ones():
    rows = plan("""
        events: {match: 1, other: 2}
        trials:
          letter:
            phase: letter
            for: 1 s
            mark: $'match' if len(earlier) >= 2 and earlier[-2].letter == letter else 'other'
        session: {run: {steps: {trial: letter, factors: {letter: [A, B, C]}, each: 15}}}
    """)
    letters = column(rows, "letter")
    expected = [n >= 2 and letters[n - 2] == letters[n] for n in range(45)]
    assert [row["trial_type"] == "match" for row in rows] == expected
    assert any(expected)


COMPUTED = """
    trials:
      one: {phase: a, for: 1 s, mark: {event: "%s", code: $10 * row + place}}
    session: {run: {steps: {trial: one, order: sequential, factors: {row: [1, 2], place: [1, 2]}}}}
"""


def test_names_and_codes_can_be_computed_but_one_name_keeps_one_code():
    rows = plan(COMPUTED % "at_${row}_${place}")
    assert [(row["trial_type"], row["value"], row["trigger"]) for row in rows[::3]] == [
        ("at_1_1", "11", "11"),
        ("at_2_2", "22", "22"),
    ]
    assert "Put what differs into the name too" in errors(COMPUTED % "at_${row}")


def test_a_column_with_a_reserved_name_is_kept_under_another():
    (run,) = runs(
        plan("""
        events: {cue: 1}
        trials: {one: {phase: a, for: 1 s, mark: cue}}
        session: {run: {steps: {trial: one, conditions: [{duration: long, _hidden: 1}]}}}
        """)
    )
    assert (float(run[0]["duration"]), run[0]["condition_duration"]) == (1, "long")
    assert "_hidden" not in run[0]


@pytest.mark.parametrize(("refresh", "frames"), [(60, 4), (59.94, 4), (144, 10), (75, 5)])
def test_lengths_are_the_nearest_whole_frames(refresh, frames):
    protocol = "events: {a: 1}\nsession: {run: {steps: {phase: a, for: 70 ms, mark: a}}}\n"
    assert numbers(plan(protocol, refresh=refresh), "duration") == pytest.approx(
        [frames / refresh], abs=1e-6
    )


def test_an_answer_is_logged_only_in_its_own_trial():
    rows = plan("""
        events: {cue: 1, rate: 2, end: 3}
        trials:
          one:
            - {phase: cue, for: 1 s, mark: {event: cue, log: {before: $previous.seen}}}
            - {ask: seen, text: "How clearly?", scale: 1 to 9, mark: rate}
            - {phase: end, for: 1 s, mark: end}
        session: {run: {steps: {trial: one, until: $seen == 9}}}
    """)
    answers = column(named(rows, "rate"), "response")
    assert answers.index("9") == len(answers) - 1 > 0
    assert column(named(rows, "end"), "seen") == answers
    assert set(column(named(rows, "cue"), "seen")) == {"n/a"}
    assert column(named(rows, "cue"), "before") == ["n/a", *answers[:-1]]


def test_a_block_in_a_trial_loops_without_making_more_trials_or_blocks():
    rows = plan("""
        events: {word: 1}
        trials:
          sentence:
            block:
              factors: {word: $split(sentence)}
              let: {place: $repetition, before: $previous.sentence}
              steps: {phase: word, for: 300 ms, mark: word}
        session:
          run:
            steps: {trial: sentence, order: sequential, factors: {sentence: [A cat sat., So what?]}}
    """)
    assert column(rows, "word") == ["A", "cat", "sat.", "So", "what?"]
    assert ["".join(column(rows, name)) for name in ("trial", "block", "place")] == [
        "11122",
        "11111",
        "12312",
    ]
    assert column(rows, "before") == ["n/a"] * 3 + ["A cat sat."] * 2


STOP_SIGNAL = """
    events: {go: 1, stop: 2, blank: 3}
    stimuli:
      beep: {type: tone, duration: 75 ms, delay: 200 ms, when: $stops}
    trials:
      one:
        - {phase: fixation, for: 250 ms, present: {type: tone, duration: 10 ms}}
        - phase: go
          for: 500 ms
          present: [{type: circle}, beep]
          mark: [go, {event: stop, at: beep}]
          response: {keys: space, correct: $none if stops else 'space', ends: true, through: more}
        - {phase: more, for: 750 ms}
        - {phase: blank, ends_at: 2 s, mark: blank}
    session: {run: {steps: {trial: one, factors: {stops: [yes, no]}, each: 5, for: 39 s}}}
"""


def test_ends_at_keeps_a_trial_s_length_whenever_the_press_comes():
    rows = plan(STOP_SIGNAL)
    assert numbers(named(rows, "go")) == pytest.approx([0.25 + 2 * n for n in range(20)])
    assert len(set(numbers(named(rows, "blank"), "duration"))) > 3


def test_an_event_at_a_stimulus_that_is_left_out_is_not_sent():
    assert column(named(plan(STOP_SIGNAL), "stop"), "stops") == ["yes"] * 10


def test_a_typed_answer_is_right_in_any_letter_case():
    response_window = ResponseWindow((), "", right=("M", 7))
    for typed, outcome in (("m", "hit"), ("7", "hit"), ("n", "wrong")):
        response_window.settle(typed, 1.0)
        assert response_window.outcome == outcome


TICKS = """
    events: {a: 1, b: 2}
    trials: {one: {phase: one, for: 1 s, mark: %s}}
    session: {run: {steps: {trial: one, %s}}}
"""


def test_an_alias_of_a_range_is_drawn_anew():
    (row,) = plan(TICKS % ("a", "let: {first: &jitter 1 s to 2 s, second: *jitter}"))
    assert row["first"] != row["second"]


def test_each_mark_and_each_row_takes_its_own_chance():
    marks = "[{event: a, when: $chance(0.5)}, {event: b, when: $chance(0.5)}]"
    rows = plan(TICKS % (marks, "times: 40"))
    assert column(named(rows, "a"), "trial") != column(named(rows, "b"), "trial")
    assert 20 < len(plan(TICKS % ("a", "factors: {n: $range(100)}, where: $chance(0.5)"))) < 80


def test_a_pass_that_draws_no_rows_does_not_end_the_later_ones():
    assert 70 < len(plan(TICKS % ("a", "each: 0 to 2, times: 100"))) < 130


def test_the_last_repetition_knows_it_though_passes_differ_in_length():
    for seed in range(5):
        rows = plan(TICKS % ("a", "each: 1 to 9, times: 3, let: {of: $repetitions}"), seed=seed)
        assert int(rows[-1]["of"]) == len(rows)


def test_a_run_that_is_repeated_uses_up_none_of_a_loop_s_time():
    asked = request("session: {run: {for: 3 s, steps: {phase: rest, for: 1 s}}}\n")
    loaded = load(asked.protocol, asked.text)
    walk, numbers = Walk(loaded, asked.setup(loaded)), []
    for item in walk:
        if isinstance(item, RunStart):
            numbers.append(item.number)
        elif isinstance(item, PlannedPhase) and numbers == [1]:
            walk.leave_run(again=True)
    assert numbers == [1, 1, 2, 3]
