"""`paradigm.read_events` and `paradigm.read_trials`, as an analyst uses them."""

import csv
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas
import pytest

import paradigm
from paradigm.engine.records import End, Start, Update
from paradigm.export.bids import export_dataset
from paradigm.export.tables.table import export_table
from paradigm.store.dataset import Dataset
from paradigm.store.journal import JournalWriter
from paradigm.store.names import RunName
from tests.bench.drive import read_only
from tests.bench.journals import event, header, read_tsv, snapshot, trials, write_run
from tests.bench.sessions import task_run, write_recorded

ROOT = Path(__file__).parents[3]
READERS = {"event": paradigm.read_events, "trial": paradigm.read_trials}
each_reader = pytest.mark.parametrize("read", READERS.values(), ids=READERS)
pytestmark = pytest.mark.filterwarnings("error")


def values(column):
    return [None if pandas.isna(value) else value for value in column]


def everything(root):
    """Each file with its content and time, and also each lock and folder with its time."""
    return snapshot(root), {path: path.stat().st_mtime_ns for path in root.rglob("*")}


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(ROOT / "tests/released/format-1/data", tmp_path / "data")


@each_reader
def test_each_column_has_its_type_and_text_is_as_typed(tmp_path, read):
    cells = {
        "label": ("string", ["01", "007", None]),
        "word": ("string", ["NA", "None", "n/a"]),
        "typed": ("string", ["=2+2", "a\tb\n", "\udc80"]),
        "lag": ("Int64", [3, None, 8]),
        "angle": ("float64", [1, 2.5, None]),
        "seen": ("boolean", [True, None, False]),
        "mixed": ("object", [1, "1", None]),
        "huge": ("object", [10**20 + 1, None, 1]),
    }
    rows = [{name: column[n] for name, (_, column) in cells.items()} for n in range(3)]
    events = [event(n, 1000 + n, columns=row) for n, row in enumerate(rows, 1)]
    events[1] = events[1]._replace(block=None, flags=("late",))
    records = [Start(1000), *events, Update(1, 0.25, "-A1", 0.4, True), End(1005, "complete", 1)]
    write_run(tmp_path, records, subject="007", session="02", task="1")
    cells |= {
        "subject": ("string", ["007"] * 3),
        "session": ("string", ["02"] * 3),
        "task": ("string", ["1"] * 3),
        "run": ("Int64", [1] * 3),
        "block": ("Int64", [1, None, 1]),
        "onset": ("float64", [1, 2, 3]),
        "flags": ("string", [None, "late", None]),
        "response": ("string", ["-A1", None, None]),
        "response_time": ("float64", [0.4, None, None]),
        "correct": ("boolean", [True, None, None]),
        "stim_file": ("string", [None] * 3),
        "simulated": ("boolean", [False] * 3),
    }
    frame = read(str(tmp_path))
    assert {name: (str(frame[name].dtype), values(frame[name])) for name in cells} == cells
    assert list(frame.index) == [0, 1, 2]


@pytest.mark.parametrize("is_exported", [True, False])
@pytest.mark.parametrize("per", READERS)
def test_the_released_study_gives_the_table_of_an_export(released, per, is_exported):
    if not is_exported:
        shutil.rmtree(released / "derivatives")
    before = everything(released)
    frame = READERS[per](released)
    assert everything(released) == before
    export_dataset(released)
    with export_table(released, per).path.open(newline="") as file:
        assert list(frame.columns) == next(csv.reader(file))
        file.seek(0)
        types = frame.dtypes.to_dict()
        table = pandas.read_csv(file, dtype=types, na_values=["n/a"], keep_default_na=False)
    filled = frame.dropna(axis="columns", how="all")
    pandas.testing.assert_frame_equal(filled, table.dropna(axis="columns", how="all"))


def test_the_released_killed_session_is_read_as_its_events_file_has_it(released):
    events = paradigm.read_events(released)
    killed = events[events["subject"] == "02"]
    stored = read_tsv(next(released.glob("sub-02/eeg/*_events.tsv")))
    assert list(killed["onset"]) == [float(row["onset"]) for row in stored]
    assert set(killed["run_state"]) == {"crashed"}


def test_a_killed_run_gives_what_it_had_done_and_a_warning_of_its_torn_line(tmp_path):
    name = write_run(tmp_path, [*trials([1001], state=None), event(2, 1002)])
    with Dataset(tmp_path).journal(name).open("a") as journal:
        journal.write('{"type":"upd')
    with pytest.warns(UserWarning, match="is torn") as caught:
        frame = paradigm.read_trials(tmp_path)
    assert caught[0].filename == __file__
    assert values(frame["duration"]) == [0.25, None]
    assert values(frame["flags"]) == [None, "interrupted"]
    assert values(frame["run_state"]) == ["crashed"] * 2


def test_a_run_that_cannot_be_read_is_named_and_the_rest_are_returned(tmp_path):
    write_run(tmp_path, trials([1001]))
    Dataset(tmp_path).journal(write_run(tmp_path, [], subject="02")).write_text('{"form')
    with pytest.warns(UserWarning, match="sub-02_task-demo_run-01 is not in the table"):
        assert list(paradigm.read_events(tmp_path)["subject"]) == ["01"]


def test_a_journal_whose_end_is_in_a_spare_file_is_named_and_left_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    path = Dataset(tmp_path / "data").journal(RunName("01", None, "demo", 1))
    with JournalWriter(path, header(), sync=False) as journal:
        journal.send(event(1, 1001))
        moved = (tmp_path / "data").rename(tmp_path / "moved")
        journal.send(event(2, 1002))
    before = everything(tmp_path)
    with pytest.warns(UserWarning, match="The end of its journal is still in"):
        paradigm.read_events(moved)
    assert everything(tmp_path) == before


def test_onsets_still_fit_the_exported_eeg_once_the_recording_is_gone(tmp_path):
    name = write_recorded(tmp_path, task_run(1000, trials=1))
    export_dataset(tmp_path)
    Dataset(tmp_path).recording(name).unlink()
    with pytest.warns(UserWarning, match="recording .* is missing"):
        events = paradigm.read_events(tmp_path)
    # The event is 2 s after the first sample, at 100.02 Hz.
    assert (list(events["sample"]), list(events["onset"])) == ([200], [2.0004])


def test_runs_without_trials_give_an_empty_frame_with_its_columns(tmp_path):
    write_run(tmp_path, [event(1, 1001, trial=None), End(1002, "complete", 1)])
    frame = paradigm.read_trials(tmp_path)
    assert (len(frame), frame["trial"].dtype, frame["onset"].dtype) == (0, "Int64", "float64")


@each_reader
def test_a_folder_that_is_no_dataset_is_refused(tmp_path, read):
    with pytest.raises(paradigm.DatasetError, match=r"There is no folder .*dta"):
        read(tmp_path / "dta")
    with pytest.raises(paradigm.DatasetError, match="has no runs under sourcedata/"):
        read(tmp_path)
    assert list(tmp_path.iterdir()) == []
    Dataset(tmp_path).journal(write_run(tmp_path, [])).write_text("")
    with pytest.raises(paradigm.DatasetError, match="is empty"):
        read(tmp_path)


def test_a_read_only_dataset_is_read_with_no_library_of_the_rig(tmp_path):
    write_recorded(tmp_path, task_run(1000))
    script = (
        "import sys, paradigm; print(len(paradigm.read_trials(sys.argv[1])));"
        "print(*{'psychopy', 'pyglet', 'PyQt6', 'pylsl', 'sounddevice'} & set(sys.modules))"
    )
    with read_only(tmp_path) as limited:
        output = subprocess.check_output([*limited, sys.executable, "-c", script, tmp_path])
    assert output.split() == [b"20"]


@pytest.mark.parametrize("arguments", ["--help", "plan timing-test", "check timing-test"])
def test_a_command_that_makes_no_table_does_not_import_pandas(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "paradigm", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert imported & {"paradigm", "pandas"} == {"paradigm"}


def test_the_manuals_example_gives_each_subjects_median(tmp_path, monkeypatch):
    manual = (ROOT / "docs/data.md").read_text("utf-8")
    (example,) = re.findall(r"```python\n(import paradigm\n.*?)```", manual, re.DOTALL)
    write_run(tmp_path / "data", task_run(1000, trials=9, state="repeated"))
    write_run(tmp_path / "data", task_run(1100, trials=3), run=2)
    monkeypatch.chdir(tmp_path)
    exec(example, names := {})
    assert names["medians"].to_dict() == {"01": 0.31}
