"""Signal: look at the EEG while the cap is put on, and mark the channels that stay bad."""

from PyQt6.QtWidgets import QWidget

from paradigm.backend.eeg.updates import RigSource, SessionSource
from paradigm.launcher import widgets as w
from paradigm.launcher.memory import Memory
from paradigm.launcher.signal.marks import CapMarks, SessionMarks
from paradigm.launcher.signal.panel import EegPanel


class SignalPage(QWidget):
    """Shows the rig's EEG with no session. While one is recorded, it shows that one's."""

    def __init__(self, memory: Memory, marks: CapMarks) -> None:
        super().__init__()
        self._memory, self._marks = memory, marks
        self.is_in_session = False
        self.eeg = EegPanel(memory, marks, is_compact=False)
        self.setLayout(w.column(self.eeg))
        memory.changed.connect(lambda key: self.rig_changed() if key == "rig" else None)
        self.rig_changed()

    @property
    def first_focus(self) -> QWidget:
        return self.eeg.prepare().plot

    def rig_changed(self) -> None:
        if not self.is_in_session:
            self.eeg.watch(RigSource(self._memory.rig))

    def join_session(self, marks: SessionMarks) -> None:
        self.is_in_session = True
        self.eeg.use_marks(marks)

    def watch_session(self, source: SessionSource) -> None:
        if self.is_in_session:
            self.eeg.watch(source)

    def leave_session(self) -> None:
        self.is_in_session = False
        self.eeg.use_marks(self._marks)
        self.rig_changed()

    def shut_down(self) -> None:
        self.eeg.stop()
