"""Image files, each rendered once at its size and then drawn as a sprite."""

from collections.abc import Sequence

from paradigm.devices.drawing import raster
from paradigm.devices.drawing.kind_painter import KindPainter
from paradigm.devices.drawing.sprites import UNTINTED, Sprite, rounded_up
from paradigm.plan.percepts import Image


class ImagePainter(KindPainter[Image]):
    kind = Image

    def draw(self, images: Sequence[Image], /) -> None:
        self.sprites.draw(filter(None, map(self._sprite, images)))

    def _sprite(self, image: Image) -> Sprite | None:
        shown = raster.shown_size(image.file, image.size, image.stretch)
        if min(shown) <= 0:
            return None
        pixels = (max(1, round(shown[0])), max(1, round(shown[1])))
        if self.sprites.is_changing_size(image.file, shown, pixels):
            pixels = (round(rounded_up(shown[0])), round(rounded_up(shown[1])))
        else:
            shown = pixels
        limit = min(self.sprites.longest_side, raster.MAX_SIDE)
        size = (min(pixels[0], limit), min(pixels[1], limit))
        texture = self.sprites.texture(image.file, size, lambda: raster.render(image.file, size))
        return texture, shown, image.position, image.rotation, image.tint or UNTINTED, image.opacity
