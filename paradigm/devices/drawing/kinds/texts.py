"""Texts, each rendered once at its size and then drawn as a sprite."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from paradigm.devices.drawing import lettering
from paradigm.devices.drawing.kind_painter import KindPainter
from paradigm.devices.drawing.sprites import UNTINTED, Sprite, rounded_up
from paradigm.plan.percepts import Point, Text


class TextPainter(KindPainter[Text]):
    kind = Text

    def draw(self, texts: Sequence[Text], /) -> None:
        self.sprites.draw(sprite for text in texts for sprite in self._layers(text))

    def _layers(self, text: Text) -> Iterator[Sprite]:
        if text.height <= 0 or not text.text.strip():
            return
        sprites = self.sprites
        block = lettering.lay_out(text.text, text.wrap / text.height, text.font, text.bold)
        content = (block, text.align)
        height = text.height
        if sprites.is_changing_size(content, height, height):
            height = rounded_up(height)
        height = min(height, lettering.largest_height(block, sprites.longest_side))
        texture = sprites.texture(content, height, lambda: lettering.render(*content, height))
        scale = text.height / height
        size = (texture.width * scale, texture.height * scale)
        middle = _middle(text, block)
        yield texture, size, middle, text.rotation, text.colour, text.opacity
        if block.has_emoji:
            # They are a layer of their own, so that the letters' colour can change at no cost.
            render = partial(lettering.render_emoji, *content, height)
            emoji = sprites.texture((content, "emoji"), height, render)
            yield emoji, size, middle, text.rotation, UNTINTED, text.opacity


def _middle(text: Text, block: lettering.TextBlock) -> Point:
    if not text.anchored:
        return text.position
    half, turn = block.width * text.height / 2, math.radians(text.rotation)
    return text.position[0] + half * math.cos(turn), text.position[1] - half * math.sin(turn)
