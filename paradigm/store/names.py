"""The labels of subjects, sessions and tasks, and the names of runs and sittings."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from paradigm.problems.errors import BadInput

if TYPE_CHECKING:
    from paradigm.store.header import Header

LONGEST_LABEL = 40
"""Three labels make a file's name, and Windows limits a path to 260 characters."""

_PREFIXES = {"subject": "sub-", "session": "ses-", "task": "task-"}
_LABEL = "[0-9a-zA-Z+]+"
_NAME = re.compile(
    f"sub-({_LABEL})(?:_ses-({_LABEL}))?_task-({_LABEL})(?:_acq-{_LABEL})?_(run|sitting)-([0-9]+)_"
)


def check_label(kind: str, label: str) -> str:
    """Return the label of a 'subject', 'session' or 'task'. Raises BadInput if BIDS forbids it."""
    prefix = _PREFIXES[kind]
    if len(label) > LONGEST_LABEL:
        raise BadInput(f"The {kind} label has {len(label)} characters. Use up to {LONGEST_LABEL}.")
    if re.fullmatch(_LABEL, label):
        return label
    if label.lower().startswith(prefix) and re.fullmatch(_LABEL, rest := label[len(prefix) :]):
        raise BadInput(f"Give the {kind} as '{rest}', not '{label}': '{prefix}' is added for you.")
    example = re.sub("[^0-9a-zA-Z]", "", label) or "01"
    raise BadInput(
        f"{label!r} cannot be a {kind} label: BIDS allows only letters (a-z, A-Z), digits and +. "
        f"Try '{example}'."
    )


def session_stem(subject: str, session: str | None) -> str:
    """What the name of every file of a session begins with."""
    return f"sub-{subject}" + (f"_ses-{session}" if session else "")


@dataclass(frozen=True, slots=True)
class RunName:
    """The labels and number that identify a run, and begin the names of its files."""

    subject: str
    session: str | None
    task: str
    run: int

    @property
    def stem(self) -> str:
        return f"{session_stem(self.subject, self.session)}_task-{self.task}_run-{self.run:02}"

    def __str__(self) -> str:
        return self.stem


@dataclass(frozen=True, slots=True)
class SittingName:
    """The name of one start of a protocol. `task` is the protocol's; its runs may have others."""

    subject: str
    session: str | None
    task: str
    sitting: int

    @property
    def stem(self) -> str:
        start = session_stem(self.subject, self.session)
        return f"{start}_task-{self.task}_sitting-{self.sitting:02}"

    def __str__(self) -> str:
        return self.stem


Name = RunName | SittingName


def name_of(header: "Header") -> Name:
    if header.run is None:
        return SittingName(header.subject, header.session, header.protocol.task, header.sitting)
    return RunName(header.subject, header.session, header.task, header.run)


def parse_name(file_name: str) -> Name | None:
    """The run or sitting that a file belongs to."""
    if not (found := _NAME.match(file_name)):
        return None
    subject, session, task, kind, number = found.groups()
    return (RunName if kind == "run" else SittingName)(subject, session, task, int(number))


def in_order(name: Name) -> tuple[str, str, str, int]:
    """A sort key under which run 100 follows run 99."""
    number = name.run if isinstance(name, RunName) else name.sitting
    return name.subject, name.session or "", name.task, number
