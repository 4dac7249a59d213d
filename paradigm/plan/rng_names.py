"""The name of every random number generator in a session.

These names are a stored format. An `Rng` gives the numbers of its name, so changing one letter here
changes the session that a seed gives, in every study that is under way. `tests/released/seeds-1`
holds them to what was released.

A name is a path with `|` between its steps. It begins with the seed, and inside a run with that
run's task label and number. It says what is drawn, and how often that has been drawn before, so
that editing one random choice in a protocol leaves all others as they were. A scope carries its
name under `RNG_NAME`, and a setting that is worked out there adds its own key. Two settings with
one key in one scope therefore take the same numbers, as do two random pools in one `let`.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Self

from paradigm.expressions.evaluation import RNG_NAME
from paradigm.expressions.rng import Rng
from paradigm.expressions.values import Scope
from paradigm.protocol.model import steps as s
from paradigm.protocol.model.designs import Break
from paradigm.protocol.model.phases import Ask, Phase, Say

TRIAL_RNG_NAME = f"{RNG_NAME}trial"
"""Under this key a scope holds a name that is the same for all the steps of a trial."""


class RngNames:
    """Gives a new name each time that a walk comes to a step. Each run counts for itself."""

    def __init__(self, start: str) -> None:
        self._start = start
        self._counts: Counter[str] = Counter()

    @classmethod
    def between_runs(cls, seed: int) -> Self:
        return cls(str(seed))

    @classmethod
    def in_run(cls, seed: int, task: str, number: int) -> Self:
        return cls(f"{seed}|{task}|{number}")

    def _next(self, what: str) -> str:
        self._counts[what] += 1
        return f"{self._start}|{what}|{self._counts[what]}"

    def appearance(self) -> str:
        return self._next("appearance")

    def variable(self, name: str) -> str:
        return self._next(f"variable {name}")

    def assignment(self, variables: Iterable[str]) -> str:
        return self._next(f"set {','.join(variables)}")

    def entrance(self) -> str:
        """Names the choices of a `use` or a `questionnaire`."""
        return self._next("enter")

    def design(self, label: str) -> str:
        return self._next(f"design {label}")

    def let(self, label: str) -> str:
        return self._next(f"let {label}")

    def until(self) -> str:
        return self._next("until")

    def task_label(self) -> str:
        return self._next("task")

    def kind_of_trial(self) -> str:
        return self._next("trial")

    def stimuli_of_trial(self, kind: str) -> str:
        return self._next(f"stimuli of {kind}")

    def phase(self, step: Phase | Say | Ask, trial_name: str | None) -> str:
        if isinstance(step, Phase):
            label = step.phase
        else:
            label = (
                "Break" if isinstance(step, Break) else "Say" if isinstance(step, Say) else "Ask"
            )
        return self._next(f"{trial_name}|{label}")


def label_of(step: s.Trials | s.BlockStep | s.RunStep) -> str:
    """What tells a design from others, in the names of its order, its counts and its `let`."""
    if isinstance(step, s.Trials):
        return step.trial.text
    if isinstance(step, s.BlockStep):
        return "block " + ",".join((*step.block.factors, *step.block.let))
    return f"run {step.run.task.text if step.run.task else ''}"


def for_tables(seed: int) -> str:
    return f"{seed}|table"


def for_pass(design: Scope, number: int) -> str:
    """Names one pass through a design's rows. Passes count from 1."""
    return f"{design[RNG_NAME]}|{number}"


def counts_rng(scope: Scope) -> Rng:
    return Rng(f"{scope[RNG_NAME]}|counts")


def order_rng(scope: Scope) -> Rng:
    return Rng(f"{scope[RNG_NAME]}|order")


def draw_rng(scope: Scope, names: Iterable[str]) -> Rng:
    return Rng(f"{scope[RNG_NAME]}|{','.join(names)}")


def autopilot_rng(window: str) -> Rng:
    """`window` is the `rng_name` of the response window that the autopilot answers."""
    return Rng(f"{window}|autopilot")


def erratic_rng(window: str) -> Rng:
    """As `autopilot_rng`, for the erratic participant whom `check` sends through a session."""
    return Rng(f"{window}|erratic")


def row_scope(scope: Scope, index: int) -> Scope:
    return _below(scope, str(index))


def mark_scope(scope: Scope, index: int) -> Scope:
    return _below(scope, f"mark {index}")


def unnamed_stimulus(kind: str, index: int) -> str:
    """Stands for the name of a stimulus that is written out at this index of a list."""
    return f"{kind} {index + 1}"


def stimulus_scope(scope: Scope, name: str, *, is_named: bool) -> Scope:
    """A named stimulus is drawn once for a trial, so that it stays put from phase to phase."""
    above = scope[TRIAL_RNG_NAME if is_named and TRIAL_RNG_NAME in scope else RNG_NAME]
    return {**scope, RNG_NAME: f"{above}|{name}"}


def member_scope(scope: Scope, name: str, item: int | None) -> Scope:
    """For a member of a group, or of the array's item with this index."""
    return _below(scope, name if item is None else f"{item}|{name}")


def _below(scope: Scope, step: str) -> Scope:
    return {**scope, RNG_NAME: f"{scope[RNG_NAME]}|{step}"}
