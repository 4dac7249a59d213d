"""What was written against a release, or stored with one, still works.

`format-1/` is a study as release 0.1 left it, and is never edited: a new format gets a new folder.
The autopilot answered, and a test signal stood in for the EEG. Subject 01 has a calibration and a
recording, the session of 02 was killed, and 03 has an attached EDF file. Reports are left out.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from paradigm.session.live.calibrating import stored_calibration
from paradigm.store.dataset import Dataset
from tests.bench.command import paradigm, read_tsv
from tests.bench.lab import Lab
from tests.bench.streams import TimeStream
from tests.bench.validator import validate
from tests.released.interface import names

HERE = Path(__file__).parent
STUDY = HERE / "format-1"
TELLING = ("trial", "trial_type", "value", "side", "tactor", "score_before")


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(STUDY, tmp_path / "study")


def rows(path, columns=None):
    found = read_tsv(path.read_text("utf-8"))
    return [{name: row[name] for name in columns or row} for row in found]


def events(folder, subject, run=1):
    name = f"sub-{subject}_task-choice_run-{run:02}_events.tsv"
    return folder / "data" / f"sub-{subject}" / "eeg" / name


def planned(subject):
    plan = paradigm("plan", "study.yaml", "--subject", subject, cwd=STUDY)
    return [{name: row[name] for name in TELLING} for row in read_tsv(plan.stdout)]


def test_no_public_name_is_gone_and_each_new_one_is_listed():
    promised, present = set((HERE / "interface.txt").read_text("utf-8").splitlines()), names()
    assert promised - present == set(), "users rely on these: bring them back"
    assert present - promised == set(), "see interface.py for how to list these"


def test_the_originals_alone_give_every_value_that_was_exported(tmp_path):
    data = tmp_path / "data"
    shutil.copytree(STUDY / "data/sourcedata", data / "sourcedata")
    assert paradigm("export", data).returncode == 0
    tables = list((STUDY / "data").rglob("*.tsv"))
    signals = list((STUDY / "data").rglob("*.eeg"))
    assert (len(tables), len(signals)) == (11, 3)
    for stored in tables:
        before = rows(stored)
        # The release called every channel good, without a look at it.
        before = [{name: cell for name, cell in row.items() if name != "status"} for row in before]
        assert rows(data / stored.relative_to(STUDY / "data"), before[0]) == before, stored.name
    for stored in signals:
        again = np.fromfile(data / stored.relative_to(STUDY / "data"), "<f4")
        assert again == pytest.approx(np.fromfile(stored, "<f4")), stored.name


def test_the_dataset_exports_again_and_stays_valid(study):
    exported = paradigm("export", study / "data")
    assert exported.returncode == 0, exported.stderr
    assert "(3 runs)" in exported.stdout
    assert validate(study / "data").errors == []


def test_the_protocol_still_gives_the_session_that_was_run():
    assert planned("01") == rows(events(STUDY, "01"), TELLING)


def test_the_calibration_is_read(study):
    calibration = stored_calibration(Dataset(study / "data"), "01", None)
    assert (calibration.level, dict(calibration.gains)) == (0.5, {"a": 1.0, "b": 0.8})


def test_the_killed_session_resumes_on_its_rig(tmp_path):
    with Lab(tmp_path) as lab:
        shutil.copytree(STUDY, tmp_path, dirs_exist_ok=True)
        lab.enter_context(TimeStream())
        live = lab.run("--subject", "02", "--resume", "--autopilot")
        assert live.finish() == 0, live.output
    # It was killed in trial 3, and a trial has two events.
    assert rows(events(tmp_path, "02", run=2), TELLING) == planned("02")[4:]
