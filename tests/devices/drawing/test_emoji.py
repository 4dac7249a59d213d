"""Emoji in their own colours, from fonts of bitmaps and of coloured outlines."""

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from paradigm.devices.drawing import fonts, lettering
from paradigm.plan.percepts import Text
from tests.bench.display import xvfb
from tests.bench.display_window import window_process


def test_an_emoji_keeps_its_colours_among_letters_of_another():
    with xvfb((320, 240)) as screen, window_process(screen.env) as there:
        there("(w := Window(fullscreen=False, size=(200, 200))).display")
        text = Text("H🍋", 60, (0, 0, 1), 200, opacity=0.5)
        frame = np.asarray(there("w.draw([text], (0, 0, 0)) or w.capture()", text=text)) / 255
    yellow = (frame[..., 0] > 0.4) & (frame[..., 1] > 0.3) & (frame[..., 2] < 0.2)
    blue = (frame[..., 0] == 0) & (frame[..., 2] > 0.45)
    assert frame.max() == pytest.approx(0.5, abs=0.01)
    assert yellow.sum() > 1000
    assert np.nonzero(blue)[1].max() < np.nonzero(yellow)[1].min()
    assert np.nonzero(yellow)[0].mean() == pytest.approx(100, abs=8)


@pytest.mark.parametrize("emoji", ["👍", "👍🏽", "👩‍🔬", "🇦🇹", "3️⃣"])
def test_a_sequence_is_one_picture(emoji):
    lettering.check_text(emoji)
    ((glyph,),) = (line.glyphs for line in lettering.lay_out(emoji, 100, None, True).lines)
    assert glyph.font.in_colour


def test_digits_and_signs_stay_in_the_colour_of_the_text():
    assert not lettering.lay_out("#1 ☺ ← © ⏏", 100, None, False).has_emoji


def box(left, bottom, right, top):
    pen = TTGlyphPen(None)
    pen.moveTo((left, bottom))
    for corner in ((left, top), (right, top), (right, bottom)):
        pen.lineTo(corner)
    pen.closePath()
    return pen.glyph()


@pytest.mark.parametrize("version", [0, 1])
def test_a_colr_font_s_layers_are_drawn_upright_and_to_size(tmp_path, monkeypatch, version):
    glyphs = {
        ".notdef": TTGlyphPen(None).glyph(),
        "both": box(0, 0, 1000, 800),
        "upper": box(0, 400, 1000, 800),
        "lower": box(0, 0, 500, 400),
    }
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({0x1F6A6: "both"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Lights", "styleName": "Regular"})
    builder.setupPost()
    layers = [("upper", 0), ("lower", 1)]
    paints = [
        {"Format": 10, "Glyph": g, "Paint": {"Format": 2, "PaletteIndex": n}} for g, n in layers
    ]
    builder.setupCOLR({"both": {"Format": 1, "Layers": paints} if version else layers}, version)
    builder.setupCPAL([[(1, 0, 0, 1), (0, 0, 1, 0.6)]])
    builder.save(tmp_path / "lights.ttf")
    font = fonts.Font(tmp_path / "lights.ttf")
    monkeypatch.setattr(lettering, "find_font", lambda name, bold: font)
    block = lettering.lay_out("🚦", 100, f"Lights {version}", False)
    pixels = np.asarray(lettering.render_emoji(block, "centre", 50))
    red, blue = ((pixels == each).all(axis=2) for each in ((255, 0, 0, 255), (0, 0, 153, 153)))
    assert (red.sum(), blue.sum()) == (50 * 20, 25 * 20)
    assert np.nonzero(red)[0].max() + 1 == np.nonzero(blue)[0].min()
    assert np.nonzero(blue)[0].max() + 1 == round(len(pixels) / 2 + 0.365 * 50)
    assert lettering.render(block, "centre", 50).getbbox() is None


def test_an_emoji_font_chosen_by_name_leaves_digits_and_spaces_to_the_usual_one():
    (line,) = lettering.lay_out("😀 1", 100, "Noto Color Emoji", False).lines
    assert [glyph.font.in_colour for glyph in line.glyphs] == [True, False, False]
