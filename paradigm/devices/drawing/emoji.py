"""Glyphs that have colours of their own: PNG bitmaps (CBDT, sbix) and painted outlines (COLR)."""

import io
from functools import lru_cache

import PIL.Image
import uharfbuzz

from paradigm.devices.drawing.fonts import Font


@lru_cache(maxsize=4096)
def is_emoji(font: Font, glyph: int) -> bool:
    """Whether `draw_emoji` draws it. A font in colour may have plain letters too."""
    if not font.in_colour:
        return False
    face = font.shaper.face
    is_painted = face.glyph_has_color_paint(glyph) or face.get_glyph_color_layers(glyph)
    return bool(is_painted or _png(font, glyph) or not font.scalable)


@lru_cache(maxsize=256)
def draw_emoji(font: Font, glyph: int, height: float) -> tuple[PIL.Image.Image, int, int]:
    """The glyph as RGBA, and its top left corner, to the right of and above its origin."""
    scale = height / font.shaper.face.upem
    extents = font.shaper.get_glyph_extents(glyph)
    if extents is not None and (png := _png(font, glyph)):
        left, top, width, depth = (round(length * scale) for length in extents)
        bitmap = PIL.Image.open(io.BytesIO(png), formats=("PNG",)).convert("RGBA")
        size = (max(1, width), max(1, -depth))
        return bitmap.resize(size, PIL.Image.Resampling.LANCZOS), left, top
    paint = uharfbuzz.RasterPaint()
    paint.transform = (scale, 0, 0, scale, 0, 0)
    if extents is None or not paint.set_glyph_extents(extents):
        return PIL.Image.new("RGBA", (1, 1)), 0, 0
    paint.paint_glyph(font.shaper, glyph)
    painted = paint.render()
    box = painted.extents
    # HarfBuzz's rows run upwards, and its colours are multiplied by their alpha.
    layout = ("raw", "BGRa", box.stride, -1)
    picture = PIL.Image.frombytes("RGBA", (box.width, box.height), painted.buffer, *layout)
    return picture, box.x_origin, box.y_origin + box.height


def _png(font: Font, glyph: int) -> bytes:
    return bytes(font.shaper.get_glyph_color_png(glyph).data or b"")
