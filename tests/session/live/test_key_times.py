"""Sessions with a real window at 60 Hz, in which a participant presses real keys."""

from tests.bench import keys as k
from tests.bench.vsync import fake_vsync

ABROAD = """\
format: 1
task: abroad
events: {go: 1}
trials:
  word: {ask: word, text: Type the word, correct: café, mark: go}
  choice: {phase: go, mark: go, response: {keys: [f, Ö]}}
  brief: {phase: go, for: 3 s, mark: go, response: {keys: [f, j]}}
session:
  - run: {steps: [{trial: word}, {trial: choice, times: 2}]}
  - run: {steps: {trial: brief}}
"""


def test_response_times_are_not_rounded_to_frames(lab):
    lab.write("study.yaml", k.TIMED_STUDY)
    lab.rig(screen={"fullscreen": False, "size": [200, 200]})
    with fake_vsync(60) as vsync, lab.desktop() as desktop:
        lab.env |= vsync.env
        live = lab.run()
        live.until(lambda: lab.records("event"))
        moments = k.press_until(desktop, lambda: lab.records("end"))
    assert live.finish() == 0, live.output
    k.assert_not_rounded(k.response_errors(lab, moments))
    assert not any("response_time_unsure" in row["flags"] for row in lab.rows())


def test_any_layout_answers_and_keys_that_match_nothing_are_told(lab):
    def press(trial, *codes, run=1):
        live.until(lambda: len(lab.records("event", run)) >= trial)
        lab.screen.press(*codes)

    lab.write("study.yaml", ABROAD)
    k.set_layout(lab.screen, "de")
    live = lab.run()
    press(1, k.C, k.A, k.F, k.EQUAL, k.E, k.RETURN)
    press(2, k.BESIDE_Z, k.SEMICOLON)
    live.until(lambda: len(lab.records("event")) >= 3)
    k.set_layout(lab.screen, "ru")
    press(3, k.F)
    press(1, k.A, run=2)
    assert live.finish() == 0, live.output
    assert [row["response"] for row in lab.rows()] == ["café", "ö", "f"]
    assert [press["text"] for press in lab.records("key_press") if not press["key"]] == ["<"]
    assert "presses 'a', but the protocol waits for 'f' or 'j'" in live.output
    (report,) = lab.data.rglob("*.html")
    assert "the participant presses" in report.read_text("utf-8")
