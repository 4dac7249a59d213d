"""Which of the installed fonts are offered."""

import struct

import freetype
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables.DefaultTable import DefaultTable

from paradigm.devices.drawing import fonts


def test_a_font_that_has_small_bitmaps_beside_its_outlines_is_offered(tmp_path, monkeypatch):
    """Calibri, Cambria, MS Gothic and SimSun are such fonts."""
    font = TTFont(fonts.bundled_folder() / "DejaVuSerif.ttf")
    version, metrics = struct.pack(">I", 0x20000), struct.pack(">bbB9x", 10, -2, 12)
    strike = (
        struct.pack(">4I", 56, 0, 0, 0) + 2 * metrics + struct.pack(">HHBBBb", 0, 0, 12, 12, 1, 1)
    )
    for tag, content in (("EBLC", version + struct.pack(">I", 1) + strike), ("EBDT", version)):
        font[tag] = DefaultTable(tag)
        font[tag].data = content
    font.save(path := tmp_path / "both.ttf")
    assert freetype.Face(str(path)).has_fixed_sizes
    monkeypatch.setattr(fonts, "_folders", lambda: [tmp_path])
    monkeypatch.setattr(fonts, "bundled_folder", lambda: tmp_path / "none")
    assert [found.family for found in fonts._scan.__wrapped__()] == ["DejaVu Serif"]
