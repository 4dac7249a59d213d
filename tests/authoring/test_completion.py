import pytest

from paradigm.authoring.completion import advise

HEAD = """\
format: 1
parameters: {}
events:
  left_hand: 1
stimuli:
  cross: {type: cross}
"""


@pytest.mark.parametrize(
    ("typed", "offered", "not_offered"),
    [
        ("tri", "trials: ", "task: "),
        ("  beep: {type: to", "tone", "cross"),
        ("  beep: {type: tone, ", "frequency: ", "type: "),
        ("  beep:\n    type: tone\n    ", "frequency: ", "size: "),
        ("trials:\n  one:\n    - {phase: a, present: [cross, cr", "cross", "left_hand"),
        ("trials:\n  one:\n    - {phase: a}\n    - phase: b\n      mark: ", "left_hand", "cross"),
        ("trials:\n  one:\n  - phase: a\n    for: 1 s\n  - phase: b\n    f", "for: ", "format: "),
        ("session:\n  - run:\n      steps: [{trial: a, order: {ma", "max_in_a_row: ", "mark: "),
        ("session:\n  - say: |\n      a: {b\n  - run:\n      times: $sub", "subject", "steps: "),
    ],
)  # fmt: skip
def test_completion_follows_the_place_of_the_cursor(typed, offered, not_offered):
    words = [offer.word for offer in advise(HEAD + typed, len(HEAD + typed)).offers]
    assert offered in words and not_offered not in words


@pytest.mark.parametrize("typed", ["# tri", "about: |\n  tri"])
def test_nothing_is_offered_in_comments_and_prose(typed):
    assert advise(HEAD + typed, len(HEAD + typed)).offers == []
