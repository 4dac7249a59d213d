"""What an examiner is given, and what it gives back."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from paradigm.session.live.equipment import Equipment

State = Literal["ok", "warning", "fault", "unused"]
"""How a component is. With a warning, a run would still go ahead."""
Depth = Literal["quick", "thorough", "attended"]
"""A quick examination opens no window, card or port, and is safe beside a run. An attended one
needs a person.
"""
StateAndText = tuple[State, str]


class Examination(NamedTuple):
    """What each component's examiner is given."""

    equipment: "Equipment"
    data: Path
    depth: Depth


def with_cautions(text: str, cautions: list[str]) -> StateAndText:
    """The finding for a component that works, which is a warning if there is any caution."""
    return "warning" if cautions else "ok", "\n".join([text, *cautions])
