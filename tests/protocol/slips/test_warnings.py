"""Warnings that a protocol's text and tables show, with no dry run."""

import pytest

from paradigm.problems.warnings import worth_showing
from paradigm.protocol.files import bundled_protocols
from paradigm.protocol.loading import load
from tests.bench.protocols import HEAD, column, plan

STUDY = """\
{top}
events: {{cue: 1}}
trials:
  one:
    - {{phase: a, for: 1 s, mark: cue, response: [f, return]}}
    - {step}
session:
  run:
    steps:
      trial: one
      {design}
"""
TOP, STEP, DESIGN = 3, 8, 13
TABLE = "conditions: rows.csv"


@pytest.fixture
def warnings(tmp_path):
    def read(step="say: Hi", top="", design="", table="", codec="utf-8"):
        (tmp_path / "rows.csv").write_text(table, encoding=codec)
        text = HEAD + STUDY.format(top=top, step=step, design=design or TABLE * bool(table))
        (tmp_path / "study.yaml").write_text(text, encoding=codec)
        return worth_showing(load(tmp_path / "study.yaml").warnings)

    return read


def kinds(found):
    return [(warning.kind, warning.place.line) for warning in found]


def when(test):
    return f'{{say: Hi, when: "${test}"}}'


@pytest.mark.parametrize(
    ("step", "top", "design", "line"),
    [
        (when("last != none"), "variables: {last: none}", "", TOP),
        (when("not last"), "variables: {last: None}", "", TOP),
        (when("last"), "definitions: {last: none}", "", TOP),
        ("say: ${last or 'first'}", "parameters: {last: none}", "", TOP),
        (when("x is none"), "parameters: {x: {default: a, choices: [a, none]}}", "", TOP),
        (when("two == none"), "variables: {one: none, two: $one}", "", TOP),
        (when("seen[0] == none"), "variables: {seen: [none, none]}", "", TOP),
        (when("none in seen"), "variables: {seen: [none, none]}", "", TOP),
        (when("len([x for x in seen if x])"), "variables: {seen: [none]}", "", TOP),
        ("set: {last: none}", "variables: {last: null, new: $last == none}", "", STEP),
        (when("1 if cue else 0"), "", "let: {cue: none}", DESIGN),
        (when("cue in [none, 'a']"), "", "factors: {cue: [a, none]}", DESIGN),
        (when("cue == none"), "", "conditions: [{cue: none}]", DESIGN),
        (when("response == key"), "", "conditions: [{key: none}]", DESIGN),
    ],
)
def test_the_word_none_is_warned_of_where_it_is_taken_for_no_value(
    warnings, step, top, design, line
):
    assert kinds(warnings(step, top, design)) == [("none_as_text", line)]


def test_a_warning_about_a_cell_stands_where_its_table_is_named(warnings):
    table = "n,cue\n1,left\n2,None\n3,None\n"
    (warning,) = warnings(when("cue == none"), table=table)
    assert (warning.kind, warning.place.line) == ("none_as_text", DESIGN)
    assert "line 3 of rows.csv" in warning.message
    assert f"line {STEP}" in warning.message
    assert not warnings(when("cue == none"), "", f"{TABLE}  # intended: none_as_text", table)


@pytest.mark.parametrize(
    ("step", "top", "design"),
    [
        ("{say: Hi, present: {type: circle, colour: $x}}", "", "factors: {x: [none, red]}"),
        ("{phase: b, for: 1 s, response: {keys: f, correct: $x}}", "", "let: {x: none}"),
        (when("cue == 'none'"), "", "factors: {cue: [none, left]}"),
        (when("previous.cue == none"), "", "factors: {cue: [none, left]}"),
        (when("a == none or b == none"), "variables: {a: null, b: $none, c: none}", ""),
        (when("seen == none or not seen"), "variables: {seen: [none]}", ""),
        ("say: ${'' or word}", "definitions: {word: none}", ""),
        ("{ask: pain, text: Any, choices: [none, some], when: $pain == none}", "", ""),
    ],
)
def test_the_word_none_is_left_alone_elsewhere(warnings, step, top, design):
    assert warnings(step, top, design) == []


@pytest.mark.parametrize(
    ("test", "top"),
    [
        ("session == 2", ""),
        ("3 != subject", ""),
        ("subject in [1, 2]", ""),
        ("subject in range(10)", ""),
        ("session > 1", ""),
        ("session == retest", "parameters: {retest: 2}"),
        ("day == 2", "definitions: {day: $session}"),
    ],
)
def test_a_label_compared_with_a_number_is_warned_of(warnings, test, top):
    (warning,) = warnings(when(test), top)
    assert kinds([warning]) == [("label_as_number", STEP)]
    assert ("subject_number" if "subject" in test else "session_number") in warning.message


@pytest.mark.parametrize(
    ("test", "top"),
    [
        ("session == 'post' or session == none", ""),
        ("session_number == 2 and subject_number > 1", ""),
        ("len(subject) == 2", ""),
        ("session == 2", "parameters: {session: 1}"),
    ],
)
def test_other_uses_of_a_label_are_left_alone(warnings, test, top):
    assert warnings(when(test), top) == []


GAP = "parameters: {gap: 2 s}"
WAIT = "{phase: b, for: $gap}"


@pytest.mark.parametrize(
    ("step", "top", "design"),
    [
        (WAIT, "", "conditions: [{gap: 1 s}]"),
        (WAIT, "", "conditions: [{gap: $1 s + frame_time}]"),
        (WAIT, "", TABLE),
        (WAIT, "tables: {all: rows.csv}", "conditions: $all"),
        (WAIT, "", "factors: {gap: [1 s]}"),
        (WAIT, "", "let: {gap: 1 s, twice: $2 * gap}"),
        ("{phase: b, for: $long}", "definitions: {long: $2 * gap}", "let: {gap: 1 s}"),
        ("{say: Hi, present: x}", "stimuli: {x: {type: tone, duration: $gap}}", TABLE),
        ("{use: wait, let: {gap: 1 s}}", f"parts: {{wait: {WAIT}}}", ""),
    ],
)
def test_a_parameter_that_no_reader_sees_is_warned_of(warnings, step, top, design):
    found = warnings(step, f"{GAP}\n{top}", design or "times: 1", "gap\n1 s\n")
    assert kinds(found) == [("hidden_parameter", TOP)]


@pytest.mark.parametrize(
    ("step", "top", "design"),
    [
        (WAIT, "", ""),
        (WAIT, "", "let: {gap: $2 * gap}"),
        (WAIT, "", "factors: {gap: [$gap, 1 s]}"),
        (WAIT, "variables: {first: $gap}", "let: {gap: 1 s}"),
        ("block: {steps: [{use: w, let: {gap: 1 s}}, use: w]}", f"parts: {{w: {WAIT}}}", ""),
    ],
)
def test_a_parameter_that_some_reader_sees_is_left_alone(warnings, step, top, design):
    assert warnings(step, f"{GAP}\n{top}", design) == []


FOUR = "[1 to 2, 3 to 4, 5 to 6, 7 to 8]"


@pytest.mark.parametrize(
    ("top", "design", "line"),
    [
        ("", f"let: {{x: {FOUR}}}", DESIGN),
        ("", "let: {x: [[1 to 2, 0], 0, 0, 0]}", DESIGN),
        ("", "let: {x: {wait: 1 s to 2 s}}", DESIGN),
        (f"definitions: {{all: {FOUR}}}", "let: {x: $all}", DESIGN),
        (f"variables: {{x: {FOUR}}}", "", TOP),
        ("", "let: {x: [1 to 2, 3 to 4, 5 to 6], y: [1, 2, 3, 4]}", None),
        ("", f"let: {{x: {{draw: {FOUR}}}}}", None),
        ("", f"factors: {{x: {FOUR}}}", None),
    ],
)
def test_ranges_that_stay_undrawn_are_warned_of(warnings, top, design, line):
    assert kinds(warnings(top=top, design=design)) == [("undrawn_ranges", line)] * bool(line)


def test_undrawn_ranges_are_logged_as_they_were_and_the_fix_draws_them():
    def logged(value):
        (cell,) = column(plan(STUDY.format(top="", step="say: Hi", design=value)), "x")
        return cell

    assert "7 to 8" in logged(f"let: {{x: {FOUR}}}")
    assert "to" not in logged("let: {x: [1, 2, 3, '$integer(7, 8)']}")


@pytest.mark.parametrize(
    ("step", "top", "table", "line"),
    [
        (r"say: Ready?\nGo", "", "", STEP),
        (r"say: 'Trial ${trial_number}\nGo'", "", "", STEP),
        (r"{ask: a, text: Which, choices: [one\ntwo, three]}", "", "", STEP),
        ("say: ${upper(hello)}!", r"parameters: {hello: Hi\nthere}", "", TOP),
        ("{say: Hi, present: {type: text, text: $page}}", "", "n,page\n1,Up\\ndown\n", DESIGN),
        (r'say: "Ready?\nGo"', "", "", None),
        (r"say: ${join(['a', 'b'], '\n')}", "", "", None),
        ("say: $file", "", "n,file\n1,faces\\neutral.png\n", None),
        ("say: Hi", "", "n,remark\n1,Up\\ndown\n", None),
    ],
)
def test_a_backslash_n_that_would_be_read_is_warned_of(warnings, step, top, table, line):
    assert kinds(warnings(step, top, table=table)) == [("backslash_n", line)] * bool(line)


@pytest.mark.parametrize(
    ("step", "top", "kind", "line", "words"),
    [
        (when("signal == 'Stop'"), "", "never_equal", STEP, "Did you mean 'stop'?"),
        (when("response in ['F']"), "", "never_equal", STEP, "Did you mean 'f'?"),
        (when("response == key"), "definitions: {key: enter}", "never_equal", STEP, "'return'?"),
        ("say: signal", "", "name_as_text", STEP, "write '$signal'"),
        ("say: $n", 'definitions: {n: "$pick([1, 2])"}', "random_definition", TOP, "anew"),
    ],
)
def test_a_likely_slip_is_a_warning(warnings, step, top, kind, line, words):
    (warning,) = warnings(step, top, "factors: {signal: [go, stop]}")
    assert (warning.kind, warning.place.line) == (kind, line)
    assert words in warning.message


def test_the_value_of_a_labelled_choice_can_be_equalled(warnings):
    ask = "{ask: a, text: repeats, choices: {repeat: Again, stop: End}, when: $a == 'repeat'}"
    assert warnings(ask) == []


def test_a_guessed_encoding_is_warned_of_on_a_line_that_can_excuse_it(warnings):
    table = "n,Wort\n1,Tür\n2,Größe\n"
    found = warnings("say: Drücken Sie die größere Taste", table=table, codec="cp1252")
    assert kinds(found) == [("guessed_encoding", STEP), ("guessed_encoding", DESIGN)]
    assert "line 2 of rows.csv" in found[1].message.lower()
    assert not warnings("say: Drücken Sie  # intended: guessed_encoding", codec="cp1252")


def test_all_doubts_about_a_table_are_in_its_one_warning(warnings):
    (warning,) = warnings(table="a,b,c\n1,x,y\n2,x\n1O,x,y\n")
    assert (warning.kind, warning.place.line) == ("ambiguous_table", DESIGN)
    assert "fewer cells" in warning.message
    assert "'1O' stays text" in warning.message


@pytest.mark.parametrize("table", ["My list\n\na,b\n1,x\n2,y\n", "a,key\nx,1\ny,2\nz,space\n"])
def test_a_mere_fact_about_a_table_is_a_note(warnings, tmp_path, table):
    assert warnings(table=table) == []
    assert len(load(tmp_path / "study.yaml").notes) == 1


@pytest.mark.parametrize("name", bundled_protocols())
def test_no_bundled_protocol_has_a_warning(name):
    assert load(name).warnings == ()
