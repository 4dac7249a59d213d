"""What a dataset could not take is kept in a second place, and added once it can."""

import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import psutil
import pytest

from paradigm.backend.pages.run import recover
from paradigm.engine.records import End, KeyPress
from paradigm.export.bids import update
from paradigm.export.report import page
from paradigm.problems.errors import BadInput
from paradigm.protocol.loading import load
from paradigm.session import saving
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.request import Request
from paradigm.store.calibration import save_calibration
from paradigm.store.dataset import Dataset
from paradigm.store.journal import JournalWriter, read_journal
from paradigm.store.listing import list_runs
from paradigm.store.names import RunName
from paradigm.store.resume import find_unfinished
from tests.bench.drive import Drive
from tests.bench.journals import header, read_tsv, trials, write_run
from tests.bench.streams import wait_until

RUN = RunName("01", None, "demo", 1)
WRITER = """
import sys
from pathlib import Path
from paradigm.store.journal import JournalWriter, read_journal
path, model = Path(sys.argv[1]), read_journal(Path(sys.argv[2]))
journal = JournalWriter(path, model.header, lambda fault: print(fault.message))
for part in (model.records[:151], model.records[151:]):
    for record in part:
        journal.send(record)
    journal.catch_up()
    print("sent", flush=True)
    sys.stdin.readline()
"""


@pytest.fixture(autouse=True)
def places(tmp_path, monkeypatch):
    (temporary := tmp_path / "places/temporary").mkdir(parents=True)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "places/state"))
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return temporary.parent


@pytest.fixture
def drive(tmp_path):
    with Drive(tmp_path / "drive") as drive:
        yield drive


def kept(places):
    return [path for path in places.rglob("spare/*") if path.is_file()]


@contextmanager
def meeting_a_full_disk(drive):
    """A program has sent 80 trials, the last 30 to a full disk. Gives its alert, then kills it."""
    journal = Dataset(drive.path).journal(RUN)
    model = Dataset(drive.path.with_name("model"))
    write_run(model.root, trials(range(1001, 1081), state=None))
    command = [sys.executable, "-c", WRITER, journal, model.journal(RUN)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with psutil.Popen(command, **pipes) as writer:
        try:
            assert writer.stdout.readline() == "sent\n"
            drive.fill(writer, journal)
            print(file=writer.stdin, flush=True)
            alert = writer.stdout.readline()
            assert writer.stdout.readline() == "sent\n"
            yield alert
        finally:
            writer.kill()
    assert journal.read_bytes().count(b'"event"') < 80


def exported_trials(root):
    rows = read_tsv(Dataset(root).bids(RUN, "beh", "events.tsv"))
    return [int(row["trial"]) for row in rows]


@pytest.mark.parametrize("by", ["export", "launcher"])
@pytest.mark.parametrize("place", ["state", "temporary"])
def test_no_event_is_lost_to_a_full_disk_and_a_kill(drive, places, place, by):
    if place == "temporary":
        (places / "state").write_text("This is in the way of the state folder.")
    with meeting_a_full_disk(drive) as alert:
        assert str(places / place) in alert
    before = Dataset(drive.path).journal(RUN).read_bytes()
    drive.make_room()
    if by == "export":
        assert saving.export(drive.path).problems == ()
    else:
        assert "80 events" in recover(drive.path, "01", None, [str(RUN)]).lines[0]
    assert exported_trials(drive.path) == list(range(1, 81))
    assert Dataset(drive.path).journal(RUN).read_bytes().startswith(before)
    assert kept(places) == []


def test_resuming_goes_on_from_the_last_trial_that_a_full_disk_did_not_take(drive):
    write_run(drive.path, [], run=None)
    with meeting_a_full_disk(drive):
        pass
    drive.make_room()
    assert find_unfinished(Dataset(drive.path), "01", None, "demo").history.trial == 80


def test_the_lines_go_to_a_copy_and_to_the_original_but_to_no_other_dataset(drive, places):
    with meeting_a_full_disk(drive):
        pass
    copy = shutil.copytree(drive.path / "sourcedata", places.parent / "copy/sourcedata").parent
    saving.export(copy)
    assert len(exported_trials(copy)) == 80
    drive.make_room()
    # The same subject, settings and trials, in the very same place.
    (drive.path / "sourcedata").rename(drive.path / "aside")
    write_run(drive.path, trials(range(1001, 1051), state=None))
    saving.export(drive.path)
    assert len(exported_trials(drive.path)) == 50
    shutil.move(drive.path / "aside", places.parent / "moved/sourcedata")
    saving.export(places.parent / "moved")
    assert len(exported_trials(places.parent / "moved")) == 80
    assert kept(places) == []


def test_a_journal_that_was_changed_is_left_alone_and_the_lack_is_named(drive, places):
    with meeting_a_full_disk(drive):
        pass
    drive.make_room()
    with (journal := Dataset(drive.path).journal(RUN)).open("ab") as file:
        file.write(b"added by hand\n")
    before = journal.read_bytes()
    problem, *_ = saving.export(drive.path).problems
    (spare,) = kept(places)
    assert str(spare) in problem and journal.read_bytes() == before
    loaded = load("timing-test")
    dry = DryRun(loaded, Request("timing-test").setup(loaded))
    with pytest.raises(BadInput, match=r"cannot resume, because .*run-01 is not whole"):
        saving.check_dataset(Dataset(drive.path), dry, simulated=False, resuming=True)


def test_zeros_that_a_pulled_drive_left_are_replaced_by_the_lines(drive):
    with meeting_a_full_disk(drive):
        pass
    drive.make_room()
    with Dataset(drive.path).journal(RUN).open("ab") as file:
        file.write(bytes(100_000))
    assert saving.export(drive.path).problems == ()
    assert len(exported_trials(drive.path)) == 80


def test_the_spare_of_a_program_that_still_runs_is_not_touched(drive, places):
    with meeting_a_full_disk(drive):
        before = kept(places)
        shutil.copytree(drive.path / "sourcedata", places.parent / "copy/sourcedata")
        list_runs(Dataset(places.parent / "copy"))
        assert Dataset(places.parent / "copy").journal(RUN).read_bytes().count(b'"event"') < 80
        assert kept(places) == before


def test_a_journal_goes_on_in_its_file_when_the_drive_is_back_with_dead_handles(drive, places):
    path = Dataset(drive.path / "data").journal(RUN)
    with JournalWriter(path, header()) as journal:
        journal.send(KeyPress(1, "a"))
        drive.unmount()
        journal.send(KeyPress(2, "a"))
        assert kept(places) and not journal.catch_up()
        assert list(drive.path.iterdir()) == []
        drive.mount()
        wait_until(lambda: not kept(places))
        journal.send(KeyPress(3, "a"))
        assert [press.time for press in read_journal(path).records] == [1, 2, 3]


def test_a_folder_that_was_renamed_for_good_is_completed_where_it_is(drive, places):
    dataset = Dataset(drive.path / "data")
    with JournalWriter(dataset.journal(RUN), header()) as journal:
        drive.unmount()
        journal.send(End(1001, "stopped", 1))
    with pytest.raises(BadInput, match="is not back"):
        dataset.check("02", None, [], simulated=False)
    drive.mount()
    (run,) = list_runs(Dataset(dataset.root.rename(drive.path / "study")))
    assert (run.state, kept(places)) == ("stopped", [])
    Dataset(dataset.root).check("02", None, [], simulated=False)


@pytest.mark.parametrize("below", ["", "lab/data"])
def test_no_claim_calibration_or_stimulus_makes_the_folder_anew(drive, below):
    write_run(drive.path / below, [])
    dataset = Dataset(drive.path / below)
    dataset.check("02", None, [], simulated=False)
    (picture := drive.path.with_name("cat.png")).touch()
    with dataset.claim("01", None) as claim:
        drive.unmount()
        for write in (
            lambda: claim.reserve_run("demo"),
            lambda: JournalWriter(dataset.journal(RUN), header()),
            lambda: dataset.claim("02", None),
            lambda: save_calibration(dataset, "01", {"level": 1}),
            lambda: dataset.add_stimulus(picture),
        ):
            with pytest.raises(BadInput, match="data folder is gone"):
                write()
    assert list(drive.path.iterdir()) == []


@pytest.mark.parametrize("below", ["", "lab/data"])
@pytest.mark.parametrize(("module", "step"), [(update, "export_run"), (page, "judge")])
def test_an_export_or_report_under_way_does_not_make_the_folder_anew(
    drive, monkeypatch, below, module, step
):
    write_run(drive.path / below, trials([1001]))
    work = getattr(module, step)
    monkeypatch.setattr(module, step, lambda *given: drive.unmount() or work(*given))
    with pytest.raises(BadInput, match="data folder is gone"):
        saving.export(drive.path / below)
    assert list(drive.path.iterdir()) == []
