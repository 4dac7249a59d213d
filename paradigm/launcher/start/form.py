"""Who takes part, and the protocol's parameters."""

from PyQt6.QtWidgets import QCheckBox, QFrame, QGridLayout, QLineEdit

from paradigm.backend.pages.start import ParameterQuestion, Review
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.widgets import (
    Dropdown,
    Field,
    button,
    card,
    column,
    empty,
    label,
    row,
    text_entry,
)
from paradigm.launcher.wording import sentence
from paradigm.plan.setup import numbers_in

_ACROSS = 3


def _one_of(*values: str) -> Dropdown:
    return Dropdown([("", "not given"), *((value, value) for value in values)])


class ParticipantForm(QFrame):
    """The subject and session labels, and the details for participants.tsv."""

    changed = qt_signal()

    def __init__(self) -> None:
        super().__init__()
        self._numbers = Dropdown([("", "?")])
        self._numbers.setToolTip("Which of the label's numbers counts for counterbalancing.")
        self.fields = {
            "subject": Field("Subject", text_entry()),
            "subject_number": Field("Number", self._numbers),
            "session": Field("Session", text_entry("none")),
            "age": Field("Age", text_entry("not given")),
            "sex": Field("Sex", _one_of("female", "male", "other")),
            "handedness": Field("Handedness", _one_of("right", "left", "ambidextrous")),
        }
        self._wants_suggestion = True
        self._described: str | None = None
        """The subject whose session was begun with these details."""
        self._review: Review | None = None
        self.problems = label("", "problem", wrap=True)
        self._again = button("", self._take_next_session, "link")
        self._another = button("", self.next_participant, "link")
        for widget in (self.problems, self._again, self._another):
            widget.hide()
        self.fields["subject"].changed.connect(self._relabelled)
        for field in self.fields.values():
            field.changed.connect(self.changed)
        fields = list(self.fields.values())
        heading = row(label("Participant", "heading"), None, self._again, self._another)
        line = row(*fields)
        # The choices need the most room, and the number the least.
        for index, share in enumerate((8, 6, 7, 8, 10, 10)):
            line.setStretch(index, share)
        self.setLayout(column(card(heading, line, self.problems, gap=6)))
        self._offer_numbers()

    def _offer_numbers(self) -> None:
        """Only a label with several numbers needs the field. No choice outlasts its label."""
        numbers = numbers_in(self.fields["subject"].value)
        self._numbers.setCurrentIndex(0)
        while self._numbers.count() > 1:
            self._numbers.removeItem(1)
        for number in map(str, dict.fromkeys(numbers if len(numbers) > 1 else ())):
            self._numbers.addItem(number, number)
        self.fields["subject_number"].setVisible(len(numbers) > 1)

    @property
    def subject_number(self) -> int | None:
        chosen = self.fields["subject_number"].value
        return int(chosen) if chosen else None

    def keep_for(self, subject: str) -> None:
        """The label stays after a session, since the next protocol is often the same person's."""
        self._described = subject

    def _relabelled(self) -> None:
        self._wants_suggestion = False
        self._offer_numbers()
        # One person's details must not be saved for the next.
        if self._described not in (None, self.fields["subject"].value):
            self._forget_details()

    def _forget_details(self) -> None:
        self._described = None
        for name in self.details:
            self.fields[name].put("")

    def _take_next_session(self) -> None:
        if self._review is not None and self._review.next_session is not None:
            self.fields["session"].put(self._review.next_session)

    @property
    def details(self) -> dict[str, str]:
        return {name: self.fields[name].value for name in ("age", "sex", "handedness")}

    def next_participant(self) -> None:
        self._forget_details()
        session = self.fields["session"]
        session.put("1" if session.value.isdecimal() else session.value)
        self._wants_suggestion = True
        self.changed.emit()

    def suggest(self, review: Review) -> bool:
        """Offers the next free labels, and returns whether that changed the form."""
        self._review, subject = review, self.fields["subject"]
        is_known = review.next_session is not None
        self._again.setText(f"Another visit: session {review.next_session}")
        self._again.setVisible(is_known and review.next_session != self.fields["session"].value)
        self._another.setText(f"Next participant: {review.next_subject}")
        self._another.setVisible(is_known)
        is_new = self._wants_suggestion and subject.value != review.next_subject
        self._wants_suggestion = False
        if is_new:
            subject.put(review.next_subject)
        return is_new

    def flag(self, problems: dict[str, str]) -> None:
        own = [sentence(problems[name]) for name in self.fields if name in problems]
        for name, field in self.fields.items():
            field.flag(problems.get(name, ""), in_words=False)
        self.problems.setText("\n".join(own))
        self.problems.setVisible(bool(own))


class ParameterForm(QFrame):
    """A field for each of the protocol's parameters."""

    changed = qt_signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Field] = {}
        self.questions: list[ParameterQuestion] = []
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(12)
        for number in range(_ACROSS):
            self._grid.setColumnStretch(number, 1)
        self._reset = button("Back to the defaults", lambda: self.put({}), "link")
        heading = row(label("Parameters", "heading"), None, self._reset)
        self.setLayout(column(card(heading, self._grid, gap=6)))
        self.hide()

    def ask(self, questions: list[ParameterQuestion]) -> None:
        empty(self._grid)
        self.fields, self.questions = {}, questions
        # Switches have no name above them, so they look best in rows of their own.
        for number, question in enumerate(sorted(questions, key=lambda one: one.is_switch)):
            entry: QCheckBox | Dropdown | QLineEdit = text_entry(question.default)
            if question.is_switch:
                entry = QCheckBox()
            elif question.choices:
                entry = Dropdown((choice, choice) for choice in question.choices)
            name = question.name.replace("_", " ")
            field = Field(name[:1].upper() + name[1:], entry, question.about)
            field.put(question.default)
            field.changed.connect(self._edited)
            self.fields[question.name] = field
            self._grid.addWidget(field, *divmod(number, _ACROSS))
        self._reset.hide()
        self.setVisible(bool(questions))

    def _edited(self) -> None:
        self._reset.setVisible(bool(self.values))
        self.changed.emit()

    @property
    def values(self) -> dict[str, str]:
        """The typed values that differ from the defaults."""
        typed = ((one, self.fields[one.name].value) for one in self.questions)
        return {one.name: value for one, value in typed if value not in ("", one.default)}

    def put(self, values: dict[str, str]) -> None:
        for question in self.questions:
            self.fields[question.name].put(values.get(question.name, question.default))

    def flag(self, problems: dict[str, str]) -> None:
        for name, field in self.fields.items():
            field.flag(problems.get(f"parameter {name}", ""))
