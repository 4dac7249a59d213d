"""What the launcher shows of a protocol: the results of `check`, and the abridged storyboard."""

from collections import Counter
from typing import NamedTuple

from paradigm.authoring.storyboard.model import Storyboard
from paradigm.problems.errors import BadInput, Problem
from paradigm.problems.warnings import ProtocolWarning
from paradigm.session.request import Request


class SectionLength(NamedTuple):
    """How long a run lasts, or the stretch between two runs."""

    task: str | None
    """The run's task label. It is None between runs."""
    number: int
    """The run's number among those of its task."""
    seconds: float
    trials: int


class Sketch(NamedTuple):
    """A protocol that has no errors, as the Start and Author pages show it."""

    storyboard: Storyboard
    sections: tuple[SectionLength, ...]
    events: dict[str, int]
    """How often each event occurs in the session."""
    waits: int
    """How many phases wait for the participant."""
    notes: tuple[Problem, ...]
    warnings: tuple[ProtocolWarning, ...]

    @property
    def seconds(self) -> float:
        return sum(section.seconds for section in self.sections)

    @property
    def runs(self) -> list[SectionLength]:
        return [section for section in self.sections if section.task]


def sketch(request: Request) -> Sketch | tuple[Problem, ...]:
    """The protocol's sketch, or else all its errors. It is quick enough to follow typing."""
    from paradigm.authoring.storyboard.composing import abridged_storyboard
    from paradigm.authoring.storyboard.examples import choose_examples
    from paradigm.session.checking import check

    try:
        # What one subject cannot play must not keep another from starting.
        checked = check(request, others_refuse=False)
        dry = checked.dry
        board = abridged_storyboard(choose_examples(dry.loaded, dry.setup, None))
    except BadInput as error:
        return error.problems
    sections = tuple(
        SectionLength(s.run and s.run.task, s.run.number if s.run else 0, s.seconds, s.trials)
        for s in dry.sections
    )
    events = sum((task.events for task in checked.tasks), Counter[str]())
    rounding = [Problem(f"at 60 Hz, {line}.") for line in checked.rounding]
    notes = (*checked.notes, *checked.unreached, *rounding)
    return Sketch(board, sections, events, dry.waits, notes, tuple(checked.warnings))
