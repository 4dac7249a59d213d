"""Run: follow a session and steer it. The engine's process needs nothing from this page."""

import re
import time
from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QStackedLayout, QWidget

from paradigm.backend.eeg.updates import SessionSource
from paradigm.backend.messages import Failure
from paradigm.backend.pages import run as backend_run
from paradigm.backend.pages.data import note_words
from paradigm.backend.pages.run import LslSettings, SavedSummary, SittingEnd
from paradigm.engine.control import Command
from paradigm.engine.ports import FaultSource
from paradigm.engine.records import Event, MissedFrames, Note, Update
from paradigm.launcher import dialogs
from paradigm.launcher import widgets as w
from paradigm.launcher.memory import Memory
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.run.cards import HealthCard, ResponseCard, ScreenCard, TactorCard
from paradigm.launcher.run.controls import Controls, Log
from paradigm.launcher.run.foreground import allow_taking_keys
from paradigm.launcher.run.sitting_state import SittingState
from paradigm.launcher.signal.marks import SessionMarks
from paradigm.launcher.signal.panel import EegPanel
from paradigm.launcher.thumbnails import Thumbnails
from paradigm.launcher.wording import clock_time, session_name
from paradigm.launcher.worker import Worker
from paradigm.session.live.news import (
    Doing,
    LogOpened,
    NoSync,
    Notice,
    Ready,
    RigHealth,
    RunBegan,
    RunEnded,
    Showing,
    Uncalibrated,
)
from paradigm.session.request import Request, Version

Excerpt = tuple[str, bool]
"""A kind of trial to rehearse, and whether to play its whole block."""
_STOP_PATIENCE = 30_000
"""The milliseconds after Stop at which the operator is offered to end the engine."""
_LEVELS = {"good": "ok", "check": "warning", "bad": "fault"}
_ENDINGS = {"complete": "ok", "stopped": "warning", "changed": "warning"}


class RunPage(QWidget):
    """Starts the engine's process, shows its news, and sends it the operator's commands."""

    ended = qt_signal(bool)
    """It carries whether there is nothing left to look at on this page."""
    alarmed = qt_signal()
    again = qt_signal(object)
    back = qt_signal()
    show_data = qt_signal(str, object)
    has_eeg = qt_signal(object)
    """It carries the `SessionSource` of a sitting that is ready."""

    def __init__(self, memory: Memory, thumbnails: Thumbnails) -> None:
        super().__init__()
        self.marks = SessionMarks()
        self.marks.ordered.connect(self._order)
        self.eeg = EegPanel(memory, self.marks, is_compact=True)
        self.engine = Worker(once=True)
        self.sitting = SittingState(Request(""), False, False)
        self.is_live = False
        self._clock = QTimer(self)
        self._clock.setInterval(250)
        self._clock.timeout.connect(self._show_sitting)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._views = QStackedLayout(self)
        advice = "While a session runs, this page shows its progress, the EEG and the rig's health."
        to_start = w.button("Choose a protocol", self.back.emit, "primary")
        self._views.addWidget(w.placeholder("No session is running", advice, to_start))
        self._views.addWidget(self._lay_out(thumbnails))
        self._overdue = w.after(self, _STOP_PATIENCE, self._offer_force)
        self._starting = w.after(self, 100, self.eeg.prepare)

    def _lay_out(self, thumbnails: Thumbnails) -> QWidget:
        self.title, self.whose = w.ElidedLabel(role="heading"), w.label("", "quiet")
        self.state, self.bar = w.label("", "pill"), w.progress_bar()
        self.bar.setRange(0, 1000)
        self.figures = {
            name: w.label("", "title")
            for name in ("Run", "Block", "Trial", "Left in the run", "Left in all")
        }
        self.doing = w.ElidedLabel(role="quiet")
        figures = [w.column(w.label(n, "hint"), f, gap=0) for n, f in self.figures.items()]
        for figure in self.figures.values():
            figure.setMinimumWidth(80)
        naming = w.column(
            w.row(self.state, self.title, grow=[self.title]),
            w.row(self.whose, self.doing, gap=14, grow=[self.doing]),
            gap=4,
        )
        head = w.card(w.row(naming, *figures, gap=22, grow=[naming]), self.bar, gap=6)
        self.alert, self.outcome = w.Banner(), w.Banner()
        self.log = Log()
        self.screens, self.responses = ScreenCard(thumbnails), ResponseCard()
        self.tactors, self.health = TactorCard(), HealthCard()
        self.eeg.judged.connect(self.health.show_signal)
        below = (self.responses, self.tactors)
        left = w.column(self.eeg, w.row(*below, gap=10, grow=below), gap=10, grow=[self.eeg])
        side = w.scrolled(w.column(self.screens, self.health, self.log, gap=10, grow=[self.log]))
        body = w.row(left, side, gap=10)
        body.setStretch(0, 70)
        body.setStretch(1, 30)
        self.controls = Controls(self, self.log)
        self.controls.ordered.connect(self._order)
        widgets = (head, self.alert, self.outcome, body, self.controls)
        return w.boxed(w.column(*widgets, gap=10, grow=[body]))

    @property
    def is_recording(self) -> bool:
        return self.is_live and not self.sitting.is_rehearsal and self.sitting.ready is not None

    def warm_up(self) -> None:
        self.engine.warm(backend_run.warm_up)

    def begin(self, request: Request, title: str, rehearsal: bool, excerpt: Excerpt | None) -> None:
        self.sitting, self.is_live = SittingState(request, rehearsal, excerpt is not None), True
        ask, done, failed, hear = self.engine.ask, self._ended, self._failed, self._hear
        # A process that was warmed up knows the screens as they were then.
        if self.engine.busy or not rehearsal:
            self.engine.release()
        allow_taking_keys()
        if rehearsal:
            ask(backend_run.rehearse, request, excerpt, done=done, failed=failed, news=hear)
        else:
            attended = replace(request, is_attended=True)
            ask(backend_run.run, attended, done=done, failed=failed, news=hear)
        self.title.setText(title)
        self.whose.setText(
            "Rehearsal: nothing is kept"
            if rehearsal
            else session_name(request.subject, request.session)
        )
        self.controls.is_rehearsal = rehearsal
        for widget in (self.log.lines, self.screens, self.responses, self.health):
            widget.clear()
        for banner in (self.alert, self.outcome):
            banner.hide()
        self.tactors.show_levels({})
        self.marks.put(request.bad_channels)
        self.eeg.say("The EEG appears here once the devices are connected.")
        self.controls.show()
        self._views.setCurrentIndex(1)
        self._clock.start()
        self._show_sitting()
        # The view is made while the engine starts, and not in the session's first frames.
        if excerpt is None:
            self._starting.start()

    def _order(self, command: Command) -> None:
        allow_taking_keys()
        self.engine.send(command)
        sitting = self.sitting
        if command.action in ("pause", "pause_now", "continue"):
            sitting.pausing = command.action != "continue"
        if command.action == "stop":
            sitting.stopping = True
            self._overdue.start()
        self._show_sitting()

    def _go_on_unsynced(self) -> None:
        self.alert.hide()
        self._order(Command("continue"))

    def _offer_force(self) -> None:
        text = (
            "The engine has not stopped yet. Saving a long run takes a while, but it may be stuck."
        )
        self.outcome.say("warning", text, ("End it and recover the data", self.engine.kill))

    def _hear(self, news: object) -> None:
        sitting = self.sitting
        match news:
            case Event():
                self.eeg.mark(news.time, news.name)
            case Update():
                self.responses.count(news)
            case RigHealth():
                self._check(news)
            case MissedFrames():
                sitting.missed += news.count
            case Notice():
                self.log.write(news.text)
            case LogOpened():
                sitting.log = news.path
            case LslSettings():
                sitting.lsl_settings = news.file
            case _:
                self._follow(news)
                self._show_sitting()

    def _follow(self, news: object) -> None:
        sitting = self.sitting
        match news:
            case Doing():
                sitting.doing = news.text
            case Uncalibrated():
                without = ("Go on without", lambda: self._order(Command("skip_run")))
                self.alert.say("warning", news.text, without)
                sitting.doing = "Calibrating the tactors"
            case NoSync():
                self.alert.say("warning", news.text, ("Go on without sync", self._go_on_unsynced))
                sitting.doing = "Waiting for your word"
                self.alarmed.emit()
            case Ready():
                sitting.ready, sitting.doing = news, ""
                self.alert.hide()
                self._show_eeg(news)
            case RunBegan():
                sitting.run, sitting.trial, sitting.block, sitting.doing = news, None, None, ""
                sitting.runs.append(news.name)
                self.responses.clear()
                self.log.write(f"Began {news.name}")
            case RunEnded():
                sitting.run = sitting.trial = sitting.block = sitting.paused_at = None
                self.screens.clear()
                self.log.write(f"Ended {news.name}: {news.ending}")
            case Showing():
                assert sitting.ready is not None
                sitting.showing, sitting.shown_at = news, time.monotonic()
                if sitting.run is not None:
                    sitting.trial = news.trial or sitting.trial
                    sitting.block = news.block or sitting.block
                self.screens.show_phase(news, sitting.ready.display[:2])
            case Note():
                self._noted(news)

    def _show_eeg(self, ready: Ready) -> None:
        self.marks.put(ready.bad_channels)
        if ready.eeg is None:
            self.eeg.say("This session has no EEG stream to show.")
        else:
            source = SessionSource(ready.eeg, ready.recording)
            self.eeg.watch(source, self.sitting.lsl_settings)
            self.has_eeg.emit(source)

    def _noted(self, note: Note) -> None:
        sitting = self.sitting
        self.log.write(note_words(note.kind, note.text, note.trial))
        if note.kind == "pause":
            sitting.pausing, sitting.paused_at = False, time.monotonic()
            self.screens.clear("Now: the pause screen")
        elif note.kind == "continue" and sitting.paused_at is not None:
            sitting.shown_at += time.monotonic() - sitting.paused_at
            sitting.paused_at = None
            if sitting.showing is not None and sitting.ready is not None:
                self.screens.show_phase(sitting.showing, sitting.ready.display[:2])
        elif note.kind in ("repeat_run", "skip_run", "stop"):
            sitting.pausing, sitting.paused_at, sitting.stopping = False, None, note.kind == "stop"
        elif note.kind in ("bad_channel", "good_channel"):
            self.marks.apply(note.text, note.kind == "bad_channel")
        elif note.kind == "recovered" and not sitting.faults:
            self.alert.hide()
        elif note.kind == "alert" and not sitting.faults:
            # An alert of a fault that lasts is shown from the rig's health, which comes before it.
            self.alert.tell("fault", note.text)

    def _check(self, health: RigHealth) -> None:
        sitting = self.sitting
        self.health.show_health(health)
        self.tactors.show_levels(health.tactors)
        if sitting.ready is not None:
            self.health.show_frames(
                sitting.missed, sitting.ready.display.refresh, sitting.ready.display.synced
            )
        if health.faults == sitting.faults:
            return
        grave = {fault.origin for fault in health.faults if fault.source != FaultSource.KEYBOARD}
        if grave - {fault.origin for fault in sitting.faults}:
            self.alarmed.emit()
        sitting.faults = health.faults
        if not sitting.faults:
            self.alert.hide()
            return
        lines = (f"{f.origin[:1].upper()}{f.origin[1:]}: {f.message}" for f in sitting.faults)
        self.alert.say("fault" if grave else "warning", "\n".join(lines))

    def _show_sitting(self) -> None:
        sitting = self.sitting
        is_paused, is_playing = (
            sitting.paused_at is not None,
            sitting.ready is not None and not sitting.stopping,
        )
        self.controls.allow(
            live=self.is_live and not sitting.stopping,
            playing=self.is_live and is_playing,
            run=sitting.run.name if sitting.run else None,
            in_trials=sitting.trial is not None,
            paused=is_paused,
            pausing=sitting.pausing,
        )
        self.marks.allow(self.is_live and is_playing)
        if not self.is_live:
            return
        doing = f"{sitting.doing}…" if sitting.doing else ""
        if sitting.showing is not None and sitting.showing.waits and is_playing and not is_paused:
            doing = "Waiting for the participant"
        self.doing.setText(doing)
        if not is_playing:
            self._show_state("Stopping" if sitting.stopping else "Starting", "")
        elif is_paused or sitting.pausing:
            self._show_state("Paused" if is_paused else "Pausing after this trial", "warning")
        else:
            self._show_state("Running", "ok")
        self._show_figures()

    def _show_state(self, words: str, state: str) -> None:
        self.state.setText(words)
        w.restyle(self.state, "state", state)

    def _show_figures(self) -> None:
        known = self.sitting.figures()
        for name, figure in self.figures.items():
            figure.setText(known.get(name, "–"))
        self.bar.setValue(round(1000 * self.sitting.share_done()))

    def _finish(self, words: str, state: str) -> None:
        self.is_live = False
        self._clock.stop()
        self._overdue.stop()
        self.eeg.stop()
        if self.sitting.ready is None:
            self.eeg.say("Nothing was recorded.")
        self._show_sitting()
        self._show_state(words, state)
        self.doing.clear()
        self.screens.clear()
        self.health.clear("unused")
        self.tactors.show_levels({})
        for widget in (self.alert, self.controls):
            widget.hide()

    def _ended(self, ended: SittingEnd) -> None:
        sitting, state = self.sitting, _ENDINGS.get(ended.ending, "fault")
        self._finish(ended.ending.capitalize(), state)
        if ended.ending == "complete":
            self.bar.setValue(1000)
            self.figures["Left in all"].setText(clock_time(0))
        head = ended.error or {
            "complete": f"The {'rehearsal' if sitting.is_rehearsal else 'session'} is complete.",
            "stopped": f"The {'rehearsal' if sitting.is_rehearsal else 'session'} was stopped.",
        }.get(ended.ending, "The session failed.")
        details = self._with_log("") if ended.ending == "failed" else ""
        if ended.ending == "changed":
            self._offer_versions(head)
        elif ended.kept is None:
            self.outcome.say(state, head, ("Back", self.back.emit), details=details)
        else:
            self._tell_kept(
                head, ended.kept, is_complete=ended.ending == "complete", details=details
            )
        self.ended.emit(sitting.is_excerpt and ended.error is None)

    def _offer_versions(self, difference: str) -> None:
        def resume(version: Version) -> Callable[[], None]:
            return lambda: self.again.emit(replace(self.sitting.request, resume_from=version))

        self.outcome.say(
            "warning",
            f"The protocol has changed since this session began:\n{difference}",
            ("Resume as it began", resume("journal")),
            ("Resume with the changes", resume("mended")),
            ("Back", self.back.emit),
        )

    def _tell_kept(
        self, head: str, kept: SavedSummary, *, is_complete: bool, details: str = ""
    ) -> None:
        request, report = self.sitting.request, kept.report
        actions: list[w.Action] = []
        if not is_complete and self.sitting.runs:
            actions.append(("Resume", lambda: self.again.emit(replace(request, resume=True))))
        if report is not None:
            actions.append(("Open report", lambda: dialogs.reveal(report, self.alert)))
        actions.append(("Show data", lambda: self.show_data.emit(request.subject, request.session)))
        state = _LEVELS[kept.level]
        state = "fault" if details else "warning" if state == "ok" and not is_complete else state
        lines = re.sub("`(.+?)`", r"‘\1’", "\n".join(kept.lines))
        self.outcome.say(state, f"{head} {lines}", *actions, details=details)

    def _with_log(self, details: str) -> str:
        """The details of a failure for a bug report, with the way to the diagnostic log."""
        if (log := self.sitting.log) is None:
            return details
        return f"{details}\n\nTo report this, attach the diagnostic log: {log}".strip()

    def _failed(self, failure: Failure) -> None:
        # A refusal has no details, since it is no fault of ours.
        if failure.details:
            failure = failure._replace(details=self._with_log(failure.details))
        sitting = self.sitting
        self._finish("Failed" if sitting.ready else "Not started", "fault")
        head = "The engine's process ended unexpectedly." if failure.ended else failure.message
        if sitting.is_rehearsal or sitting.ready is None:
            self.outcome.say("fault", head, ("Back", self.back.emit), details=failure.details)
            self.ended.emit(False)
            return

        def recovered(kept: SavedSummary) -> None:
            self._tell_kept(head, kept, is_complete=False, details=failure.details or head)
            self.ended.emit(False)

        def unrecovered(second: Failure) -> None:
            safe = f"The journals are in {sitting.request.data}, but: {second.message}"
            recovered(SavedSummary((safe,), "bad", None))

        self.outcome.say("fault", f"{head} Looking at what was saved…", details=failure.details)
        labels = (sitting.request.data, sitting.request.subject, sitting.request.session)
        self.engine.ask(
            backend_run.recover, *labels, sitting.runs, done=recovered, failed=unrecovered
        )
        self.ended.emit(False)

    def shut_down(self) -> None:
        self._clock.stop()
        self.eeg.stop()
        self.engine.release()
