"""Live sessions whose data folder goes away."""

import time

import pytest

from tests.bench.command import paradigm
from tests.bench.drive import Drive
from tests.bench.streams import TimeStream
from tests.bench.validator import validate


@pytest.fixture
def drive(lab):
    lab.env["XDG_STATE_HOME"] = str(lab.folder / "state")
    with Drive(lab.data) as drive:
        yield drive


def spares(lab):
    return list((lab.folder / "state").rglob("spare/*"))


def trials(lab, run):
    return [int(row["trial"]) for row in lab.rows(run) if "interrupted" not in row["flags"]]


def test_a_drive_that_leaves_in_run_1_holds_up_run_2_and_ends_with_one_whole_dataset(lab, drive):
    live = lab.run("--set", "runs=2", "--autopilot")
    live.until(lambda: lab.records("reached"))
    drive.unmount()
    live.says("Alert: data folder: ")
    live.says("Pause")
    lab.screen.press("F5")
    live.says("run-01: complete")
    live.says("Pause")
    lab.screen.press("F5")
    live.says("Continue")
    live.says("Pause")
    assert list(drive.path.iterdir()) == []
    drive.mount()
    live.says("Recovered: data folder: ")
    other = paradigm("run", "study.yaml", "--rig", "rig.yaml", cwd=lab.folder, env=lab.env)
    assert "is being recorded by another program" in other.stderr
    lab.screen.press("F5")
    assert live.finish() == 0, live.output
    assert "unplugged or unmounted" in live.output
    assert trials(lab, 1) == trials(lab, 2) == [1, 2, 3, 4, 5, 6]
    assert validate(lab.data).errors == []
    assert spares(lab) == []


def test_a_drive_that_returns_after_the_end_is_waited_for_and_then_resumed(lab, drive):
    live = lab.run("--autopilot")
    live.until(lambda: lab.records("reached"))
    drive.unmount()
    live.says("Pause")
    lab.screen.press("Escape")
    assert live.finish() == 1
    for command in (["run", "study.yaml", "--resume"], ["run", "study.yaml"], ["export", "data"]):
        rig = ["--rig", "rig.yaml"] * (command[0] == "run")
        refused = paradigm(*command, *rig, cwd=lab.folder, env=lab.env)
        assert refused.returncode == 2
        assert "went away during a session, and is not back" in refused.stderr
    assert list(drive.path.iterdir()) == []
    drive.mount()
    assert lab.records("end") == []
    live = lab.run("--autopilot", "--resume")
    assert live.finish() == 0, live.output
    assert lab.records("end")[0]["state"] == "stopped"
    assert trials(lab, 1) + trials(lab, 2) == [1, 2, 3, 4, 5, 6]
    assert spares(lab) == []


def test_a_drive_that_leaves_as_the_recorder_starts_costs_no_run_number(lab, drive):
    lab.enter_context(TimeStream())
    lab.rig(recording={})
    live = lab.run("--set", "repeats=1", "--autopilot")
    live.until(lambda: list(lab.data.rglob("*.xdf")))
    drive.unmount()
    live.says("Pause")
    # The recorder's failure can bring the pause before the watch on the disk has had its look.
    time.sleep(1)
    assert list(drive.path.iterdir()) == []
    drive.mount()
    live.says("Recovered: data folder: ")
    lab.screen.press("F5")
    assert live.finish() == 0, live.output
    assert [row["sample"] != "n/a" for row in lab.rows(1)] == [True, True]
    assert len(list(lab.data.rglob("*.xdf"))) == 1
