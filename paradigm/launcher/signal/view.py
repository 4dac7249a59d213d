"""The view of the EEG: traces, a head map and a spectrum, with what is amiss with the stream."""

from collections import Counter

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from paradigm.backend.eeg.updates import EegUpdate, ShownStream, StreamOffer
from paradigm.launcher import widgets as w
from paradigm.launcher.memory import Memory
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.signal.channels import ChannelList
from paradigm.launcher.signal.choices import ViewChoices
from paradigm.launcher.signal.head_map import HeadMap
from paradigm.launcher.signal.marks import ChannelMarks
from paradigm.launcher.signal.spectrum import SpectrumPlot
from paradigm.launcher.signal.symbols import Legend
from paradigm.launcher.signal.traces import TracePlot
from paradigm.problems.prose import counted

_ROOM_FOR_SPECTRUM = 420
"""In a view that is fewer pixels high, the head map takes the spectrum's room."""


class SignalView(QWidget):
    """Shows each `EegUpdate`. `judged` carries a state and its words for the whole cap."""

    judged = qt_signal(str, str)
    stream_chosen = qt_signal(object)
    set_up_rig = qt_signal()

    def __init__(self, memory: Memory, marks: ChannelMarks, *, is_compact: bool) -> None:
        super().__init__()
        self._is_compact = is_compact
        self._stream: ShownStream | None = None
        self._offers: tuple[StreamOffer, ...] = ()
        self._absence = ""
        self.channels, self.choices = ChannelList(marks), ViewChoices(memory)
        self.plot = TracePlot(self.channels, has_events=is_compact)
        self.map, self.spectrum = HeadMap(self.channels), SpectrumPlot(self.channels)
        self.legend = Legend(across=2 if is_compact else 3)
        self._lay_out()
        self.choices.changed.connect(self._apply_choices)
        self.channels.changed.connect(self._show_channels)
        self._apply_choices()
        self._show_channels()

    def _lay_out(self) -> None:
        compact = self._is_compact
        self._facts, self.streams = w.ElidedLabel(role="hint"), w.Dropdown()
        self.streams.hide()
        self.streams.setAccessibleName("Stream")
        self.streams.setPlaceholderText("Choose a stream")
        self.streams.setMinimumContentsLength(22)
        self.streams.activated.connect(lambda n: self.stream_chosen.emit(self._offers[n].query))
        title = w.label("EEG", "strong") if compact else w.label("Signal", "heading")
        head = w.row(title, self.streams, self._facts, self.choices, grow=[self._facts])
        self.absence, self.instead = w.Banner(), w.label("", "quiet", wrap=True)
        self.instead.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notes = w.Status()
        self._notes_area = w.scrolled(w.column(self.notes))
        to_rig = w.button("Rig page", self.set_up_rig.emit, "link")
        self._notes_row = w.boxed(
            w.row(self._notes_area, *[to_rig] * (not compact), grow=[self._notes_area])
        )
        traces = w.row(self.plot, self.plot.bar, gap=0, grow=[self.plot])
        body = w.row(traces, self._lay_out_side(), gap=8 if compact else 14)
        body.setStretch(0, 68 if compact else 66)
        body.setStretch(1, 32 if compact else 34)
        self._body = w.boxed(body)
        parts = (head, self.absence, self._notes_row, self.instead, self._body)
        self.setLayout(w.column(w.card(*parts, gap=6, grow=[self.instead, self._body])))
        for drawing in (self.plot, self.map) * compact:
            drawing.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def _lay_out_side(self) -> QWidget:
        self.verdict = w.Status()
        self.about = w.label("", "hint" if self._is_compact else "", wrap=True)
        self.about.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.mark = w.button("", self.channels.toggle_mark, hint="Or double-click, or press Space.")
        self.mark.setMinimumWidth(self.fontMetrics().horizontalAdvance("Mark bad") + 28)
        self._marked = w.ElidedLabel(role="quiet")
        self._clear = w.button("Clear marks", lambda: self.channels.marks.clear(), "link")
        # These keep their height whatever they say, so that the map stays where the eye expects it.
        line = self.fontMetrics().height()
        self.verdict.setFixedHeight(2 * line)
        self.about.setFixedHeight(round(line * (2.8 if self._is_compact else 2.2)))
        marks = w.boxed(w.row(self._marked, self._clear, grow=[self._marked]))
        marks.setFixedHeight(line + 6)
        chosen = w.row(self.about, self.mark, gap=4, grow=[self.about])
        side = w.column(self.verdict, self.map, self.legend, chosen, marks, self.spectrum, gap=4)
        side.setStretchFactor(self.map, 70)
        side.setStretchFactor(self.spectrum, 30)
        box = w.boxed(side)
        box.setMinimumWidth(215)
        box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for widget in (self.verdict, marks) * self._is_compact:
            widget.hide()
        return box

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self.spectrum.setVisible(self.height() >= _ROOM_FOR_SPECTRUM)
        self._fit_notes()

    def _apply_choices(self) -> None:
        self.plot.set_view(self.choices.scale, self.choices.lanes)

    def say(self, words: str, *actions: w.Action, details: str = "") -> None:
        """Shows words in place of the signal, or above its empty room if they come with actions."""
        self._absence = words
        self._show_stream(None)
        self._show_notes(())
        self.instead.setText("" if actions else words)
        self.absence.hide()
        if actions:
            self._offer(())
            self.absence.say("fault", words, *actions, details=details)

    def show_update(self, update: EegUpdate) -> None:
        is_other = update.stream != self._stream
        if is_other:
            self._show_stream(update.stream)
        if is_other or update.absence != self._absence:
            self._absence = update.absence
            self.instead.setText(update.absence)
            self.absence.hide()
            if update.absence and update.stream is not None:
                self.absence.say("fault", update.absence)
            self.channels.judge(None)
        if "\n".join(update.notes) != self.notes.words.text():
            self._show_notes(update.notes)
        if update.offers is not None and update.offers != self._offers:
            self._offer(update.offers)
        if update.trace is not None:
            self.plot.add(update.trace)
        if update.judgement is not None:
            self.channels.judge(update.judgement)

    def _show_stream(self, stream: ShownStream | None) -> None:
        self._stream = stream
        if stream is None and self.plot.hasFocus():
            # Qt would hand the focus to the first page's button.
            self.setFocus()
        self.channels.replace(stream.channels if stream else ())
        self._body.setVisible(stream is not None)
        self.choices.setVisible(stream is not None)
        self.instead.setVisible(stream is None)
        self._facts.clear()
        if stream is not None:
            count = counted(len(stream.channels), "channel")
            self._facts.setText(f"{stream.name}  ·  {count} at {stream.rate:g} Hz")
            self._take_focus()

    def _take_focus(self) -> None:
        """A hidden plot cannot keep the focus, so it takes it as it appears."""
        if not self._is_compact and self.isVisible() and not self.streams.hasFocus():
            self.plot.setFocus()

    def _show_notes(self, notes: tuple[str, ...]) -> None:
        self.notes.say("warning", "\n".join(notes))
        self._notes_row.setVisible(bool(notes))
        self._fit_notes()

    def _fit_notes(self) -> None:
        """Long notes scroll, so that they cannot crowd out the signal."""
        most = self.fontMetrics().lineSpacing() * (2 if self._is_compact else 5) + 2
        needed = self.notes.heightForWidth(self.width() - (44 if self._is_compact else 124))
        self._notes_area.setFixedHeight(min(most, max(needed, 18)))

    def _offer(self, offers: tuple[StreamOffer, ...]) -> None:
        self._offers = offers
        self.streams.clear()
        for offer in offers:
            self.streams.addItem(offer.words, offer.words)
        self.streams.setCurrentIndex(next((n for n, one in enumerate(offers) if one.is_shown), -1))
        self.streams.setVisible(bool(offers))

    def _show_channels(self) -> None:
        channels, chosen = self.channels, self.channels.chosen
        self.legend.count(Counter(map(channels.symbol, self.map.indices)))
        self.about.setText("Choose a channel." if chosen is None else channels.words(chosen))
        self.mark.setText(
            "Unmark" if chosen is not None and channels.is_marked(chosen) else "Mark bad"
        )
        self.mark.setEnabled(channels.can_mark)
        names = channels.marks.names
        self._marked.setText(channels.marks.words)
        self._clear.setVisible(bool(names) and channels.marks.is_open)
        state, words = channels.verdict()
        if state == "waiting":
            state, words = ("unused", "Not examined") if self._absence else (state, "Examining…")
        self.verdict.say(state, words)
        self.judged.emit(state, words)
