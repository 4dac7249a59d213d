"""A home or a dataset that cannot be written."""

import os
import shutil
import subprocess
import sys

import pytest

from paradigm.store.dataset import Dataset
from tests.bench.command import COMMAND
from tests.bench.drive import read_only
from tests.bench.journals import read_tsv, snapshot, trials, write_run
from tests.bench.lab import Lab
from tests.bench.sessions import task_run, write_recorded

REMEMBER = """
import sys
from pathlib import Path
from paradigm.launcher import memory
from paradigm.launcher.author import drafts
from paradigm.authoring import catalogue
print(memory.Memory().text("rig"), memory.Memory().text("data"), len(drafts.kept_drafts()))
memory.Memory().keep(*sys.argv[1:])
drafts.keep_draft(drafts.Draft(Path(sys.argv[1]), "new", "old"))
assert catalogue.length(catalogue.bundled()[0]).seconds
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def user(tmp_path):
    """The environment of someone with an empty home."""
    for name in ("home", "temporary"):
        (tmp_path / name).mkdir()
    others = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    return others | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temporary")}


def test_a_session_runs_from_a_read_only_home_with_no_complaint(tmp_path, user):
    with Lab(tmp_path) as lab, read_only(tmp_path / "home") as limited:
        options = ["--rig", "rig.yaml", "--set", "repeats=1", "--autopilot"]
        done = run(
            *limited, *COMMAND, "run", "study.yaml", *options, cwd=tmp_path, env=user | lab.env
        )
    assert len(lab.rows()) == 2
    assert "denied" not in done.stderr and str(tmp_path / "home") not in done.stderr


def test_the_launcher_keeps_its_choices_and_drafts_with_a_read_only_home(tmp_path, user):
    script = [sys.executable, "-c", REMEMBER]
    run(*script, "rig", "old.yaml", env=user)
    with read_only(tmp_path / "home") as limited:
        run(*limited, *script, "data", "new", env=user)
        assert run(*limited, *script, "data", "new", env=user).stdout == "old.yaml new 1\n"


@pytest.mark.parametrize("to", [[], ["--to", "mine.tsv"]])
@pytest.mark.parametrize("is_exported", [True, False])
def test_a_table_is_made_from_a_read_only_dataset(tmp_path, is_exported, to):
    write_run(data := tmp_path / "data", trials([1001, 1002, 1003]))
    run(*COMMAND, "export", data)
    if not is_exported:
        shutil.rmtree(data / "derivatives")
    before = snapshot(data)
    with read_only(data) as limited:
        done = run(*limited, *COMMAND, "export", data, "--format", "tsv", *to, cwd=tmp_path)
    (table,) = tmp_path.glob("*.tsv")
    assert [row["side"] for row in read_tsv(table)] == ["left", "right", "left"]
    assert "read-only" in done.stderr and str(table) in done.stdout
    assert snapshot(data) == before


def test_onsets_from_a_read_only_dataset_fit_the_exported_eeg_once_the_recording_is_gone(tmp_path):
    name = write_recorded(data := tmp_path / "data", task_run(1000, trials=1))
    run(*COMMAND, "export", data)
    Dataset(data).recording(name).unlink()
    with read_only(data) as limited:
        command = [*limited, *COMMAND, "export", data, "--format", "tsv"]
        subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300)
    # The event is 2 s after the first sample, at 100.02 Hz.
    assert [row["sample"] for row in read_tsv(tmp_path / "events.tsv")] == ["200"]
