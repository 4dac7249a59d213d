"""Trials that are alike share their pictures. No trial may get another's values by that."""

from paradigm.protocol.loading import load
from paradigm.session.dry.dry_run import DryRun
from tests.bench.protocols import column, errors, plan, request


def study(phase, design, top=""):
    return f"""\
events: {{go: 1}}
{top}
trials:
  one:
    - {phase}
session:
  run:
    steps:
      - {{trial: one, order: sequential, {design}}}
"""


def shown(protocol):
    asked, seen = request(protocol), []
    loaded = load(asked.protocol, asked.text)
    DryRun(loaded, asked.setup(loaded), on_phase=seen.append)
    return [phase.scene.pictures[0] for phase in seen]


def test_values_that_are_equal_but_read_differently_stay_apart():
    phase = "{phase: a, for: 1 s, present: {type: text, text: $x}}"
    protocol = study(phase, "times: 2, factors: {x: [1, true, 1000 ms, 1 s, '1']}")
    assert [text.text for text in shown(protocol)] == ["1", "true", "1000 ms", "1 s", "1"] * 2


def test_a_value_follows_what_its_definitions_read_at_any_depth():
    top = "definitions: {outer: $middle + 1, middle: $inner * 10, inner: $x}"
    design = "times: 4, factors: {x: [1, 2, 3]}, let: {y: $outer}"
    rows = plan(study("{phase: a, for: 1 s, mark: go}", design, top))
    assert column(rows, "y") == ["11", "21", "31"] * 4


def test_a_value_follows_a_name_that_only_some_trials_read():
    design = "times: 2, factors: {x: [0, 1], z: [5, 6]}, let: {y: $z if x else 0}"
    rows = plan(study("{phase: a, for: 1 s, mark: go}", design))
    assert column(rows, "y") == ["0", "0", "5", "6"] * 2


def test_a_value_follows_a_variable_whose_old_values_are_gone():
    top = "variables: {n: 1000}"
    phase = "{phase: a, for: 1 s, mark: {event: go, log: {y: $n * 2}}}\n    - set: {n: $n + 1}"
    rows = plan(study(phase, "times: 600", top))
    assert column(rows, "y") == [str(2 * n) for n in range(1000, 1600)]


def test_a_random_value_is_drawn_anew_where_nothing_else_differs():
    top = 'definitions: {wide: "$uniform(10 px, 500 px)"}'
    phase = "{phase: a, for: 1 s, present: {type: circle, size: $wide}}"
    assert len({circle.size for circle in shown(study(phase, "times: 20", top))}) == 20


def test_a_name_that_was_none_and_is_now_missing_is_an_error():
    protocol = """\
trials:
  one:
    - {phase: a, for: 1 s, present: {type: text, text: $x}}
session:
  run:
    steps:
      - {trial: one, let: {x: $none}}
      - {trial: one}
"""
    assert "'x' has no value here" in str(errors(protocol))


def test_a_delay_is_checked_against_each_trials_own_length():
    phase = "{phase: a, for: $long, present: {type: tone, delay: 1 s}}"
    protocol = study(phase, "factors: {long: [2 s, 2 s, 500 ms]}")
    assert "the phase is over by then" in str(errors(protocol))


def test_a_draw_reads_its_list_as_it_grows():
    draw = '{draw: [1, 2, 3, 4, 5, 6], count: 3, where: "$sum(three) % 2 == 0"}'
    design = f"times: 30, let: {{three: {draw}, evens: $sum(three)}}"
    rows = plan(study("{phase: a, for: 1 s, mark: go}", design))
    assert column(rows, "evens") == ["12"] * 30


def test_a_rule_reads_the_earlier_trials_as_they_grow():
    rule = 'order: {require: "$(x == 1) == (len(earlier) < 3)"}'
    protocol = study("{phase: a, for: 1 s, mark: go}", "factors: {x: [1, 2]}, each: 3")
    assert column(plan(protocol.replace("order: sequential", rule)), "x") == [*"111222"]
