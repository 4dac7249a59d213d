"""Draws scenes small for the launcher, by the painter that draws them for the participant."""

from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from paradigm.devices.background.priority import lower_priority
from paradigm.plan.percepts import Scene
from paradigm.problems.errors import BadInput

if TYPE_CHECKING:
    from paradigm.devices.screen.hidden_window import HiddenWindow

_LEAST_WIDTH = 320


class Thumbnail(NamedTuple):
    """A small picture of the participant's screen."""

    width: int
    height: int
    pixels: bytes
    """Red, green and blue bytes, row by row from the top."""


def warm_up() -> None:
    """Opens the hidden window and loads the painter ahead of the first scene."""
    draw_thumbnail(Scene((), (0, 0, 0)), (16, 9))


def draw_thumbnail(scene: Scene, screen: tuple[int, int]) -> Thumbnail:
    """`screen` is the width and height in pixels for which the scene was planned."""
    window = _window()

    def can_be_drawn(alone: Scene) -> bool:
        try:
            window.picture(alone, screen, _LEAST_WIDTH)
        except BadInput:
            return False
        return True

    try:
        picture = window.picture(scene, screen, _LEAST_WIDTH)
    except BadInput:
        # A file has been damaged since the check. The thumbnail does without that picture.
        rest = (one for one in scene.pictures if can_be_drawn(scene._replace(pictures=(one,))))
        picture = window.picture(scene._replace(pictures=tuple(rest)), screen, _LEAST_WIDTH)
    return Thumbnail(*picture.size, picture.tobytes())


@cache
def _window() -> "HiddenWindow":
    lower_priority()
    from paradigm.devices.screen.hidden_window import HiddenWindow

    return HiddenWindow()
