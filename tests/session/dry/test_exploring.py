"""`check` finds what only some participants meet, and refuses nothing that nobody would."""

import pytest

from paradigm.session import checking
from tests.bench.protocols import request


def study(after, window="keys: [f, j], correct: f", before="{set: {}}", design="times: 3"):
    return f"""
        events: {{go: 1, rated: 2}}
        variables: {{n: 1, streak: 0}}
        trials:
          one:
            - {{phase: wait, for: 1 s}}
            - {{phase: go, for: 2 s, mark: go, response: {{{window}}}}}
            - {after}
        session:
          - {before}
          - run: {{steps: {{trial: one, {design}}}}}
        """


def lasting(expression):
    return f'{{phase: after, for: "${expression}"}}'


COUNTING = "{block: {steps: [{set: {streak: $streak + 1 if %s else 0}}, %s]}}"
RARE = {
    "never answers": study(lasting("response_time")),
    "is always wrong": study(
        COUNTING % ("outcome == 'wrong'", lasting("1 s - streak * 300 ms")), design="times: 5"
    ),
    "is always right": study(
        COUNTING % ("correct", lasting("1 s - streak * 10 ms")), design="times: 110"
    ),
    "answers as late as possible": study(lasting("1995 ms - (response_time or 0 s)")),
    "presses as early as possible": study(
        lasting("700 ms + (response_time or 0 s)"), "keys: f, premature: true"
    ),
    "leaves optional answers blank": study(
        lasting("n * 1 s"), before="{ask: n, text: N, scale: 1 to 3, optional: true}"
    ),
    "gives the least answers": study(
        lasting("1 s / n"), before="{ask: n, text: N, type: number, min: 0, max: 500}"
    ),
    "gives the greatest answers": study(
        lasting("499 ms - n * 1 ms"), before="{ask: n, text: N, type: number, min: 1, max: 500}"
    ),
    "makes other choices": study(
        lasting("1 s / abs(n - 4)"), before="{ask: n, text: N, scale: 1 to 12}"
    ),
    "is right, wrong and silent by turns": study(
        lasting("none if outcome == 'wrong' and previous.outcome == 'miss' else 1 s"),
        design="times: 60",
    ),
}


@pytest.mark.parametrize("does", RARE)
def test_a_fault_names_who_meets_it_and_a_plan_that_shows_it(author, does):
    assert author.plan(RARE[does]).status == 0
    checked = author.types("check", "study.yaml")
    assert checked.status == 2
    assert checked.err.startswith("study.yaml:9:")
    assert f"A participant who {does} meets this." in checked.err
    shown = author.follows(checked.err)
    assert shown.status == 2
    assert checked.err.startswith(shown.err.splitlines()[0])


def test_a_fault_late_in_a_long_session_is_found(author):
    late = lasting("response_time if trial_number == 300 else 1 s")
    assert "who never answers" in author.check(study(late, design="times: 300")).err


def test_someone_may_think_for_long_where_nothing_sets_a_limit(author):
    checked = author.check("""
        events: {go: 1}
        session:
          run:
            steps:
              - {phase: go, mark: go, response: space}
              - {phase: rest, for: $20 s - response_time}
        """)
    assert '--answers "auto@60000ms"' in checked.err


def test_the_end_of_a_window_is_that_of_its_last_phase(author):
    after = (
        "{block: {steps: [{phase: blank, for: 1 s}, "
        + lasting("2.9 s - (response_time or 0 s)")
        + "]}}"
    )
    checked = author.check(study(after, "keys: f, through: blank"))
    assert "@2999ms" in checked.err


@pytest.mark.parametrize(
    "until", ["$accuracy > 0.8", "$streak >= 3", "$outcome == 'wrong' or trial_number > 5000"]
)
def test_a_loop_that_someone_would_never_leave_is_no_error_and_is_soon_left(until):
    body = study("{set: {streak: $streak + 1 if correct else 0}}", design=f'until: "{until}"')
    paths = checking.check(request(body)).explored.paths
    assert len(paths) > 3
    assert max(each.trials for path in paths for each in path.dry.sections) < 300


def test_what_follows_such_a_loop_is_still_explored(author):
    checked = author.check("""
        events: {go: 1}
        trials:
          one: {phase: go, for: 1 s, mark: go, response: {keys: [f, j], correct: f}}
        session:
          - run: {steps: {trial: one, until: $accuracy > 0.8}}
          - run: {steps: [{trial: one, times: 2}, {phase: rest, for: $mean_response_time}]}
        """)
    assert "who never answers" in checked.err
    assert author.follows(checked.err).err.startswith("study.yaml:8:")


def test_participants_who_cannot_change_the_plan_are_not_sent():
    body = study(lasting("1 s"), before="{ask: mood, text: Mood, scale: 1 to 5, optional: true}")
    assert len(checking.check(request(body)).explored.paths) == 1


def test_a_damaged_file_that_only_a_miss_leads_to_is_refused(author):
    (author.folder / "sad.png").write_bytes(b"not a picture")
    shown = "{type: image, file: sad.png}"
    checked = author.check(
        study(f"{{phase: after, for: 1 s, when: $outcome == 'miss', present: {shown}}}")
    )
    assert checked.status == 2
    assert "sad.png" in checked.err
