"""The checklist's judgement of the EEG, which takes seconds and is soon out of date."""

from PyQt6.QtWidgets import QWidget

from paradigm.backend.messages import Failure
from paradigm.backend.pages import rig as backend_rig
from paradigm.launcher import widgets as w
from paradigm.launcher.memory import Memory
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.worker import Worker
from paradigm.session.doctor.examining import Finding

_AFTER_FAULT, _OTHERWISE = 200, 8000
"""The milliseconds from one judgement to the start of the next."""


class SignalCheck(QWidget):
    """The link to the Signal page. Between `start` and `stop` it judges the EEG again and again."""

    changed = qt_signal()
    look = qt_signal()

    def __init__(self, memory: Memory, indent: int) -> None:
        super().__init__()
        self._memory, self._worker = memory, Worker()
        self.finding: Finding | None = None
        self._again = w.after(self, _OTHERWISE, self._ask)
        self.setLayout(line := w.row(w.button("Look at the signal", self.look.emit, "link"), None))
        line.setContentsMargins(indent, 0, 0, 0)

    def start(self) -> None:
        if not self._worker.busy and not self._again.isActive():
            self._ask()

    def stop(self) -> None:
        """The finding goes too, since the cap may be mended meanwhile."""
        self._again.stop()
        self._worker.cancel()
        self.finding = None

    def _ask(self) -> None:
        places = (self._memory.rig, self._memory.data)
        self._worker.ask(backend_rig.check_signal, *places, done=self._found, failed=self._failed)

    def _found(self, finding: Finding) -> None:
        self.finding = finding
        self._again.start(_AFTER_FAULT if finding.state == "fault" else _OTHERWISE)
        self.changed.emit()

    def _failed(self, failure: Failure) -> None:
        self._found(Finding("signal", "warning", f"It was not examined. {failure.message}"))
