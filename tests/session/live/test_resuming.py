"""Sessions that are killed or stopped, and then resumed."""

import os
import random
import time

import pytest

from paradigm.session.saving import clear_false_starts
from paradigm.store.dataset import Dataset
from tests.bench.command import paradigm, read_tsv
from tests.bench.journals import snapshot, trials
from tests.bench.lab import PROTOCOL
from tests.bench.streams import MarkerListener, TimeStream, has_ended, wait_until
from tests.bench.validator import validate
from tests.bench.xdf_files import marker_streams, ramp, write_recorded_run

SEEDS = range(int(os.environ.get("PARADIGM_TEST_SEEDS", "1")))
"""Each is two kills, and takes most of a minute."""
ONE_RUN = ("--set", "repeats=7")
TWO_RUNS = ("--set", "runs=2", "--set", "repeats=4")
TELLING = ("trial", "trial_type", "gap", "score_before")


def planned(lab, options):
    rows = read_tsv(paradigm("plan", "study.yaml", *options, cwd=lab.folder).stdout)
    return [tuple(row[column] for column in TELLING) for row in rows]


def all_rows(lab):
    files = sorted(lab.data.glob("sub-01/*/*_events.tsv"), key=lambda path: path.name)
    return [read_tsv(path.read_text("utf-8")) for path in files]


def played(lab):
    """Each trial once, where a run begins with the one that the last run ended in."""
    trials = []
    for rows in all_rows(lab):
        run = [tuple(row[column] for column in TELLING) for row in rows]
        trials += run[1:] if run[:1] == trials[-1:] else run
    return trials


def kill_in_a_run(lab, delay, *options):
    """Returns the stamps that were heard on LSL."""
    with MarkerListener() as listener:
        live = lab.run("--autopilot", *ONE_RUN, *options)
        live.says("Run 1 of")
        time.sleep(delay)
        children = live.process.children(recursive=True)
        live.process.kill()
        wait_until(lambda: all(map(has_ended, children)), 60)
    assert children
    return [stamp for _, stamp in listener.received]


@pytest.mark.parametrize("seed", SEEDS)
def test_after_kills_no_event_is_missing_and_resuming_completes_the_plan(lab, seed):
    chance = random.Random(seed)
    lab.enter_context(TimeStream())
    lab.rig(recording={}, markers={"wait_for_consumer": True})
    heard = kill_in_a_run(lab, chance.uniform(0.3, 2))
    exported = paradigm("export", lab.data)
    assert exported.returncode == 0, exported.stderr
    assert "It was cut short by a crash." in exported.stderr
    assert validate(lab.data).errors == []
    heard += kill_in_a_run(lab, chance.uniform(0.3, 2), "--resume")

    lab.rig(recording={})
    live = lab.run("--autopilot", "--resume")
    assert live.finish() == 0, live.output
    assert played(lab) == planned(lab, ONE_RUN)
    rows = [row for rows in all_rows(lab) for row in rows]
    assert heard
    stamps = [float(row["lsl_time"]) for row in rows]
    assert stamps[: len(heard)] == pytest.approx(heard, abs=1e-6, rel=0)
    assert all(row["sample"] != "n/a" for row in rows)
    whole = [row["trial"] for row in rows if "interrupted" not in row["flags"]]
    assert len(whole) == len(set(whole))


@pytest.mark.parametrize(
    ("events", "seconds", "is_kept"), [(0, 3, False), (1, 3, True), (0, 60, True)]
)
def test_a_name_is_given_back_only_if_a_kill_came_before_its_run_began(
    tmp_path, events, seconds, is_kept
):
    dataset, records = Dataset(tmp_path), trials([1001.0])
    markers = marker_streams(records * events)
    run = write_recorded_run(tmp_path, records, ramp(span=(999, 999 + seconds)), markers=markers)
    dataset.journal(run).write_bytes(b"")
    clear_false_starts(dataset, run.subject, run.session)
    assert dataset.journal(run).exists() == dataset.recording(run).exists() == is_kept


def test_a_stop_keeps_everything_and_only_the_same_session_can_go_on_from_it(lab):
    def refusal(*options):
        before = snapshot(lab.data)
        live = lab.run(*options)
        assert live.finish() == 2, live.output
        assert snapshot(lab.data) == before
        return live.output

    first = lab.run("--autopilot", *TWO_RUNS)
    first.until(lambda: lab.records("reached"))
    lab.screen.press("Escape")
    first.says("Pause")
    assert "sub-01 is being recorded by another program" in refusal()
    lab.screen.press("Escape")
    assert first.finish() == 1
    assert "--resume goes on from there" in first.output
    assert [end["state"] for end in lab.records("end")] == ["stopped"]
    assert len(lab.rows()) == len(lab.records("event"))

    taken = refusal()
    assert "run-01 is already in data, and nothing is ever overwritten" in taken
    assert "--resume to finish" in taken
    assert "repeats was 4, and is now 5" in refusal("--resume", "--set", "repeats=5")
    lab.write("study.yaml", PROTOCOL.replace("left: 1,", "left: 7,"))
    assert "-events: {left: 1, right: 2}\n  +events: {left: 7, right: 2}" in refusal("--resume")
    lab.write("study.yaml", PROTOCOL)

    second = lab.run("--autopilot", "--resume")
    assert second.finish() == 0, second.output
    assert played(lab) == planned(lab, TWO_RUNS)
    assert "nothing to resume" in refusal("--resume")
    assert "--resume" not in refusal()
