"""`--answers` tries one path through a protocol."""

import pytest

from paradigm.engine.autopilot import Reply
from paradigm.session.dry.answer_script import read_script, write_script
from tests.bench.command import paradigm, read_tsv

STUDY = """
    events: {go: 1, asked: 2}
    trials:
      one:
        - {phase: wait, for: 500 ms}
        - {phase: go, for: 1 s, mark: go, response: {keys: [left, right], correct: left, premature: true}}
    session:
      - say: Press space.
      - run:
          steps:
            - {trial: one, times: 6}
            - {ask: age, text: Age, type: number, min: 18, max: 99, optional: true, mark: asked}
            - {ask: hand, text: Hand, choices: [left, right, wrong], mark: asked}
            - {ask: remark, text: Remark, mark: asked}
            - {phase: last, mark: go, response: space}
    """  # noqa: E501


def answers(rows):
    return [(row["response"], row["response_time"]) for row in rows]


def test_windows_take_the_entries_in_turn_and_questions_their_own(author):
    script = "age=24, Right@350ms, miss*2, left@-0.2s, wrong, hand=wrong, remark='a, b''s'"
    rows = author.plan(STUDY, "--answers", script).rows
    assert [row["response"] for row in rows[:5]] == ["right", "n/a", "n/a", "left", "right"]
    assert [float(rows[n]["response_time"]) for n in (0, 3)] == pytest.approx([0.35, -0.2])
    assert [row["response"] for row in rows[6:9]] == ["24", "wrong", "a, b's"]


def test_after_the_script_the_autopilot_answers_as_it_would_have(author):
    plain, scripted = author.plan(STUDY).rows, author.plan(STUDY, "--answers", "miss, age=").rows
    assert [row["response"] for row in (scripted[0], scripted[6])] == ["n/a", "n/a"]
    assert answers(scripted[1:6] + scripted[7:]) == answers(plain[1:6] + plain[7:])


def test_a_star_alone_holds_for_the_whole_session(author):
    body = STUDY.replace("last, mark", "last, for: 1 s, mark")
    rows = author.plan(body, "--answers", "miss*").rows
    assert {row["response"] for row in rows if row["trial_type"] == "go"} == {"n/a"}


def test_a_simulation_follows_it(author):
    author.write(STUDY)
    paradigm("simulate", "study.yaml", "--data", "d", "--answers", "miss", cwd=author.folder)
    (events,) = author.folder.glob("d/sub-01/*/*_events.tsv")
    assert read_tsv(events.read_text("utf-8"))[0]["flags"] == "miss"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("left, up", "'up' does not fit response window 2, whose keys are left, right."),
        ("miss*7", "response window 7, which waits until a key is pressed"),
        ("auto*6, correct", "which has no 'correct'"),
        ("auto*6, space@-1s", "which takes no early press"),
        ("left@2s", "'left@2000ms' comes when this window is not open"),
        ("left@-3s", "comes when this window is not open"),
        ("miss@1s", "a miss has no time"),
        ("auto*7, left", "'left' is left over, since this session has 7 response windows"),
        ("age=5", "takes a number from 18 up to 99"),
        ("age=20, age=21", "asks 'age' 1 time"),
        ("aeg=20", "no question named 'aeg'. Did you mean 'age'?"),
        ("hand=lfet", "Did you mean 'left'?"),
        ("remark=", "which is not optional"),
        ("left@350", "cannot read 'left@350'"),
        ("left,,right", "cannot read ''"),
        ("miss*, left", "'left' is never reached"),
    ],
)
def test_a_script_that_does_not_fit_is_refused(author, script, message):
    refused = author.plan(STUDY, "--answers", script)
    assert refused.status == 2
    assert message in refused.err


def test_a_written_script_reads_back():
    replies = [Reply("f", -0.25), Reply(" it's = 1, *@ ", 2.0, "note"), Reply("", None, "age")]
    assert read_script(write_script([replies[0], *replies])) == tuple(
        zip(replies, (2, 1, 1), strict=True)
    )
