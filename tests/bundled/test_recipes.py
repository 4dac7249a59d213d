"""The recipes do what their text says."""

import json
import math
from collections import Counter
from itertools import combinations, pairwise

import pytest

from paradigm.engine.autopilot import Autopilot
from paradigm.session.planning import plan
from paradigm.session.request import Request
from paradigm.store.tsv import render_rows
from tests.bench.command import read_tsv
from tests.bench.manual import ROOT, examples, save


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recipes")
    for page in ("tutorial.md", "recipes.md"):
        for example in examples(ROOT / "docs" / page):
            save(example, folder)

    def planned(name, subject=1, accuracy=0.9):
        request = Request(str(folder / f"{name}.yaml"), str(subject), autopilot=Autopilot(accuracy))
        return read_tsv(render_rows(plan(request), with_runs=True))

    return planned


def column(rows, name):
    return [row[name] for row in rows]


def test_the_tutorials_runs_open_with_five_standards_and_keep_targets_apart(events):
    rows = events("oddball")
    for run in ("1", "2"):
        kinds = [row["trial_type"] for row in rows if row["run"] == run]
        assert Counter(kinds) == {"standard": 160, "target": 40}
        assert kinds[:5] == ["standard"] * 5
        assert ("target", "target") not in pairwise(kinds)


def test_each_cell_of_the_flanker_task_has_its_code(events):
    cells = Counter((row["trial_type"], row["value"]) for row in events("flanker"))
    del cells["press", "100"]
    assert cells == {
        ("left_congruent", "11"): 25,
        ("left_incongruent", "12"): 25,
        ("right_congruent", "21"): 25,
        ("right_incongruent", "22"): 25,
    }


def test_odd_and_even_subjects_get_different_word_lists(events):
    lists = [set(column(events("priming", subject), "list")) for subject in (1, 2, 3)]
    assert lists == [{"1"}, {"2"}, {"1"}]


@pytest.mark.parametrize(("accuracy", "runs"), [(1.0, 1), (0.2, 5)])
def test_stroop_practice_repeats_until_it_goes_well_but_at_most_five_times(events, accuracy, runs):
    rows = events("stroop", accuracy=accuracy)
    assert len({row["run"] for row in rows if row["task"] == "practice"}) == runs


def test_four_subjects_make_a_balanced_square_and_the_fifth_swaps_keys(events):
    plans = [events("counterbalanced", subject) for subject in range(1, 6)]
    orders = [list(dict.fromkeys(column(rows, "load"))) for rows in plans[:4]]
    assert all(len(set(place)) == 4 for place in zip(*orders, strict=True))
    assert len({pair for order in orders for pair in pairwise(order)}) == 12
    assert [rows[0]["even_key"] for rows in plans] == list("ffffj")


def test_a_two_back_match_is_exactly_a_letter_that_came_two_before(events):
    rows = events("two-back")
    letters = column(rows, "letter")
    matches = [n >= 2 and letter == letters[n - 2] for n, letter in enumerate(letters)]
    assert [row["trial_type"] == "match" for row in rows] == matches
    assert sum(matches) == 15


def test_the_staircase_goes_down_after_two_right_up_after_one_wrong_and_turns_eight_times(events):
    contrast, streak, steps = 0.5, 0, []
    for row in events("staircase", accuracy=0.7):
        assert float(row["contrast"]) == pytest.approx(contrast, abs=1e-5)
        streak = streak + 1 if row["correct"].lower() in ("true", "1") else 0
        if streak != 1:
            steps.append(-1 if streak else 1)
            contrast, streak = min(1, contrast * 1.25 ** steps[-1]), 0
    assert sum(one != other for one, other in pairwise(steps)) == 8


def test_old_pictures_are_the_studied_ones_and_none_is_tested_twice(events):
    rows = events("recognition")
    seen = {
        kind: [row["object"] for row in rows if row["trial_type"] == kind]
        for kind in ("study", "old", "new")
    }
    assert sorted(seen["old"]) == sorted(seen["study"])
    assert len({*seen["old"], *seen["new"]}) == 30


def test_the_mask_follows_the_digit_by_one_frame_and_the_gap(events):
    rows = events("masking")
    for digit, mask in zip(rows[::3], rows[1::3], strict=True):
        frames = (float(mask["onset"]) - float(digit["onset"])) * 60
        assert frames == pytest.approx(1 + float(digit["gap"]), abs=0.01)


def test_the_pattern_reverses_twice_a_second_for_a_minute(events):
    shifts = [float(row["shift"]) for row in events("reversal") if row["task"] == "reversal"]
    assert shifts == [0, 0.5] * 60


def test_the_squares_to_remember_are_two_degrees_apart(events):
    for row in events("change"):
        places = json.loads(row["places"])
        assert len(places) == len(set(json.loads(row["colours"]))) == int(row["load"])
        assert min(math.dist(*pair) for pair in combinations(places, 2)) >= 2


def test_a_stream_of_letters_is_one_trial_with_its_targets_at_the_lag(events):
    rows = events("blink")
    for trial in range(1, 31):
        *letters, report = [row for row in rows if row["trial"] == str(trial)]
        roles = column(letters, "trial_type")
        assert len(set(column(letters, "letter"))) == 18
        assert roles.index("second_target") - roles.index("first_target") == int(report["lag"])
        assert float(letters[-1]["onset"]) - float(letters[0]["onset"]) == pytest.approx(1.7)
        shown = letters[roles.index("second_target")]["letter"]
        assert (report["response"] == shown) == (report["correct"] == "true")


def test_the_stop_signal_s_delay_tracks_and_trials_keep_their_length(events):
    rows, delay = events("stop", accuracy=0.5), 0.25
    onsets = [float(row["onset"]) for row in rows if row["trial_type"] != "stop_signal"]
    assert onsets == pytest.approx([0.25 + 2 * trial for trial in range(64)])
    stops = [(go, row) for go, row in pairwise(rows) if row["trial_type"] == "stop_signal"]
    assert len(stops) == 16
    for go, signal in stops:
        assert float(signal["onset"]) - float(go["onset"]) == pytest.approx(delay)
        delay = max(0.05, delay + (0.05 if go["response"] == "n/a" else -0.05))
