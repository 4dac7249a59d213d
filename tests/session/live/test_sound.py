"""A session's sounds, as they leave the sound card."""

import os

import numpy as np
import pytest

from tests.bench.sound import RATE, sound_server

GLIDE = """\
format: 1
task: glide
session:
  - run:
      steps:
        - phase: glide
          for: 2 s
          present: {type: tone, frequency: $500 Hz + 1000 Hz * progress, pan: $2 * progress - 1}
        - {phase: rest, for: 300 ms}
"""
BEEPS = """\
format: 1
task: beeps
events: {beep: 1}
session:
  - run:
      steps:
        - block:
            times: 12
            steps:
              - {phase: beep, for: 100 ms, present: {type: tone, frequency: 500 Hz}, mark: beep}
              - {phase: rest, for: 300 ms}
"""
TURNS_FALSE = """
import types, sounddevice

class Stream(sounddevice.OutputStream):
    def __init__(self, *arguments, callback, **options):
        beeps = []
        def fill(block, count, times, status):
            if len(beeps) > 2 + 7 * 4410 / count:
                now = times.currentTime
                times = types.SimpleNamespace(currentTime=now, outputBufferDacTime=now)
            callback(block, count, times, status)
            beeps.extend([1] * bool(block.any()))
        super().__init__(*arguments, callback=fill, **options)

sounddevice.OutputStream = Stream
"""


def with_module(lab, name, text):
    (folder := lab.folder / "modules").mkdir()
    (folder / f"{name}.py").write_text(text)
    rest = (os.environ | lab.env).get("PYTHONPATH")
    lab.env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), rest]))


def without_psychtoolbox(lab):
    with_module(lab, "psychtoolbox", "raise ModuleNotFoundError('No module named psychtoolbox')")


@pytest.mark.parametrize("backend", ["portaudio", "psychtoolbox"])
def test_a_tone_rises_and_crosses_over_as_its_phase_goes_on(lab, backend):
    lab.write("study.yaml", GLIDE)
    lab.rig(audio={"backend": backend})
    if backend == "portaudio":
        without_psychtoolbox(lab)
    with sound_server() as sound, sound.listen() as ear:
        lab.env |= sound.env
        live = lab.run()
        live.says("run-01: complete")
    journals = "".join(path.read_text() for path in lab.data.rglob("*journal.jsonl"))
    assert "Sounds play on 'default, ALSA'." in journals
    # A busy machine can starve the card, so the silences that this leaves are cut out.
    heard = ear.samples[np.abs(ear.samples).max(axis=1) > 1e-5]
    pieces = np.array_split(heard, 20)
    peaks = [np.abs(np.fft.rfft(piece.sum(axis=1), RATE)).argmax() for piece in pieces]
    assert np.median(np.abs(peaks - np.linspace(525, 1475, 20))) < 60
    (left, right), (later_left, later_right) = pieces[1].std(axis=0), pieces[-2].std(axis=0)
    assert left > 2 * right and later_right > 2 * later_left


def test_a_rig_that_asks_for_psychtoolbox_is_refused_where_there_is_none(lab):
    lab.write("study.yaml", GLIDE)
    lab.rig(audio={"backend": "psychtoolbox"})
    without_psychtoolbox(lab)
    live = lab.run()
    assert live.finish() != 0
    assert "Apple silicon" in live.output and "Take 'backend' out of the rig" in live.output
    assert not lab.journal()


def test_the_rows_of_sounds_are_flagged_from_when_the_card_s_times_turn_false(lab):
    lab.write("study.yaml", BEEPS)
    lab.rig(audio="default")
    with_module(lab, "sitecustomize", TURNS_FALSE)
    with sound_server() as sound:
        lab.env |= sound.env
        live = lab.run()
        live.finish()
    assert "sooner than its buffer allows" in live.output
    flags = [row["flags"] for row in lab.rows() if row["trial_type"] == "beep"]
    assert ["onset_unsure" in flags[number] for number in (0, -2, -1)] == [False, True, True]
