"""Faulty protocols: each message has the place, the cause and the fix."""

import pytest

from paradigm.session import checking
from tests.bench.protocols import column, errors, plan, request

RUN = """
events: {{cue: 1}}
stimuli: {{arrow: {{type: arrow}}}}
session:
  - run:
      steps:
        - {}
"""


def test_an_error_points_at_the_word_and_suggests_the_right_one():
    assert errors(RUN.format("{phase: cue, for: 1 s, present: [arow]}")) == (
        "study.yaml:8:44: no stimulus named 'arow'. Did you mean 'arrow'?\n"
        "    8 |         - {phase: cue, for: 1 s, present: [arow]}\n"
        "      |                                            ^^^^"
    )


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("{phase: a, for: 2}", "Write '2 s' or '2 ms'"),
        ("{phase: a, for: 2 deg}", "is not a time"),
        ('{phase: a, for: "1,5 s"}', "'1.5 s'"),
        ("{phase: a, for: 3 s to 2 s}", "runs backwards"),
        ("{phase: a, for: 1 s, for: 2 s}", "already given"),
        ("{phase: a, for: 1 s, presnt: arrow}", "Did you mean 'present'?"),
        ("{phse: a, for: 1 s}", "Did you mean 'phase'?"),
        ("{phase: a}", "response"),
        ("{phase: a, for: 1 s, mark: cu}", "Did you mean 'cue'?"),
        ("{phase: a, for: 1 s, mark: {event: cue, at: beep}}", "presents no 'beep'"),
        ("{phase: a, response: spcae}", "Did you mean 'space'?"),
        ("{phase: a, response: [escape]}", "kept for the operator"),
        ("{phase: a, response: {keys: [f, j], correct: k}}", "is not in 'keys'"),
        ("{phase: a, for: 1 s, response: {keys: f, through: b}}", "'b'"),
        ("{phase: a, for: $lenght}", "no parameter, column or variable named 'lenght'"),
        ("{phase: a, for: 1 s, when: $subject = 1}", "write '=='"),
        ("{phase: a, for: $max(1 s, 2 s)}", '{phase: a, for: "$max(1 s, 2 s)"}'),
        ("{phase: a, for: 1 s, when: $subject == ’a’}", "Retype the ’"),
        ("{phase: a, for: $t}", "'t' has no value here"),
        ("{phase: a, for: 1 s, present: {type: image, file: cat.png}}", "no file 'cat.png'"),
        ("{phase: a, for: 1 s, present: {type: circel}}", "Did you mean 'circle'?"),
        ("{phase: a, for: 1 s, present: {type: circle, colour: bleu}}", "'blue'"),
        ("{phase: a, for: 1 s, present: {type: tone, level: 60 dB}}", "would clip"),
        ("{phase: a, for: 1 s, present: {type: circle, size: $5 % - progress * 10 %}}", "negative"),
        ('{say: "${pi:.2f}"}', "write text(x, 2)"),
        ("{block: {factors: {size: 1 to 6}, steps: []}}", "$range(1, 7)"),
        ("{phase: a, for: 1-1.2 s}", "write '1 to 1.2 s'"),
        ('{phase: a, for: 1 s, present: "arrow, arrow"}', "write [arrow, arrow]"),
        ("{phase: a, for: 1 s, background: #ff0000}", '"#ff0000"'),
        ("{set: {score: 1}}", "no variable named 'score'"),
        ("{run: {steps: []}}", "a run cannot hold a run"),
        ("{ask: age, text: Age?, type: number}", "mark"),
    ],
)
def test_a_slip_in_a_step_is_named_on_its_line(step, message):
    said = errors(RUN.format(step))
    assert said.startswith("study.yaml:8:")
    assert message in said


def test_every_error_is_found_in_one_pass():
    said = errors("""
        events: {a: 1, b: 1}
        stimuli:
          face: {type: image, file: face.png}
          dot: {type: circle, size: 2}
        trials:
          one:
            - {phase: a, for: $1 s +, mark: a}
            - {phase: b, for: 1 s, response: [lefft], mark: c}
            - {phase: c, for: 1 s, mark: $name}
        session:
          - run:
              steps:
                - {trial: one, conditions: [{name: d}]}
                - {trial: two}
    """)
    lines = [int(line.split(":")[1]) for line in said.splitlines() if line.startswith("study")]
    assert lines == [3, 5, 6, 9, 10, 10, 11, 16]


def test_a_fault_that_only_a_miss_reaches_is_found():
    said = errors("""
        events: {cue: 1}
        trials:
          one:
            - {phase: a, for: 1 s, response: space, mark: cue}
            - {phase: b, for: 1 s, when: $outcome == 'miss', present: "$lower('NOTHING' + subject)"}
        session: {run: {steps: {trial: one, times: 20}}}
    """)
    assert "study.yaml:7:" in said


def test_a_step_that_reads_the_answer_of_a_faulty_one_adds_no_error():
    said = errors("""
        trials:
          one:
            - {phase: a, for: 1 s, response: space}
            - {phase: b, for: 1 s, when: $outcome == 'miss'}
        session: {run: {steps: {trial: one, times: 3}}}
    """)
    assert said.count("study.yaml") == 1
    assert "Add a 'mark'" in said


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("{a: 1, b: 1}", "'a' already has code 1"),
        ("{a: 5, b: {code: 300, trigger: 5}}", "'a' already has trigger 5"),
        ("{a: 0}", "from 1 to"),
        ("{a: {code: 1, trigger: 256}}", "from 1 to 255"),
    ],
)
def test_one_name_has_one_code_and_one_byte(events, message):
    assert message in errors(f"events: {events}\nsession: []\n")


def test_a_file_of_a_newer_format_asks_for_an_upgrade(tmp_path):
    (file := tmp_path / "new.yaml").write_text("format: 2\ntask: a\nfuture: 1\nsession: []\n")
    assert "Upgrade Paradigm" in errors(file)


def test_a_rig_file_is_not_taken_for_a_faulty_protocol(tmp_path):
    (file := tmp_path / "lab.yaml").write_text("format: 1\naudio: none\n")
    assert "this is a rig file" in errors(file)


def test_words_that_older_yaml_changes_stay_as_typed():
    rows = plan("""
        events: {cue: 1}
        trials: {one: {phase: a, for: 1 s, mark: cue}}
        session:
          run:
            steps: {trial: one, order: sequential, factors: {word: [no, y, on, 8:12, 007, NA]}}
    """)
    assert column(rows, "word") == ["no", "y", "on", "8:12", "007", "NA"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_protocol_saved_on_windows_reads_like_a_clean_one(tmp_path, encoding):
    (tmp_path / "Lists").mkdir()
    (tmp_path / "Lists/Words.csv").write_bytes("Wort;Dauer\r\nKäse;0,5\r\n;\r\n".encode("cp1252"))
    text = """Format: 1
task: test
title: Größe und Länge der Wörter für Schüler
events: {Hören: 1}
trials: {one: {Phase: a, For: $dauer * 1 s, mark: Hören}}
session: {run: {steps: {trial: one, conditions: lists\\words.CSV}}}
"""
    (file := tmp_path / "study.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    (row,) = plan(file)
    assert (row["trial_type"], row["Wort"], float(row["duration"])) == ("Hören", "Käse", 0.5)


SLIP = """
variables: {{score: 0}}
events: {{cue: 1}}
definitions: {{{}}}
trials:
  one:
    - {{phase: a, for: 1 s, mark: cue, response: [left, right]}}
    - {}
session: {{run: {{steps: {{trial: one, factors: {{signal: [go, stop]}}}}}}}}
"""


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("{set: {score: score + 1}}", "Begin it with '$'"),
        ("{say: 'Score: $score'}", "write '${score}'"),
        ("{say: Good, when: $outcome == 'correct'}", "no outcome is named 'correct'"),
        ("{say: Good, when: $chance(80)}", "is not from 0 to 1"),
        ("{say: Good, for: $90 ms - 1 frame}", "frame_time"),
        ("{say: Good, for: $250 ms + 50}", "'50 ms'"),
        ("{say: Good, for: $response_time}", "a missed key"),
        ("{block: {steps: {trial: one}}}", "a trial cannot hold this"),
    ],
)
def test_a_slip_that_would_pass_unseen_is_an_error(step, message):
    said = errors(SLIP.format("", step))
    assert said.startswith("study.yaml:9:")
    assert message in said


@pytest.mark.parametrize(
    ("definition", "step", "message"),
    [
        ("", "{phase: rest, ends_at: 100 ms}", "Raise 'ends_at'"),
        (
            "",
            "{say: Hi, present: [{type: tone, level: -3 dB}, {type: noise, level: -3 dB}]}",
            "clip",
        ),
    ],
)
def test_a_likely_slip_is_warned_of(definition, step, message):
    (note,) = checking.check(request(SLIP.format(definition, step))).warnings
    assert message in str(note)
    assert note.place.line in (5, 9)


def test_a_row_may_have_an_outcome_of_its_own():
    protocol = SLIP.format("bet: {outcome: win}", "{say: Hi, when: $bet.outcome == 'win'}")
    assert checking.check(request(protocol)).loaded.warnings == ()


def test_no_break_spaces_may_indent_and_are_named_elsewhere():
    protocol = RUN.format("{phase: a, for: 1 s, mark: cue}")
    assert column(plan(protocol.replace("\n  ", "\n\xa0\xa0")), "trial_type") == ["cue"]
    for key in ("events", "session"):
        said = errors(protocol.replace(f"{key}:", f"{key}:\xa0").replace("\xa0 ", "\xa0"))
        assert "a no-break or wide space" in said


def test_a_picture_that_appears_in_mid_phase_cannot_stamp_an_event():
    late = RUN.replace("type: arrow", "type: arrow, when: $t > 230 ms")
    said = errors(
        late.format("{phase: a, for: 1 s, present: arrow, mark: {event: cue, at: arrow}}")
    )
    assert "Begin a new phase where it appears" in said


STROOP = """
    events: {word: 1}
    trials: {one: {phase: word, for: 1 s, %s}}
    session:
      - run:
          steps:
            trial: one
            conditions: %s
"""
ROWS = "[{word: red, ink: blue, answer: f, pitch: 1 kHz}]"


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ("response: {keys: f, correct: answer}", "answer"),
        ("background: ink", "ink"),
        ("mark: ink", "ink"),
        ("present: {type: tone, frequency: pitch}", "pitch"),
    ],
)
def test_a_column_without_its_dollar_is_told_so(keys, name):
    assert f"write '${name}'." in errors(STROOP % (keys, ROWS))


def test_a_bad_cell_is_traced_to_its_row(tmp_path):
    (table := tmp_path / "inks.csv").write_text("word,ink\nred,blue\n\nblue,rde\n")
    assert f"This 'ink' is on line 4 of {table}." in errors(STROOP % ("background: $ink", table))
    rows = "\n              - {ink: blue}\n              - {ink: rde}"
    assert "This 'ink' is on line 11." in errors(STROOP % ("background: $ink", rows))


def test_a_missing_colon_is_named_on_its_own_line():
    said = errors(RUN.replace("run:", "run").format("{phase: a, for: 1 s}"))
    assert said.startswith("study.yaml:6:5: a colon is missing. Write 'run:'.")
