"""The Run page's live EEG: its plot, and the process that reads the stream."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame

from paradigm.backend.messages import Failure
from paradigm.backend.pages import eeg as backend_eeg
from paradigm.backend.pages.eeg import Trace
from paradigm.launcher.widgets import Dropdown, ElidedLabel, card, column, label, row
from paradigm.launcher.worker import Worker

if TYPE_CHECKING:
    from paradigm.launcher.run.eeg_plot import EegPlot

_GROUP = 16


class EegCard(QFrame):
    """The plot with its heading and choice of channels, or words in its place."""

    def __init__(self) -> None:
        super().__init__()
        self.plot: EegPlot | None = None
        self.reader = Worker(once=True)
        self._name, self._facts = "", ElidedLabel(role="hint")
        self.channels = Dropdown()
        self.channels.setAccessibleName("Channels shown")
        self.channels.setMinimumContentsLength(13)
        self.channels.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.channels.activated.connect(self._choose)
        self._instead = label("", "quiet", wrap=True)
        self._instead.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._room = column(self._instead, grow=[self._instead])
        heading = row(label("EEG", "strong"), self._facts, self.channels, grow=[self._facts])
        self.setLayout(column(card(heading, self._room, gap=2, grow=[self._room])))

    def say(self, text: str) -> None:
        """Shows these words in place of the plot."""
        self._instead.setText(text)
        self._instead.show()
        self._facts.clear()
        self.channels.hide()
        if self.plot is not None:
            self.plot.hide()
            self.plot.reset()

    def watch(self, stream: Mapping[str, str], lsl_settings: str | None) -> None:
        self._name = stream.get("name", "")
        self.say(f"Waiting for samples from {self._name}…")
        self.reader.environment = {"LSLAPICFG": lsl_settings} if lsl_settings else {}
        self.reader.ask(backend_eeg.watch, stream, done=bool, failed=self._lost, news=self.add)

    def prepare(self) -> "EegPlot":
        """Makes the plot. pyqtgraph is loaded only here, so that the window opens sooner."""
        if self.plot is None:
            from paradigm.launcher.run.eeg_plot import EegPlot

            self.plot = EegPlot()
            self.plot.hide()
            self._room.addWidget(self.plot, 1)
        return self.plot

    def add(self, trace: Trace) -> None:
        plot, count = self.prepare(), len(trace.labels)
        if trace.labels != plot.labels:
            self._instead.hide()
            plot.show()
            self.channels.clear()
            self.channels.addItem("All channels", "")
            for first in range(0, count, _GROUP):
                self.channels.addItem(f"Channels {first + 1}–{min(count, first + _GROUP)}", first)
            self.channels.setVisible(count > _GROUP)
        plot.add(trace)
        facts = f"{self._name}  ·  {count} channels, {plot.spacing:g} units apart, offsets removed"
        if facts != self._facts.text():
            self._facts.setText(facts)

    def _choose(self, index: int) -> None:
        first = (index - 1) * _GROUP
        self.prepare().show_channels(slice(first, first + _GROUP) if index else slice(None))

    def mark(self, time: float, name: str) -> None:
        if self.plot is not None:
            self.plot.mark(time, name)

    def _lost(self, failure: Failure) -> None:
        self.say(f"The EEG cannot be shown. The recording is not affected.\n{failure.message}")

    def stop(self) -> None:
        self.reader.cancel()
