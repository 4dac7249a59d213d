"""A program with a bare window, for Linux and Windows, that writes down the presses it gets.

It runs any code that appears in `order.py` between two polls, and writes down what that `tell`s.
"""

import json
import time
from pathlib import Path

import pyglet

from paradigm.devices.screen.keyboard import window_keyboard

pyglet.options["shadow_window"] = False
ORDER = Path("order.py")


def tell(kind, value):
    with Path("told.jsonl").open("a") as file:
        file.write(json.dumps([kind, value]) + "\n")


window = pyglet.window.Window(fullscreen=True)
keyboard = window_keyboard(window)
while True:
    if ORDER.exists():
        code = ORDER.read_text("utf-8")
        ORDER.unlink()
        exec(code)
        tell("done", globals().pop("result", None))
    for press in keyboard.poll():
        tell("press", press)
    time.sleep(0.005)
