"""What a plan hands to the engine, and the replies that come back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from paradigm.expressions.quantities import Quantity
from paradigm.expressions.values import Later, NotYet, as_text
from paradigm.plan.percepts import Scene, Sound, Touch
from paradigm.plan.questions import Question
from paradigm.problems.errors import Place

Cell = str | int | float | bool | None


class PlannedPlayback(NamedTuple):
    """A sound or touch of a phase."""

    name: str
    percept: Sound | Touch
    delay: float
    sustained: bool
    """Whether it lasts while phases present it, having no length of its own."""
    stim_file: str | None
    is_steady: bool
    """Whether it is the same throughout its phase, as a masking noise is, and can be resumed."""


class PlannedEvent(NamedTuple):
    name: str
    code: int
    trigger: int | None
    frames: int | None
    """None lasts as long as the phase."""
    at: str | None
    flags: tuple[str, ...]
    columns: Mapping[str, Cell]
    later: Mapping[str, Later]
    """Columns that wait for a response."""
    seconds: float | None
    """Its length before rounding, which holds where no flip stamps it."""


@dataclass(eq=False, slots=True)
class ResponseWindow:
    """A response window or a question. The engine settles it, and the plan reads the result."""

    keys: tuple[str, ...]
    rng_name: str
    """Names the random stream from which an autopilot answers."""
    place: Place | None = None
    right: tuple[Any, ...] | None = None
    """The right answers: empty where withholding is right, and None where nothing is scored."""
    opens: float = 0.0
    """Seconds after the phase's start."""
    within: float | None = None
    ends: bool = False
    premature: bool = False
    logged: bool = True
    """False for a key that only turns a page."""
    question: Question | None = None
    events: Callable[[], list[PlannedEvent]] | None = None
    """For the press itself, once it is settled."""

    settled: bool = False
    response: Any = None
    response_time: float | None = None

    def settle(self, response: Any, response_time: float | None) -> None:
        self.response, self.response_time, self.settled = response, response_time, True

    @property
    def outcome(self) -> str:
        if not self.settled:
            raise NotYet
        if self.response is None:
            return "correct_rejection" if self.right == () else "miss"
        if self.response_time is not None and self.response_time < 0:
            return "premature"
        if self.right == ():
            return "false_alarm"
        # The autopilot types a capital where it is expected. A participant will not.
        is_right = self.right is None or _folded(self.response) in map(_folded, self.right)
        return "hit" if is_right else "wrong"

    @property
    def correct(self) -> bool | None:
        outcome = self.outcome
        return None if self.right is None else outcome in ("hit", "correct_rejection")

    def names(self) -> dict[str, Later]:
        """As expressions see it."""

        def time() -> Quantity | None:
            return None if self.response_time is None else Quantity(self.response_time, "s")

        return {
            "response": Later(lambda: self.outcome and self.response),
            "response_time": Later(lambda: self.outcome and time()),
            "correct": Later(lambda: self.correct),
            "outcome": Later(lambda: self.outcome),
        }


def _folded(answer: Any) -> str:
    return as_text(answer).strip().casefold()


NO_REPLY = dict.fromkeys(("response", "response_time", "correct", "outcome"))


@dataclass(eq=False, slots=True)
class PlannedPhase:
    name: str
    asked: Quantity | None
    """Its length as the protocol gave it. None waits for the participant."""
    frames: int | None
    scene: Scene
    """Its first frame."""
    animate: Callable[[float], Scene] | None = None
    """Where frames differ: seconds since its start → that frame."""
    playbacks: tuple[PlannedPlayback, ...] = ()
    events: list[PlannedEvent] = field(default_factory=list)
    stim_file: str | None = None
    response_window: ResponseWindow | None = None
    """The window that opens with it."""
    carried_window: ResponseWindow | None = None
    """A window of an earlier phase that stays open through this one."""
    straddling_window: ResponseWindow | None = None
    """A window with `ends` that closes in the middle of this phase, and so does not end it."""
    closing_window: ResponseWindow | None = None
    """The window that closes as it ends."""
    place: Place | None = None
    section: int = 0
    serial: int = 0
    trial: int | None = None
    trial_name: str | None = None
    block: int | None = None
    ends_at: int | None = None
    """In frames from its trial's start. The engine then sets `frames` to what is left of them."""
    seconds: float | None = None
    """Its length before rounding."""
    is_text: bool = False
    """Whether it is a `say`."""
    instruction: str | None = None
    """The text of a `say` that is no break, and does not depend on how the participant did."""

    def with_question(self, scene: Scene) -> Scene:
        """With its question on top, as far as that has been answered."""
        if self.response_window is None or self.response_window.question is None:
            return scene
        return scene.under(self.response_window.question.pictures())

    @property
    def ending_window(self) -> ResponseWindow | None:
        """The window whose answer ends this phase."""
        for response_window in (self.response_window, self.carried_window):
            if response_window is not None and (response_window.ends or self.frames is None):
                return response_window
        return None


class WindowEnd(NamedTuple):
    """A window was to close with a phase that is left out, so it closes with the one before."""

    window: ResponseWindow


class TrialEnd(NamedTuple):
    trial: int
    section: int
    serial: int
    """Of the next phase."""


class RunStart(NamedTuple):
    task: str
    number: int
    """From 1 through the runs with this task label."""
    section: int


class RunEnd(NamedTuple):
    section: int
    """Of the stretch that follows."""


class Wait:
    """The plan cannot go on until a response is known."""


WAIT = Wait()
Item = PlannedPhase | WindowEnd | TrialEnd | RunStart | RunEnd | Wait
