"""What only the operator can decide: to go on uncalibrated, or from which protocol to resume."""

import pytest

from tests.launcher.run.test_sessions import PACED, in_trial


def start(open_launcher):
    operator = open_launcher()
    operator.sees("Ready for sub-01")
    operator.click("Start session")
    operator.answer("Start without EEG")
    return operator


def test_the_operator_is_told_the_level_and_can_go_on_without_a_calibration(lab, open_launcher):
    buzz = "for: 100 ms, present: {type: vibration, tactors: a}"
    lab.write("study.yaml", PACED.replace("for: 100 ms", buzz))
    lab.rig(tactors={"driver": "virtual", "channels": ["a"], "limits": {"level": 0.7}})
    o = start(open_launcher)
    o.sees("played at the rig's limit, 0.7.", o.window.run.alert)
    o.click("Go on without")
    in_trial(o, 1)
    assert o.window.run.alert.isHidden()
    assert any("The operator chose" in note["text"] for note in lab.records("note"))


@pytest.mark.parametrize(
    ("choice", "blank"), [("Resume as it began", "100 ms"), ("Resume with the changes", "200 ms")]
)
def test_resuming_a_changed_protocol_asks_which_to_take(lab, open_launcher, choice, blank):
    lab.write("study.yaml", PACED)
    o = start(open_launcher)
    in_trial(o, 1)
    lab.screen.press("Left")
    in_trial(o, 2)
    lab.screen.press("Escape", "Escape")
    o.sees("The session was stopped.")
    lab.write("study.yaml", PACED.replace("100 ms", "200 ms"))
    o.click("Resume", o.window.run)
    o.sees("+    - {phase: blank, for: 200 ms}")
    o.click(choice)
    in_trial(o, 2, run=2)
    assert f"for: {blank}" in lab.journal(2)[0]["protocol"]["files"]["study.yaml"]
