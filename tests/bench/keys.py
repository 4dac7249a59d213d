"""Keyboards as labs have them, and a participant who presses at known moments."""

import json
import os
import random
import subprocess
import time
from pathlib import Path

import numpy as np
from Xlib import X
from Xlib.ext.xtest import fake_input

from paradigm.engine.ports import Press
from tests.bench.streams import wait_until

KEY_WINDOW = Path(__file__).with_name("key_window.py")

# X11's key codes, by what a US keyboard has in each place.
TWO, MINUS, EQUAL, Q, E, Y, BRACKET, A, F, J = 11, 20, 21, 24, 26, 29, 34, 38, 41, 44
SEMICOLON, GRAVE, BACKSLASH, Z, C, M, COMMA, PERIOD, SLASH = 47, 49, 51, 52, 54, 58, 59, 60, 61
LSHIFT, RSHIFT, LCTRL, RCTRL, LALT, RALT, CAPS_LOCK, BESIDE_Z = 50, 62, 37, 105, 64, 108, 66, 94
NUM_LOCK, PAD_1, PAD_4, PAD_5, PAD_POINT, PAD_ENTER, PAD_PLUS = 77, 87, 83, 84, 91, 104, 86
RETURN, SPACE, F10, LEFT, END, DELETE = 36, 65, 76, 113, 115, 119

_PAD = [(PAD_1, "1", "1"), (PAD_4, "4", "4"), (PAD_5, "5", "5"), (PAD_POINT, "period", ".")]
# Each key, with the name and the text that it must give. They follow the labels on real keyboards.
# fmt: off
LAYOUTS = {
    "us": [
        (F, "f", "f"), (SLASH, "slash", "/"), (EQUAL, "equal", "="), (SPACE, "space", " "),
        (LSHIFT, "lshift", ""), (RSHIFT, "rshift", ""), (LCTRL, "lctrl", ""), (RCTRL, "rctrl", ""),
        (LALT, "lalt", ""), (RALT, "ralt", ""), (F10, "f10", ""), (CAPS_LOCK, "", ""),
        (J, "j", "J"), (CAPS_LOCK, "", ""), (LEFT, "left", ""), (END, "end", ""),
        (DELETE, "delete", ""), (RETURN, "return", ""), (PAD_ENTER, "return", ""),
        (PAD_PLUS, "plus", "+"), *_PAD, (NUM_LOCK, "", ""), *_PAD, (NUM_LOCK, "", ""),
    ],
    "de": [
        (Y, "z", "z"), (Z, "y", "y"), (SEMICOLON, "ö", "ö"), (BRACKET, "ü", "ü"), (MINUS, "ß", "ß"),
        (SLASH, "minus", "-"), (BACKSLASH, "apostrophe", "#"), (BESIDE_Z, "", "<"),
        (PAD_POINT, "comma", ","), (RALT, "ralt", ""),
    ],
    "fr": [
        (Q, "a", "a"), (A, "q", "q"), (SEMICOLON, "m", "m"), (TWO, "2", "é"), (M, "comma", ","),
        (COMMA, "semicolon", ";"), (PERIOD, "slash", ":"), (SLASH, "", "!"),
    ],
    "ru": [
        (F, "f", "а"), (J, "j", "о"), (Z, "z", "я"), (TWO, "2", "2"), (COMMA, "comma", "б"),
        (PERIOD, "period", "ю"), (SLASH, "slash", "."), (SEMICOLON, "semicolon", "ж"),
    ],
    "il": [(F, "f", "כ"), (J, "j", "ח"), (Q, "q", "/"), (SLASH, "slash", ".")],
}
# fmt: on


def set_layout(screen, *arguments):
    # The keyboard that xdotool types on takes a new layout only once it has been used.
    screen.press(LSHIFT)
    command = ["setxkbmap", "-option", "", *arguments]
    subprocess.run(command, env=os.environ | screen.env, check=True)


class KeyWindow:
    """The other end of `key_window.py`, which has been started in `folder`."""

    def __init__(self, folder, screen):
        self._folder, self._screen, self._read = folder, screen, {"done": 0, "press": 0}

    def _news(self, kind):
        path = self._folder / "told.jsonl"
        lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return [value for each, value in map(json.loads, lines) if each == kind][self._read[kind] :]

    def do(self, code=""):
        """Runs it over there, and gives what it has put in `result`."""
        (self._folder / "order.new").write_text(code, "utf-8")
        (self._folder / "order.new").rename(self._folder / "order.py")
        (result,) = wait_until(lambda: self._news("done"), 60)
        self._read["done"] += 1
        return result

    def presses(self):
        """All that have come since the last call. A press of Esc marks their end."""
        self._screen.press("Escape")
        wait_until(lambda: any(key == "escape" for key, *_ in self._news("press")))
        found = [Press(*press) for press in self._news("press")]
        self._read["press"] += len(found)
        return [press for press in found if press.key != "escape"]

    def type(self, *codes):
        """The name and text of each press that these keys give. A tuple is held down together."""
        orders = []
        for held in (code if isinstance(code, tuple) else (code,) for code in codes):
            orders += [word for code in held for word in ("keydown", code)]
            orders += [word for code in reversed(held) for word in ("keyup", code)]
        if orders:
            self._screen.xdotool(*orders)
        return [(press.key, press.text) for press in self.presses()]


TIMED_STUDY = """\
format: 1
task: timed
events: {go: 1}
trials:
  one: {phase: go, mark: go, response: {keys: f}}
session: {run: {steps: {trial: one, times: 60}}}
"""
"""A press ends each trial, and the next begins at once."""


def gaps():
    """Seconds between presses, which spread them over the frame."""
    chance = random.Random(0)
    while True:
        yield chance.uniform(0.08, 0.12)


def press_until(desktop, is_done, clock=time.CLOCK_MONOTONIC):
    """Taps F. Gives, for each tap, the times before it was sent and after the server had it."""
    moments, deadline = [], time.monotonic() + 60
    for gap in gaps():
        if is_done() or time.monotonic() > deadline:
            break
        time.sleep(gap)
        before = time.clock_gettime(clock)
        fake_input(desktop, X.KeyPress, F)
        desktop.sync()
        moments.append((before, time.clock_gettime(clock)))
        fake_input(desktop, X.KeyRelease, F)
        desktop.sync()
    return moments


def response_errors(lab, moments):
    """By how many seconds each response time in the journal misses its press.

    On a busy machine, a press that took over 2 ms to send has no known moment, and is left out.
    """
    onsets = {event["id"]: event["time"] for event in lab.records("event")}
    errors = []
    for update in lab.records("update"):
        if update["response_time"] is not None:
            logged = onsets[update["id"]] + update["response_time"]
            before, after = min(moments, key=lambda moment: abs(moment[0] - logged))
            if after - before < 0.002:
                errors.append(logged - (before + after) / 2)
    return np.array(errors)


def assert_not_rounded(errors):
    """Stamps that are rounded to frames at 60 Hz would be within 3 ms in one case in five."""
    median, most, worst = np.percentile(np.abs(errors), (50, 95, 100)) * 1000
    print(f"{len(errors)} errors: median {median:.1f}, 95% {most:.1f}, worst {worst:.1f} ms")
    assert len(errors) >= 15
    assert np.mean(np.abs(errors) < 0.003) >= 0.75
