import io
import math
import re
from html.parser import HTMLParser

import numpy as np
import PIL.Image
import pytest

from paradigm.authoring.storyboard import page as storyboard_page
from paradigm.authoring.storyboard.drawing import strip_png
from paradigm.authoring.storyboard.making import make_storyboard
from paradigm.problems.errors import BadInput
from paradigm.session.request import Request
from tests.backend.calling import backend
from tests.bench.command import paradigm

PROTOCOL = """\
format: 1
task: all
title: <script>alert(1)</script> & more
events: {red: {code: 700, trigger: 7}, blue: 2, "<b>press": 3}
inputs: {level: Any number}
stimuli:
  square: {type: rectangle, size: 10 cm, colour: $hue}
  beep: {type: tone, frequency: 440 Hz, duration: 100 ms, delay: 250 ms}
  hum: {type: noise}
  slider: {type: rectangle, size: 40 px, position: [$600 px * progress, 0]}
  touch: {type: felt_point, path: [near, far]}
  flicker: {type: rectangle, size: 50 %, opacity: $1 - floor(20 Hz * t + 0.01) % 2}
  bar: {type: rectangle, size: [$20 px + 400 px * level, 40 px]}
trials:
  main:
    - {phase: still, for: 1 s, present: [square, beep, hum], mark: {event: $hue, for: 1.5 s}}
    - phase: slide
      for: 2 s
      present: [slider, touch, hum]
      response: {keys: space, through: flicker, mark: <b>press}
    - {phase: flicker, for: 3 s, present: flicker}
    - {phase: follow, for: 1 s, present: bar}
    - {phase: never, for: 1 s, when: false}
session:
  - say: Welcome
  - run:
      times: 3
      break: That was run ${repetition}.
      steps: {trial: main, factors: {hue: [red, blue]}, each: 5, order: sequential}
  - {ask: mood, text: How are you?, scale: 1 to 5}
"""


@pytest.fixture(scope="module")
def board():
    """With no display: the tests' environment has none."""
    with backend() as call:
        return call(make_storyboard, Request("all.yaml", text=PROTOCOL)).value


@pytest.fixture
def trial(board):
    return board.sections[0].strips[1]


def pixels(board, frame):
    return np.asarray(PIL.Image.open(io.BytesIO(board.pictures[frame.picture])).convert("RGB"))


def extent(board, frame):
    """The lit part's left and right, in pixels of the 1920 wide screen from its centre."""
    lit = np.flatnonzero(pixels(board, frame).max(axis=(0, 2)) > 127)
    return 2 * lit[0] - 960, 2 * (lit[-1] + 1) - 960


def test_each_condition_text_and_question_is_shown_once(board):
    strips = [strip for section in board.sections for strip in section.strips]
    assert [strip.caption or [panel.name for panel in strip.panels] for strip in strips] == [
        ["say"],
        "run 1, trial 1 · hue: red",
        "run 1, trial 6 · hue: blue",
        ["say"],
        ["mood"],
    ]
    assert all(pixels(board, strip.panels[0].frames[0]).any() for strip in strips)


def test_a_picture_has_the_colour_and_the_size_that_the_assumed_screen_gives(board, trial):
    (frame,) = trial.panels[0].frames
    assert tuple(pixels(board, frame)[270, 480]) == (255, 0, 0)
    half = 5 * 1920 / 53
    assert extent(board, frame) == pytest.approx((-half, half), abs=2)
    assert "53 cm wide screen" in board.notes[0]


def test_a_moving_stimulus_has_frames_from_its_start_to_its_end(board, trial):
    frames = trial.panels[1].frames
    middles = [sum(extent(board, frame)) / 2 for frame in frames]
    assert middles == pytest.approx([0, 200, 400, 600], abs=8)
    assert frames[1].caption == "+0.67 s"


def test_a_flicker_is_shown_by_its_first_changes(board, trial):
    frames = trial.panels[2].frames
    assert [frame.caption for frame in frames] == ["frame 1", "frame 4", "frame 7", "frame 10"]
    assert [pixels(board, frame)[270, 480, 0] for frame in frames] == [255, 0, 255, 0]


def test_what_follows_an_input_is_shown_for_made_up_values_that_it_can_take(board, trial):
    widths = {f.caption: np.ptp(extent(board, f)) for f in trial.panels[3].frames}
    assert widths == {"level = 0": 20, "level = 0.5": 220, "level = 1": 420}
    assert any("made up" in note for note in board.notes)


def test_the_timeline_has_each_event_sound_touch_and_window_where_the_protocol_puts_it(trial):
    assert [panel.start for panel in trial.panels] == pytest.approx([0, 1, 3, 6])
    bars = {(bar.kind, bar.name): bar for bar in trial.bars}
    press = bars["response", "space"].press
    assert 1.28 <= press <= 1.52
    assert {key: (bar.start, bar.seconds) for key, bar in bars.items()} == {
        ("event", "red"): pytest.approx((0, 1.5)),
        ("event", "<b>press"): pytest.approx((press, 0)),
        ("sound", "beep"): pytest.approx((0.25, 0.1)),
        ("sound", "hum"): pytest.approx((0, 3)),
        ("touch", "near"): pytest.approx((1, 2)),
        ("touch", "far"): pytest.approx((1, 2)),
        ("response", "space"): pytest.approx((1, 5)),
    }
    assert bars["event", "red"].detail == "code 700, trigger 7"
    far = bars["touch", "far"].levels
    assert far[len(far) // 4] == pytest.approx(math.sqrt(1 / 4), abs=0.01)


def test_a_phase_that_never_came_is_named(board):
    line = 1 + PROTOCOL[: PROTOCOL.index("phase: never")].count("\n")
    assert board.notes[-1].endswith(f": never (line {line}).")


def test_the_page_needs_no_other_file_and_keeps_text_as_text(board):
    tags, links, words = [], [], []
    parser = HTMLParser()
    parser.handle_data = words.append

    def note(tag, attributes):
        tags.append(tag)
        links.extend(value for name, value in attributes if name in ("src", "href"))

    parser.handle_starttag = note
    parser.feed(page := storyboard_page.page(board))
    assert tags.count("script") == 1
    assert {"<script>alert(1)</script> & more", "<b>press"} <= set(words)
    inside = {f"#{name}" for name in re.findall(r'id="([\w-]+)"', page)}
    assert len([link for link in links if link.startswith("data:")]) == len(board.pictures)
    assert all(link in inside or link.startswith("data:image/png") for link in links)


def test_a_strip_as_one_picture_holds_its_frames(board, trial):
    picture = np.asarray(PIL.Image.open(io.BytesIO(strip_png(board, trial, 600))).convert("RGB"))
    assert picture.shape[1] == 600
    assert (picture == (255, 0, 0)).all(axis=2).any()


def test_only_a_storyboard_is_ever_replaced(board, tmp_path):
    storyboard_page.save(board, tmp_path / "board.html")
    storyboard_page.save(board, tmp_path / "board.html")
    (tmp_path / "mine.html").write_text("Mine.")
    done = paradigm("preview", "timing-test", "--to", "mine.html", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "mine.html").read_text()) == (2, "Mine.")
    assert "is not a storyboard" in done.stderr


def test_a_fault_is_raised_with_its_place_before_anything_is_drawn():
    with pytest.raises(BadInput, match="no stimulus named 'sqare'") as refusal:
        make_storyboard(Request("all.yaml", text=PROTOCOL.replace("[square", "[sqare")))
    assert refusal.value.problems[0].place.line == 16
