"""Author: write a protocol, see it as it is typed, and try it."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QKeySequence, QShortcut, QShowEvent
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QSplitter, QStackedWidget, QWidget

from paradigm.authoring.catalogue import CatalogueEntry
from paradigm.authoring.completion import Advice, advise
from paradigm.authoring.sketch import Sketch, sketch
from paradigm.backend.messages import Failure
from paradigm.backend.pages import author as backend_author
from paradigm.backend.pages import start as backend_start
from paradigm.launcher import dialogs, theme
from paradigm.launcher import widgets as w
from paradigm.launcher.author.drafts import Draft, drop_draft, keep_draft, kept_drafts
from paradigm.launcher.author.editor import Editor
from paradigm.launcher.author.preview import Preview
from paradigm.launcher.memory import Memory
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.thumbnails import Thumbnails
from paradigm.launcher.wording import sentence, with_tilde
from paradigm.launcher.worker import Worker
from paradigm.problems.errors import Place, Problem
from paradigm.problems.prose import counted
from paradigm.problems.warnings import ProtocolWarning
from paradigm.session.request import Request
from paradigm.store.user_folders import writable_state_folder

_HELP = "Ctrl+Space offers what can be typed here."


class AuthorPage(QWidget):
    """The editor beside its preview. The text is checked whenever typing pauses."""

    rehearse = qt_signal(object, object)
    saved = qt_signal()
    may_rehearse = qt_signal()
    """It is emitted while the page is in view and its protocol can be tried."""

    def __init__(
        self, remembered: Memory, quick: Worker, slow: Worker, thumbnails: Thumbnails
    ) -> None:
        super().__init__()
        self._memory, self._quick, self._slow = remembered, quick, slow
        self._page_writer = Worker(once=True)
        self.path: Path | None = None
        self._known = self._seen = ""
        """What the file holds, and the text that was last looked at."""
        self._problems: tuple[Problem | ProtocolWarning, ...] = ()
        self._is_valid, self._unavailable, self._wants_offers = False, "", False
        self._settled = w.after(self, 350, self._check)
        self._draft_due = w.after(self, 500, self.keep_draft)
        self._rested = w.after(self, 120, self._seek_advice)
        self._lay_out(thumbnails)
        self.editor.textChanged.connect(self._typed)
        self.editor.cursorPositionChanged.connect(self._moved)
        self.editor.wants_offers.connect(self._seek_offers)
        self.preview.rehearse.connect(lambda excerpt: self.rehearse.emit(self.request, excerpt))
        self.problems.itemActivated.connect(self._go_to)
        self.problems.itemClicked.connect(self._go_to)
        for keys, action in (
            (QKeySequence.StandardKey.Save, self.save),
            (QKeySequence.StandardKey.Open, self._pick),
            (QKeySequence.StandardKey.New, self._new),
        ):
            QShortcut(QKeySequence(keys), self).activated.connect(action)
        self._restore()

    def _lay_out(self, thumbnails: Thumbnails) -> None:
        self.banner, self.editor, self.problems = w.Banner(), Editor(), QListWidget()
        self.problems.setAccessibleName("Errors, warnings and notes")
        self.problems.setWordWrap(True)
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.name, self.folder = w.label("", "heading"), w.ElidedLabel(role="quiet", from_left=True)
        self.verdict, self.help = w.label("", "pill"), w.label(_HELP, "hint", wrap=True)
        self.help.setFixedHeight(2 * self.fontMetrics().height())
        self.help.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.save_button = w.button("Save", self.save, "primary")
        files = (w.button("New…", self._new), w.button("Open…", self._pick))
        saving = (w.button("Save as…", self._save_as), self.save_button)
        head = w.row(self.name, self.folder, *files, *saving, grow=[self.folder])
        foot = w.row(self.verdict, self.help, gap=12, grow=[self.help])
        foot.setAlignment(self.verdict, Qt.AlignmentFlag.AlignVCenter)
        self.preview, halves = Preview(thumbnails, self._open_storyboard), QSplitter()
        halves.addWidget(w.card(self.editor, self.problems, foot, gap=4, grow=[self.editor]))
        halves.addWidget(self.preview)
        halves.setHandleWidth(10)
        halves.setChildrenCollapsible(False)
        halves.setSizes([6200, 3800])
        advice = "Start from any protocol. Its storyboard and errors follow your typing."
        choices = (w.button("New…", self._new, "primary"), w.button("Open…", self._pick))
        self._views = QStackedWidget()
        self._views.addWidget(w.placeholder("Write a protocol", advice, *choices))
        self._views.addWidget(w.boxed(w.column(head, halves, gap=10, grow=[halves])))
        self.setLayout(w.column(self.banner, self._views, gap=10, grow=[self._views]))
        self.first_focus: QWidget = choices[0]

    @property
    def request(self) -> Request:
        return Request(str(self.path), text=self.editor.text)

    @property
    def is_changed(self) -> bool:
        return self.path is not None and self.editor.text != self._known

    def _restore(self) -> None:
        if drafts := kept_drafts():
            self._show(*drafts[0])
            text = f"Your unsaved changes to {drafts[0].path.name} are back."
            self.banner.tell(
                "info", text, ("Discard them…", lambda: self.open(drafts[0].path, True))
            )

    def keep_draft(self) -> None:
        try:
            if self.path is not None and self.is_changed:
                keep_draft(Draft(self.path, self.editor.text, self._known))
            elif self.path is not None:
                drop_draft(self.path)
        except OSError as error:
            self.banner.tell("warning", f"No spare copy can be kept: {error.strerror}. Save often.")

    def _leave(self, then: Callable[[], object]) -> None:
        """Unsaved text goes only with the user's consent, and only once another takes its place."""
        if self.path is None or not self.is_changed:
            then()
            return
        text = f"{self.path.name} has changes that are not saved."
        choices = (("Discard", then), ("Save first", lambda: self.save(then=then)))
        dialogs.ask(self, "Discard your changes?", text, *choices)

    def _new(self) -> None:
        files = [Path(name) for name in self._memory.texts("protocols")]
        fail = self.banner.fail
        self._quick.ask(backend_start.list_protocols, files, done=self._choose_source, failed=fail)

    def _choose_source(self, entries: list[CatalogueEntry]) -> None:
        options = ((entry.protocol, entry.title) for entry in entries)
        source = w.Dropdown([("", "A short example with comments"), *options])
        source.setAccessibleName("Start from")
        going_on = ("Choose its file…", lambda: self.start_from(source.value or None))
        text = "It starts as a copy of this one, with its tables and pictures:"
        dialogs.form(self, "New protocol", text, going_on, source)

    def start_from(self, source: str | None) -> None:
        def copy(path: Path) -> None:
            fail = self.banner.fail
            self._quick.ask(
                backend_author.copy_protocol, path, source, done=self._load, failed=fail
            )

        path = self._folder / f"my-{Path(source).stem if source else 'protocol'}.yaml"
        self._leave(lambda: dialogs.name_file(self, "Name the new protocol", path, copy, new=True))

    @property
    def _folder(self) -> Path:
        return self.path.parent if self.path else Path.cwd()

    def _pick(self) -> None:
        dialogs.pick_file(self, "Open a protocol", self._folder, dialogs.PROTOCOLS, self.open)

    def open(self, path: Path, anew: bool = False) -> None:
        if anew or path.absolute() != self.path or not self.is_changed:
            self._leave(lambda: self._load(path))

    def _load(self, path: Path) -> None:
        def opened(text: str) -> None:
            if self.path is not None:
                drop_draft(self.path)
            self.banner.hide()
            waiting = (draft for draft in kept_drafts() if draft.path == path.absolute())
            self._show(*next(waiting, Draft(path.absolute(), text, text)))
            self._remember()

        self._quick.ask(backend_author.open_protocol, path, done=opened, failed=self.banner.fail)

    def _remember(self) -> None:
        self._memory.add("protocols", str(self.path))
        self._memory.keep("protocol", str(self.path))
        self.saved.emit()

    def _show(self, path: Path, text: str, known: str) -> None:
        self.path, self._known, self._is_valid = path, known, False
        self.editor.setPlainText(text)
        self.preview.show_sketch(None)
        self._list(())
        self._views.setCurrentIndex(1)
        self.first_focus = self.editor
        self.editor.setFocus()
        self._check()

    def save(self, *, over_changes: bool = False, then: Callable[[], object] = bool) -> None:
        if self.path is not None:
            self._write(self.path, None if over_changes else self._known, then)

    def _save_as(self) -> None:
        assert self.path is not None
        dialogs.name_file(self, "Save as", self.path, lambda path: self._write(path, None, bool))

    def _write(self, path: Path, known: str | None, then: Callable[[], object]) -> None:
        text, before = self.editor.text, self.path

        save_as = ("Save as…", self._save_as)

        def written(is_saved: bool) -> None:
            if not is_saved:
                changed = f"{path.name} was changed by another program since you opened it."
                replace_it = ("Replace it", lambda: self.save(over_changes=True))
                self.banner.tell("fault", changed, save_as, replace_it)
                return
            if before is not None and before == self.path:
                drop_draft(before)
                self.path, self._known = path, text
                self.keep_draft()
                self.banner.hide()
                self._remember()
                self._check()
            then()

        def refused(failure: Failure) -> None:
            self.banner.tell("fault", failure.message, save_as, details=failure.details)

        self._quick.ask(
            backend_author.save_protocol, path, text, known, done=written, failed=refused
        )

    def _typed(self) -> None:
        # A change of colours counts as a change of text to Qt.
        if self.editor.text == self._seen:
            return
        self._seen = self.editor.text
        self._slow.forget(self._checked)
        self._settled.start()
        if not self._draft_due.isActive():
            self._draft_due.start()
        self._show_state()

    def _check(self) -> None:
        self._settled.stop()
        self._show_state()
        self._slow.ask(sketch, self.request, done=self._checked, failed=self._unchecked)

    def _checked(self, result: Sketch | tuple[Problem, ...]) -> None:
        self._is_valid = isinstance(result, Sketch)
        if isinstance(result, Sketch):
            self.preview.show_sketch(result)
            self._list((*result.warnings, *result.notes))
            count = len(result.warnings)
            state, words = ("warning", counted(count, "warning")) if count else ("ok", "No errors")
        else:
            self._list(result)
            state, words = "fault", counted(len(result), "error")
        self.verdict.setText(words)
        w.restyle(self.verdict, "state", state)
        self._show_state()

    def _unchecked(self, failure: Failure) -> None:
        self.banner.fail(failure)
        self._checked((Problem(failure.message),))

    def _here(self, problem: Problem | ProtocolWarning) -> Place | None:
        place = problem.place
        return place if place and place.line and place.file == str(self.path) else None

    def _list(self, problems: tuple[Problem | ProtocolWarning, ...]) -> None:
        self._problems = problems
        self.problems.clear()
        for problem in problems:
            here = self._here(problem)
            where = f"Line {here.line}: " if here else f"{problem.place}: " if problem.place else ""
            words = where + problem.message
            if isinstance(problem, ProtocolWarning):
                item = QListWidgetItem(f"Warning: {words} [{problem.kind}]")
                item.setForeground(QColor(theme.now.warning))
                item.setToolTip(f"If you mean it, end the line with # intended: {problem.kind}")
            else:
                item = QListWidgetItem(f"Note: {words}" if self._is_valid else sentence(words))
            self.problems.addItem(item)
        warnings = [problem for problem in problems if isinstance(problem, ProtocolWarning)]
        is_grave = warnings or not self._is_valid
        lines = min(4, len(problems) + 1 + bool(warnings)) if is_grave else min(3, len(problems))
        self.problems.setFixedHeight(lines * (self.fontMetrics().height() + 7) + 2)
        self.problems.setVisible(bool(problems))
        marked = list(filter(None, map(self._here, warnings if self._is_valid else problems)))
        self.editor.mark(*(([], marked) if self._is_valid else (marked, [])))
        if not problems:
            self.verdict.setText("Checking…")
            w.restyle(self.verdict, "state", "")

    def _go_to(self, item: QListWidgetItem) -> None:
        if place := self._here(self._problems[self.problems.row(item)]):
            self.editor.go_to(place)

    def _show_state(self) -> None:
        if self.path is not None:
            self.name.setText(self.path.name[:50] + ("  •" if self.is_changed else ""))
            self.folder.setText(f"in {with_tilde(self.path.parent)}")
        self.save_button.setEnabled(self.is_changed)
        self.preview.allow(is_valid=self._is_valid, may_play=not self._unavailable)
        if self._is_valid and not self._unavailable and self.isVisible():
            self.may_rehearse.emit()

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._show_state()

    def _moved(self) -> None:
        self._wants_offers = False
        self._quick.forget(self._advised)
        self._rested.start()

    def _seek_offers(self) -> None:
        self._wants_offers = True
        self._rested.start()

    def _seek_advice(self) -> None:
        place = (self.editor.text, self.editor.place)
        self._quick.ask(advise, *place, done=self._advised, failed=self.banner.fail)

    def _advised(self, advice: Advice) -> None:
        self.help.setText(advice.help or _HELP)
        if self._wants_offers:
            self.editor.offer(advice)
            if not advice.help and advice.offers and (first := advice.offers[0]).about:
                self.help.setText(f"{first.word.rstrip(': ')}: {first.about}".replace("`", ""))

    def _open_storyboard(self) -> None:
        def drawn(path: Path) -> None:
            self.banner.hide()
            dialogs.reveal(path, self.banner)

        self.banner.say("info", "Drawing the storyboard…")
        what = (self.request, writable_state_folder() / "storyboards")
        self._page_writer.ask(
            backend_author.write_storyboard, *what, done=drawn, failed=self.banner.fail
        )

    def set_unavailable(self, reason: str) -> None:
        """Keeps the page from playing anything while the devices are in use. '' frees it."""
        self._unavailable = reason
        self._show_state()
        # Drawing it would take processor time from a session's frames.
        self.preview.full_page.setVisible(not reason)

    def shut_down(self) -> None:
        for timer in (self._settled, self._draft_due, self._rested):
            timer.stop()
        self._page_writer.release()
