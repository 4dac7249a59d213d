"""Presses that have no name, match nothing, or have no sure time."""

import pytest

from paradigm.engine.ports import Press
from paradigm.engine.records import KeyPress, Note
from tests.bench.virtual_lab import play, protocol


def trials(times, response="keys: [f, j], correct: f"):
    phase = f"{{phase: target, for: 1 s, present: a, mark: a, response: {{{response}}}}}"
    return protocol(phase, times=times)


def one_in_each(*keys):
    return [(trial + 0.5, key) for trial, key in enumerate(keys) if key]


def alerts(lab):
    return [(note.trial, note.text) for note in lab.of_kind(Note) if note.kind == "alert"]


def test_a_press_with_no_name_is_journalled_with_what_it_typed():
    lab = play(trials(3), one_in_each(Press("", 0, "<"), Press("", 0), "f"))
    assert [press[1:] for press in lab.of_kind(KeyPress)] == [("", "<"), ("", ""), ("f", "")]


def test_three_misses_with_other_keys_are_told_at_once_and_only_once():
    lab = play(trials(8), one_in_each("f", "d", None, Press("", 0, "<"), "d", "d", "d", "d"))
    ((trial, text),) = alerts(lab)
    assert trial == 5
    assert "presses 'd' and a key with no name that types '<', but" in text
    assert "waits for 'f' or 'j'" in text


def test_one_such_miss_is_told_if_nothing_was_ever_answered():
    assert len(alerts(play(trials(2), one_in_each("d", None)))) == 1


@pytest.mark.parametrize(
    ("response", "script"),
    [
        ("keys: [f, j], correct: f", one_in_each("d", "d", "j", "d")),
        ("keys: f", [*one_in_each(*"dddd"), *[(n + 0.7, "f") for n in range(4)]]),
        ("keys: f", []),
        ("keys: f, correct: none", one_in_each(*"5555")),
    ],
    ids=["slips", "corrected", "no presses", "rightly withheld"],
)
def test_slips_and_plain_misses_are_no_alert(response, script):
    assert alerts(play(trials(4, response), sorted(script))) == []


def test_an_unsure_time_is_flagged_on_its_own_row_and_told_once():
    unsure = Press("f", 0, "f", is_unsure=True)
    lab = play(trials(3), one_in_each(unsure, "f", unsure))
    flags = [tuple(row.flags) for row in lab.rows("a")]
    assert flags == [("response_time_unsure",), (), ("response_time_unsure",)]
    ((trial, text),) = alerts(lab)
    assert trial == 1 and "could not be stamped" in text


def test_a_letter_that_shares_its_key_with_a_digit_counts_as_the_protocol_names_it():
    french = one_in_each(Press("2", 0, "é"), Press("3", 0, '"'), Press("a", 0, "f"))
    lab = play(trials(3, "keys: [É, 3, f]"), french)
    assert [row.response for row in lab.rows("a")] == ["é", "3", None]


@pytest.mark.parametrize(
    ("options", "keys", "answer"),
    [
        ("", [("6", ""), ("e", "ê")], "ê"),
        ("", [("a", "a"), ("5", "\u0300")], "à"),
        ("", [("l", "م"), ("space", "\u200c"), ("d", "ی")], "م\u200cی"),
        (", type: number", [("4", "۴"), ("2", ""), ("7", "/")], 42),
    ],
    ids=["dead key on a digit", "accent after its letter", "Persian joiner", "Persian digit"],
)
def test_an_answer_is_as_it_was_typed(options, keys, answer):
    presses = [Press(key, 0, text) for key, text in (*keys, ("return", ""))]
    question = f"{{ask: word, text: Type, mark: a{options}}}"
    (row,) = play(protocol(question, times=1), one_in_each(*presses)).rows("a")
    assert row.response == answer
