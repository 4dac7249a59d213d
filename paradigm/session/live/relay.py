"""Carries records away from the frame loop: to the journal, then to LSL, then to the front end."""

import logging
import threading
from collections.abc import Callable
from queue import SimpleQueue

from paradigm.engine.ports import Fault, FaultSource, Output, Report
from paradigm.engine.records import Record
from paradigm.session.live.news import Logged, Tell

_log = logging.getLogger(__name__)


class Relay:
    """The engine's `Output` in a live sitting. Triggers go at once, and all else by a thread.

    The journal comes first, so that no marker is ever out that a crash could leave unlogged.
    """

    def __init__(
        self, markers: Output | None, triggers: Output | None, tell: Tell, report: Report
    ) -> None:
        self._markers, self._triggers, self._tell, self._report = markers, triggers, tell, report
        self._journal: Output | None = None
        self._records: SimpleQueue[Record | Callable[[], None] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._carry, name="relay", daemon=True)
        self._thread.start()

    def send(self, record: Record) -> None:
        if self._triggers is not None:
            self._triggers.send(record)
        self._records.put(record)

    def switch(self, journal: Output | None) -> None:
        """Change journals, once all that was sent before is in the one that it was meant for."""
        self._records.put(lambda: setattr(self, "_journal", journal))
        self.flush()

    def flush(self) -> None:
        """Wait until all that was sent before is in its journal."""
        done = threading.Event()
        self._records.put(done.set)
        done.wait()

    def close(self) -> None:
        self._records.put(None)
        self._thread.join()

    def _carry(self) -> None:
        while (record := self._records.get()) is not None:
            if callable(record):
                record()
                continue
            outputs = {FaultSource.JOURNAL: self._journal, FaultSource.MARKERS: self._markers}
            for source, output in outputs.items():
                try:
                    if output is not None:
                        output.send(record)
                except Exception as error:
                    _log.exception("A record could not be sent to the %s.", source)
                    self._report(Fault(source, f"{error!r}. Stop, and report this.", pause=True))
            if isinstance(record, Logged):
                self._tell(record)
