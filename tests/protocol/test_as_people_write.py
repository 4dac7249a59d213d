"""Colours, keys, file names and side notes as other programs and systems leave them in tables."""

import os
import subprocess
import sys
import unicodedata

import pytest
from PIL import Image

from paradigm.problems.errors import BadInput
from paradigm.protocol.keyboard_keys import key_name
from paradigm.protocol.loading import load
from paradigm.protocol.tables.table import read_table
from tests.bench.protocols import HEAD, column, errors, plan

STUDY = """\
events: {cue: 1}
trials: {one: {phase: a, for: 1 s, mark: cue, %s}}
session: {run: {steps: {trial: one, order: sequential, %s}}}
"""


@pytest.fixture
def study(tmp_path):
    def write(phase, table="", design="conditions: rows.csv", top=""):
        (tmp_path / "rows.csv").write_text(table, encoding="utf-8")
        (path := tmp_path / "study.yaml").write_text(HEAD + STUDY % (phase, design) + top, "utf-8")
        return path

    return write


@pytest.mark.parametrize("cell", ["[1,1,1]", "[-1, -1, -1]", "(1.0, 0.5, 0.0)", "[1,-1,-1]"])
@pytest.mark.parametrize("phase", ["background: $hue", "present: {type: cross, outline: $hue}"])
def test_a_colour_on_another_scale_is_refused_with_its_line(study, cell, phase):
    said = errors(path := study(phase, f"n;hue\n1;[200, 0, 0]\n2;{cell}\n"))
    assert "colours run from 0 to 255, so white is [255, 255, 255]." in said
    assert f"This 'hue' is on line 3 of {path.with_name('rows.csv')}." in said


@pytest.mark.parametrize(
    ("colour", "design", "top"),
    [
        ("$hue", "conditions: [{hue: [0, 1, 0]}]", ""),
        ("$hue", "factors: {hue: [red, [0, 1, 0]]}", ""),
        ("$hue", "let: {hue: {draw: [[0, 1, 0]]}}", ""),
        ("$hue", "times: 1", "parameters: {hue: [0, 1, 0]}"),
        ("$hue if false else 'red'", "let: {hue: $go}", "definitions: {go: [0, 1, 0]}"),
        ("'$hues[0]'", "times: 1", "variables: {hues: [[0, 1, 0]]}"),
        ("$row.hue", "let: {row: {draw: $all}}", "tables: {all: [{hue: [0, 1, 0]}]}"),
    ],
)
def test_such_a_colour_is_found_wherever_it_is_written(study, colour, design, top):
    assert "from 0 to 255" in errors(study(f"background: {colour}", "", design, top))


def test_psychopy_s_colour_is_converted_in_the_message(study):
    assert "[255, 128, 0]" in errors(study("background: [1, 0, -1]", design="times: 1"))


def test_three_numbers_without_brackets_are_not_taken_for_a_name(study):
    assert "in brackets" in errors(study("background: $hue", 'n,hue\n1,"1,1,1"\n'))


@pytest.mark.parametrize(
    ("phase", "table"),
    [
        ("background: '$[g, g, g]'", "g\n0\n1\n2\n"),
        ("background: '$[255 * progress, 1, 1]'", "g\n0\n"),
        ("background: '$[255 * part for part in hue]'", "n;hue\n1;[1,1,1]\n"),
        ("background: $hue", "n;hue\n1;[0,0,0]\n2;[1,1,1]\n3;[2,2,2]\n"),
        ("background: $hue", "answers;hue\n[1,1,1];red\n"),
    ],
)
def test_a_colour_that_is_meant_to_be_nearly_black_is_taken(study, phase, table):
    assert plan(study(phase, table))


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (1.0, "1"),
        ("0.0", "0"),
        ("num_7", "7"),
        ("Numpad 7", "7"),
        ("KP_7", "7"),
        ("_7", "7"),
        ("num_enter", "return"),
        ("'left'", "left"),
        ("ArrowLeft", "left"),
        ("up arrow", "up"),
        ("Page Down", "pagedown"),
        ("left shift", "lshift"),
        ("'", "apostrophe"),
    ],
)
def test_a_key_is_known_by_other_programs_names(written, name):
    assert key_name(written) == name


@pytest.mark.parametrize(
    ("written", "message"),
    [(1.5, "no key"), (10.0, "no key"), ("NaN", "leave the cell empty"), ("f, j", r"\[f, j\]")],
)
def test_what_is_no_key_is_still_refused(written, message):
    with pytest.raises(ValueError, match=message):
        key_name(written)


def test_keys_from_pandas_and_psychopy_are_scored(study):
    table = "n;allowed;key\n1;'1','2';1.0\n2;['num_1', 'num_2'];\n3;[1.0, 2.0];2.0\n"
    path = study("response: {keys: $allowed, correct: $key}", table)
    assert column(plan(path, accuracy=1), "response") == ["1", "n/a", "2"]


def test_a_pressed_digit_equals_the_cell_that_pandas_wrote(study):
    phase = "response: {keys: 2, mark: {event: cue, log: {same: $response == key}}}"
    assert "true" in column(plan(study(phase, "n,key\n1,2.0\n"), accuracy=1), "same")


@pytest.mark.parametrize(("typed", "stored"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_a_file_is_found_however_its_letters_are_composed(study, tmp_path, typed, stored):
    file = tmp_path / unicodedata.normalize(stored, "Früchte/Açaí.png")
    file.parent.mkdir()
    Image.new("RGB", (2, 2)).save(file)
    name = unicodedata.normalize(typed, "früchte/Açaí.png")
    (found,) = load(study(f"present: {{type: image, file: {name}}}", design="times: 1")).labels
    assert found.samefile(file)


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("name,ms,,\nbee,1,,\nant,2,,6\nfly,3,,\n", "'6'"),
        ("name,ms,,,\nbee,1,,mean,2\nant,2,,sd,1\nfly,3,,n,3\n,,,,\n,,,checked,\n", "'mean'"),
        ("name,ms,\nbee,1,\nant,2,too long?\nfly,3,\n", "'too long?'"),
        (",name,ms\n0,bee,1\n1,ant,2\n2,fly,3\n", "'0'"),
    ],
)
def test_cells_beside_a_table_are_skipped_with_a_note(study, tmp_path, text, cell):
    loaded = load(study("when: true", text))
    rows = [tuple(row.values()) for row in loaded.tables["rows.csv"].rows]
    assert rows == [("bee", 1), ("ant", 2), ("fly", 3)]
    (note,) = loaded.notes
    assert cell in note.message
    assert loaded.warnings == ()


@pytest.mark.parametrize("head", ["name,ms\nbee,1\nfly,3\n", "name,ms,\nbee,1,\nfly,3,\n"])
def test_a_cell_that_an_unquoted_comma_pushed_out_is_not_skipped(tmp_path, head):
    (path := tmp_path / "t.csv").write_text(head + "ant,2,5" + "," * head.endswith(",\n"))
    with pytest.raises(BadInput, match="column C holds '5'"):
        read_table(path)


def test_a_bad_cell_inside_a_formula_is_traced_to_its_line(study):
    said = errors(study("present: {type: cross, size: $wide * 1 cm}", "n,wide\n1,2\n2,#REF!\n"))
    assert "'#REF!' is not a number. This 'wide' is on line 3" in said


def test_a_row_of_group_names_above_the_headings_is_named(tmp_path):
    (path := tmp_path / "t.csv").write_text("Item,,Timing\nname,kind,ms\nbee,a,1\nant,b,2\n")
    with pytest.raises(BadInput, match="If line 1 only names groups of columns, delete it"):
        read_table(path)


def test_a_file_is_found_where_the_locale_knows_only_ascii(study, tmp_path):
    Image.new("RGB", (2, 2)).save(tmp_path / "Açaí.png")
    path = study("present: {type: image, file: Açaí.png}", design="times: 1")
    script = "import sys; from paradigm.protocol.loading import load; load(sys.argv[1])"
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run([sys.executable, "-c", script, path], env=os.environ | locale, check=True)
