import numpy as np
import pytest
from PIL import Image

from paradigm.devices.drawing.raster import check_image, render, shown_size
from paradigm.problems.errors import BadInput


def svg(folder, body, size='viewBox="0 0 20 10"'):
    path = folder / "drawing.svg"
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    path.write_text(f"<svg {spaces} {size}>{body}</svg>")
    return path


def test_a_photograph_is_turned_as_its_exif_says(tmp_path):
    image, exif = Image.new("RGB", (40, 20)), Image.Exif()
    image.paste("white", (0, 0, 20, 20))
    exif[0x0112] = 6  # The stored left edge is the top.
    image.save(tmp_path / "photo.jpg", exif=exif)
    assert check_image(tmp_path / "photo.jpg") == (20, 40)
    assert render(tmp_path / "photo.jpg", (20, 40)).getpixel((15, 5))[0] > 250


def test_16_bit_grey_is_scaled_and_a_palettes_transparency_kept(tmp_path):
    Image.fromarray(np.full((2, 2), 0x8000, np.uint16)).save(tmp_path / "deep.png")
    palette = Image.frombytes("P", (2, 1), b"\0\1")
    palette.putpalette([255, 0, 0, 0, 0, 255])
    palette.save(tmp_path / "palette.png", transparency=0)
    assert render(tmp_path / "deep.png", (2, 2)).getpixel((0, 0)) == (128, 128, 128, 255)
    assert list(render(tmp_path / "palette.png", (2, 1)).tobytes()) == [0, 0, 0, 0, 0, 0, 255, 255]


def test_an_svg_is_sharp_at_any_size_and_proportions(tmp_path):
    path = svg(tmp_path, '<rect id="a" width="5" height="10"/><use xlink:href="#a" x="5"/>')
    assert np.asarray(render(path, (400, 400)))[399, 198:202, 3].tolist() == [255, 255, 0, 0]
    assert shown_size(path, (400, 400), stretch=False) == (400, 200)


@pytest.mark.parametrize(
    ("size", "pixels"),
    [('width="1in" height="36pt"', (96, 48)), ('width="100%" viewBox="0,0,30,20"', (30, 20))],
)
def test_an_svgs_own_size_is_in_css_pixels(tmp_path, size, pixels):
    assert check_image(svg(tmp_path, "", size)) == pixels


@pytest.mark.parametrize("attribute", ["href", "xlink:href"])
def test_an_svg_may_not_show_another_file(tmp_path, attribute):
    Image.new("RGB", (2, 2)).save(tmp_path / "other.png")
    with pytest.raises(BadInput, match="refers to"):
        check_image(svg(tmp_path, f'<image {attribute}="{tmp_path}/other.png"/>'))


def cut_short(path):
    Image.effect_noise((64, 64), 50).save(path)
    path.write_bytes(path.read_bytes()[:2000])


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("a.png", lambda path: None, "cannot be read"),
        ("a.png", lambda path: path.write_text("words"), "not an image"),
        ("a.png", cut_short, "damaged"),
        ("a.png", lambda path: Image.new("1", (9000, 9000)).save(path), "Scale it down"),
        ("a.svg", lambda path: path.write_text("<svg"), "not well-formed"),
        ("a.svg", lambda path: path.write_text("<html/>"), "not an SVG"),
        ("a.svg", lambda path: path.write_text("<svg/>"), "no usable size"),
    ],
)
def test_a_file_that_cannot_be_shown_is_named(tmp_path, name, write, message):
    write(tmp_path / name)
    with pytest.raises(BadInput, match=f"{name}.*{message}"):
        check_image(tmp_path / name)
