"""The launcher's likeness of a picture agrees with the participant's screen."""

import pytest
from PIL import Image as Bitmap
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QImage, QPainter

from paradigm.launcher.scene import paint_scene
from paradigm.plan.items import Scene
from paradigm.plan.percepts import Image
from tests.bench import colour_profiles


def likeness(file, tint=None):
    canvas = QImage(100, 100, QImage.Format.Format_RGB32)
    with QPainter(canvas) as painter:
        scene = Scene((Image(file, None, False, tint),), (0, 0, 1))
        paint_scene(painter, QRectF(canvas.rect()), scene, (1000, 1000))
    return lambda x, y: canvas.pixelColor(x, y).getRgb()[:3]


def test_a_photograph_has_its_size_its_turn_its_profile_and_its_tint(tmp_path):
    exif = Bitmap.Exif()
    exif[0x0112] = 6
    profile = colour_profiles.linear_grey()
    Bitmap.new("L", (900, 600), 51).save(tmp_path / "a.bmp", "JPEG", exif=exif, icc_profile=profile)
    at = likeness(tmp_path / "a.bmp", (1, 1, 0))
    # A fifth of full light is 124 in sRGB.
    assert at(50, 8) == pytest.approx((124, 124, 0), abs=2)
    assert at(15, 50) == (0, 0, 255)


def test_a_damaged_picture_is_left_out(tmp_path):
    (tmp_path / "a.png").write_text("words")
    assert likeness(tmp_path / "a.png")(50, 50) == (0, 0, 255)
