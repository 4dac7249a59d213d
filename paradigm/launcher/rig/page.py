"""Rig: describe the lab's set-up, test each part, and calibrate."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from PyQt6.QtGui import QKeySequence, QShortcut, QShowEvent
from PyQt6.QtWidgets import QPushButton, QWidget

from paradigm.backend.link import Failure
from paradigm.backend.pages import rig as child_rig
from paradigm.backend.pages.rig import RigDraft, RigFile
from paradigm.launcher import dialogs
from paradigm.launcher import widgets as w
from paradigm.launcher.memory import Memory
from paradigm.launcher.rig.form import Section, Streams
from paradigm.launcher.signals import signal
from paradigm.launcher.words import homely, sentence
from paradigm.launcher.worker import Worker
from paradigm.problems.prose import counted
from paradigm.session.doctor.examining import Finding
from paradigm.session.doctor.listing import Inventory

_DURING = {
    "screen": "Opening a window to measure the screen…",
    "keys": "Press a key in the window that opens.",
    "sound": "Listen for a tone on the left, then on the right…",
    "streams": "Looking for the streams…",
    "recorder": "Recording a moment…",
    "triggers": "Sending a code on each wire. Watch the amplifier…",
    "tactors": "Buzzing each tactor in turn…",
}


class RigPage(QWidget):
    saved = signal()
    occupied = signal()

    def __init__(self, memory: Memory, quick: Worker) -> None:
        super().__init__()
        self._memory, self._quick = memory, quick
        self._finder, self._tester = Worker(once=True), Worker(once=True)
        self.file: RigFile | None = None
        self._draft: RigDraft | None = None
        self._found: Inventory | None = None
        self._held = False
        self.tests: dict[str, QPushButton] = {}
        self.calibrations: dict[str, QPushButton] = {}
        self._settled = w.after(self, 250, self._check)
        self._lay_out()
        memory.changed.connect(lambda key: self.reload() if key == "rig" else None)
        QShortcut(QKeySequence(QKeySequence.StandardKey.Save), self).activated.connect(
            self.save.click
        )

    def _lay_out(self) -> None:
        self.banner, self.streams = w.Banner(), Streams(self._edited)
        screen = (self._test("screen", "screen", "Test"), self._test("screen", "keys", "Test keys"))
        recording = (
            self._test("recording", "streams", "Test streams"),
            self._test("recording", "recorder", "Test recorder"),
        )
        sound, tactors = (
            self._test("audio", "sound", "Test"),
            self._test("tactors", "tactors", "Test"),
        )
        self.sections = {
            section.name: section
            for section in (
                Section("screen", "Screen", *screen, self._calibration("screen")),
                Section("audio", "Sound", sound, self._calibration("audio")),
                Section("triggers", "Trigger line", self._test("triggers", "triggers", "Test")),
                Section("recording", "Recording", *recording, extra=self.streams),
                Section("tactors", "Tactors", tactors, self._calibration("tactors")),
            )
        }
        sections = list(self.sections.values())
        for section in sections:
            section.changed.connect(self._edited)
        halves = [w.column(*half, None, gap=10) for half in (sections[:3], sections[3:])]
        self._form = w.scrolled(w.row(*halves, gap=10, grow=halves))
        self.place, self.status = w.Line(role="quiet", from_left=True), w.Status()
        self.look = w.button("Find devices", self._find)
        self.save = w.button(
            "Save", lambda: self._store(self.file.path if self.file else None), "primary"
        )
        self._save_as = w.button("Save as…", self._name)
        self._revert = w.button("Revert", self.reload)
        files = (self.look, w.button("Open…", self._pick), self._revert, self._save_as, self.save)
        head = w.row(w.label("Rig", "heading"), self.place, *files, grow=[self.place])
        parts = (head, self.banner, self._form, self.status)
        self.setLayout(w.column(*parts, gap=10, grow=[self._form]))
        self.first: QWidget = sections[0].fields["index"].entry

    def _test(self, section: str, component: str, words: str) -> QPushButton:
        self.tests[component] = w.button(
            words, lambda: self._try(self.sections[section], component)
        )
        self.tests[component].setProperty("section", section)
        return self.tests[component]

    def _calibration(self, section: str) -> QPushButton:
        self.calibrations[section] = w.button("Calibrate…", lambda: self._calibrate(section))
        return self.calibrations[section]

    def showEvent(self, a0: QShowEvent | None) -> None:
        if not self.is_changed:
            self.reload()
        if self._found is None and not self._held and not self._finder.busy:
            self._find()

    def reload(self) -> None:
        self._quick.ask(
            child_rig.open_rig, self._memory.rig, done=self._opened, failed=self._unopened
        )

    def _opened(self, file: RigFile) -> None:
        if self.file is None:
            self.banner.hide()
        self.file = file
        self._form.setEnabled(True)
        self.place.setText(homely(file.path))
        for section in self.sections.values():
            section.load(file.values)
        self.streams.load(file.values.get("recording.streams"))
        self._check()

    def _unopened(self, failure: Failure) -> None:
        self.file = self._draft = None
        self._form.setEnabled(False)
        self.place.setText(homely(self._memory.rig or ""))
        advice = "Mend it in a text editor, or open another."
        self.banner.say("fault", f"{advice}\n{failure.message}", ("Read it again", self.reload))
        self._judge()

    def _pick(self) -> None:
        def keep(path: Path) -> None:
            self._memory.keep("rig", str(path))

        def pick() -> None:
            start = self.file.path.parent if self.file and self.file.exists else Path.cwd()
            dialogs.pick_file(self, "Open a rig file", start, "Rig files (*.yaml *.yml)", keep)

        if self.is_changed:
            text = "This rig has changes that are not saved."
            dialogs.ask(self, "Discard your changes?", text, ("Discard", pick))
        else:
            pick()

    def _name(self) -> None:
        dialogs.name_file(self, "Save the rig as", Path.cwd() / "rig.yaml", self._store)

    @property
    def _changes(self) -> dict[str, Any]:
        changes = {k: v for section in self.sections.values() for k, v in section.changes.items()}
        return changes | ({} if self.sections["recording"].kind == "none" else self.streams.changes)

    @property
    def is_changed(self) -> bool:
        return self.file is not None and bool(self._changes)

    @property
    def is_occupied(self) -> bool:
        return self._tester.busy

    def _edited(self) -> None:
        self._draft = None
        self._quick.forget(self._drafted)
        self._settled.start()
        self._judge()

    def _check(self) -> None:
        self._settled.stop()
        if self.file is not None:
            what, fail = (self.file.text, self._changes), self.banner.fail
            self._quick.ask(child_rig.draft_rig, *what, done=self._drafted, failed=fail)

    def _drafted(self, draft: RigDraft) -> None:
        self._draft = draft
        for section in self.sections.values():
            section.flag(draft.problems)
        self._judge()

    def _judge(self) -> None:
        draft, file = self._draft, self.file
        is_sound = draft is not None and not draft.problems
        is_free = is_sound and not self._held and not self.is_occupied
        self.save.setEnabled(is_sound and file is not None and (self.is_changed or not file.exists))
        self._save_as.setEnabled(is_sound)
        self._revert.setEnabled(self.is_changed)
        self.look.setEnabled(not self._held and not self._finder.busy)
        self.look.setText("Looking…" if self._finder.busy else "Find devices")
        parts = [(button.property("section"), button) for button in self.tests.values()]
        for name, button in (*parts, *self.calibrations.items()):
            button.setEnabled(is_free and self.sections[name].kind != "none")
        self.status.setVisible(file is not None)
        if draft is not None and draft.problems:
            elsewhere = (
                t for key, t in draft.problems.items() if key.split(".")[0] not in self.sections
            )
            marked = f"Correct the {counted(len(draft.problems), 'marked value')} to test or save."
            self.status.say("fault", next((f"In the file: {t}" for t in elsewhere), marked))
        elif self._held:
            self.status.say("info", "A session is under way, so nothing can be tested now.")
        elif self.is_changed:
            self.status.say("warning", "Not saved yet. Tests use the form; sessions use the file.")
        elif file is not None and not file.exists:
            self.status.say(
                "info", "There is no rig file yet. Fill in what your lab has, and save."
            )
        else:
            self.status.say("ok", "Saved. Sessions use this rig.")

    def _store(self, path: Path | None) -> None:
        def stored(file: RigFile) -> None:
            if self.file is None or file.path != self.file.path:
                self._memory.keep("rig", str(file.path))
            self._opened(file)
            self.saved.emit()

        if path is not None and self._draft is not None:
            fail = self.banner.fail
            self._quick.ask(child_rig.store_rig, path, self._draft.text, done=stored, failed=fail)

    def _find(self) -> None:
        def failed(failure: Failure) -> None:
            self.banner.fail(failure)
            self._judge()

        self._finder.ask(child_rig.find_devices, done=self._offer, failed=failed)
        self._judge()

    def _offer(self, found: Inventory) -> None:
        self._found = found
        for section in self.sections.values():
            section.offer(found)
        self.streams.offer(found.streams)
        self._judge()

    def _occupy(
        self, section: Section, words: str, function: Callable[..., Any], *given: Any
    ) -> None:
        def say(state: str, text: str) -> None:
            section.result.say(state, sentence(text))
            section.result.show()
            self._judge()
            self.occupied.emit()

        def done(result: Finding | str) -> None:
            say(*((result.state, result.text) if isinstance(result, Finding) else ("info", result)))
            if not isinstance(result, Finding):
                self.reload()
                self.saved.emit()

        def failed(failure: Failure) -> None:
            if failure.details:
                self.banner.fail(failure)
            say("fault", failure.message)

        self._tester.ask(function, *given, done=done, failed=failed)
        say("waiting", words)

    def _try(self, section: Section, component: str) -> None:
        if self._draft is not None:
            given = (component, self._draft.text, self._memory.data, "attended")
            self._occupy(section, _DURING[component], child_rig.try_part, *given)

    def _calibrate(self, name: str) -> None:
        if self.file is None or not self.file.exists or self.is_changed:
            self.sections[name].result.say("warning", "Save the rig first: this uses its file.")
            self.sections[name].result.show()
        elif name == "tactors":
            self._calibrate_tactors(self.file.path)
        else:
            self._calibrate_latency(self.file.path, "screen" if name == "screen" else "audio")

    def _calibrate_tactors(self, rig: Path) -> None:
        subject = w.Field("Subject", w.text_entry("such as 01"))

        def begin() -> None:
            given = (rig, self._memory.data, subject.value)
            words = "Follow the participant's screen. Esc twice stops."
            self._occupy(self.sections["tactors"], words, child_rig.calibrate_tactors, *given)

        text = (
            "The participant sets a level, and matches the tactors. It is stored with their data."
        )
        dialogs.form(self, "Calibrate the tactors", text, ("Begin", begin), subject, needed=subject)

    def _calibrate_latency(self, rig: Path, of: Literal["screen", "audio"]) -> None:
        names = [stream.value for stream in self._found.streams] if self._found else []
        stream = w.Field(
            "The stream with the sensor", w.Choice(zip(names, names, strict=True), typed=True)
        )
        channel = w.Field("Its channel", w.text_entry("1"), "A label, or a number from 1.")

        def begin() -> None:
            given = (rig, of, stream.value, channel.value or "1")
            words = "Measuring. Esc twice stops."
            self._occupy(self.sections[of], words, child_rig.calibrate_latency, *given)

        sensor = "a photodiode on the screen" if of == "screen" else "a microphone at the speaker"
        text = f"Put {sensor}, and connect it to the amplifier. The lag is stored in the rig."
        dialogs.form(
            self, "Measure the latency", text, ("Begin", begin), stream, channel, needed=stream
        )

    def hold(self, is_held: bool) -> None:
        self._held = is_held
        self._judge()

    def shut(self) -> None:
        self._settled.stop()
        self._finder.cancel()
        self._tester.release()
