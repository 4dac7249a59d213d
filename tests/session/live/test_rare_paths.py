"""A live session is ready for what only a rare answer leads to."""

import numpy as np

from tests.bench.sound import RATE, sound_server

STUDY = """\
format: 1
task: rare
events: {cue: 1, buzz: 2}
trials:
  one:
    - {phase: cue, for: 600 ms, mark: cue, response: space}
    - {phase: gap, for: 400 ms}
    - phase: buzz
      for: 400 ms
      when: $%s
      present: {type: tone, frequency: 700 Hz, duration: 300 ms}
      mark: buzz
session: {run: {steps: {trial: one, times: 2}}}
"""


def test_a_tone_that_only_a_miss_leads_to_is_heard(lab):
    lab.write("study.yaml", STUDY % "outcome == 'miss'")
    lab.rig(audio={})
    with sound_server() as sound, sound.listen() as ear:
        lab.env |= sound.env
        lab.run().says("run-01: complete")
    heard = ear.samples[np.abs(ear.samples).max(axis=1) > 1e-3].sum(axis=1)
    assert len(heard) > 0.3 * RATE
    assert abs(np.abs(np.fft.rfft(heard, RATE)).argmax() - 700) < 20


def test_a_speaker_that_is_only_suspected_and_is_not_there_is_a_warning_on_record(lab):
    lab.write("study.yaml", STUDY % "response_time == 555 ms")
    lab.rig(audio="Booth headphones")
    live = lab.run()
    live.says("study.yaml:11: warning: ")
    live.says("run-01: complete")
    assert any("[unmet_need]" in note["text"] for note in lab.records("note"))


def with_an_input(when):
    tone = "{type: tone, frequency: 700 Hz, duration: 300 ms}"
    return (STUDY % when).replace(
        tone, "{type: circle, opacity: $grip}"
    ) + "inputs: {grip: Force}\n"


def test_an_input_that_only_a_miss_reads_must_be_there(lab):
    lab.write("study.yaml", with_an_input("outcome == 'miss'"))
    live = lab.run()
    assert live.finish() == 2
    assert "Input 'grip'" in live.output


def test_an_input_that_is_only_suspected_need_not_be(lab):
    lab.write("study.yaml", with_an_input("response_time == 555 ms"))
    live = lab.run()
    live.says("warning: Input 'grip'")
    live.says("run-01: complete")
