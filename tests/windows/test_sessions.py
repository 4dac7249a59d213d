"""One session of the Windows build: real keys, sound and LabRecorder, a kill, and a resume.

The amplifier, the keys and the ear are Linux's, and are timed by Linux's clock.
"""

import time
from types import SimpleNamespace

import mne_bids
import numpy as np
import pytest

from tests.bench.sound import RATE
from tests.bench.streams import TimeStream, decode_time, wait_until
from tests.bench.validator import validate
from tests.windows.bench.lab import WindowsLab

STUDY = """\
format: 1
task: beeps
events: {cue: 1}
trials:
  one:
    - phase: cue
      for: 1500 ms
      present: [{type: cross}, {type: tone, frequency: 880 Hz, duration: 200 ms}]
      mark: {event: cue, log: {word: $word}}
      response: {keys: [f, j], correct: f}
    - {phase: rest, for: 300 ms}
session:
  run:
    steps: {trial: one, factors: {word: [eins, zwölf, три, 四, five, six]}}
"""
WORDS = ["eins", "zwölf", "три", "四", "five", "six"]


def cues(lab, run=1):
    return [event for event in lab.records("event", run) if event["name"] == "cue"]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    # No code page has all of these letters.
    (folder := tmp_path_factory.mktemp("session") / "Jörg's 研究").mkdir()
    with WindowsLab(folder) as lab, TimeStream(), lab.speaker.listen() as ear:
        lab.write("study.yaml", STUDY)
        lab.rig(audio="default", recording={})
        live, pressed = lab.run(), []
        for trial, key in enumerate("fjf", 1):
            live.until(lambda trial=trial: len(cues(lab)) >= trial)
            time.sleep(0.1 * trial)
            before = time.monotonic()
            lab.screen.press(key)
            pressed.append((before, time.monotonic()))
        live.until(lambda: len(cues(lab)) >= 5)
        assert len(lab.processes("LabRecorder")) == 1
        live.process.kill()
        wait_until(lambda: not lab.processes("LabRecorder"), 60)
        resumed = lab.run("--resume")
        status = resumed.finish()
        return SimpleNamespace(
            lab=lab, status=status, output=resumed.output, pressed=pressed, ear=ear
        )


def onsets_by_the_signal(session, run):
    """When each cue came, on Linux's clock, as the recorded amplifier tells it."""
    root = session.lab.data
    path = mne_bids.BIDSPath("01", task="beeps", run=f"{run:02}", datatype="eeg", root=root)
    raw = mne_bids.read_raw_bids(path, verbose="error")
    samples = [int(row["sample"]) for row in session.lab.rows(run)]
    return decode_time(raw.get_data()[:, samples] * 1e6, session.pressed[0][0])


def test_the_resumed_session_ends_well_with_a_valid_dataset(session):
    assert session.status == 0, session.output
    assert "Jörg's 研究\\data (2 runs)" in session.output
    assert validate(session.lab.data).errors == []


def test_the_kill_loses_no_event_and_the_resume_repeats_only_the_trial_that_was_cut(session):
    first, second = ([row["word"] for row in session.lab.rows(run)] for run in (1, 2))
    assert (len(first), first[4]) == (5, second[0])
    assert sorted(first + second[1:]) == sorted(WORDS)
    flags = [row["flags"] for row in session.lab.rows(1)]
    assert "interrupted" in flags[4]
    assert not [each for each in flags if "marker_missing" in each or "no_data" in each]


def test_each_press_lies_in_the_eeg_where_it_was_made(session):
    rows, onsets = session.lab.rows(1), onsets_by_the_signal(session, 1)
    assert [row["response"] for row in rows[:4]] == ["f", "j", "f", "n/a"]
    for row, onset, (before, after) in zip(rows, onsets, session.pressed, strict=False):
        assert before - 0.05 < onset + float(row["response_time"]) < after + 0.1


def test_each_cue_s_tone_is_heard_near_its_onset(session):
    ear, rows = session.ear, session.lab.rows(1)[:4]
    bursts = ear.bursts(gap=0.5)
    heard = ear.time_of([first for first, _ in bursts])
    # A busy machine can starve the card, and then the row says so.
    played = np.array(["not_played" not in row["flags"] for row in rows])
    assert played.any()
    for onset in onsets_by_the_signal(session, 1)[:4][played]:
        first, last = bursts[nearest := np.abs(heard - onset).argmin()]
        assert heard[nearest] == pytest.approx(onset, abs=0.4)
        pitch = np.abs(np.fft.rfft(ear.samples[first:last, 0], RATE)).argmax()
        assert pitch == pytest.approx(880, abs=10)
