"""How a function that runs in a backend process reaches the launcher that called it."""

import threading
from collections.abc import Callable

from paradigm.engine.control import Inbox

inbox = Inbox()
"""The operator's commands arrive here."""
has_left = threading.Event()
"""It is set once the launcher has released this process, or has died."""


def _tell_nobody(news: object) -> None:
    pass


tell: Callable[[object], None] = _tell_nobody
"""Sends news of the call under way, and never waits. `main` connects it."""
