"""What the traces, the head map and the spectrum all show: each channel's state, and the choice."""

from PyQt6.QtCore import QEvent, QObject, QPointF, Qt
from PyQt6.QtGui import QFont, QHelpEvent, QKeyEvent, QMouseEvent
from PyQt6.QtWidgets import QToolTip, QWidget

from paradigm.backend.eeg.updates import ShownChannel, ShownJudgement
from paradigm.launcher import widgets as w
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.signal.marks import ChannelMarks
from paradigm.launcher.signal.symbols import Symbol
from paradigm.problems.prose import counted
from paradigm.recordings.quality import ChannelQuality, ChannelState, faults_in_words


class ChannelList(QObject):
    """The stream's channels with their latest judgement, their marks, and the chosen one."""

    replaced = qt_signal()
    """There are other channels."""
    changed = qt_signal()
    """A state, a mark or the choice has changed."""
    chose = qt_signal(int)

    def __init__(self, marks: ChannelMarks) -> None:
        super().__init__()
        self.all: tuple[ShownChannel, ...] = ()
        self.judgement: ShownJudgement | None = None
        self._qualities: dict[str, ChannelQuality] = {}
        self.chosen: int | None = None
        self.marks = marks
        marks.changed.connect(self.changed)

    def use_marks(self, marks: ChannelMarks) -> None:
        self.marks.changed.disconnect(self.changed)
        self.marks = marks
        marks.changed.connect(self.changed)
        self.changed.emit()

    def replace(self, channels: tuple[ShownChannel, ...]) -> None:
        if [one.name for one in channels] != [one.name for one in self.all]:
            self.chosen = None
        self.all = channels
        self.replaced.emit()
        self.judge(None)

    def judge(self, judgement: ShownJudgement | None) -> None:
        self.judgement = judgement
        self._qualities = {one.name: one for one in judgement.channels} if judgement else {}
        self.changed.emit()

    def choose(self, index: int) -> None:
        if self.all:
            self.chosen = min(max(index, 0), len(self.all) - 1)
            self.chose.emit(self.chosen)
            self.changed.emit()

    def is_marked(self, index: int) -> bool:
        return self.all[index].is_bad_in_rig or self.all[index].name in self.marks.names

    @property
    def can_mark(self) -> bool:
        chosen = self.chosen
        return chosen is not None and self.marks.is_open and not self.all[chosen].is_bad_in_rig

    def toggle_mark(self) -> None:
        if self.chosen is not None and self.can_mark:
            self.marks.mark(self.all[self.chosen].name, not self.is_marked(self.chosen))

    def symbol(self, index: int) -> Symbol:
        if self.is_marked(index):
            return Symbol.MARKED
        quality = self._qualities.get(self.all[index].name)
        return Symbol(quality.state.value) if quality else Symbol.UNEXAMINED

    def words(self, index: int) -> str:
        """All that is known of a channel, as in 'T7 is flat throughout.'"""
        channel = self.all[index]
        is_plain = channel.type == "EEG" or channel.type in channel.name.upper()
        name = channel.name if is_plain else f"{channel.name} ({channel.type})"
        if (quality := self._qualities.get(channel.name)) is None:
            state = (
                "not examined"
                if channel.is_voltage
                else "no voltage from a body, so it is not judged"
            )
        else:
            figures = f"{quality.level:.0f} µV from 1 to 45 Hz and {quality.hum:.0f} µV of hum"
            state = quality.reason or f"good, with {figures}"
        mark = " It is marked bad." if self.is_marked(index) else ""
        mark = " The rig lists it under 'bad'." if channel.is_bad_in_rig else mark
        return f"{name} is {state}.{mark}"

    def verdict(self) -> tuple[str, str]:
        """A state and its words for the whole cap. A marked channel is no longer a fault."""
        if not self._qualities:
            return ("unused", "No channel was examined") if self.judgement else ("waiting", "")
        eeg = [self._qualities.get(one.name) for one in self.all if one.type == "EEG"]
        if eeg and all(one is not None and one.state.is_dead for one in eeg):
            return "fault", "Every EEG channel is flat or saturated"
        marked = {one.name for index, one in enumerate(self.all) if self.is_marked(index)}
        others = [one for one in self._qualities.values() if one.name not in marked]
        if faults := faults_in_words(others, most=3):
            return "warning", faults
        good = sum(one.state is ChannelState.GOOD for one in others)
        words = f"{counted(good, 'good channel')}{f', {len(marked)} marked bad' * bool(marked)}"
        return "ok" if good else "warning", words


class ChannelDrawing(QWidget):
    """A drawing in which a click chooses a channel, and a double click, Space or Enter marks it."""

    def __init__(self, channels: ChannelList, name: str) -> None:
        super().__init__()
        self.channels = channels
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.small_font = QFont(self.font())
        self.small_font.setPointSizeF(self.font().pointSizeF() * 0.85)
        channels.changed.connect(self._describe)

    def channel_at(self, point: QPointF) -> int | None:
        raise NotImplementedError

    def channel_after(self, key: int) -> int | None:
        """The channel to which a key moves the choice, if it does."""
        raise NotImplementedError

    def _describe(self) -> None:
        chosen = self.channels.chosen
        self.setAccessibleDescription("" if chosen is None else self.channels.words(chosen))

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        if a0 is not None and (index := self.channel_at(a0.position())) is not None:
            self.channels.choose(index)

    def mouseDoubleClickEvent(self, a0: QMouseEvent | None) -> None:
        if a0 is not None and (index := self.channel_at(a0.position())) is not None:
            self.channels.choose(index)
            self.channels.toggle_mark()

    def keyPressEvent(self, a0: QKeyEvent | None) -> None:
        assert a0 is not None
        if a0.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if not a0.isAutoRepeat():
                self.channels.toggle_mark()
        elif (index := self.channel_after(a0.key())) is not None:
            self.channels.choose(index)
        else:
            a0.ignore()

    def event(self, a0: QEvent | None) -> bool:
        if isinstance(a0, QHelpEvent) and a0.type() == QEvent.Type.ToolTip:
            index = self.channel_at(QPointF(a0.pos()))
            words = "" if index is None else self.channels.words(index)
            QToolTip.showText(a0.globalPos(), w.tip(words), self)
            return True
        return super().event(a0)
