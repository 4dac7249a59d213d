import subprocess
import sys

import pytest

from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.names import RunName
from tests.bench.journals import snapshot, trials, write_run

HOLDER = """
import sys
from paradigm.store.dataset import Dataset
claim = Dataset(sys.argv[1]).claim("01", None)
print(claim.reserve_run("demo").run, flush=True)
sys.stdin.read()
"""


def test_checking_a_new_folder_does_not_create_it(tmp_path):
    Dataset(tmp_path / "new" / "data").check("01", "1", ["demo"], simulated=False)
    assert list(tmp_path.iterdir()) == []


def test_checking_a_dataset_changes_nothing(tmp_path):
    write_run(tmp_path, trials([1001]))
    before = snapshot(tmp_path), sorted(tmp_path.rglob("*"))
    Dataset(tmp_path).check("01", None, ["demo"], simulated=False)
    assert (snapshot(tmp_path), sorted(tmp_path.rglob("*"))) == before


def test_a_folder_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(BadInput, match=r"Cannot write to .*file"):
        Dataset(tmp_path / "file" / "data").check("01", None, [], simulated=False)


@pytest.mark.parametrize(
    ("subject", "session", "task"),
    [("AB", "pre", "demo"), ("ab", "Pre", "demo"), ("x", "1", "Demo")],
)
def test_labels_that_differ_only_in_case_are_refused(tmp_path, subject, session, task):
    write_run(tmp_path, [], subject="ab", session="pre")
    with pytest.raises(BadInput, match="only in case"):
        Dataset(tmp_path).check(subject, session, [task], simulated=False)


@pytest.mark.parametrize("simulated", [True, False])
def test_simulated_and_real_data_are_not_mixed(tmp_path, simulated):
    write_run(tmp_path, [], simulated=simulated)
    Dataset(tmp_path).check("02", None, [], simulated=simulated)
    with pytest.raises(BadInput, match="cannot go there"):
        Dataset(tmp_path).check("02", None, [], simulated=not simulated)


def test_the_next_labels_follow_those_in_use(tmp_path):
    dataset = Dataset(tmp_path)
    assert (dataset.next_subject(), dataset.next_session("01")) == ("01", "1")
    for subject in ("P08", "P09", "pilot"):
        write_run(tmp_path, [], subject=subject, session="2")
    assert (dataset.next_subject(), dataset.next_session("P09")) == ("P10", "3")


def test_a_run_that_another_program_wrote_keeps_its_name(tmp_path):
    dataset, theirs = Dataset(tmp_path), RunName("01", None, "demo", 4)
    dataset.bids(theirs, "eeg", "eeg.edf").parent.mkdir(parents=True)
    dataset.bids(theirs, "eeg", "eeg.edf").touch()
    with dataset.claim("01", None) as claim:
        with pytest.raises(BadInput, match="run-04 exists already"):
            claim.reserve_run("demo", 4)
        assert [claim.reserve_run(task).run for task in ("demo", "demo", "rest")] == [5, 6, 1]
    assert dataset.runs("01", "1") == []


def test_only_an_empty_reservation_can_be_given_back(tmp_path):
    dataset, used = Dataset(tmp_path), write_run(tmp_path, [])
    with dataset.claim("01", None) as claim:
        claim.discard(claim.reserve_run("demo"))
        claim.discard(used)
    assert dataset.runs() == [used]


def test_a_session_belongs_to_one_process_until_that_dies(tmp_path):
    dataset, run = Dataset(tmp_path), RunName("01", None, "demo", 1)
    command = [sys.executable, "-c", HOLDER, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert int(holder.stdout.readline()) == 1
        assert dataset.is_running(run)
        with pytest.raises(BadInput, match="being recorded"):
            dataset.claim("01", None)
        with pytest.raises(BadInput, match="being recorded"):
            dataset.check("01", None, [], simulated=False)
        dataset.claim("02", None).close()
        holder.kill()
    assert not dataset.is_running(run)
    with dataset.claim("01", None) as claim:
        assert claim.reserve_run("demo").run == 2
        assert not dataset.is_running(run)


def test_another_stimulus_of_the_same_name_gets_a_name_of_its_own(tmp_path):
    dataset, file = Dataset(tmp_path / "data"), tmp_path / "cat.png"
    file.write_bytes(b"first")
    assert dataset.add_stimulus(file) == dataset.add_stimulus(file) == "cat.png"
    file.write_bytes(b"second")
    second = dataset.add_stimulus(file)
    assert dataset.add_stimulus(file) == second
    stored = {path.name: path.read_bytes() for path in dataset.stimuli.iterdir()}
    assert stored == {"cat.png": b"first", second: b"second"}


def test_a_stimulus_stays_inside_the_folder_under_a_name_that_bids_allows(tmp_path):
    (file := tmp_path / "x.png").write_bytes(b"x")
    name = Dataset(tmp_path / "data").add_stimulus(file, "..\\Bilder/grüne Tür.png")
    assert name == "Bilder/grune_Tur.png"
    assert (tmp_path / "data/stimuli" / name).read_bytes() == b"x"
