"""A protocol's changing sound, as it leaves the sound card."""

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


@pytest.mark.parametrize("backend", ["portaudio", "psychtoolbox"])
def test_a_tone_rises_and_crosses_over_as_its_phase_goes_on(lab, backend):
    lab.write("study.yaml", GLIDE)
    lab.rig(audio={"backend": backend})
    with sound_server() as sound, sound.listen() as ear:
        lab.env |= sound.env
        live = lab.run()
        live.says("run-01: complete")
    # A busy machine can starve the card, so the silences that this leaves are cut out.
    heard = ear.samples[np.abs(ear.samples).max(axis=1) > 1e-5]
    pieces = np.array_split(heard, 20)
    peaks = [np.abs(np.fft.rfft(piece.sum(axis=1), RATE)).argmax() for piece in pieces]
    assert np.median(np.abs(peaks - np.linspace(525, 1475, 20))) < 60
    (left, right), (later_left, later_right) = pieces[1].std(axis=0), pieces[-2].std(axis=0)
    assert left > 2 * right and later_right > 2 * later_left
