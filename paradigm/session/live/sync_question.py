"""Asks the operator whether to run on a screen with no vertical sync."""

import time
from typing import TYPE_CHECKING

from paradigm.engine.control import Command, action_of_key
from paradigm.plan.percepts import Text
from paradigm.session.display_findings import NO_SYNC_FIX
from paradigm.session.live.front_end import FrontEnd
from paradigm.session.live.news import NoSync

if TYPE_CHECKING:
    from paradigm.devices.screen.window import Window

_QUESTION = (
    "The screen has no vertical sync, so pictures may come up to a frame away from their markers. "
    f"{NO_SYNC_FIX}"
)
_LOOK_EVERY = 0.02


def operator_goes_on(window: "Window", front_end: FrontEnd) -> bool:
    """Wait for the answer, by a key in the window or by a command of the front end."""
    front_end.tell(NoSync(_QUESTION))
    width, height, *_ = window.display
    words = f"For the operator\n\n{_QUESTION}\n\nF5 go on without sync  ·  Esc stop"
    page = Text(words, min(height, width / 1.3) / 24, (1, 1, 1), 0.8 * width)
    waiting = front_end.inbox.waiting
    while not front_end.is_stopped():
        window.draw([page], (0, 0, 0))
        window.flip()
        actions = [action_of_key(press.key, paused=True) for press in window.keyboard.poll()]
        if "stop" in actions:
            break
        if is_ordered := Command("continue") in waiting.copy():
            # The engine would take it as the end of the next pause.
            waiting.remove(Command("continue"))
        if is_ordered or "continue" in actions:
            window.take_keys_back()
            return True
        time.sleep(_LOOK_EVERY)
    return False
