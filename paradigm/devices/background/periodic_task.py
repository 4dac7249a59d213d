"""A step that runs again and again in the background."""

import threading
from collections.abc import Callable


class PeriodicTask:
    """Calls `step` on a thread of its own, with `pause` seconds between calls, until closed."""

    def __init__(self, name: str, step: Callable[[], None], pause: float = 0.0) -> None:
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(step, pause), name=name)
        self._thread.daemon = True
        self._thread.start()

    def close(self) -> None:
        """Stop calling, and wait until the call under way has returned."""
        self._closing.set()
        self._thread.join()

    def _run(self, step: Callable[[], None], pause: float) -> None:
        while not self._closing.wait(pause):
            step()
