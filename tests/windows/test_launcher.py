"""The launcher under `pythonw`, as a Start-menu entry opens it, worked by real clicks and keys."""

import json
import time
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import ImageColor

from paradigm.launcher.theme import LIGHT
from tests.bench.streams import TimeStream, wait_until
from tests.bench.validator import validate
from tests.windows.bench.lab import WindowsLab
from tests.windows.bench.wine import PYTHONW, windows_path

WIDTH, HEIGHT = 1280, 800
STUDY = """\
format: 1
task: choice
events: {cue: 1}
trials:
  one:
    - {phase: cue, for: 60 s, present: {type: circle, size: 60 %, colour: "#ff00ff"}, mark: cue,
       response: {keys: [f, j], correct: f, ends: true}}
    - {phase: rest, for: 1 s}
session: {run: {steps: {trial: one, times: 3}}}
"""
START_BUTTON = (WIDTH - 200, HEIGHT - 80, WIDTH, HEIGHT)
THUMBNAIL_OF_NOW = (WIDTH - 420, 100, WIDTH - 220, 330)
PARTICIPANTS_WINDOW = (WIDTH // 2 - 50, HEIGHT // 2 - 50, WIDTH // 2 + 50, HEIGHT // 2 + 50)


def find(lab, colour, box):
    """The middle of a patch of this colour within a box of the screen, or None."""
    pixels = np.asarray(lab.screen.screenshot().crop(box))
    rows, columns = np.nonzero((pixels == ImageColor.getrgb(colour)).all(axis=2))
    if len(rows) > 500:
        return box[0] + round(columns.mean()), box[1] + round(rows.mean())
    time.sleep(0.1)
    return None


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with WindowsLab(tmp_path_factory.mktemp("launcher"), (WIDTH, HEIGHT)) as lab, TimeStream():
        lab.start_window_manager()
        lab.write("study.yaml", STUDY)
        lab.rig(recording={})
        (state := lab.wine.local_app_data / "paradigm").mkdir()
        choices = {"rig": windows_path(lab.folder / "rig.yaml")}
        (state / "launcher.json").write_text(json.dumps(choices))
        live = lab.start_python("-m", "paradigm", python=PYTHONW)

        def sees(name, colour, box):
            try:
                return live.until(lambda: find(lab, colour, box))
            finally:
                lab.screen.screenshot().save(lab.folder / f"{name}.png")

        lab.screen.xdotool("mousemove", *sees("start", LIGHT.solid, START_BUTTON), "click", 1)
        sees("cue", "#ff00ff", PARTICIPANTS_WINDOW)
        sees("thumbnail", "#ff00ff", THUMBNAIL_OF_NOW)
        windows = lab.screen.xdotool(
            "search", "--onlyvisible", "--class", ".", "getwindowname", "%@"
        )
        for trial, key in enumerate("fjf", 1):
            live.until(lambda trial=trial: len(lab.records("event")) >= trial)
            lab.screen.press(key)
        # The banner says that the screen had no vertical sync.
        sees("end", LIGHT.warning_ground, (130, 110, 400, 200))
        live.until(lambda: list(lab.data.glob("derivatives/*/*/*_report.html")))
        time.sleep(0.5)
        lab.screen.screenshot().save(lab.folder / "end.png")
        lab.screen.press("alt+F4")
        status = live.finish()
        wait_until(lambda: not lab.processes("python"), 60)
        return SimpleNamespace(lab=lab, status=status, output=live.output, windows=windows)


def test_the_participant_s_keys_reach_the_session_and_the_dataset_is_valid(session):
    assert [row["response"] for row in session.lab.rows()] == ["f", "j", "f"]
    assert list(session.lab.data.glob("sub-01/eeg/*.vhdr"))
    assert validate(session.lab.data).errors == []


def test_no_console_opens_beside_the_two_windows(session):
    assert len(session.windows.splitlines()) == 2, session.windows


def test_it_closes_without_a_word(session):
    assert (session.status, session.output) == (0, "")
