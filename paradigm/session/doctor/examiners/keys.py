"""Tries the keyboard."""

import time
from typing import TYPE_CHECKING

from paradigm.engine.ports import DeviceError
from paradigm.plan.percepts import Text
from paradigm.session.doctor.examiners.examination import Examination, StateAndText

if TYPE_CHECKING:
    from paradigm.devices.screen.window import Window

_PATIENCE = 15.0
"""The seconds for which a press is awaited."""


def examine_keys(exam: Examination) -> StateAndText:
    from paradigm.devices.screen.monitors import screens

    screens()
    if exam.depth == "quick":
        return "ok", "Read from the participant's window."
    if exam.equipment.rig.screen.index >= len(screens()):
        return "unused", "They cannot be tried without the screen."
    window = exam.equipment.open_window()
    if exam.depth == "thorough":
        window.keyboard.poll()
        return "ok", "The window listens for keys. Nobody was asked to press one."
    if (key := _await_key(window)) is None:
        raise DeviceError(
            f"no key arrived in {_PATIENCE:g} s. Click on the window and press one. "
            "A response box must be set to act as a keyboard."
        )
    return "ok", f"The key '{key}' arrived."


def _await_key(window: "Window") -> str | None:
    height = window.display.height
    prompt = Text("Press a key that participants will use.", height / 20, (1, 1, 1), height)
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        window.draw([prompt], (0, 0, 0))
        window.flip()
        for press in window.keyboard.poll():
            return press.key or press.text
        time.sleep(0.01)
    return None
