"""Data: what has been recorded and in what state, and the ways to take it further."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import (
    QCheckBox,
    QHeaderView,
    QStackedWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from paradigm.backend.messages import Failure
from paradigm.backend.pages import data as backend_data
from paradigm.backend.pages.data import EventTable, ExportStep, ExportSummary, RunLine, SessionLine
from paradigm.launcher import dialogs, theme
from paradigm.launcher import widgets as w
from paradigm.launcher.data.events import RunEvents
from paradigm.launcher.memory import Memory
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.wording import session_name, with_tilde
from paradigm.launcher.worker import Worker
from paradigm.problems.prose import counted
from paradigm.recordings.outside.formats import SUFFIXES

_FORMS = (
    ("", "BIDS and reports"),
    ("csv", "Table as CSV"),
    ("tsv", "Table as TSV"),
    ("xlsx", "Table for Excel"),
)
# The dialog cannot pick an .mff, which is a folder. Its info.xml stands for it.
_RECORDINGS = f"Recordings ({' '.join(f'*{end}' for end in SUFFIXES)} info.xml);;All files (*)"
_STATE_COLOURS = {
    "complete": "ok",
    "running": "",
    **dict.fromkeys(("crashed", "failed", "unreadable"), "fault"),
}


class _Item(QTreeWidgetItem):
    """A session, or one of its runs."""

    def __init__(self, session: SessionLine, run: RunLine | None = None) -> None:
        self.session, self.run = session, run
        self.key = (session.subject, session.session, run.name if run else None)
        self.state = run.state if run else session.state
        name = f"{run.name.task}, run {run.name.run}" if run else session_name(*self.key[:2])
        super().__init__([name, self.state, run.began[11:] if run else session.began[:10]])

    def data(self, column: int, role: int) -> Any:
        if role == Qt.ItemDataRole.ForegroundRole and column:
            return theme.of_state(_STATE_COLOURS.get(self.state, "warning") if column == 1 else "")
        return super().data(column, role)


class DataPage(QWidget):
    """The dataset's sessions and runs, beside the events of the chosen run."""

    listed = qt_signal(list)
    resume = qt_signal(object)

    def __init__(self, memory: Memory, slow: Worker) -> None:
        super().__init__()
        self._memory, self._slow, self._exporter = memory, slow, Worker(once=True)
        self._sessions: list[SessionLine] | None = None
        self._wanted: tuple[str, str | None] | None = None
        self._in_session = False
        self._lay_out()
        self.tree.itemSelectionChanged.connect(self._chosen)
        self.form.currentIndexChanged.connect(self._update_controls)
        memory.changed.connect(lambda key: self.refresh() if key == "data" else None)

    def _lay_out(self) -> None:
        self.banner, self.tree = w.Banner(), QTreeWidget()
        self.place = w.ElidedLabel(role="quiet", from_left=True)
        self.tree.setAccessibleName("Sessions and runs")
        self.tree.setHeaderLabels(["Session and run", "State", "Began"])
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.tree.setIndentation(16)
        header = self.tree.header()
        assert header is not None
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.title, self.remark = w.ElidedLabel(role="heading"), w.label("", "quiet", wrap=True)
        self.events = RunEvents()
        self.go_on = w.button("Resume", self._resume, "primary")
        self.report = w.button("Open report", self._open_report)
        hint = "A file from the lab's own recorder. It is matched to the events by its markers."
        self.attach = w.button("Attach recording…", self._pick_recording, hint=hint)
        self.folder = w.button("Open folder", self._open_folder)
        actions = (self.go_on, self.report, self.attach, self.folder)
        top, events = w.row(self.title, *actions, grow=[self.title]), w.boxed(w.column(self.events))
        body = w.row(
            w.card(self.tree), w.card(top, self.remark, events, gap=6, grow=[events]), gap=10
        )
        body.setStretch(0, 1)
        body.setStretch(1, 2)
        self.form = w.Dropdown(_FORMS)
        self.per = w.Dropdown(
            (("event", "A row for each event"), ("trial", "A row for each trial"))
        )
        for choice, name in ((self.form, "Format"), (self.per, "Rows")):
            choice.setAccessibleName(name)
            choice.setMinimumWidth(180)
        self.export = w.button("", self._export, "primary")
        self.export.setMinimumSize(150, 36)
        self.bar, self.step = w.progress_bar(), w.ElidedLabel(role="quiet")
        self.bar.hide()
        self._all = w.button("Select all", self.tree.selectAll)
        hint = "Describes the selected runs' channels and sensors anew, by a rig file."
        self.correct = w.button("Correct…", self._pick_rig, hint=hint)
        progress = w.column(None, self.step, self.bar, None, gap=3)
        exporting = (self.form, self.per, self.export)
        foot = w.row(self._all, self.correct, progress, *exporting, gap=10, grow=[progress])
        advice = "Sessions appear here as they are recorded. Or choose a folder that holds some."
        self._views = QStackedWidget()
        self._views.addWidget(w.placeholder("Nothing is recorded here yet", advice))
        self._views.addWidget(w.boxed(w.column(body, foot, gap=10, grow=[body])))
        choosing = (
            w.button("Refresh", self.refresh),
            w.button("Change folder…", self._pick_folder),
        )
        head = w.row(w.label("Data", "heading"), self.place, *choosing, grow=[self.place])
        self.setLayout(w.column(head, self.banner, self._views, gap=10, grow=[self._views]))
        self.first_focus: QWidget = self.tree

    def showEvent(self, a0: QShowEvent | None) -> None:
        self.refresh()

    def _pick_folder(self) -> None:
        def keep(path: Path) -> None:
            self._memory.keep("data", str(path))

        dialogs.pick_folder(self, "The study's data folder", self._memory.data, keep)

    def refresh(self) -> None:
        data, fail = self._memory.data, self.banner.fail
        self.place.setText(with_tilde(data))
        self._slow.ask(backend_data.list_sessions, data, done=self._listed, failed=fail)

    def show_session(self, subject: str, session: str | None) -> None:
        self._wanted, self._sessions = (subject, session), None

    def items(self) -> Iterator[_Item]:
        for session in map(self.tree.topLevelItem, range(self.tree.topLevelItemCount())):
            assert isinstance(session, _Item)
            yield session
            yield from filter(None, map(session.child, range(session.childCount())))

    def _listed(self, sessions: list[SessionLine]) -> None:
        self.listed.emit(sessions)
        if sessions != self._sessions:
            self._sessions = sessions
            self._fill(sessions)
        self._views.setCurrentIndex(int(bool(sessions)))
        self._chosen()

    def _fill(self, sessions: list[SessionLine]) -> None:
        chosen = {item.key for item in self._selected}
        if self._wanted is not None:
            chosen, self._wanted = {(*self._wanted, None)}, None
        self.tree.blockSignals(True)
        self.tree.clear()
        for session in sessions:
            self.tree.addTopLevelItem(parent := _Item(session))
            parent.addChildren(_Item(session, run) for run in session.runs)
            parent.setExpanded(len(sessions) <= 8)
        items = [item for item in self.items() if item.key in chosen]
        if not items and sessions:
            items = [max((i for i in self.items() if i.run is None), key=lambda i: i.session.began)]
        for item in items[:1]:
            self.tree.setCurrentItem(item)
            item.setExpanded(True)
        for item in items:
            item.setSelected(True)
        self.tree.blockSignals(False)

    @property
    def _selected(self) -> list[_Item]:
        return [item for item in self.tree.selectedItems() if isinstance(item, _Item)]

    @property
    def _runs(self) -> list[RunLine]:
        runs = (run for i in self._selected for run in ([i.run] if i.run else i.session.runs))
        return list(dict.fromkeys(runs))

    @property
    def _session(self) -> SessionLine | None:
        """The session that the whole selection lies in, if there is one."""
        sessions = {item.key[:2]: item.session for item in self._selected}
        return next(iter(sessions.values())) if len(sessions) == 1 else None

    def _chosen(self) -> None:
        runs, session = self._runs, self._session
        self._slow.forget(self._read)
        self.events.hide()
        if session is None or not runs:
            self.title.setText(counted(len(runs), "run") if runs else "No run")
            self.remark.setText("Choose one run to see its events." if runs else "")
        else:
            name = runs[0].name
            self.title.setText(
                f"{session_name(name.subject, name.session)}: {name.task}, run {name.run}"
            )
            self.remark.setText(runs[0].remark or "Reading…")
            data = self._memory.data
            self._slow.ask(
                backend_data.read_events, data, name, done=self._read, failed=self._unread
            )
        self._update_controls()

    def _read(self, events: EventTable) -> None:
        run = self._runs[0]
        flagged = sum(is_flagged for *_, is_flagged in events.spans)
        facts = f"{counted(len(events.rows), 'event')}, {flagged or 'none'} flagged."
        self.remark.setText(" ".join((facts, run.remark, *events.problems[:2])).strip())
        self.events.show_events(events)
        self.events.show()

    def _unread(self, failure: Failure) -> None:
        self.remark.setText(failure.message)
        if failure.details:
            self.banner.fail(failure)

    def _update_controls(self) -> None:
        session, runs = self._session, self._runs
        # An export would take processor time from the frames.
        is_free = not self._in_session and not self._exporter.busy
        self.go_on.setVisible(bool(session and session.unfinished))
        self.go_on.setEnabled(is_free)
        self.report.setEnabled(bool(session and session.report))
        self.attach.setEnabled(is_free and session is not None and bool(runs))
        self.export.setEnabled(is_free and bool(runs))
        self.correct.setEnabled(is_free and bool(runs))
        self.export.setText(f"&Export {counted(len(runs), 'run')}" + "…" * bool(self.form.value))
        self.per.setEnabled(bool(self.form.value))
        self.bar.setVisible(self._exporter.busy)
        if not self._exporter.busy:
            self.step.setText(
                "Exports wait until the session has ended." if self._in_session else ""
            )

    def _resume(self) -> None:
        if (session := self._session) is not None and session.unfinished:
            self.resume.emit(session.unfinished[-1])

    def _open_report(self) -> None:
        if (session := self._session) is not None and session.report is not None:
            dialogs.reveal(session.report, self.banner)

    def _open_folder(self) -> None:
        dialogs.reveal(self._session.folder if self._session else self._memory.data, self.banner)

    def _export(self) -> None:
        data, runs = self._memory.data, [run.name for run in self._runs]
        if not (form := self.form.value):
            self._work(backend_data.export, data, runs, None, made=data)
            return

        def write(to: Path) -> None:
            self._work(backend_data.export, data, runs, (self.per.value, form, to), made=to.parent)

        dialogs.name_file(self, "Save the table", data.parent / f"{self.per.value}s.{form}", write)

    def _pick_rig(self) -> None:
        start = self._memory.data.parent
        dialogs.pick_file(self, "The corrected rig", start, "Rigs (*.yaml *.yml)", self._correct)

    def _correct(self, rig: Path) -> None:
        data, runs = self._memory.data, [run.name for run in self._runs]
        text = (
            f"What {rig.name} says under 'recording' replaces what they were recorded with, and "
            "they are exported anew. Their journals and recordings stay as they are."
        )
        action = ("Correct", lambda: self._work(backend_data.correct, data, runs, rig))
        dialogs.form(self, f"Correct {counted(len(runs), 'run')}", text, action)

    def _pick_recording(self) -> None:
        start = self._memory.data.parent
        dialogs.pick_file(self, "The lab's own recording", start, _RECORDINGS, self._attach)

    def _attach(self, file: Path) -> None:
        if (session := self._session) is None:
            return
        only = self._runs[0].name if len(self._runs) == 1 else None
        replace = QCheckBox("Replace a recording that is there already")
        stream = w.Field("The EEG stream's name", w.text_entry("only if the file holds several"))

        def begin() -> None:
            labels = (session.subject, session.session)
            options = (only, stream.value or None, replace.isChecked())
            self._work(backend_data.attach, self._memory.data, file, *labels, *options)

        whose = (
            str(only) if only else f"the runs of {session_name(session.subject, session.session)}"
        )
        text = (
            f"It is searched for {whose}, and copied into the dataset. A doubtful match is refused."
        )
        widgets = (stream, replace) if file.suffix.lower() == ".xdf" else (replace,)
        dialogs.form(self, f"Attach {file.name}", text, ("Attach", begin), *widgets)

    def _work(
        self, function: Callable[..., ExportSummary], *given: Any, made: Path | None = None
    ) -> None:
        def done(exported: ExportSummary) -> None:
            text = "\n".join((exported.summary, *exported.problems, *exported.notes))
            actions = [("Open folder", lambda: dialogs.reveal(made, self.banner))] if made else []
            self.banner.tell("warning" if exported.problems else "ok", text, *actions)
            self._update_controls()
            self.refresh()

        def failed(failure: Failure) -> None:
            self.banner.fail(failure)
            self._update_controls()

        self.banner.hide()
        self._exporter.ask(function, *given, done=done, failed=failed, news=self._stepped)
        self._stepped(ExportStep(0, 0, "Starting"))
        self._update_controls()

    def _stepped(self, step: ExportStep) -> None:
        self.bar.setRange(0, step.total)
        self.bar.setValue(step.done)
        self.step.setText(f"{step.text}…")

    def set_in_session(self, in_session: bool) -> None:
        """Turns exports off while a session runs."""
        self._in_session = in_session
        self._update_controls()

    def shut_down(self) -> None:
        self._exporter.release()
