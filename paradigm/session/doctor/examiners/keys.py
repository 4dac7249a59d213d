"""Tries the keyboard."""

import time
from typing import TYPE_CHECKING

from paradigm.engine.key_alerts import described
from paradigm.engine.ports import DeviceError, Press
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
    keyboard = window.keyboard
    warnings = [*keyboard.warnings]
    if exam.depth == "thorough":
        keyboard.poll()
        found = "The window listens for keys. Nobody was asked to press one."
    elif (press := _await_press(window)) is None:
        raise DeviceError(
            f"no key arrived in {_PATIENCE:g} s. Click on the window and press one. "
            "A response box must be set to act as a keyboard."
        )
    else:
        found = f"The key {described(press)} arrived."
        if not press.key:
            found = f"What arrived is {described(press)}."
            warnings.append("A protocol cannot listen for it. Choose another key.")
        if press.is_unsure:
            warnings.append(
                "This press had no time of its own, so response times may be off by a frame or "
                "more. Use a keyboard and a screen of this computer, and no remote desktop."
            )
    return "warning" if warnings else "ok", " ".join((found, keyboard.stamping, *warnings))


def _await_press(window: "Window") -> Press | None:
    height = window.display.height
    prompt = Text("Press a key that participants will use.", height / 20, (1, 1, 1), height)
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        window.draw([prompt], (0, 0, 0))
        window.flip()
        for press in window.keyboard.poll():
            return press
        time.sleep(0.01)
    return None
