import pytest
from hypothesis import given
from hypothesis import strategies as st

from paradigm.expressions.values import Row, as_text
from paradigm.problems.errors import BadInput
from paradigm.protocol.setting import Setting
from paradigm.protocol.yaml_nodes import Scalar

SCOPE = {
    "side": "left",
    "missed": None,
    "words": [Row({"word": "cat", "old": True}), Row({"word": "dog", "old": False})],
}


def value_of(text):
    return Setting(Scalar(text, text, None), lambda value: value).get(SCOPE)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("$1 s + 250 ms", "1.25 s"),
        ("$2 min / 30 s", "4"),
        ("$10 Hz * 250 ms", "2.5"),
        ("$1 / 4 Hz", "0.25 s"),
        ("$sin(30 deg)", "0.5"),
        ("$7 % 2", "1"),
        ("$50 % + 10 %", "60 %"),
        ("$round(2.5) + round(3.5)", "7"),
        ("$text(7.5, 2) + text(-0.001, 2) + text(2.5, 0)", "7.500.003"),
        ("$text(1 s / 3, 2)", "0.33 s"),
        ("$0 s < 20 ms <= 1 s", "true"),
        ("$'f' if side == 'left' else 'j'", "f"),
        ("$[w.word for w in words if w.old]", "cat"),
        ("$[10 * a + b for a in [1, 2] for b in range(a + 1) if b]", "11, 21, 22"),
        ("$len(split(' The  cat sat. '))", "3"),
        ("$distance([1 deg, 0], [4 deg, 4 deg])", "5 deg"),
        ("$1 if 'no' else 2", "2"),
        ("$words[1] == 'dog'", "true"),
        ("$mean([1, none, 3])", "2"),
        ("$missed - 1 s", "n/a"),
        ("$missed < 1 s", "false"),
        ("$1 / 0", "n/a"),
        ("Look ${upper(side)}, ${1 + 1} times", "Look LEFT, 2 times"),
        ("$$5 for ${side}", "$5 for left"),
        ("$$${1 + 4}, not $$${6}", "$5, not $6"),
        ("$index([1, 2, 3], '2')", "1"),
        ("$['yes' == true, false == 'No', 'maybe' == true]", "true, true, false"),
    ],
)
def test_an_expression_has_its_value(text, shown):
    assert as_text(value_of(text)) == shown


@pytest.mark.parametrize("text", ["$1 s + 1", "$1 s + 1 deg", "$1 s < 1", "$sin(1 s)", "$side + 1"])
def test_values_that_do_not_go_together_are_refused(text):
    with pytest.raises(BadInput):
        value_of(text)


_ARITHMETIC = st.recursive(
    st.integers(1, 30).map(str),
    lambda part: st.tuples(part, st.sampled_from(["+", "-", "*"]), part).map(
        lambda parts: "({} {} {})".format(*parts)
    ),
    max_leaves=8,
)


@given(_ARITHMETIC, st.sampled_from(["//", "%", "/", "<", "=="]), st.integers(1, 30))
def test_arithmetic_is_python_s(left, sign, right):
    source = f"{left} {sign} {right}"
    assert value_of(f"${source}") == eval(source)


_WORDS = "1 0 2.5 s ms % ( ) [ ] , . + - * / ** < == in not if else for side words missed len 'a' :"


@given(st.lists(st.sampled_from(_WORDS.split()), min_size=1, max_size=7))
def test_any_jumble_gives_a_value_or_a_message(words):
    try:
        assert isinstance(as_text(value_of("$" + " ".join(words))), str)
    except BadInput as error:
        assert str(error).endswith((".", "?", "]"))
