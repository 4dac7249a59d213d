"""A thumbnail agrees with the participant's screen, and drawing it disturbs nobody."""

import psutil
import pytest
from PIL import Image as Bitmap

from paradigm.backend.thumbnails import draw_thumbnail
from paradigm.plan.percepts import Image, Scene, Shape
from tests.backend.calling import backend
from tests.bench import colour_profiles
from tests.bench.display import xvfb

BLUE = (0, 0, 1)
BOX = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))


@pytest.fixture(scope="module")
def thumbnail():
    with xvfb((320, 240)) as screen, backend(screen.env) as call:

        def draw(*pictures, size=(1000, 1000)):
            drawn = call(draw_thumbnail, Scene(pictures, BLUE), size).value
            return Bitmap.frombytes("RGB", (drawn.width, drawn.height), drawn.pixels)

        yield draw


def test_a_photograph_has_its_size_its_turn_its_profile_and_its_tint(thumbnail, tmp_path):
    exif = Bitmap.Exif()
    exif[0x0112] = 6
    profile = colour_profiles.linear_grey()
    Bitmap.new("L", (900, 600), 51).save(tmp_path / "a.bmp", "JPEG", exif=exif, icc_profile=profile)
    small = thumbnail(Image(tmp_path / "a.bmp", None, False, (1, 1, 0))).resize((100, 100))
    # A fifth of full light is 124 in sRGB.
    assert small.getpixel((50, 8)) == pytest.approx((124, 124, 0), abs=2)
    assert small.getpixel((15, 50)) == (0, 0, 255)


def test_a_damaged_picture_is_left_out_and_the_others_stay(thumbnail, tmp_path):
    (tmp_path / "b.png").write_text("words")
    corner = Shape(BOX, (200, 200), (1, 0, 0), position=(-400, 400))
    small = thumbnail(Image(tmp_path / "b.png", None), corner).resize((100, 100))
    assert [small.getpixel(at) for at in ((50, 50), (10, 10))] == [(0, 0, 255), (255, 0, 0)]


@pytest.mark.parametrize(("size", "shrunk"), [((1920, 1080), 4), ((3840, 2160), 8)])
def test_a_line_of_one_pixel_keeps_its_light_on_a_screen_of_any_size(thumbnail, size, shrunk):
    small = thumbnail(Shape(BOX, (1, 500), (1, 0, 0), position=(0.5, 0)), size=size)
    assert small.size == (480, 270)
    red = sum(small.getpixel((x, 135))[0] for x in range(480))
    assert red == pytest.approx(255 / shrunk, abs=2)


def test_drawing_shows_no_window_and_gives_way_to_the_session(lab):
    with lab.windows_shown() as shown, backend({"DISPLAY": lab.env["DISPLAY"]}) as call:
        assert call(draw_thumbnail, Scene((), BLUE), (800, 600)).value.width == 400
        process = psutil.Process(call.pid)
        assert process.nice() >= 5
        assert not any("liblsl" in mapped.path for mapped in process.memory_maps())
    assert not shown
