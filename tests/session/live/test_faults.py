"""One session in which everything goes wrong, one thing after another."""

from types import SimpleNamespace

import psutil
import pytest
from Xlib import X

from tests.bench.lab import PROTOCOL, Lab
from tests.bench.serial_line import SerialLine
from tests.bench.sound import sound_server
from tests.bench.streams import TimeStream
from tests.bench.validator import validate

NOISY = PROTOCOL.replace(
    "{phase: blank, for: $gap}",
    "{phase: blank, for: $gap, present: [{type: tone, duration: 50 ms},\n"
    "       {type: vibration, tactors: a, duration: 50 ms}]}",
)


class Operator:
    def __init__(self, lab, live):
        self._lab, self._live = lab, live

    def sees_through(self, source, harm, mend, goes_on_without=None):
        harm()
        self._live.says(f"Alert: {source}: ")
        self._live.says("Pause")
        if goes_on_without:
            goes_on_without()
            self._live.says("Continue")
            self.watches_trials()
            self.watches_trials()
        mend()
        self._live.says(f"Recovered: {source}: ")
        if not goes_on_without:
            self._lab.screen.press("F5")
            self._live.says("Continue")
        self.watches_trials()

    def watches_trials(self, run=1):
        before = len(self._lab.records("reached", run))
        self._live.until(lambda: len(self._lab.records("reached", run)) >= before + 2)


def focus(lab, *, ours):
    with lab.desktop() as desktop:
        windows = desktop.screen().root.query_tree().children
        (window,) = (each for each in windows if each.get_attributes().map_state)
        desktop.set_input_focus(window if ours else X.NONE, X.RevertToNone, X.CurrentTime)
        desktop.sync()


def labrecorder(live):
    children = live.process.children(recursive=True)
    return next(child for child in children if child.name().startswith("LabRecorder"))


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with (
        Lab(tmp_path_factory.mktemp("faults")) as lab,
        TimeStream() as amplifier,
        SerialLine(lab.folder, name="triggers") as triggers,
        SerialLine(lab.folder, name="tactors") as tactors,
        sound_server() as sound,
    ):
        lab.env |= sound.env
        lab.write("study.yaml", NOISY)
        lab.rig(
            audio="default",
            recording={},
            triggers={"device": "serial", "port": triggers.port},
            tactors={"driver": "text", "port": tactors.port, "channels": ["a"], "line": "{a}\n"},
        )
        live = lab.run("--set", "repeats=300", "--autopilot")
        operator, f5 = Operator(lab, live), lambda: lab.screen.press("F5")
        operator.watches_trials()
        operator.sees_through("stream TimeAmp", amplifier.stall, amplifier.resume)
        operator.sees_through("triggers", triggers.unplug, triggers.plug, f5)
        operator.sees_through("tactors", tactors.unplug, tactors.plug, f5)
        operator.sees_through("speaker", sound.kill, sound.start, f5)
        sent = len(triggers.data), len(tactors.data)
        with sound.listen() as ear:
            operator.watches_trials()
        later = SimpleNamespace(
            tones=ear.bursts(), triggers=triggers.data[sent[0] :], tactors=tactors.data[sent[1] :]
        )
        focus(lab, ours=True)
        away, back = (lambda: focus(lab, ours=False)), (lambda: focus(lab, ours=True))
        operator.sees_through("keyboard", away, back)
        # To the journal, a limit on the size of files is a full disk. The terminal's file is
        # shorter, and so stays open.
        size = next(lab.data.rglob("*run-01_journal.jsonl")).stat().st_size
        unlimited = live.process.rlimit(psutil.RLIMIT_FSIZE)
        operator.sees_through(
            "journal",
            lambda: live.process.rlimit(psutil.RLIMIT_FSIZE, (size, unlimited[1])),
            lambda: live.process.rlimit(psutil.RLIMIT_FSIZE, unlimited),
        )
        labrecorder(live).kill()
        live.says("Alert: recorder: ")
        live.says("Pause")
        lab.screen.press("F8")
        operator.watches_trials(run=2)
        lab.screen.press("Escape", "Escape")
        return SimpleNamespace(lab=lab, status=live.finish(), output=live.output, later=later)


@pytest.mark.parametrize(
    "source", ["stream TimeAmp", "triggers", "tactors", "speaker", "keyboard", "journal"]
)
def test_the_log_has_the_alert_the_pause_the_recovery_and_no_trial_in_between(session, source):
    journal = session.lab.journal()

    def places(kind, text):
        notes = ((n, line) for n, line in enumerate(journal) if line.get("kind") == kind)
        return [n for n, note in notes if note["text"].startswith(text)]

    def first(kind, after, text=""):
        return min(n for n in places(kind, text) if n > after)

    pause = first("pause", first("alert", 0, f"{source}: "))
    goes_on = first("continue", pause)
    assert first("recovered", pause, f"{source}: ")
    assert not [line for line in journal[pause:goes_on] if line["type"] == "event"]


@pytest.mark.parametrize("flag", ["stream_lost", "recorder_lost"])
def test_the_trial_that_a_fault_met_is_flagged_and_most_others_are_not(session, flag):
    rows = session.lab.rows()
    assert 0 < sum(flag in row["flags"].split(",") for row in rows) < len(rows) / 2


@pytest.mark.parametrize("flag", ["trigger_lost", "tactors_lost", "not_played"])
def test_going_on_without_a_device_flags_what_it_then_misses(session, flag):
    flagged = [flag in row["flags"].split(",") for row in session.lab.rows()]
    assert "True, True" in str(flagged)
    assert sum(flagged) < len(flagged) / 2


def test_devices_work_again_once_they_are_plugged_in(session):
    assert session.later.tones
    assert set(session.later.triggers) & {1, 2}
    assert b"255\n" in session.later.tactors


def test_no_event_is_lost_and_the_stall_is_a_marked_gap(session):
    rows = session.lab.rows()
    trials = [int(row["trial"]) for row in rows if row["trial_type"] != "BAD_ACQ_SKIP"]
    assert trials == list(range(1, len(session.lab.records("event")) + 1))
    (gap,) = (row for row in rows if row["trial_type"] == "BAD_ACQ_SKIP")
    assert float(gap["duration"]) > 1.5


def test_the_run_that_repeats_one_with_a_dead_recorder_is_recorded_and_not_flagged(session):
    rows = session.lab.rows(2)
    assert rows[0]["trial"] == "1"
    assert all(row["sample"] != "n/a" and "_lost" not in row["flags"] for row in rows)


def test_the_end_names_the_damage_and_the_dataset_is_valid(session):
    assert session.status == 1
    assert "run-01_recording.xdf is cut short" in session.output
    assert "Some data are missing or damaged." in session.output
    assert validate(session.lab.data).errors == []


def test_a_run_with_uncalibrated_tactors_says_so(session):
    remark = "The tactors are not calibrated for this participant."
    assert remark in session.output
    assert any(remark in note["text"] for note in session.lab.records("note"))
