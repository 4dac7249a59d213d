"""Photographs and other pictures made of pixels, decoded to sRGB."""

import io
import warnings
from functools import lru_cache
from pathlib import Path

import PIL.Image
import PIL.ImageChops
import PIL.ImageCms
import PIL.ImageOps

from paradigm.problems.errors import BadInput

MAX_PIXELS = 64_000_000

# Left out are those that Pillow hands to Ghostscript (EPS, and IPTC, which can hold it) or to the
# system (WMF), and those that it can name but not decode.
_FORMATS = (
    *("PNG", "JPEG", "TIFF", "BMP", "WEBP", "GIF", "AVIF", "JPEG2000", "PPM", "PSD", "QOI"),
    *("ICO", "ICNS", "CUR", "DIB", "PCX", "DCX", "DDS", "BLP", "FTEX", "FITS", "GBR", "IM"),
    *("MCIDAS", "MSP", "PCD", "PIXAR", "SGI", "SPIDER", "SUN", "XBM", "XPM", "XVTHUMB", "TGA"),
)
_STILL_WITH_FRAMES = ("MPO", "PSD", "PNG")
"""Their frames are a camera's further views, an editor's layers, or an animation beside a still."""
_SUBFILE_TYPE, _REDUCED_COPY = 254, 1
_SPACE_MODES = {"RGB ": "RGB", "GRAY": "L", "CMYK": "CMYK"}


def decode(path: Path) -> PIL.Image.Image:
    """The picture, upright and with its colours multiplied by their alpha."""
    too_large = BadInput(f"{path} has more than {MAX_PIXELS:,} pixels. Scale it down.")
    PIL.Image.init()
    formats = [name for name in _FORMATS if name in PIL.Image.OPEN]
    try:
        with warnings.catch_warnings(action="ignore"), PIL.Image.open(path, "r", formats) as file:
            if file.width * file.height > MAX_PIXELS:
                raise too_large
            _refuse_several(path, file)
            image = PIL.ImageOps.exif_transpose(file)
            profile = image.info.get("icc_profile")
            return _in_srgb(_in_8_bits(path, image), profile).convert("RGBa")
    except PIL.Image.DecompressionBombError:
        raise too_large from None
    except BadInput:
        raise
    except Exception as error:  # Each of Pillow's decoders fails in its own way.
        if reason := getattr(error, "strerror", None):
            raise BadInput(f"{path} cannot be read: {reason}. Check its name.") from error
        raise BadInput(
            f"{path} is damaged or is not an image. Save it as PNG, JPEG or SVG."
        ) from error


def _refuse_several(path: Path, file: PIL.Image.Image) -> None:
    if file.format in _STILL_WITH_FRAMES or (count := getattr(file, "n_frames", 1)) == 1:
        return
    if file.format != "TIFF":
        raise BadInput(
            f"{path} is an animation of {count} frames, and an image is one still picture. "
            "Save each frame that you need as a file of its own."
        )
    pages = 0
    for number in reversed(range(count)):
        file.seek(number)
        pages += not file.getexif().get(_SUBFILE_TYPE, 0) & _REDUCED_COPY
    if pages > 1:
        raise BadInput(f"{path} has {pages} pages. Save the one that you need by itself.")


def _in_8_bits(path: Path, image: PIL.Image.Image) -> PIL.Image.Image:
    """Pillow would clip deeper grey instead of scaling it."""
    if image.mode[0] not in "IF":
        return image
    white, scale = (1, 255) if image.mode == "F" else (65535, 1 / 256)
    half = 0.5 if image.mode == "F" else 0
    image = image if image.mode == "F" else image.convert("I")
    darkest, lightest = image.getextrema()
    if not 0 <= darkest <= lightest <= white:  # type: ignore[operator]
        raise BadInput(
            f"{path} holds values from {darkest} to {lightest}, so its black and white are "
            "unknown. Save it with 8 or 16 bits."
        )
    return image.point(lambda grey: grey * scale + half).convert("L")


def _in_srgb(image: PIL.Image.Image, profile: object) -> PIL.Image.Image:
    """The image as RGBA, converted from its colour profile if it has one."""
    mode = "CMYK" if image.mode == "CMYK" else "L" if image.mode in ("1", "L", "LA") else "RGB"
    plain = image.convert("RGB" if image.mode == "LAB" else "RGBA").convert("RGBA")
    transform = _transform(profile, mode) if isinstance(profile, bytes) else None
    if transform is None:
        return plain
    converted = transform.apply((image if mode == "CMYK" else plain).convert(mode))
    converted.putalpha(plain.getchannel("A"))
    return converted


@lru_cache(maxsize=16)
def _transform(profile: bytes, mode: str) -> PIL.ImageCms.ImageCmsTransform | None:
    """The conversion to sRGB, or None if none is needed.

    As in browsers, a profile that is damaged or of another colour space is ignored.
    """
    try:
        source = PIL.ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if _SPACE_MODES.get(source.profile.xcolor_space) != mode:
            return None
        transform = PIL.ImageCms.buildTransform(
            source, PIL.ImageCms.createProfile("sRGB"), mode, "RGB"
        )
    except (OSError, PIL.ImageCms.PyCMSError):
        return None
    return None if mode != "CMYK" and _only_rounds(transform, mode) else transform


def _only_rounds(transform: PIL.ImageCms.ImageCmsTransform, mode: str) -> bool:
    """The many sRGB profiles differ in their last digits, which must not move a pixel's value."""
    levels = range(0, 256, 15)
    colours = bytes(level for r in levels for g in levels for b in levels for level in (r, g, b))
    probe = PIL.Image.frombytes("RGB", (len(colours) // 3, 1), colours).convert(mode)
    return (
        max(PIL.ImageChops.difference(transform.apply(probe), probe.convert("RGB")).tobytes()) <= 2
    )
