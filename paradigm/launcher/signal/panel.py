"""The view of the EEG as a page holds it, with the process that reads the stream."""

from typing import TYPE_CHECKING

from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QWidget

from paradigm.backend.eeg.updates import EegSource, EegUpdate, RigSource
from paradigm.backend.messages import Failure
from paradigm.backend.pages import eeg as backend_eeg
from paradigm.launcher import widgets as w
from paradigm.launcher.memory import Memory
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.signal.marks import ChannelMarks
from paradigm.launcher.worker import Worker

if TYPE_CHECKING:
    from paradigm.launcher.signal.traces import TracePlot
    from paradigm.launcher.signal.view import SignalView

_EVERY = 40
"""The milliseconds from one update to asking for the next."""
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
"""NumPy's idle threads would spin on the cores that the engine needs."""


class EegPanel(QWidget):
    """Reads its source only while it is visible. `judged` carries a state and its words."""

    judged = qt_signal(str, str)
    set_up_rig = qt_signal()

    def __init__(self, memory: Memory, marks: ChannelMarks, *, is_compact: bool) -> None:
        """A compact panel is the Run page's, where no click may take the keyboard's focus."""
        super().__init__()
        self._memory, self._marks, self._is_compact = memory, marks, is_compact
        self.reader = Worker()
        self.view: SignalView | None = None
        self._source: EegSource | None = None
        self._is_reading = False
        self._words = ""
        self._next = w.after(self, _EVERY, self._ask)
        self.setLayout(room := w.column())
        self._room = room

    @property
    def plot(self) -> "TracePlot | None":
        return self.view.plot if self.view else None

    def prepare(self) -> "SignalView":
        """Makes the view. It is loaded only here, so that the window opens sooner."""
        if self.view is None:
            from paradigm.launcher.signal.view import SignalView

            self.view = SignalView(self._memory, self._marks, is_compact=self._is_compact)
            self.view.judged.connect(self.judged)
            self.view.set_up_rig.connect(self.set_up_rig)
            self.view.stream_chosen.connect(self._choose)
            self.view.say(self._words)
            self._room.addWidget(self.view)
        return self.view

    def say(self, words: str, *actions: w.Action) -> None:
        """Shows these words in place of the signal."""
        self._words = words
        if self.view is not None:
            self.view.say(words, *actions)

    def mark(self, time: float, name: str) -> None:
        """Draws a line at an event."""
        if self.view is not None and self._is_reading:
            self.view.plot.mark(time, name)

    def use_marks(self, marks: ChannelMarks) -> None:
        self._marks = marks
        if self.view is not None:
            self.view.channels.use_marks(marks)

    def watch(self, source: EegSource, lsl_settings: str | None = None) -> None:
        environment = _ONE_THREAD | ({"LSLAPICFG": lsl_settings} if lsl_settings else {})
        if environment != self.reader.environment:
            self.stop()
            self.reader.environment = environment
        self._source = source
        if self.isVisible():
            self._begin()

    def _choose(self, query: dict[str, str]) -> None:
        if isinstance(self._source, RigSource):
            self.watch(self._source._replace(chosen=query))

    def _begin(self) -> None:
        self._pause()
        self.prepare()
        self.say("Looking for the EEG…")
        self._is_reading = True
        self._ask()

    def _ask(self) -> None:
        if self._source is not None and self.view is not None:
            given = (self._source, self.view.choices.filters)
            self.reader.ask(backend_eeg.read_eeg, *given, done=self._show, failed=self._lost)

    def _show(self, update: EegUpdate) -> None:
        self._next.start()
        self.prepare().show_update(update)

    def _lost(self, failure: Failure) -> None:
        self._is_reading = False
        self.reader.cancel()
        words = f"The EEG cannot be shown. No recording is affected.\n{failure.message}"
        self.prepare().say(words, ("Try again", self._begin), details=failure.details)

    def _pause(self) -> None:
        """The process stays, so that the signal is back sooner."""
        self._next.stop()
        self.reader.forget(self._show)
        if self._is_reading:
            self.reader.ask(backend_eeg.stop_reading, done=bool, failed=bool)
        self._is_reading = False

    def showEvent(self, a0: QShowEvent | None) -> None:
        if self._source is not None:
            self._begin()

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self._pause()

    def stop(self) -> None:
        """Ends the process. The last traces stay in view, and no channel counts as examined."""
        self._source, self._is_reading = None, False
        self._next.stop()
        self.reader.cancel()
        if self.view is not None:
            self.view.channels.judge(None)
