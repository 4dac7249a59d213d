"""How a function that runs in a child reaches its front end."""

import threading
from collections.abc import Callable
from typing import Any

from paradigm.engine.control import Inbox

inbox = Inbox()
"""The operator's commands."""
alone = threading.Event()
"""Set once the front end has let go, or died."""
hear = inbox.put


def _nobody(news: Any) -> None:
    pass


tell: Callable[[Any], None] = _nobody
