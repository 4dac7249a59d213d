"""What the drawing of one kind of picture must offer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

from paradigm.devices.drawing.sprites import Sprites

Kind = TypeVar("Kind")


class KindPainter(ABC, Generic[Kind]):
    """Draws one kind of picture for the `Painter`. A new kind is a subclass in `kinds/`.

    It draws with a shader of its own, or renders pixels and hands them to `sprites`. Either way,
    its colours are multiplied by their alpha.
    """

    kind: type[Kind]
    """The class in `plan.percepts` that it draws."""

    def __init__(self, window: tuple[int, int], sprites: Sprites) -> None:
        """`window` is the frame's width and height in pixels."""
        self.sprites = sprites

    @abstractmethod
    def draw(self, pictures: Sequence[Kind], /) -> None:
        """Draws pictures that follow one another in a scene, the first at the back."""
