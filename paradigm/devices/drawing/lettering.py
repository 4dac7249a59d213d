"""Text into pixels: wrapped by Unicode's rules, ordered by direction, and shaped by HarfBuzz.

Lengths are in ems, multiples of the font's size, until a block is rendered.
"""

import ctypes
import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import freetype
import PIL.Image
import uharfbuzz
from bidi import algorithm as bidi
from fontTools.unicodedata import script
from uniseg.graphemecluster import grapheme_clusters
from uniseg.linebreak import line_break_units

from paradigm.devices.drawing.emoji import draw_emoji, is_emoji
from paradigm.devices.drawing.fonts import Font, find_font, font_for
from paradigm.problems.errors import BadInput

MAX_CHARACTERS = 20_000
_LINE_SPACING = 1.3
# Half the height of a capital, so that letters and digits are centred on their position.
_BASELINE = 0.365
# Room for marks and flourishes that reach outside their line.
_MARGIN = 0.45
_MAX_PIXELS = 2**25
_ISOLATES = dict.fromkeys(range(0x2066, 0x206A))


class _Glyph(NamedTuple):
    font: Font
    number: int
    x: float
    y: float


class _TextRun(NamedTuple):
    text: str
    level: int
    font: Font


class _Line(NamedTuple):
    glyphs: tuple[_Glyph, ...]
    width: float


@dataclass(frozen=True, eq=False, slots=True)
class TextBlock:
    """A text laid out as lines of placed glyphs, with its width in ems."""

    lines: tuple[_Line, ...]
    width: float
    bold: bool
    has_emoji: bool


def check_text(text: str, font: str | None = None, bold: bool = False) -> None:
    """Refuse an unknown font, and characters that would be drawn as empty boxes."""
    first = find_font(font, bold)
    clusters = (cluster for line in _paragraphs(text) for cluster in grapheme_clusters(line))
    missing = [each for each in dict.fromkeys(clusters) if font_for(each, first, bold) is None]
    if missing:
        listed = ", ".join(f"{each!r} (U+{ord(each[0]):04X})" for each in missing[:5])
        raise BadInput(
            f"no installed font has {listed}. Install one that does (on Debian or Ubuntu, "
            "fonts-noto-core, fonts-noto-cjk and fonts-noto-color-emoji), or show the text as an "
            "image."
        )


@lru_cache(maxsize=4096)
def lay_out(text: str, wrap: float, font: str | None, bold: bool) -> TextBlock:
    """Break a text into lines no wider than `wrap`. The same lines give the same block."""
    first = find_font(font, bold)
    lines = tuple(
        (line, _is_right_to_left(paragraph))
        for paragraph in _paragraphs(text)
        for line in _wrapped(paragraph, wrap, first, bold)
    )
    return _block(lines, first, bold)


def largest_height(block: TextBlock, side: int) -> float:
    """The largest font size at which a block fits into a texture with sides of this length."""
    width, height = _extent(block)
    return min((side - 2) / max(width, height), math.sqrt(_MAX_PIXELS / (width * height)))


def render(block: TextBlock, align: str, height: float) -> PIL.Image.Image:
    """How much of each pixel the letters cover, with the block in the middle."""
    picture = PIL.Image.new("L", _pixels(block, height))
    for font, glyph, x, row in _placed(block, align, height):
        if not is_emoji(font, glyph):
            column, quarter = divmod(round(4 * x), 4)
            ink, right, up = _ink(font, glyph, height, quarter, block.bold and not font.bold)
            picture.paste(255, (column + right, row - up), ink)
    return picture


def render_emoji(block: TextBlock, align: str, height: float) -> PIL.Image.Image:
    """The emoji that `render` leaves out, at the same size, with colours multiplied by alpha."""
    picture = PIL.Image.new("RGBA", _pixels(block, height))
    for font, glyph, x, row in _placed(block, align, height):
        if is_emoji(font, glyph):
            emoji, right, up = draw_emoji(font, glyph, height)
            picture.alpha_composite(emoji, (round(x) + right, row - up))
    return picture.convert("RGBa")


def _placed(block: TextBlock, align: str, height: float) -> Iterator[tuple[Font, int, float, int]]:
    """Each glyph with its origin, in pixels from the top left."""
    columns, rows = _pixels(block, height)
    share = {"left": 0.0, "centre": 0.5, "right": 1.0}[align]
    for number, line in enumerate(block.lines):
        left = columns / 2 + height * (share * (block.width - line.width) - block.width / 2)
        down = (number - (len(block.lines) - 1) / 2) * _LINE_SPACING + _BASELINE
        baseline = round(rows / 2 + height * down)
        for font, glyph, x, y in line.glyphs:
            yield font, glyph, left + x * height, baseline - round(y * height)


def _pixels(block: TextBlock, height: float) -> tuple[int, int]:
    columns, rows = (2 * math.ceil(length * height / 2) for length in _extent(block))
    return columns, rows


def _extent(block: TextBlock) -> tuple[float, float]:
    return block.width + 2 * _MARGIN, len(block.lines) * _LINE_SPACING + 2 * _MARGIN


def _paragraphs(text: str) -> list[str]:
    if len(text) > MAX_CHARACTERS:
        raise BadInput(
            f"a text has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}. "
            "Split it over several screens."
        )
    # python-bidi does not know isolates.
    return [line.expandtabs(4) for line in text.translate(_ISOLATES).splitlines()] or [""]


def _wrapped(paragraph: str, wrap: float, font: Font, bold: bool) -> Iterator[str]:
    def width(piece: str) -> float:
        return _line(piece, False, font, bold).width

    if width(paragraph) <= wrap:
        yield paragraph
        return
    line, used = "", 0.0
    for word in _words(paragraph):
        for piece in [word] if width(word.rstrip()) <= wrap else grapheme_clusters(word):
            if line and piece.strip() and used + width(piece.rstrip()) > wrap:
                yield line.rstrip()
                line, used = "", 0.0
            line, used = line + piece, used + width(piece)
    yield line.rstrip()


@lru_cache(maxsize=256)
def _words(paragraph: str) -> tuple[str, ...]:
    return tuple(line_break_units(paragraph))


@lru_cache(maxsize=4096)
def _block(lines: tuple[tuple[str, bool], ...], font: Font, bold: bool) -> TextBlock:
    shaped = tuple(_line(text, right_to_left, font, bold) for text, right_to_left in lines)
    has_emoji = any(is_emoji(glyph.font, glyph.number) for line in shaped for glyph in line.glyphs)
    return TextBlock(shaped, max(line.width for line in shaped), bold, has_emoji)


@lru_cache(maxsize=4096)
def _line(text: str, right_to_left: bool, first: Font, bold: bool) -> _Line:
    glyphs, pen = [], 0.0
    for run, level, font in _runs(text, right_to_left, first, bold):
        buffer = uharfbuzz.Buffer()
        buffer.add_str(run)
        buffer.direction = "rtl" if level % 2 else "ltr"
        buffer.guess_segment_properties()
        uharfbuzz.shape(font.shaper, buffer)
        em = font.shaper.face.upem
        for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
            x, y = pen + place.x_offset / em, place.y_offset / em
            glyphs.append(_Glyph(font, glyph.codepoint, x, y))
            pen += place.x_advance / em
    return _Line(tuple(glyphs), pen)


def _runs(text: str, right_to_left: bool, first: Font, bold: bool) -> list[_TextRun]:
    """Stretches of one direction, script and font, from left to right."""
    levels = _levels(text, right_to_left)
    marked, start, current = [], 0, ""
    for cluster in text if text.isascii() else grapheme_clusters(text):
        # Spaces, digits and punctuation belong to the script around them.
        current = own if (own := script(cluster[0])) not in ("Zyyy", "Zinh") else current
        marked.append((cluster, (levels[start], font_for(cluster, first, bold) or first, current)))
        start += len(cluster)
    runs = [
        _TextRun("".join(cluster for cluster, _ in alike), level, font)
        for (level, font, _), alike in groupby(marked, lambda pair: pair[1])
    ]
    for depth in range(max(levels, default=0), 0, -1):
        runs = _turned(runs, depth)
    return runs


def _turned(runs: list[_TextRun], depth: int) -> list[_TextRun]:
    """Reverse each stretch of runs at this level or above."""
    stretches = [(deep, list(same)) for deep, same in groupby(runs, lambda r: r.level >= depth)]
    return [run for deep, same in stretches for run in (same[::-1] if deep else same)]


def _is_right_to_left(paragraph: str) -> bool:
    return bool(bidi.get_base_level(paragraph))


def _levels(text: str, right_to_left: bool) -> list[int]:
    """Each character's level by Unicode's bidirectional algorithm: odd runs right to left."""
    kinds = [unicodedata.bidirectional(each) or "L" for each in text]
    if not right_to_left and not {"R", "AL", "RLE", "RLO"} & set(kinds):
        return [0] * len(text)
    base = int(right_to_left)
    characters: list[dict[str, Any]] = [
        {"ch": each, "level": base, "type": kind, "orig": kind}
        for each, kind in zip(text, kinds, strict=True)
    ]
    state = bidi.get_empty_storage()
    state.update(base_level=base, base_dir="LR"[base], chars=characters.copy())
    bidi.explicit_embed_and_overrides(state, False)
    bidi.resolve_weak_types(state, False)
    bidi.resolve_neutral_types(state, False)
    bidi.resolve_implicit_levels(state, False)
    return [int(each["level"]) for each in characters]


@lru_cache(maxsize=2048)
def _ink(
    font: Font, glyph: int, height: float, quarter: int, thicken: bool
) -> tuple[PIL.Image.Image, int, int]:
    """A glyph moved right by some quarters of a pixel, and its top left corner."""
    face = font.outlines
    face.set_char_size(max(64, round(height * 64)))
    face.set_transform(freetype.Matrix(0x10000, 0, 0, 0x10000), freetype.Vector(16 * quarter, 0))
    face.load_glyph(glyph, freetype.FT_LOAD_NO_HINTING | freetype.FT_LOAD_NO_BITMAP)
    if thicken:
        freetype.FT_GlyphSlot_Embolden(face.glyph._FT_GlyphSlot)
    face.glyph.render(freetype.FT_RENDER_MODE_NORMAL)
    bitmap = face.glyph.bitmap
    # The wrapper's own `buffer` builds a list, a pixel at a time.
    pixels = ctypes.string_at(bitmap._FT_Bitmap.buffer, bitmap.rows * bitmap.pitch)
    ink = PIL.Image.frombytes("L", (bitmap.width, bitmap.rows), pixels, "raw", "L", bitmap.pitch)
    return ink, face.glyph.bitmap_left, face.glyph.bitmap_top
