"""stimuli/ holds the files that were presented, and no others."""

import json
import subprocess
import sys
from contextlib import closing

import pytest
from PIL import Image

from paradigm.engine.records import End, FileShown
from paradigm.export.bids import export_dataset
from paradigm.store.dataset import Dataset
from paradigm.store.journal import JournalWriter, read_end
from paradigm.store.names import RunName
from paradigm.store.stimuli import StimulusCopier
from tests.bench.command import paradigm
from tests.bench.drive import Drive
from tests.bench.journals import event, header, read_tsv, write_run
from tests.bench.lab import Lab
from tests.bench.validator import validate

RUN = RunName("01", None, "demo", 1)
PROTOCOL = """\
format: 1
task: look
events: {seen: 1, regret: 2}
stimuli:
  logo: {type: image, file: logo.png}
  scan: {type: image, file: ../private/scan.png}
  face: {type: image, file: face.png}
  sorry: {type: image, file: sorry.png}
  hello: {type: image, file: hello.png}
trials:
  look:
    - {phase: see, for: 200 ms, present: face, mark: seen, response: {keys: space, correct: space}}
    - {phase: regret, when: $not correct, for: 60 s, present: sorry, mark: regret}
session:
  - {phase: welcome, for: 100 ms, present: hello}
  - run: {steps: [{trial: look}]}
"""
KILLED_BEFORE_THE_COPY = """
import os, sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event
from paradigm.store.dataset import Dataset
from paradigm.store.journal import JournalWriter, read_journal
from paradigm.store.names import name_of
from paradigm.store.stimuli import StimulusCopier
dataset, model = Dataset(sys.argv[1]), read_journal(Path(sys.argv[2]))
journal = JournalWriter(dataset.journal(name_of(model.header)), model.header)
(busy := ThreadPoolExecutor(1)).submit(Event().wait)
copier = StimulusCopier(dataset, journal, {Path(sys.argv[3]): "cat.png"}, busy)
for record in model.records:
    copier.send(record)
os._exit(0)
"""


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    return tmp_path / "state"


@pytest.fixture
def study(tmp_path):
    study, private = tmp_path / "study", tmp_path / "private"
    for folder, names in ((study, ("face", "sorry", "hello")), (private, ("scan", "letter"))):
        folder.mkdir()
        for name in names:
            Image.new("L", (8, 8), ord(name[1])).save(folder / f"{name}.png")
    (study / "logo.png").symlink_to(private / "letter.png")
    (study / "look.yaml").write_text(PROTOCOL)
    return study


def copies(data):
    return sorted(path.name for path in (data / "stimuli").rglob("*") if path.is_file())


def stim_files(data):
    (path,) = data.glob("sub-01/beh/*_events.tsv")
    return [row["stim_file"] for row in read_tsv(path)]


def test_a_simulation_copies_only_what_it_presented(study, state):
    options = ("--data", "data", "--accuracy", "1", "--response-time", "100 ms")
    done = paradigm("simulate", "look.yaml", *options, cwd=study)
    assert done.returncode == 0, done.stderr
    assert copies(study / "data") == ["face.png", "hello.png"]
    assert stim_files(study / "data") == ["face.png"]
    assert validate(study / "data").errors == []
    assert list(state.rglob("spare/*")) == []


def test_a_file_on_a_rare_path_is_copied_though_the_program_is_killed_as_it_shows(study):
    with Lab(study) as lab:
        live = lab.start("run", "look.yaml", "--rig", "rig.yaml")
        live.until(lambda: len(lab.records("file_shown")) == len(lab.records("event")) == 2)
        live.close()
    # The kill may or may not have come in the middle of a copy. This is what that leaves.
    (lab.data / "stimuli").mkdir(exist_ok=True)
    (lab.data / "stimuli/.0a1b2c3d.draft").write_bytes(b"half")
    assert export_dataset(lab.data).problems == ()
    assert copies(lab.data) == ["face.png", "hello.png", "sorry.png"]
    assert stim_files(lab.data) == ["face.png", "sorry.png"]
    assert validate(lab.data).errors == []


@pytest.fixture
def killed(tmp_path):
    """A dataset that has an older cat.png, and whose program died before it copied the new one."""
    dataset, model, cat = (
        Dataset(tmp_path / "data"),
        Dataset(tmp_path / "model"),
        tmp_path / "c.png",
    )
    cat.write_bytes(b"an older cat")
    dataset.add_stimulus(cat, "cat.png")
    cat.write_bytes(b"the cat that was shown")
    write_run(model.root, [FileShown("cat.png"), event(1, 1001, stim_file="cat.png")])
    script = [sys.executable, "-c", KILLED_BEFORE_THE_COPY]
    subprocess.run([*script, dataset.root, model.journal(RUN), cat], check=True)
    return dataset, cat


def test_the_export_makes_a_copy_that_a_kill_prevented_and_the_journal_names_it(killed, state):
    dataset, _ = killed
    assert export_dataset(dataset.root).problems == ()
    (name,) = stim_files(dataset.root)
    assert (dataset.stimuli / name).read_bytes() == b"the cat that was shown"
    last = json.loads(dataset.journal(RUN).read_bytes().splitlines()[-1])
    assert last == {"type": "file_stored", "label": "cat.png", "name": name}
    assert list(state.rglob("spare/*")) == []


def test_no_other_version_passes_for_the_file_that_was_presented(killed):
    dataset, cat = killed
    cat.write_bytes(b"edited since")
    (problem,) = export_dataset(dataset.root).problems
    assert "changed since it was presented" in problem
    assert (stim_files(dataset.root), copies(dataset.root)) == (["n/a"], ["cat.png"])


def test_files_presented_while_the_drive_is_away_are_copied_once_it_is_back(tmp_path):
    labels = {tmp_path / f"{number}.png": f"{number}{'x' * 200}.png" for number in range(200)}
    with Drive(tmp_path / "drive") as drive:
        dataset = Dataset(drive.path)
        with (
            JournalWriter(dataset.journal(RUN), header()) as journal,
            closing(StimulusCopier(dataset, journal, labels)) as copier,
        ):
            dataset.know_by(journal.is_in_place)
            drive.unmount()
            for file, label in labels.items():
                file.touch()
                copier.send(FileShown(label))
            copier.send(End(1001, "complete", 1))
        assert list(drive.path.iterdir()) == []
        drive.mount()
        assert export_dataset(drive.path).problems == ()
        assert copies(drive.path) == sorted(labels.values())
        assert read_end(dataset.journal(RUN)).state == "complete"
