"""Finding a font by its name, and for each character a font that has it."""

import os
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import freetype
import uharfbuzz
from uniseg.emoji import emoji_presentation

from paradigm.problems.errors import BadInput, suggest

_SUFFIXES = {".ttf", ".otf", ".ttc", ".otc"}
_FT_FACE_FLAG_COLOR = 1 << 14
_AS_TEXT, _AS_EMOJI = "\ufe0e", "\ufe0f"
_PLAIN_STYLES = {"regular", "book", "roman", "normal", "bold"}


class Font:
    """One face in a font file."""

    def __init__(self, path: Path, number: int = 0) -> None:
        self._path, self._number = path, number
        face = self._load()
        self.faces_in_file: int = face.num_faces
        self.glyphs: int = face.num_glyphs
        self.family: str = (face.family_name or b"").decode(errors="replace")
        self.bold = bool(face.style_flags & freetype.FT_STYLE_FLAG_BOLD)
        self.in_colour = bool(face.face_flags & _FT_FACE_FLAG_COLOR)
        # An emoji font's bitmaps are its glyphs. Those of Calibri or SimSun only add to outlines.
        self.scalable = bool(face.is_scalable) and not (self.in_colour and face.has_fixed_sizes)
        self.plain = (face.style_name or b"").decode(errors="replace").lower() in _PLAIN_STYLES

    def _load(self) -> Any:
        if sys.platform == "win32" and not str(self._path).isascii():
            # FreeType cannot open such a path there.
            with self._path.open("rb") as file:
                return freetype.Face(file, self._number)
        return freetype.Face(str(self._path), self._number)

    @cached_property
    def outlines(self) -> Any:
        """FreeType's face, which draws the glyphs."""
        return self._load()

    @cached_property
    def shaper(self) -> Any:
        """HarfBuzz's font, which chooses and places the glyphs."""
        blob = uharfbuzz.Blob.from_file_path(str(self._path))
        return uharfbuzz.Font(uharfbuzz.Face(blob, self._number))

    def has(self, characters: str) -> bool:
        return all(self.shaper.get_nominal_glyph(ord(each)) for each in characters)


@cache
def find_font(name: str | None, bold: bool) -> Font:
    """The font of this family. None is DejaVu Sans, which is the same on every machine."""
    if name is None:
        return Font(bundled_folder() / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"))
    family = [font for font in _installed(bold) if font.family.casefold() == name.casefold()]
    if not family:
        hint = suggest(name, {font.family for font in _installed(bold)})
        raise BadInput(f"no font named '{name}' is installed. {hint}")
    return family[0]


@lru_cache(maxsize=16384)
def font_for(cluster: str, first: Font, bold: bool) -> Font | None:
    """A font with this letter and its marks: `first` if it has them. A stand-in is not bold."""
    needed = "".join(each for each in cluster if not _is_invisible(each))
    if first.in_colour and cluster.isascii() and not first.has("a"):
        # The digits of an emoji font are only parts of keycaps, and its space is very wide.
        first = find_font(None, bold)
    for font in (first, find_font(None, bold)):
        if font.has(needed):
            return font
    as_emoji = _AS_EMOJI in cluster or any(map(emoji_presentation, cluster))
    in_colour = as_emoji and _AS_TEXT not in cluster
    fonts = sorted(_installed(False), key=lambda font: font.in_colour != in_colour)
    return next((font for font in fonts if font.has(needed)), None)


def _is_invisible(character: str) -> bool:
    """Joiners, direction marks and variation selectors need no glyph."""
    selector = "\ufe00" <= character <= "\ufe0f" or "\U000e0100" <= character <= "\U000e01ef"
    return selector or unicodedata.category(character) in ("Cf", "Zs")


@cache
def _installed(bold: bool) -> list[Font]:
    """The best stand-ins first: upright, of the right weight, without serifs, and large.

    Small fonts borrow marks from other scripts, and draw them their own way.
    """
    return sorted(
        _scan(), key=lambda f: (not f.plain, f.bold != bold, "Serif" in f.family, -f.glyphs)
    )


@cache
def _scan() -> list[Font]:
    paths = [path for folder in _folders() for path in sorted(folder.rglob("*"))]
    paths += sorted(bundled_folder().glob("DejaVu*"))
    fonts = [font for path in paths if path.suffix.lower() in _SUFFIXES for font in _faces(path)]
    # A last-resort font has a placeholder for every character.
    fonts = [font for font in fonts if "lastresort" not in font.family.lower().replace(" ", "")]
    return [font for font in fonts if font.scalable or font.in_colour]


def _faces(path: Path) -> Iterator[Font]:
    try:
        yield (first := Font(path))
        yield from (Font(path, number) for number in range(1, first.faces_in_file))
    except (freetype.FT_Exception, OSError):
        # One damaged file in a font folder must not stop the others from being used.
        return


def bundled_folder() -> Path:
    """Matplotlib's fonts, found without the cost of importing it."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


def _folders() -> list[Path]:
    home = Path.home()
    if sys.platform == "win32":
        local = Path(os.environ.get("LOCALAPPDATA", home / "AppData/Local"))
        system = Path(os.environ.get("WINDIR", "C:/Windows"))
        return [system / "Fonts", local / "Microsoft/Windows/Fonts"]
    if sys.platform == "darwin":
        return [Path("/System/Library/Fonts"), Path("/Library/Fonts"), home / "Library/Fonts"]
    shared = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(":")
    own = os.environ.get("XDG_DATA_HOME") or home / ".local/share"
    return [*(Path(folder, "fonts") for folder in (*shared, own)), home / ".fonts"]
