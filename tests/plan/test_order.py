"""Counts and orders, judged from the plan's rows."""

import json
from collections import Counter
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from paradigm.problems.errors import BadInput
from tests.bench.protocols import column, errors, longest_streak, plan, runs

ODDBALL = "conditions: [{kind: standard, n: %d}, {kind: deviant, n: %d}], each: $n"


def protocol(design, times=1):
    return (
        "events: {cue: 1}\ntrials: {one: {phase: a, for: 1 frames, mark: cue}}\n"
        f"session: {{run: {{times: {times}, steps: {{trial: one, {design}}}}}}}\n"
    )


def kinds(design, times=1, **others):
    return [column(run, "kind") for run in runs(plan(protocol(design, times), **others))]


def test_factors_are_crossed_with_conditions():
    design = "conditions: [{kind: a}, {kind: b}], factors: {side: [l, r], n: [1, 2]}, each: $n"
    cells = Counter((row["kind"], row["side"], row["n"]) for row in plan(protocol(design)))
    assert cells == {(k, s, n): int(n) for k in "ab" for s in "lr" for n in "12"}


def test_shares_are_exact_and_odd_trials_go_to_any_row():
    design = "conditions: [{kind: a, p: 85 %}, {kind: b, p: 15 %}], total: 200, share: $p"
    assert Counter(kinds(design)[0]) == {"a": 170, "b": 30}
    odd = kinds("factors: {kind: [a, b]}, total: 15", times=20)
    assert {(run.count("a"), run.count("b")) for run in odd} == {(8, 7), (7, 8)}


def test_counts_drawn_within_ranges_add_up_to_the_total():
    design = "conditions: [{kind: a, n: 5 to 9}, {kind: b, n: 1 to 3}], each: $n, total: 10"
    assert {(run.count("a"), len(run)) for run in kinds(design, 40)} == {(7, 10), (8, 10), (9, 10)}


def test_every_order_that_keeps_the_rule_is_as_likely_as_any_other():
    valid = {order for order in permutations("aaabbb") if longest_streak(order) <= 2}
    design = "factors: {kind: [a, b]}, each: 3, order: {max_in_a_row: {kind: 2}}"
    seen = Counter(map(tuple, kinds(design, 700)))
    assert seen.keys() == valid
    assert chisquare(list(seen.values())).pvalue > 0.001


def test_deviants_keep_their_gap_and_do_not_pile_up_at_the_end():
    rules = (
        "order: {min_gap: {where: $kind == 'deviant', trials: 2},"
        " first: {where: $kind == 'standard', trials: 10}}"
    )
    orders = np.array(kinds(f"{ODDBALL % (82, 28)}, {rules}", 60)) == "deviant"
    assert not orders[:, :10].any()
    assert min(np.diff(np.flatnonzero(order)).min() for order in orders) == 3
    assert orders[:, 10:].reshape(60, 4, 25).mean(axis=(0, 2)) == pytest.approx(0.28, abs=0.02)


def test_the_only_possible_order_is_found():
    design = f"{ODDBALL % (99, 100)}, order: {{max_in_a_row: {{kind: 1}}}}"
    assert kinds(design) == [["deviant", "standard"] * 99 + ["deviant"]]


@given(st.lists(st.integers(1, 12), min_size=2, max_size=4), st.integers(1, 3), st.integers(0, 99))
def test_an_order_is_found_exactly_when_one_exists(counts, most, seed):
    rows = ", ".join(f"{{kind: k{index}, n: {n}}}" for index, n in enumerate(counts))
    design = f"conditions: [{rows}], each: $n, order: {{max_in_a_row: {{kind: {most}}}}}"
    # The others part the commonest kind into at most one more streak than there are of them.
    if max(counts) > most * (sum(counts) - max(counts) + 1):
        with pytest.raises(BadInput, match="in a row"):
            kinds(design)
    else:
        (order,) = kinds(design, seed=seed)
        assert longest_streak(order) <= most
        assert Counter(order) == {f"k{index}": n for index, n in enumerate(counts)}


def test_rules_hold_from_one_pass_to_the_next():
    design = "factors: {kind: [a, b, c, d]}, times: 50, order: {min_gap: {same: kind, trials: 2}}"
    (order,) = kinds(design)
    assert all(len(set(order[start : start + 3])) == 3 for start in range(198))


def test_a_rule_can_look_back():
    design = (
        "factors: {kind: [1, 2, 3, 4, 5]}, each: 20,"
        " order: {require: $previous == none or abs(kind - previous.kind) != 1}"
    )
    (order,) = kinds(design)
    assert Counter(order) == dict.fromkeys("12345", 20)
    assert all(abs(int(one) - int(other)) != 1 for one, other in pairwise(order))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("min_gap: {where: $kind == 'deviant', trials: 1}", "need 119 trials; this block has 100"),
        ("first: {where: $kind == 'standard', trials: 41}", "only 40"),
        ("min_gap: {where: $kind == 'devaint', trials: 1}", "holds for none"),
        ("max_in_a_row: {knid: 1}", "Did you mean 'kind'?"),
        ("require: $previous == none or previous.kind != kind", "no order of these 100 rows"),
    ],
)
def test_an_impossible_rule_is_named(rule, message):
    assert message in errors(protocol(f"{ODDBALL % (40, 60)}, order: {{{rule}}}"))


@pytest.mark.parametrize(("levels", "subjects"), [("abcd", 4), ("abc", 6)])
def test_a_latin_square_balances_place_and_what_comes_before(levels, subjects):
    design = f"factors: {{kind: [{', '.join(levels)}]}}, order: latin_square"
    orders = [kinds(design, subject=f"P{number:02}")[0] for number in range(1, subjects + 1)]
    each, count = subjects // len(levels), len(levels)
    places = Counter(place for order in orders for place in enumerate(order))
    pairs = Counter(pair for order in orders for pair in pairwise(order))
    assert list(places.values()) == [each] * count * count
    assert list(pairs.values()) == [each] * count * (count - 1)


def test_counterbalancing_needs_a_number_in_the_label():
    design = "factors: {kind: [a, b]}, order: rotate"
    assert "needs a number" in errors(protocol(design), subject="pilot")


def test_a_draw_without_replacement_takes_each_item_once():
    deck = "times: %d, let: {kind: {draw: [a, b, c, d], replace: %s, per: %s}}"
    first, second = kinds(deck % (2, "false", "session"), times=2)
    assert sorted(first + second) == list("abcd")
    assert [sorted(run) for run in kinds(deck % (4, "false", "run"), 2)] == [list("abcd")] * 2
    (twice,) = kinds(deck % (8, "when_empty", "session"))
    assert sorted(twice[:4]) == sorted(twice[4:]) == list("abcd")
    assert "0 of 4 items are left" in errors(protocol(deck % (5, "false", "session")))


def test_a_draw_meets_its_condition_from_a_list_that_changes():
    design = (
        "factors: {top: [4, 9]}, each: 40,"
        ' let: {"a, b": {draw: "$range(1, top)", where: $a + b == top}}'
    )
    drawn = {(int(row["top"]), int(row["a"]), int(row["b"])) for row in plan(protocol(design))}
    assert drawn == {(4, 1, 3), (4, 3, 1)} | {(9, a, 9 - a) for a in range(1, 9)}


def test_a_list_is_drawn_under_a_rule_between_its_items():
    apart = "$all([abs(spots[-1] - other) >= 3 for other in spots[:-1]])"
    design = f'times: 50, let: {{spots: {{draw: "$range(11)", count: 4, where: "{apart}"}}}}'
    drawn = [sorted(json.loads(spots)) for spots in column(plan(protocol(design)), "spots")]
    # Four of 0 to 10 that are three apart leave one place spare, which can fall in five ways.
    assert len(set(map(tuple, drawn))) == 5
    assert all(len(spots) == 4 and min(np.diff(spots)) >= 3 for spots in drawn)
    assert "no draw from the 9 items" in errors(protocol(design.replace("11", "9")))
