"""Files on Windows, where one that is open cannot be replaced, and names have limits."""

import os
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import pytest

from paradigm.export.bids.update import export_dataset
from paradigm.problems.errors import BadInput
from paradigm.store.claim import is_claimed
from paradigm.store.dataset import Dataset
from paradigm.store.files import write_new, write_whole
from tests.bench.command import paradigm, read_tsv
from tests.bench.sessions import write_good_session
from tests.bench.streams import wait_until
from tests.bench.validator import validate

STUDY = """\
format: 1
task: {task}
events: {{cue: 1}}
session: {{run: {{steps: {{phase: cue, for: 1 s, mark: cue}}}}}}
"""


def hold(path, seconds=0.3):
    """As a virus scanner does with a file that is new."""
    threading.Timer(seconds, path.open("rb").close).start()


@contextmanager
def scanner(monkeypatch, folder):
    """Holds each file in the folder that has just been written, and gives the list of them."""
    held, fsync = [], os.fsync

    def sync_and_hold(descriptor):
        fsync(descriptor)
        for path in folder.rglob(".*.draft"):
            with suppress(OSError):
                hold(path, 0.05)
                held.append(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync_and_hold)
        yield held


def test_a_file_is_replaced_once_its_reader_has_let_go(tmp_path):
    (path := tmp_path / "table.tsv").write_bytes(b"old")
    hold(path)
    write_whole(path, [b"new"])
    assert path.read_bytes() == b"new" and list(tmp_path.iterdir()) == [path]


def test_a_new_file_never_replaces_one(tmp_path):
    write_new(path := tmp_path / "a.png", [b"first"])
    with pytest.raises(FileExistsError):
        write_new(path, [b"second"])
    assert path.read_bytes() == b"first" and list(tmp_path.iterdir()) == [path]


def test_an_export_under_a_virus_scanner_is_whole(tmp_path, monkeypatch):
    write_good_session(data := tmp_path / "data")
    (picture := tmp_path / "cat.png").write_bytes(b"cat")
    with scanner(monkeypatch, data) as held:
        assert export_dataset(data).problems == ()
        assert Dataset(data).add_stimulus(picture) == "cat.png"
    assert len(held) > 15 and not list(data.rglob("*.draft"))
    assert (data / "stimuli/cat.png").read_bytes() == b"cat"
    assert validate(data).errors == []


def test_a_table_that_is_open_in_excel_is_named_and_written_later(tmp_path):
    write_good_session(tmp_path)
    export_dataset(tmp_path)
    write_good_session(tmp_path, subject="02")
    table = tmp_path / "participants.tsv"
    with table.open("rb"):
        result = export_dataset(tmp_path)
    (problem,) = result.problems
    assert str(table) in problem and "Close it" in problem
    assert len(result.runs) == 4
    assert export_dataset(tmp_path).problems == ()
    assert [row["participant_id"] for row in read_tsv(table.read_text())] == ["sub-01", "sub-02"]


def test_a_session_is_claimed_while_a_scanner_reads_what_the_last_one_left(tmp_path):
    dataset = Dataset(tmp_path)
    (folder := dataset.originals("01", None)).mkdir(parents=True)
    (folder / ".writing").write_text("sub-01_task-a_run-01")
    hold(folder / ".writing")
    with dataset.claim("01", None) as claim:
        name = claim.reserve_run("a")
        hold(dataset.journal(name))
        claim.discard(name)
        assert claim.reserve_run("a") == name


def test_labels_that_would_give_too_long_a_path_are_refused_before_the_session(tmp_path):
    (tmp_path / "study.yaml").write_text(STUDY.format(task="t" * 40))
    labels = ("--subject", "a" * 40, "--session", "b" * 40)
    done = paradigm("simulate", "study.yaml", "--data", "data", *labels, cwd=tmp_path)
    assert done.returncode == 2 and "259" in done.stderr and "shorter" in done.stderr
    assert not (tmp_path / "data").exists()


def test_the_longest_path_that_is_allowed_fits(tmp_path):
    # Windows' limit of 260 counts the zero at the end. The second stream of a kind has a number.
    longest = f"/sub-01/ses-1/eeg/sub-01_ses-1_task-a_run-100_recording-{'x' * 20}10_physio.tsv.gz"
    fitting = tmp_path / ("d" * (259 - len(longest) - len(str(tmp_path)) - 1))
    Dataset(fitting).check("01", "1", ["a"], simulated=False)
    with pytest.raises(BadInput, match="260 characters"):
        Dataset(f"{fitting}d").check("01", "1", ["a"], simulated=False)


def test_a_stimulus_is_named_as_it_was_first_stored(tmp_path):
    (picture := tmp_path / "cat.png").write_bytes(b"cat")
    (other := tmp_path / "dog.png").write_bytes(b"dog")
    dataset = Dataset(tmp_path / "data")
    assert dataset.add_stimulus(picture, "Pets/Cat.png") == "Pets/Cat.png"
    assert dataset.add_stimulus(picture, "pets/cat.PNG") == "Pets/Cat.png"
    assert dataset.add_stimulus(other, "pets/dog.png") == "Pets/dog.png"


@pytest.mark.parametrize("name", ["con", "AUX", "com1", "nul"])
def test_no_file_is_named_after_a_device(tmp_path, name):
    dataset = Dataset(tmp_path)
    assert not dataset.questionnaire(name, None).is_reserved()
    (picture := tmp_path / "a.png").write_bytes(b"a")
    stored = dataset.stimuli / dataset.add_stimulus(picture, f"{name}/{name}.png")
    assert stored.read_bytes() == b"a" and not any(p.is_reserved() for p in (stored, stored.parent))


def test_a_claim_keeps_others_out_until_its_program_is_killed(tmp_path):
    code = (
        "import sys; from paradigm.store.dataset import Dataset; "
        "claim = Dataset(sys.argv[1]).claim('01', None); print(flush=True); input()"
    )
    dataset, pipes = Dataset(tmp_path), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(BadInput, match="another program"):
            dataset.check("01", None, ["a"], simulated=False)
        other.kill()
        wait_until(lambda: not is_claimed(dataset.originals("01", None)))
    with dataset.claim("01", None) as claim:
        assert claim.reserve_run("a").run == 1
