"""Image files into pixels."""

import io
import re
from functools import lru_cache
from pathlib import Path
from xml.etree import ElementTree

import PIL.Image
import resvg_py

from paradigm.devices.cache import Cache
from paradigm.devices.drawing import bitmaps
from paradigm.plan.percepts import Point
from paradigm.problems.errors import BadInput

MAX_SIDE = 8192
"""The longest side that is rendered, in pixels. Anything shown larger is scaled up from that."""
MAX_SVG_BYTES = 20_000_000

_SVG = "http://www.w3.org/2000/svg"
_EMBEDDED = re.compile(r"#|data:image/(png|jpe?g|gif|webp);base64,")
_LENGTH = re.compile(r"\s*([0-9.]+(?:e[+-]?\d+)?)\s*(px|pt|pc|mm|cm|in|)\s*", re.IGNORECASE)
_DPI = 96
_UNITS = {"": 1, "px": 1, "pt": 96 / 72, "pc": 16, "mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96}
_decoded: Cache[PIL.Image.Image] = Cache(2**26, cost=lambda image: image.width * image.height)


def check_image(path: Path) -> tuple[int, int]:
    """The width and height of an image file, if all of it can be shown."""
    width, height = _own_size(path)
    if _is_svg(path):
        _render_svg(path, (32, 32))
    return max(1, round(width)), max(1, round(height))


def shown_size(path: Path, box: Point | None, stretch: bool) -> Point:
    """How large an image is when it fills this box, or fits inside it."""
    width, height = _own_size(path)
    if box is None or stretch:
        return box or (width, height)
    scale = min(box[0] / width, box[1] / height)
    return width * scale, height * scale


def render(path: Path, size: tuple[int, int]) -> PIL.Image.Image:
    """An image at exactly this size, its colours multiplied by their alpha."""
    if _is_svg(path):
        return _render_svg(path, size)
    image = _decoded.get(path, lambda: bitmaps.decode(path))
    return image.resize(size, PIL.Image.Resampling.BICUBIC, reducing_gap=3)


@lru_cache(maxsize=65536)
def _is_svg(path: Path) -> bool:
    """Tells by the file's content, since its ending can be wrong."""
    try:
        with path.open("rb") as file:
            # Without the zeros and the byte-order mark that UTF-16 and UTF-8 may add.
            start = file.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    except OSError:
        return False
    return start.startswith(b"<") and (path.suffix.lower() == ".svg" or b"<svg" in start)


@lru_cache(maxsize=65536)
def _own_size(path: Path) -> Point:
    if _is_svg(path):
        return _svg_size(path, _read_svg(path))
    return _decoded.get(path, lambda: bitmaps.decode(path)).size


def _read_svg(path: Path) -> ElementTree.Element:
    """The drawing, which refers to nothing outside itself."""
    try:
        if path.stat().st_size > MAX_SVG_BYTES:
            raise BadInput(f"{path} is over {MAX_SVG_BYTES // 10**6} MB. Save it as PNG.")
        root = ElementTree.parse(path).getroot()
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}. Check its name.") from error
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise BadInput(f"{path} is not well-formed SVG: {error}. Save it again.") from error
    if _local(root.tag) != "svg":
        raise BadInput(f"{path} is not an SVG drawing. Save it as PNG, JPEG or SVG.")
    for element in root.iter():
        if not element.tag.startswith("{"):
            element.tag = f"{{{_SVG}}}{element.tag}"
        links = [value for name, value in element.items() if _local(name) == "href"]
        outside = [link for link in links if not _EMBEDDED.match(link)]
        if outside and _local(element.tag) != "a":
            raise BadInput(
                f"{path} refers to '{outside[0][:80]}'. "
                "An SVG may hold only its own shapes and embedded PNG or JPEG images: embed it."
            )
    return root


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _svg_size(path: Path, root: ElementTree.Element) -> Point:
    try:
        width, height = (_length(root.get(side, "")) for side in ("width", "height"))
        if not (width and height):
            _, _, across, down = map(float, root.get("viewBox", "").replace(",", " ").split())
            scale = width / across or height / down or 1
            width, height = across * scale, down * scale
        if 0 < width < 1e6 and 0 < height < 1e6:
            return width, height
    except (ValueError, ZeroDivisionError):
        pass
    raise BadInput(f"{path} has no usable size. Give its <svg> a viewBox, or a width and height.")


def _length(text: str) -> float:
    match = _LENGTH.fullmatch(text)
    return float(match[1]) * _UNITS[match[2].lower()] if match else 0.0


def _render_svg(path: Path, size: tuple[int, int]) -> PIL.Image.Image:
    root = _read_svg(path)
    width, height = _svg_size(path, root)
    root.attrib.update(width=str(width), height=str(height))
    # A frame around it stretches it, which resvg's own sizing does not.
    frame = ElementTree.Element(f"{{{_SVG}}}svg", width=str(size[0]), height=str(size[1]))
    frame.attrib.update(viewBox=f"0 0 {width} {height}", preserveAspectRatio="none")
    frame.append(root)
    has_text = any(_local(element.tag) == "text" for element in root.iter())
    # resvg leaves out a text whose font is missing, unless it is given stand-ins that exist.
    try:
        png = resvg_py.svg_to_bytes(
            ElementTree.tostring(frame, encoding="unicode"),
            dpi=_DPI,
            skip_system_fonts=not has_text,
            font_dirs=[str(_stand_in_fonts())] if has_text else None,
            font_family="DejaVu Sans",
            sans_serif_family="DejaVu Sans",
            serif_family="DejaVu Serif",
            monospace_family="DejaVu Sans Mono",
        )
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{path} cannot be drawn: {error}. Save it as plain SVG or PNG.") from error
    return PIL.Image.open(io.BytesIO(png)).convert("RGBA").convert("RGBa")


def _stand_in_fonts() -> Path:
    # Imported here, so that checking an image does not load the libraries for text.
    from paradigm.devices.drawing.fonts import bundled_folder

    return bundled_folder()
