"""The whole storyboard of a protocol, with each scene drawn as for the participant."""

import io
from collections.abc import Callable
from dataclasses import replace

from paradigm.authoring.storyboard.composing import whole_storyboard
from paradigm.authoring.storyboard.examples import choose_examples
from paradigm.authoring.storyboard.frames import MadeUpInputs
from paradigm.authoring.storyboard.model import Storyboard
from paradigm.devices.screen.hidden_window import HiddenWindow, hidden_window
from paradigm.problems.errors import BadInput
from paradigm.protocol.loading import load
from paradigm.session.checks.files import files_of, unusable_files
from paradigm.session.checks.texts import unusable_texts
from paradigm.session.request import Request

__all__ = ["draw_storyboard", "hidden_window", "make_storyboard"]

Step = Callable[[float, float, str], None]
"""Is told how much is done, of how much, and of what, for a progress bar."""
_PICTURE_WIDTH = 960


def make_storyboard(
    request: Request, refresh: float = 60.0, step: Step | None = None
) -> Storyboard:
    """Loads OpenGL into this process. A protocol's faults are raised before that."""
    board = _composed(request, refresh)
    with hidden_window() as window:
        return _drawn(board, window, step)


def draw_storyboard(request: Request, window: HiddenWindow) -> Storyboard:
    """Makes a storyboard in a window that is open already, for drawing several in a row."""
    return _drawn(_composed(request, 60.0), window, None)


def _composed(request: Request, refresh: float) -> Storyboard:
    loaded = load(request.protocol, request.text, lenient=True)
    inputs = MadeUpInputs({name: i.default for name, i in loaded.protocol.inputs.items()})
    setup = replace(request.setup(loaded, refresh), inputs=inputs)
    found = choose_examples(loaded, setup, request.autopilot)
    if problems := unusable_files(*files_of(found.dry)) + unusable_texts(found.dry):
        raise BadInput(problems)
    return whole_storyboard(found, inputs)


def _drawn(board: Storyboard, window: HiddenWindow, step: Step | None) -> Storyboard:
    pictures = []
    for number, scene in enumerate(board.scenes):
        if step is not None:
            step(number, len(board.scenes), "Drawing")
        picture = window.picture(scene, board.screen, _PICTURE_WIDTH)
        picture.save(file := io.BytesIO(), "PNG", compress_level=4)
        pictures.append(file.getvalue())
    return replace(board, pictures=tuple(pictures))
