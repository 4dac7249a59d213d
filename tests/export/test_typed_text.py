"""What people type stays text when a table is opened in a spreadsheet."""

import json

import pytest

from paradigm.engine.records import End, FormAnswer, Start, Update
from paradigm.export.bids import export_dataset
from paradigm.export.tables.table import export_table
from paradigm.store.dataset import Dataset
from tests.bench.journals import event, read_tsv, write_run
from tests.bench.validator import validate

FORMULAS = ["=3*7", "+A1", "-2+5", "@SUM(A1)", " =1", '"=1"']
PLAIN = ["+", "-", "-1", "-0.5", "-1e-3", "+++", "-->", "-10 dB", "a=b", -4, -2.5]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("typed") / "data"
    (file := root.with_name("-a+b.png")).write_bytes(b"picture")
    stored = Dataset(root).add_stimulus(file)
    records = [Start(1000)]
    for n, text in enumerate(FORMULAS + PLAIN, 1):
        records += [
            event(n, 1000 + n, stim_file=stored, columns={"said": str(text)}),
            Update(n, 0.1, text),
            FormAnswer("after", f"q{n}", "Well?", text, {"=3*7": "A sum"}),
        ]
    details = {f"d{n}": text for n, text in enumerate(FORMULAS + PLAIN)}
    write_run(root, [*records, End(1100, "complete", 1)], participant=details)
    assert export_dataset(root).problems == ()
    return root


def test_a_formula_gets_an_apostrophe_and_a_sign_or_number_does_not(root):
    events = read_tsv(next(root.glob("sub-01/beh/*_events.tsv")))
    trials = read_tsv(export_table(root, "trial", "tsv").path)
    (answers,) = read_tsv(root / "phenotype/after.tsv")
    (details,) = read_tsv(root / "participants.tsv")
    expected = [f"'{text}" for text in FORMULAS] + [str(text) for text in PLAIN]
    for column in ("response", "said"):
        assert [row[column] for row in events] == [row[column] for row in trials] == expected
    assert list(answers.values())[1:] == list(details.values())[1:] == expected


def test_the_sidecars_describe_the_cells_as_written_and_a_file_keeps_its_name(root):
    path = next(root.glob("sub-01/beh/*_events.tsv"))
    levels = json.loads(path.with_suffix(".json").read_bytes())["said"]["Levels"]
    assert set(levels) == {row["said"] for row in read_tsv(path)}
    assert read_tsv(path)[0]["stim_file"] == "-a+b.png"
    assert validate(root).errors == []


def test_the_journal_keeps_what_was_typed(root):
    lines = map(json.loads, next(root.rglob("*.jsonl")).read_bytes().splitlines())
    assert [line["response"] for line in lines if line["type"] == "update"] == FORMULAS + PLAIN
