"""Run: follow a session and steer it. The engine is a child that needs nothing from this page."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QStackedLayout, QWidget

from paradigm.backend.link import Failure
from paradigm.backend.pages import run as child_run
from paradigm.backend.pages.data import note_words
from paradigm.backend.pages.run import Ended, Kept, LslSettings
from paradigm.engine.control import Command
from paradigm.engine.records import Event, MissedFrames, Note, Update
from paradigm.launcher import dialogs
from paradigm.launcher import widgets as w
from paradigm.launcher.run.controls import Controls, Log
from paradigm.launcher.run.panels import HealthCard, ResponseCard, ScreenCard, TactorCard
from paradigm.launcher.run.signal_card import SignalCard
from paradigm.launcher.signals import signal
from paradigm.launcher.words import clock, who
from paradigm.launcher.worker import Worker
from paradigm.session.live.news import (
    Doing,
    Health,
    Notice,
    Ready,
    RunBegan,
    RunEnded,
    Showing,
    Uncalibrated,
)
from paradigm.session.request import Request, Version

Excerpt = tuple[str, bool]
_STOP_PATIENCE = 30_000
_LEVELS = {"good": "ok", "check": "warning", "bad": "fault"}
_ENDINGS = {"complete": "ok", "stopped": "warning", "changed": "warning"}


@dataclass
class Progress:
    """What has been heard of the sitting."""

    request: Request
    is_rehearsal: bool
    is_excerpt: bool
    lsl_settings: str | None = None
    ready: Ready | None = None
    run: RunBegan | None = None
    runs: list[str] = field(default_factory=list)
    showing: Showing | None = None
    shown_at: float = 0.0
    trial: int | None = None
    block: int | None = None
    doing: str = "Starting"
    missed: int = 0
    faults: dict[str, str] = field(default_factory=dict)
    pausing: bool = False
    paused_at: float | None = None
    stopping: bool = False


class RunPage(QWidget):
    ended = signal(bool)
    """Whether there is nothing left to look at."""
    alarmed = signal()
    again = signal(object)
    back = signal()
    show_data = signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.engine = Worker(once=True)
        self.progress = Progress(Request(""), False, False)
        self.is_live = False
        self._clock = QTimer(self)
        self._clock.setInterval(250)
        self._clock.timeout.connect(self._show_progress)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._faces = QStackedLayout(self)
        advice = "While a session runs, this page shows its progress, the EEG and the rig's health."
        to_start = w.button("Choose a protocol", self.back.emit, "primary")
        self._faces.addWidget(w.nothing_here("No session is running", advice, to_start))
        self._faces.addWidget(self._lay_out())
        self._overdue = w.after(self, _STOP_PATIENCE, self._offer_force)
        self._starting = w.after(self, 100, self.eeg.prepare)

    def _lay_out(self) -> QWidget:
        self.title, self.whose = w.Line(role="heading"), w.label("", "quiet")
        self.state, self.bar = w.label("", "pill"), w.progress_bar()
        self.bar.setRange(0, 1000)
        self.figures = {
            name: w.label("", "title")
            for name in ("Run", "Block", "Trial", "Left in the run", "Left in all")
        }
        self.doing = w.Line(role="quiet")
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
        self.eeg, self.log = SignalCard(), Log()
        self.screens, self.responses = ScreenCard(), ResponseCard()
        self.tactors, self.health = TactorCard(), HealthCard()
        below = (self.responses, self.tactors)
        left = w.column(self.eeg, w.row(*below, gap=10, grow=below), gap=10, grow=[self.eeg])
        side = w.scrolled(w.column(self.screens, self.health, self.log, gap=10, grow=[self.log]))
        body = w.row(left, side, gap=10)
        body.setStretch(0, 64)
        body.setStretch(1, 36)
        self.controls = Controls(self, self.log)
        self.controls.ordered.connect(self._order)
        parts = (head, self.alert, self.outcome, body, self.controls)
        return w.boxed(w.column(*parts, gap=10, grow=[body]))

    @property
    def is_recording(self) -> bool:
        return self.is_live and not self.progress.is_rehearsal and self.progress.ready is not None

    def warm_up(self) -> None:
        self.engine.warm(child_run.warm_up)

    def begin(self, request: Request, title: str, rehearsal: bool, excerpt: Excerpt | None) -> None:
        self.progress, self.is_live = Progress(request, rehearsal, excerpt is not None), True
        ask, done, failed, hear = self.engine.ask, self._ended, self._failed, self._hear
        # A child that was warmed up knows the screens as they were then.
        if self.engine.busy or not rehearsal:
            self.engine.release()
        if rehearsal:
            ask(child_run.rehearse, request, excerpt, done=done, failed=failed, news=hear)
        else:
            ask(child_run.run, request, done=done, failed=failed, news=hear)
        self.title.setText(title)
        self.whose.setText(
            "Rehearsal: nothing is kept" if rehearsal else who(request.subject, request.session)
        )
        self.controls.is_rehearsal = rehearsal
        for part in (self.log.lines, self.screens, self.responses, self.health):
            part.clear()
        for banner in (self.alert, self.outcome):
            banner.hide()
        self.tactors.show_levels({})
        self.eeg.say("The EEG appears here once the devices are connected.")
        self.controls.show()
        self._faces.setCurrentIndex(1)
        self._clock.start()
        self._show_progress()
        # While the engine starts, and not in the session's first frames.
        if excerpt is None:
            self._starting.start()

    def _order(self, command: Command) -> None:
        self.engine.send(command)
        p = self.progress
        if command.action in ("pause", "pause_now", "continue"):
            p.pausing = command.action != "continue"
        if command.action == "stop":
            p.stopping = True
            self._overdue.start()
        self._show_progress()

    def _offer_force(self) -> None:
        text = (
            "The engine has not stopped yet. Saving a long run takes a while, but it may be stuck."
        )
        self.outcome.say("warning", text, ("End it and recover the data", self.engine.kill))

    def _hear(self, news: object) -> None:
        p = self.progress
        match news:
            case Event():
                self.eeg.mark(news.time, news.name)
            case Update():
                self.responses.count(news)
            case Health():
                self._check(news)
            case MissedFrames():
                p.missed += news.count
            case Notice():
                self.log.write(news.text)
            case LslSettings():
                p.lsl_settings = news.file
            case _:
                self._follow(news)
                self._show_progress()

    def _follow(self, news: object) -> None:
        p = self.progress
        match news:
            case Doing():
                p.doing = news.text
            case Uncalibrated():
                without = ("Go on without", lambda: self.engine.send(Command("skip_run")))
                self.alert.say("warning", news.text, without)
                p.doing = "Calibrating the tactors"
            case Ready():
                p.ready, p.doing = news, ""
                self.alert.hide()
                if news.eeg is None:
                    self.eeg.say("This session has no EEG stream to show.")
                else:
                    self.eeg.watch(news.eeg, p.lsl_settings)
            case RunBegan():
                p.run, p.trial, p.block, p.doing = news, None, None, ""
                p.runs.append(news.name)
                self.responses.clear()
                self.log.write(f"Began {news.name}")
            case RunEnded():
                p.run, p.trial, p.block, p.paused_at = None, None, None, None
                self.screens.clear()
                self.log.write(f"Ended {news.name}: {news.ending}")
            case Showing():
                assert p.ready is not None
                p.showing, p.shown_at = news, time.monotonic()
                if p.run is not None:
                    p.trial, p.block = news.trial or p.trial, news.block or p.block
                self.screens.show_phase(news, p.ready.display[:2])
            case Note():
                self._noted(news)

    def _noted(self, note: Note) -> None:
        p = self.progress
        self.log.write(note_words(note.kind, note.text, note.trial))
        if note.kind == "pause":
            p.pausing, p.paused_at = False, time.monotonic()
            self.screens.clear("Now: the pause screen")
        elif note.kind == "continue" and p.paused_at is not None:
            p.shown_at, p.paused_at = p.shown_at + time.monotonic() - p.paused_at, None
            if p.showing is not None and p.ready is not None:
                self.screens.show_phase(p.showing, p.ready.display[:2])
        elif note.kind in ("repeat_run", "skip_run", "stop"):
            p.pausing, p.paused_at, p.stopping = False, None, note.kind == "stop"
        elif note.kind == "recovered" and not p.faults:
            self.alert.hide()
        elif note.kind == "alert" and not p.faults and not note.text.startswith("keyboard"):
            self.alert.tell("fault", note.text)

    def _check(self, health: Health) -> None:
        p = self.progress
        self.health.show_health(health)
        self.tactors.show_levels(health.tactors)
        if p.ready is not None:
            self.health.show_frames(p.missed, p.ready.display.refresh, p.ready.display.synced)
        if health.faults == p.faults:
            return
        if health.faults.keys() - p.faults.keys() - {"keyboard"}:
            self.alarmed.emit()
        p.faults = dict(health.faults)
        if not p.faults:
            self.alert.hide()
            return
        lines = (f"{source[:1].upper()}{source[1:]}: {text}" for source, text in p.faults.items())
        self.alert.say("warning" if p.faults.keys() == {"keyboard"} else "fault", "\n".join(lines))

    def _show_progress(self) -> None:
        p = self.progress
        is_paused, is_playing = p.paused_at is not None, p.ready is not None and not p.stopping
        self.controls.allow(
            live=self.is_live and not p.stopping,
            playing=self.is_live and is_playing,
            run=p.run.name if p.run else None,
            in_trials=p.trial is not None,
            paused=is_paused,
            pausing=p.pausing,
        )
        if not self.is_live:
            return
        doing = f"{p.doing}…" if p.doing else ""
        if p.showing is not None and p.showing.waits and is_playing and not is_paused:
            doing = "Waiting for the participant"
        self.doing.setText(doing)
        if not is_playing:
            self._show_state("Stopping" if p.stopping else "Starting", "")
        elif is_paused or p.pausing:
            self._show_state("Paused" if is_paused else "Pausing after this trial", "warning")
        else:
            self._show_state("Running", "ok")
        self._show_figures()

    def _show_state(self, words: str, state: str) -> None:
        self.state.setText(words)
        w.restyle(self.state, "state", state)

    def _show_figures(self) -> None:
        p, texts, done = self.progress, dict.fromkeys(self.figures, "–"), 0.0
        if p.run is not None and p.ready is not None:
            texts["Run"] = f"{p.run.number} of {max(p.run.number, p.ready.runs)}"
            texts["Block"] = str(p.block or "–")
            if p.trial is not None:
                texts["Trial"] = f"{p.trial} of {max(p.trial, p.run.trials)}"
        if p.showing is not None and p.ready is not None and not p.is_excerpt:
            gone = 0.0 if p.showing.waits else (p.paused_at or time.monotonic()) - p.shown_at
            if p.showing.run_left is None:
                gone = 0.0
            else:
                gone = min(gone, p.showing.run_left)
                texts["Left in the run"] = clock(p.showing.run_left - gone) if p.run else "–"
            texts["Left in all"] = clock(p.showing.session_left - gone)
            done = 1 - (p.showing.session_left - gone) / (p.ready.seconds or 1)
        for name, text in texts.items():
            self.figures[name].setText(text)
        self.bar.setValue(round(1000 * min(1, max(0, done))))

    def _finish(self, words: str, state: str) -> None:
        self.is_live = False
        self._clock.stop()
        self._overdue.stop()
        self.eeg.stop()
        if self.progress.ready is None:
            self.eeg.say("Nothing was recorded.")
        self._show_progress()
        self._show_state(words, state)
        self.doing.clear()
        self.screens.clear()
        self.health.clear("unused")
        self.tactors.show_levels({})
        for part in (self.alert, self.controls):
            part.hide()

    def _ended(self, ended: Ended) -> None:
        p, state = self.progress, _ENDINGS.get(ended.ending, "fault")
        self._finish(ended.ending.capitalize(), state)
        if ended.ending == "complete":
            self.bar.setValue(1000)
            self.figures["Left in all"].setText(clock(0))
        head = ended.error or {
            "complete": f"The {'rehearsal' if p.is_rehearsal else 'session'} is complete.",
            "stopped": f"The {'rehearsal' if p.is_rehearsal else 'session'} was stopped.",
        }.get(ended.ending, "The session failed.")
        if ended.ending == "changed":
            self._offer_versions(head)
        elif ended.kept is None:
            self.outcome.say(state, head, ("Back", self.back.emit))
        else:
            self._tell_kept(head, ended.kept, is_complete=ended.ending == "complete")
        self.ended.emit(p.is_excerpt and ended.error is None)

    def _offer_versions(self, difference: str) -> None:
        def resume(version: Version) -> Callable[[], None]:
            return lambda: self.again.emit(replace(self.progress.request, resume_from=version))

        self.outcome.say(
            "warning",
            f"The protocol has changed since this session began:\n{difference}",
            ("Resume as it began", resume("journal")),
            ("Resume with the changes", resume("mended")),
            ("Back", self.back.emit),
        )

    def _tell_kept(self, head: str, kept: Kept, *, is_complete: bool, details: str = "") -> None:
        request, report = self.progress.request, kept.report
        actions: list[w.Action] = []
        if not is_complete and self.progress.runs:
            actions.append(("Resume", lambda: self.again.emit(replace(request, resume=True))))
        if report is not None:
            actions.append(("Open report", lambda: dialogs.reveal(report, self.alert)))
        actions.append(("Show data", lambda: self.show_data.emit(request.subject, request.session)))
        state = _LEVELS[kept.level]
        state = "fault" if details else "warning" if state == "ok" and not is_complete else state
        lines = re.sub("`(.+?)`", r"‘\1’", "\n".join(kept.lines))
        self.outcome.say(state, f"{head} {lines}", *actions, details=details)

    def _failed(self, failure: Failure) -> None:
        p = self.progress
        self._finish("Failed" if p.ready else "Not started", "fault")
        head = "The engine's process ended unexpectedly." if failure.ended else failure.message
        if p.is_rehearsal or p.ready is None:
            self.outcome.say("fault", head, ("Back", self.back.emit), details=failure.details)
            self.ended.emit(False)
            return

        def recovered(kept: Kept) -> None:
            self._tell_kept(head, kept, is_complete=False, details=failure.details or head)
            self.ended.emit(False)

        def unrecovered(second: Failure) -> None:
            safe = f"The journals are in {p.request.data}, but: {second.message}"
            recovered(Kept((safe,), "bad", None))

        self.outcome.say("fault", f"{head} Looking at what was saved…", details=failure.details)
        labels = (p.request.data, p.request.subject, p.request.session)
        self.engine.ask(child_run.recover, *labels, p.runs, done=recovered, failed=unrecovered)
        self.ended.emit(False)

    def shut(self) -> None:
        self._clock.stop()
        self.eeg.stop()
        self.engine.release()
