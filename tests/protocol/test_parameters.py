import pytest

from paradigm.problems.errors import BadInput
from paradigm.protocol.loading import load
from paradigm.protocol.model.parameters import settle
from tests.bench.protocols import HEAD, column, errors, plan, request

PROTOCOL = """
    parameters:
      count: {default: 2, min: 1, max: 9, require: $count % 2 == 0, about: An even number}
      pause: 1 s
      loud: false
      hand: {default: left, choices: [left, right]}
      words: [a, b]
    events: {cue: 1}
    session:
      - run:
          let: {all: "${count}|${pause}|${loud}|${hand}|${words}"}
          steps: {phase: a, for: 1 s, mark: cue}
"""


def test_typed_values_take_the_kind_of_the_default():
    typed = {"COUNT": " 4", "pause": "250ms", "loud": "Yes", "hand": "Right", "words": "x, 007"}
    assert column(plan(PROTOCOL), "all") == ["2|1 s|false|left|a, b"]
    assert column(plan(PROTOCOL, typed), "all") == ["4|250ms|true|right|x, 007"]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"cont": 2}, "Did you mean 'count'?"),
        ({"count": 0}, "Use 1 or more"),
        ({"count": 2.5}, "not a whole number"),
        ({"count": 3}, "'3' is not taken. An even number."),
        ({"pause": 2}, "needs a unit"),
        ({"loud": "maybe"}, "not true or false"),
        ({"hand": "rihgt"}, "Did you mean 'right'?"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(typed, message):
    assert message in errors(PROTOCOL, typed)


def test_an_included_protocol_lends_its_parts_and_finds_its_own_files(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/words.csv").write_text("word\ncat\n")
    (tmp_path / "lab/shared.yaml").write_text(
        HEAD + "parameters: {repeats: 5}\nevents: {word: 7}\n"
        "trials: {word: {phase: a, for: 1 s, mark: word}}\n"
        "parts: {list: {trial: word, conditions: words.csv, each: $repeats}}\nsession: []\n"
    )
    (study := tmp_path / "study.yaml").write_text(
        HEAD + "include: lab/shared.yaml\nparameters: {repeats: 2}\n"
        "session: {run: {steps: {use: list}}}\n"
    )
    assert [(row["value"], row["word"]) for row in plan(study)] == [("7", "cat")] * 2


def test_an_include_cannot_quietly_change_a_code():
    said = errors("include: eye-artifacts\nevents: {eyes_rest: 9}\nsession: []\n")
    assert "'eyes_rest' means something else" in said


@pytest.mark.parametrize(
    ("typed", "reason"),
    [("0", "'0' is too small. Use 1 or more."), ("3", "'3' is not taken. An even number.")],
)
def test_a_refused_value_names_its_parameter_apart_from_the_reason(typed, reason):
    declared = load("study.yaml", request(PROTOCOL).text).protocol.parameters
    with pytest.raises(BadInput) as caught:
        settle(declared, {"COUNT": typed})
    (problem,) = caught.value.problems
    assert (problem.parameter, problem.reason) == ("count", reason)
    assert problem.message == f"parameter 'count': {reason}"
