import numpy as np
import pytest
from PIL import ImageFont

from paradigm.devices.drawing.fonts import bundled_folder
from paradigm.devices.drawing.lettering import check_text, lay_out, render
from paradigm.problems.errors import BadInput


def lines(text, wrap=100):
    """The names of each line's glyphs, from left to right."""
    return [
        [glyph.font.shaper.glyph_to_string(glyph.number) for glyph in line.glyphs]
        for line in lay_out(text, wrap, None, False).lines
    ]


def test_a_line_is_as_wide_as_pillow_makes_it():
    font = ImageFont.truetype(bundled_folder() / "DejaVuSans.ttf", 1000)
    text = "Imagine <b>moving</b> &amp; relax"
    width = lay_out(text, 100, None, False).width
    assert 1000 * width == pytest.approx(font.getlength(text), rel=0.005)


def test_lines_break_at_spaces_and_newlines_and_inside_a_word_only_if_it_must():
    found = ["".join(line) for line in lines("one two\n\nmmmm", wrap=3)]
    assert found == ["one", "two", "", "mmm", "m"]


def test_a_chinese_line_breaks_between_characters_but_not_before_a_full_stop():
    assert [len(line) for line in lines("想象左手。好", wrap=4.2)] == [3, 3]


def test_hebrew_runs_right_to_left_around_its_numbers_and_brackets():
    expected = ["parenleft", "one", "two", "parenright", "space", "uni05D1", "uni05D0"]
    assert lines("אב (12)") == [expected]


def test_arabic_letters_take_their_joined_forms():
    # Unicode's presentation forms of beh: final, medial, initial.
    assert lines("ببب") == [["uniFE90", "uniFE92", "uniFE91"]]


def test_the_devanagari_short_i_goes_before_its_consonant():
    [[consonant]], [syllable] = lines("क"), lines("कि")
    assert syllable[1:] == [consonant]


@pytest.mark.parametrize(("align", "side"), [("left", -1), ("centre", 0), ("right", 1)])
def test_a_short_line_is_aligned_within_its_block(align, side):
    ink = np.asarray(render(lay_out("HHHHH\nH", 100, None, False), align, 40))
    columns = np.flatnonzero(ink[len(ink) // 2 :].any(axis=0))
    advance = 40 * 1540 / 2048
    assert columns.mean() - ink.shape[1] / 2 == pytest.approx(side * 2 * advance, abs=1.5)


def test_only_characters_that_no_font_has_are_refused():
    check_text("Ελληνικά Русский हिन्दी 漢字 한글\tمی\u200cخواهم\n", "dejavu serif", bold=True)
    with pytest.raises(BadInput, match=r"U\+10FFF0"):
        check_text("a\U0010fff0")


def test_an_unknown_font_is_refused_with_the_nearest_name():
    with pytest.raises(BadInput, match="Did you mean 'DejaVu Sans'"):
        check_text("a", "DejaVu Snas")


def test_an_endless_text_is_refused():
    with pytest.raises(BadInput, match="limit is 20,000"):
        check_text("a" * 20_001)
