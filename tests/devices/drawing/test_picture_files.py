"""Pictures in the formats and colour spaces that cameras and editors save."""

import numpy as np
import pytest
from PIL import Image, ImageCms

from paradigm.devices.drawing import raster
from paradigm.problems.errors import BadInput
from tests.bench import colour_profiles
from tests.bench.protocols import errors, plan

TEAL = (20, 140, 160)
SHOWING = """
events: {cue: 1}
session: {run: {steps: {phase: a, for: 1 s, mark: cue, present: {type: image, file: '%s'}}}}
"""


def shown(path):
    return raster.render(path, raster.check_image(path)).getpixel((0, 0))


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((f"a.{end}", None) for end in ("tif", "TIFF", "bmp", "webp", "gif", "jfif", "jp2")),
        *((f"a.{end}", None) for end in ("avif", "ppm", "tga", "pcx", "ico", "sgi")),
        ("a.jpg", "WEBP"),
        ("a.png", "TIFF"),
        ("a.svg", "PNG"),
    ],
)
def test_a_picture_is_known_by_its_content(tmp_path, name, kind):
    Image.new("RGB", (16, 16), TEAL).save(tmp_path / name, kind)
    assert plan(SHOWING % (tmp_path / name))
    assert shown(tmp_path / name) == pytest.approx((*TEAL, 255), abs=3)


def test_a_drawing_with_a_photograph_s_ending_is_drawn(tmp_path):
    drawing = '<?xml version="1.0"?>\n<svg viewBox="0 0 4 4"><rect width="4" height="4"/></svg>'
    (tmp_path / "a.png").write_text(drawing, encoding="utf-8-sig")
    assert shown(tmp_path / "a.png") == (0, 0, 0, 255)


@pytest.mark.parametrize(
    ("name", "message"),
    [("a.gif", "an animation of 3 frames"), ("a.webp", "an animation"), ("a.tif", "3 pages")],
)
def test_several_pictures_in_one_file_are_refused(tmp_path, name, message):
    first, *others = (Image.new("RGB", (4, 4), colour) for colour in ("red", "blue", "white"))
    first.save(tmp_path / name, save_all=True, append_images=others)
    assert message in errors(SHOWING % (tmp_path / name))


def test_a_camera_s_jpeg_with_a_second_view_is_a_still_picture(tmp_path):
    views = [Image.new("RGB", (8, 8), colour) for colour in (TEAL, "red")]
    views[0].save(tmp_path / "a.jpg", "MPO", save_all=True, append_images=views[1:])
    assert shown(tmp_path / "a.jpg") == pytest.approx((*TEAL, 255), abs=3)


def test_postscript_is_never_handed_to_ghostscript(tmp_path, monkeypatch):
    Image.new("RGB", (4, 4)).save(tmp_path / "a.png", "EPS")
    monkeypatch.setattr("PIL.EpsImagePlugin.Ghostscript", lambda *_: pytest.fail("it was started"))
    with pytest.raises(BadInput, match="not an image"):
        raster.check_image(tmp_path / "a.png")


@pytest.mark.parametrize("value", [np.uint16(0x4000), np.int32(0x4000), np.float32(0.25)])
def test_deep_grey_is_scaled(tmp_path, value):
    Image.fromarray(np.full((2, 2), value)).save(tmp_path / "a.tif")
    assert shown(tmp_path / "a.tif") == (64, 64, 64, 255)


@pytest.mark.parametrize("value", [np.int32(70_000), np.float32(-1), np.float32(200)])
def test_grey_with_no_known_white_is_refused(tmp_path, value):
    Image.fromarray(np.full((2, 2), value)).save(tmp_path / "a.tif")
    with pytest.raises(BadInput, match="8 or 16 bits"):
        raster.check_image(tmp_path / "a.tif")


def srgb(light):
    """IEC 61966-2-1's encoding."""
    return 255 * (1.055 * light ** (1 / 2.4) - 0.055)


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif", "a.webp"])
def test_adobe_rgb_is_shown_as_the_same_colour(tmp_path, name):
    stored = (120, 180, 90)
    profile = colour_profiles.adobe_rgb()
    Image.new("RGB", (8, 8), stored).save(tmp_path / name, icc_profile=profile, lossless=True)
    # The two spaces share red and blue, so only their greens mix.
    red, green, blue = (np.array(stored) / 255) ** (563 / 256)
    light = np.array([1.39836 * red - 0.39836 * green, green, 1.04293 * blue - 0.04293 * green])
    assert shown(tmp_path / name)[:3] == pytest.approx(srgb(light), abs=3)


def test_a_grey_profile_is_applied_and_transparency_kept(tmp_path):
    image = Image.new("LA", (2, 2), (51, 255))
    image.putpixel((1, 1), (51, 0))
    image.save(tmp_path / "a.png", icc_profile=colour_profiles.linear_grey())
    assert shown(tmp_path / "a.png")[:3] == pytest.approx([srgb(0.2)] * 3, abs=1)
    assert raster.render(tmp_path / "a.png", (2, 2)).getpixel((1, 1)) == (0, 0, 0, 0)


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_cmyk_is_shown_as_its_press_prints_it(tmp_path, name):
    profile = colour_profiles.press(cyan=(60, 0, 0))
    Image.new("CMYK", (8, 8), (255, 0, 0, 0)).save(tmp_path / name, icc_profile=profile)
    assert shown(tmp_path / name)[:3] == pytest.approx([srgb((76 / 116) ** 3)] * 3, abs=3)


def test_a_lab_tiff_is_shown(tmp_path):
    Image.new("LAB", (2, 2), (153, 128, 128)).save(tmp_path / "a.tif")
    assert shown(tmp_path / "a.tif")[:3] == pytest.approx([srgb((76 / 116) ** 3)] * 3, abs=2)


@pytest.mark.parametrize("profile", ["sRGB", b"not a profile", colour_profiles.linear_grey()])
def test_an_srgb_or_unusable_profile_changes_no_pixel(tmp_path, profile):
    if profile == "sRGB":
        profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    pixels = np.random.default_rng(1).integers(0, 256, (64, 64, 3), np.uint8)
    Image.fromarray(pixels).save(tmp_path / "a.png", icc_profile=profile)
    assert (np.asarray(raster.render(tmp_path / "a.png", (64, 64)))[..., :3] == pixels).all()
