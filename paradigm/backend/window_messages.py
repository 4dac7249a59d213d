"""An idle backend process still answers Windows, since it may own a hidden window."""

import ctypes
import sys
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

T = TypeVar("T")

_EVERY = 0.05
_PM_NOREMOVE = 0


def get_while_answering(waiting: SimpleQueue[T]) -> T:
    """Waits for the queue's next item.

    A program that sends a message to all windows, as Explorer does to open a file in Excel, hangs
    until each has answered. A look at this thread's messages answers for its windows.
    """
    if sys.platform == "win32":
        from ctypes.wintypes import MSG

        peek, message = ctypes.WinDLL("user32").PeekMessageW, MSG()
        while True:
            with suppress(Empty):
                return waiting.get(timeout=_EVERY)
            peek(ctypes.byref(message), None, 0, 0, _PM_NOREMOVE)
    return waiting.get()
