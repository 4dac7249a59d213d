"""A recorded session with a person at the keys, who takes paths that no autopilot took."""

import signal
import time
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from tests.bench.lab import Lab
from tests.bench.serial_line import SerialLine
from tests.bench.sound import sound_server
from tests.bench.streams import TimeStream
from tests.bench.validator import validate

STUDY = """\
format: 1
task: rare
events: {cue: 1, beep: 2, buzz: 3}
stimuli:
  beep: {type: tone, duration: 100 ms}
  buzz: {type: vibration, tactors: a, duration: 200 ms}
trials:
  one:
    - {phase: cue, for: 1500 ms, present: {type: cross}, mark: cue,
       response: {keys: [f, j, q], correct: f}}
    - {phase: gap, for: 300 ms}
    - {phase: beep, for: 300 ms, when: $outcome == 'miss', present: beep, mark: beep}
    - {phase: buzz, for: 300 ms, when: $response == 'q' and trial_number == 3,
       present: buzz, mark: buzz}
    - {phase: rest, for: 300 ms}
session: {run: {steps: {trial: one, times: 8}}}
"""


def cues(lab):
    return [event for event in lab.records("event") if event["name"] == "cue"]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with (
        Lab(tmp_path_factory.mktemp("rare")) as lab,
        TimeStream(),
        SerialLine(lab.folder, name="triggers") as triggers,
        SerialLine(lab.folder, name="tactors") as tactors,
        sound_server() as sound,
    ):
        lab.env |= sound.env
        lab.write("study.yaml", STUDY)
        text = {"driver": "text", "port": tactors.port, "channels": ["a"], "line": "{a}\n"}
        lab.rig(
            audio="default",
            recording={},
            triggers={"device": "serial", "port": triggers.port},
            tactors=text | {"limits": {"level": 0.4}},
        )
        with sound.listen() as ear:
            live = lab.run()
            live.says("To go on without, press Esc and then F9")
            live.until(lambda: lab.screen.screenshot().getbbox())
            lab.screen.press("Escape", "F9")
            for trial, key in ((1, "f"), (3, "q"), (4, "j")):
                live.until(lambda trial=trial: len(cues(lab)) >= trial)
                lab.screen.press(key)
            live.until(lambda: len(cues(lab)) >= 5)
            live.process.send_signal(signal.SIGSTOP)
            time.sleep(5)
            live.process.send_signal(signal.SIGCONT)
            live.says("Alert: computer: It stalled in trial 5")
            live.says("Pause")
            lab.screen.press("F5")
            live.says("run-01: complete")
        status, output = live.finish(), live.output
    rows = [row for row in lab.rows() if row["trial_type"] != "BAD_ACQ_SKIP"]
    return SimpleNamespace(
        lab=lab,
        status=status,
        output=output,
        rows=rows,
        ear=ear,
        triggers=triggers,
        tactors=tactors,
    )


def stamps(session, name):
    return [float(row["lsl_time"]) for row in session.rows if row["trial_type"] == name]


def test_it_is_recorded_and_valid_and_the_keys_were_real(session):
    assert session.status == 0, session.output
    assert validate(session.lab.data).errors == []
    answers = [row["response"] for row in session.rows if row["trial_type"] == "cue"]
    assert answers == ["f", "n/a", "q", "j", *["n/a"] * 4]
    assert all(row["sample"] != "n/a" for row in session.rows)


def test_each_beep_that_follows_a_miss_is_heard_at_its_stamp(session):
    # A starved sound server cuts a beep in two, which its row then says.
    heard = session.ear.onsets(gap=0.3)
    assert len(stamps(session, "beep")) == 5
    assert heard == pytest.approx(stamps(session, "beep"), abs=0.2)


def test_the_touch_that_one_key_in_one_trial_brings_is_on_the_wire_at_the_level_told(session):
    on = [time for time, text in session.tactors.lines() if text != "0"]
    (stamp,) = stamps(session, "buzz")
    assert (on[0], on[-1]) == pytest.approx((stamp, stamp + 0.2), abs=0.15)
    assert {text for _, text in session.tactors.lines()} == {"0", "102"}
    assert "The operator chose to go on without." in session.output
    assert "played at the rig's limit, 0.4." in session.output


def test_every_event_s_trigger_is_on_the_wire(session):
    assert [byte for byte in session.triggers.data if byte] == [
        int(row["trigger"]) for row in session.rows
    ]


def test_a_freeze_spoils_its_own_trial_and_the_rest_are_played_whole(session):
    cues = [row for row in session.rows if row["trial_type"] == "cue"]
    assert "interrupted" in cues[4]["flags"]
    # A busy machine has short stalls of its own, and each of those is told.
    others = session.output.count("It stalled") - 1
    assert sum("interrupted" in row["flags"] for row in cues) <= 1 + others
    assert np.median([float(row["duration"]) for row in cues[5:]]) == pytest.approx(1.5, abs=0.05)


def test_a_tactor_goes_off_when_the_screen_s_server_dies_in_mid_touch(lab):
    long_touch = "{phase: on, for: 8 s, present: {type: vibration, tactors: a}}"
    lab.write("study.yaml", f"format: 1\ntask: on\nsession: {{run: {{steps: {long_touch}}}}}\n")
    with SerialLine(lab.folder) as line:
        lab.rig(tactors={"driver": "text", "port": line.port, "channels": ["a"], "line": "{a}\n"})
        live = lab.run("--autopilot")
        live.until(lambda: b"255\n" in line.data)
        for child in psutil.Process().children(recursive=True):
            if child.name() == "Xvfb" and str(lab.screen.framebuffer.parent) in child.cmdline():
                child.kill()
        assert live.finish() != 0
        line.wait_for(lambda data: data.endswith(b"\n0\n"))
