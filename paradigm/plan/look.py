"""A protocol's appearance, and the texts that Paradigm itself shows in it."""

from typing import NamedTuple

from paradigm.plan.percepts import Colour, Picture, Scene, Text
from paradigm.plan.setup import Geometry


class Look(NamedTuple):
    """The protocol's appearance, worked out."""

    background: Colour
    colour: Colour
    text_size: float
    font: str | None
    geometry: Geometry

    def blank(self, *pictures: Picture) -> Scene:
        """The bare background, or these pictures on it."""
        return Scene(pictures, self.background)

    def text(self, text: str, y: float = 0.0, scale: float = 1.0) -> Text:
        """A text that is centred `y` screen heights above the middle."""
        wrap = min(0.9 * self.geometry.width, 34 * self.text_size)
        position = (0.0, y * self.geometry.height)
        size = self.text_size * scale
        return Text(text, size, self.colour, wrap, font=self.font, position=position)

    def faded(self, share: float) -> Colour:
        """The colour that lies this share of the way from the background to `colour`."""
        red, green, blue = (
            b + (c - b) * share for b, c in zip(self.background, self.colour, strict=True)
        )
        return (red, green, blue)

    def hint(self, text: str) -> Text:
        """A small, faint line at the foot of the screen."""
        return self.text(text, -0.42, 0.65)._replace(colour=self.faded(0.65))
