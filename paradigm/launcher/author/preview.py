"""Beside the editor: the protocol's storyboard, timeline and counts."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QGridLayout

from paradigm.authoring.sketch import Sketch
from paradigm.launcher import widgets as w
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.sketch_views import SessionTimeline, StoryboardView, summary
from paradigm.launcher.thumbnails import Thumbnails

_MOST_EVENTS = 60


class Preview(QFrame):
    """The Author page's right half, with the buttons that try the protocol."""

    rehearse = qt_signal(object)
    """It carries a kind of trial and whether its block is meant, or None for the session."""

    def __init__(self, thumbnails: Thumbnails, open_page: Callable[[], object]) -> None:
        super().__init__()
        self.length, self.timeline = w.label(wrap=True), SessionTimeline()
        self.storyboard, self._counts = StoryboardView(thumbnails), QGridLayout()
        self._counts.setVerticalSpacing(2)
        self._counts.setHorizontalSpacing(12)
        self._counts.setColumnStretch(1, 1)
        self._counts.setColumnStretch(3, 1)
        hint = "Every condition, drawn by the real window, as a page for your browser."
        self.full_page = w.button("Open in full", open_page, "link", hint)
        self.trials = w.Dropdown()
        self.trials.setAccessibleName("The kind of trial to try")
        self.try_trial = w.button("Try &trial", lambda: self._try(False))
        self.try_block = w.button("Try &block", lambda: self._try(True))
        self.try_all = w.button("Re&hearse all", lambda: self.rehearse.emit(None))
        widgets = w.column(
            w.label("Session", "strong"),
            self.length,
            self.timeline,
            w.row(w.label("Storyboard", "strong"), None, self.full_page),
            self.storyboard,
            w.label("Events", "strong"),
            self._counts,
            None,
        )
        widgets.setContentsMargins(0, 0, 4, 0)
        shown = w.scrolled(widgets)
        trying = w.row(
            self.trials, self.try_trial, self.try_block, self.try_all, grow=[self.trials]
        )
        self.setLayout(w.column(w.card(shown, trying, grow=[shown])))

    def _try(self, whole_block: bool) -> None:
        self.rehearse.emit((self.trials.value, whole_block))

    def show_sketch(self, sketch: Sketch | None) -> None:
        self.length.setText(summary(sketch) if sketch else "This appears once there are no errors.")
        for drawing in (self.timeline, self.storyboard):
            drawing.show_sketch(sketch)
        w.empty(self._counts)
        events = sorted(sketch.events.items())[:_MOST_EVENTS] if sketch else []
        for number, (name, count) in enumerate(events):
            line, side = divmod(number, 2)
            self._counts.addWidget(
                w.label(f"{count:,} ×"), line, 2 * side, Qt.AlignmentFlag.AlignRight
            )
            self._counts.addWidget(w.ElidedLabel(name, "quiet"), line, 2 * side + 1)
        chosen = self.trials.value
        self.trials.clear()
        for strip in sketch.storyboard.strips if sketch else ():
            if strip.trial is not None:
                self.trials.addItem(strip.trial, strip.trial)
        self.trials.setCurrentIndex(max(0, self.trials.findData(chosen)))

    def allow(self, *, is_valid: bool, may_play: bool) -> None:
        """While there are errors, the last valid state stays in view, faded."""
        for widget in (self.timeline, self.storyboard, self.full_page):
            widget.setEnabled(is_valid)
        self.try_all.setEnabled(is_valid and may_play)
        for trying in (self.trials, self.try_trial, self.try_block):
            trying.setEnabled(is_valid and may_play and self.trials.count() > 0)
