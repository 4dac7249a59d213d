import csv
import time

import openpyxl
import pandas
import pytest

from paradigm.engine.records import End, Start, TrialFlag, Update
from paradigm.export.bids import export_dataset
from paradigm.export.tables.table import Selection, export_table
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from tests.bench.journals import event, read_tsv, snapshot, trials, write_run
from tests.bench.sessions import task_run, write_recorded

TEXTS = [
    "=SUM(A1)",
    "+1+1",
    "@x",
    "-A1",
    ' "=1"',
    "a\tb",
    "a\nb",
    'a,"b"',
    "grün",
    "007",
    "+",
    "#N/A",
]


@pytest.fixture
def root(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def study(root):
    write_run(root, trials([1001, 1002]))
    write_run(root, trials([1003], state="repeated"), subject="02", session="a", task="other")
    export_dataset(root)
    return root


@pytest.fixture
def typed(root):
    events = [event(n, 1000 + n, columns={"text": t, "x": -1.5}) for n, t in enumerate(TEXTS, 1)]
    write_run(root, [Start(1000), *events, End(1020, "complete", 1)])
    export_dataset(root)
    return root


def read(root, *args, **options):
    with export_table(root, *args, **options).path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def pick(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def test_each_event_of_each_subject_has_a_row(study):
    assert pick(read(study), "subject", "session", "task", "run", "onset", "side", "run_state") == [
        ("01", "n/a", "demo", "1", "1", "left", "complete"),
        ("01", "n/a", "demo", "1", "2", "right", "complete"),
        ("02", "a", "other", "1", "3", "left", "repeated"),
    ]


@pytest.mark.parametrize("form", ["csv", "tsv", "xlsx"])
def test_every_format_holds_the_values_of_events_tsv(root, form):
    write_recorded(root, task_run(1000, late=(3,)), gap=(2000, 2300))
    (facts,) = export_dataset(root).runs
    path = export_table(root, "event", form).path
    expected = pandas.read_csv(root / facts.events_file, sep="\t")
    separator = "\t" if form == "tsv" else ","
    table = pandas.read_excel(path) if form == "xlsx" else pandas.read_csv(path, sep=separator)
    if form == "xlsx":  # pandas reads truth values beside blanks as numbers.
        expected["correct"] = expected["correct"].astype(float)
    pandas.testing.assert_frame_equal(table[expected.columns], expected, rtol=0, atol=1e-9)


def test_a_trial_has_one_row_with_its_answer_and_the_onset_of_each_phase(root):
    records = [
        Start(1000),
        event(1, 1000.5, "intro", trial=None, columns={"page": 1}),
        event(2, 1001, "cross", trial=1, phase="fixation", columns={"score": 0, "subject": "cat"}),
        Update(2, 2.0),
        event(3, 1003, "left", trial=1, flags=("late",), columns={"score": 1}),
        Update(3, 1.25, "f", 0.4, True),
        TrialFlag(1, "marked_bad"),
        End(1005, "complete", 300),
    ]
    write_run(root, records)
    export_dataset(root)
    assert read(root, "trial") == [
        {
            "subject": "01", "session": "n/a", "task": "demo", "run": "1", "trial": "1",
            "block": "1", "onset": "1", "duration": "3.25", "flags": "marked_bad,late",
            "response": "f", "response_time": "0.4", "correct": "true", "stim_file": "n/a",
            "score": "1", "condition_subject": "cat",
            "fixation_event": "cross", "fixation_onset": "1", "cue_event": "left", "cue_onset": "3",
            "run_state": "complete", "simulated": "false", "autopilot": "false",
        }
    ]  # fmt: skip


def test_a_trial_with_two_answers_keeps_both(root):
    records = [event(1, 1001), Update(1, 1, "f", 0.4, False)]
    records += [event(2, 1002, trial=1, phase="rating"), Update(2, 1, 5, 0.9)]
    write_run(root, records)
    export_dataset(root)
    names = "response", "correct", "cue_response", "rating_response", "rating_response_time"
    assert pick(read(root, "trial"), *names) == [("f", "false", "f", "5", "0.9")]


def test_no_item_of_a_loop_stands_for_its_trial(root):
    def item(number, letter):
        columns = {"lag": 3, "letter": letter, "count": number}
        return event(number, 1000 + number, trial=1, phase="item", columns=columns)

    last = event(3, 1003, trial=1, phase="report", columns={"lag": 3, "count": 2})
    write_run(root, [item(1, "A"), item(2, "B"), last])
    export_dataset(root)
    assert pick(read(root, "trial"), "lag", "letter", "count") == [("3", "n/a", "2")]


def test_cells_keep_their_spelling_beside_missing_and_mixed_ones(root):
    cells = {
        "whole": [2**53 + 1, None, 7],
        "label": ["01", None, "1"],
        "word": ["NA", "None", "null"],
        "mixed": [1, "01", True],
        "number": [1, 0.1 + 0.2, None],
    }
    rows = [{name: values[n] for name, values in cells.items()} for n in range(3)]
    write_run(root, [event(n, 1000 + n, columns=row) for n, row in enumerate(rows, 1)])
    export_dataset(root)
    for per in ("event", "trial"):
        assert pick(read(root, per), *cells) == [
            ("9007199254740993", "01", "NA", "1", "1"),
            ("n/a", "n/a", "None", "01", "0.3"),
            ("7", "1", "null", "true", "n/a"),
        ]


def test_a_trial_that_a_gap_touches_is_flagged(root):
    # The gap runs from 19 s to 21 s, and trials begin at 1, 4, … 19 and 22 s.
    write_recorded(root, task_run(1000), gap=(2010, 2200))
    export_dataset(root)
    assert [row["trial"] for row in read(root, "trial") if "BAD_ACQ_SKIP" in row["flags"]] == ["7"]


def test_in_csv_a_formula_is_made_text_and_a_negative_number_is_not(typed):
    rows = read(typed)
    assert [row["text"] for row in rows] == [f"'{text}" for text in TEXTS[:5]] + TEXTS[5:]
    assert {row["x"] for row in rows} == {"-1.5"}


def test_in_tsv_a_value_stays_in_its_cell(typed):
    rows = read_tsv(export_table(typed, "event", "tsv").path)
    assert pick(rows[4:7], "text", "x") == [('\' "=1"', "-1.5"), ("a b", "-1.5"), ("a b", "-1.5")]
    assert (len(rows), rows[0]["text"]) == (len(TEXTS), "'=SUM(A1)")


def test_in_a_workbook_text_is_text_exactly_as_typed(typed):
    sheet = openpyxl.load_workbook(export_table(typed, "event", "xlsx").path).active
    columns = {
        head.value: [(c.value, c.data_type) for c in cells] for head, *cells in sheet.columns
    }
    assert columns["text"] == [(text, "s") for text in TEXTS]
    assert (columns["x"][0], columns["subject"][0]) == ((-1.5, "n"), ("01", "s"))


def test_exporting_again_on_another_day_changes_nothing(study, monkeypatch):
    def export():
        for form in ("csv", "tsv", "xlsx"):
            export_table(study, "trial", form)
        return snapshot(study)

    before, later = export(), time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    assert export() == before


def test_a_selection_gets_a_file_of_its_own(study):
    made = export_table(study, selection=Selection(subjects=("sub-02",), tasks=("other",)))
    assert (made.path.name, made.rows) == ("sub-02_task-other_events.csv", 1)
    with pytest.raises(BadInput, match=r"no task 'dmo'. Did you mean 'demo'"):
        export_table(study, selection=Selection(tasks=("dmo",)))


def test_a_table_is_brought_up_to_date_unless_it_was_edited(study):
    export_table(study)
    write_run(study, trials([1001]), subject="03")
    export_dataset(study)
    assert len(read(study)) == 4
    path = export_table(study).path
    path.write_text("my work")
    with pytest.raises(BadInput, match="has been edited"):
        export_table(study)
    assert path.read_text() == "my work"


def test_a_named_file_sets_the_format_and_is_replaced_only_on_request(study, tmp_path):
    path = tmp_path / "all.tsv"
    path.write_text("my work")
    with pytest.raises(BadInput, match="exists already"):
        export_table(study, to=path)
    export_table(study, to=path, replace=True)
    assert len(read_tsv(path)) == 3
    assert export_table(study, "trial", "xlsx", to=tmp_path).path == tmp_path / "trials.xlsx"


@pytest.mark.parametrize(
    ("name", "message"), [("participants.tsv", "dataset's own files"), ("../a.pdf", "End its name")]
)
def test_a_wrong_place_is_refused(study, name, message):
    with pytest.raises(BadInput, match=message):
        export_table(study, to=study / name, replace=True)


def test_a_run_that_cannot_be_read_is_named_and_the_rest_are_exported(study):
    Dataset(study).journal(write_run(study, [], subject="03")).write_text('{"form')
    made = export_table(study)
    assert made.rows == 3
    assert made.problems[0].startswith("sub-03_task-demo_run-01 is not in the table")
