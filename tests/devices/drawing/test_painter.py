"""Pictures as a real window draws them. The window is 200 pixels square."""

import math
from typing import get_args

import numpy as np
import PIL.Image
import pytest

from paradigm.engine.ports import Display
from paradigm.plan.percepts import Grating, Image, Picture, Shape, Text
from tests.bench.display import xvfb
from tests.bench.display_window import window_process

WHITE = (1, 1, 1)
BOX = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
ELL = ((0, 0), (0, 2), (1, 2), (1, 1), (2, 1), (2, 0))


@pytest.fixture(scope="module")
def draw():
    with xvfb((320, 240)) as screen, window_process(screen.env) as there:
        display = there("(w := Window(fullscreen=False, size=(200, 200))).display")
        assert display == Display(200, 200, 60, synced=False)
        code = "w.draw(pictures, (0, 0, 0)) or w.capture()"
        yield lambda *pictures: np.asarray(there(code, pictures=pictures)) / 255


def test_each_kind_of_picture_has_a_painter():
    with xvfb((320, 240)) as screen, window_process(screen.env) as there:
        kinds = there("set(Window(fullscreen=False, size=(200, 200))._painter._painters)")
    assert kinds == set(get_args(Picture))


def area(frame):
    return frame[..., 0].sum()


def bounds(frame):
    """Left, right, bottom and top of all that is lit, from the centre."""
    rows, columns = np.nonzero(frame.max(axis=2) > 0.3)
    return columns.min() - 100, columns.max() - 99, 99 - rows.max(), 100 - rows.min()


def test_a_rectangle_covers_exactly_its_pixels(draw):
    frame = draw(Shape(BOX, (40, 20), WHITE, position=(30, 50)))
    assert bounds(frame) == (10, 50, 40, 60)
    assert area(frame) == 800


@pytest.mark.parametrize("points", [ELL, ELL[::-1], (*ELL, ELL[0])])
def test_a_concave_shape_keeps_its_notch(draw, points):
    frame = draw(Shape(points, (30, 30), WHITE, opacity=0.4))
    assert area(frame) == pytest.approx(0.4 * 3 * 900, rel=0.005)
    assert frame[100 - 45, 100 + 45, 0] == 0


def test_rotation_is_clockwise_and_a_negative_size_mirrors(draw):
    assert bounds(draw(Shape(ELL, (30, 10), WHITE, rotation=90))) == (0, 20, -60, 0)
    assert bounds(draw(Shape(ELL, (-30, 10), WHITE))) == (-60, 0, 0, 20)


def test_an_outline_straddles_the_edge_with_one_width_all_round(draw):
    frame = draw(Shape(BOX, (100, 40), None, WHITE, 4))
    assert area(frame) == pytest.approx(104 * 44 - 96 * 36, abs=2)
    line = Shape(((-0.5, 0), (0.5, 0)), (100, 100), None, WHITE, 4, rotation=30)
    assert area(draw(line)) == pytest.approx(104 * 4, rel=0.01)


@pytest.mark.parametrize("share", [0, 0.3, 0.8, 1])
def test_a_wedge_has_its_share_of_the_disc(draw, share):
    angles = np.linspace(0, 2 * math.pi * share, 100).tolist()
    points = ((0, 0), *((math.sin(angle), math.cos(angle)) for angle in angles))
    frame = draw(Shape(points, (80, 80), WHITE))
    assert area(frame) == pytest.approx(share * math.pi * 6400, rel=0.003)


@pytest.mark.parametrize("height", [0, 0.25])
def test_a_bar_thinner_than_a_pixel_fades_with_its_height(draw, height):
    assert area(draw(Shape(BOX, (100, height), WHITE))) == pytest.approx(100 * height, abs=1)


def test_forty_patches_each_have_their_own_colour(draw):
    patches = [Shape(BOX, (4, 4), (n / 51, 0, 1), position=(4 * n - 98, 0)) for n in range(40)]
    assert draw(*patches)[100, 1:160:4, 0] == pytest.approx(np.arange(40) / 51)


def test_later_pictures_lie_over_earlier_ones_of_any_kind(draw):
    under, over = Shape(BOX, (90, 90), (1, 0, 0)), Shape(BOX, (9, 9), (0, 0, 1), opacity=0.5)
    frame = draw(under, Grating("sine", (40, 40), 10, contrast=0), over)
    expected = [(1, 0, 0), (0.5, 0.5, 0.5), (0.25, 0.25, 0.75)]
    assert frame[100, [60, 85, 100]] == pytest.approx(np.array(expected), abs=0.01)


def test_a_grating_follows_its_formula(draw):
    x = np.arange(200) - 99.5
    grating = Grating("sine", (200, 200), 40, shift=0.25, contrast=0.5)
    sine = 0.5 + 0.25 * np.sin(2 * np.pi * (x / 40 - 0.25))
    assert draw(grating)[100, :, 0] == pytest.approx(sine, abs=0.01)
    bell = np.exp(-(x**2) / (2 * (200 / 6) ** 2))
    assert draw(grating._replace(mask="gauss"))[100, :, 0] == pytest.approx(sine * bell, abs=0.01)
    disc = grating._replace(mask="circle", contrast=0)
    assert area(draw(disc)) == pytest.approx(0.5 * math.pi * 100**2, rel=0.01)


def test_checks_alternate_both_ways(draw):
    frame = draw(Grating("checks", (40, 40), 40))[80:120, 80:120, 0]
    assert np.array_equal(frame, np.kron([[0, 1], [1, 0]], np.ones((20, 20))))


def test_an_image_keeps_its_pixels_and_takes_a_tint(draw, tmp_path):
    pixels = np.random.RandomState(0).randint(0, 256, (5, 7, 4), np.uint8)
    PIL.Image.fromarray(pixels).save(tmp_path / "a.png")
    frame = draw(Image(tmp_path / "a.png", None, tint=(1, 0.5, 0)))
    expected = pixels[..., :3] / 255 * pixels[..., 3:] / 255 * (1, 0.5, 0)
    assert frame[97:102, 97:104] == pytest.approx(expected, abs=0.01)


def test_an_image_fits_or_fills_its_box_even_as_that_changes(draw, tmp_path):
    PIL.Image.new("RGB", (20, 10), "white").save(tmp_path / "b.png")
    assert bounds(draw(Image(tmp_path / "b.png", (80, 80)))) == (-40, 40, -20, 20)
    assert bounds(draw(Image(tmp_path / "b.png", (60, 90), stretch=True))) == (-30, 30, -45, 45)


def test_a_capital_is_centred_and_has_the_fonts_height_as_it_grows(draw):
    for height in (60, 80, 100):
        frame = draw(Text("H", height, (0, 1, 0), 500, position=(20, -30)))
        left, right, bottom, top = bounds(frame)
        # DejaVu Sans's capitals are 1493 of its 2048 units high.
        assert top - bottom == pytest.approx(height * 1493 / 2048, abs=1.5)
        assert ((left + right) / 2, (bottom + top) / 2) == pytest.approx((20, -30), abs=1)
        assert frame.max(axis=(0, 1)).tolist() == [0, 1, 0]


def test_pictures_of_no_size_draw_nothing(draw, tmp_path):
    PIL.Image.new("RGB", (2, 2), "white").save(tmp_path / "c.png")
    texts = Text("", 20, WHITE, 99), Text("a", 0, WHITE, 99), Text("\u200c", 20, WHITE, 0)
    others = Image(tmp_path / "c.png", (0, 9)), Grating("sine", (0, 0), 9), Shape((), (9, 9), WHITE)
    assert not draw(*texts, *others).any()


@pytest.mark.parametrize("words", ["H", "HHHHHH"])
def test_an_anchored_text_starts_at_its_position_however_long_it_is(draw, words):
    text = Text(words, 20, WHITE, 180, "left", position=(-60, 30), anchored=True)
    left, _, bottom, top = bounds(draw(text))
    assert -60 <= left <= -57
    assert (bottom + top) / 2 == pytest.approx(30, abs=1)
    assert 27 <= bounds(draw(text._replace(rotation=90)))[3] <= 30
