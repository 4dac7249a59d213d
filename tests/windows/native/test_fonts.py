"""Fonts in a Windows user's own folder, whose name need not be in the code page."""

import shutil

from paradigm.devices.drawing import fonts


def test_a_font_is_read_from_a_folder_of_any_name(tmp_path):
    (folder := tmp_path / "Jörg 山田").mkdir()
    font = fonts.Font(folder / shutil.copy(fonts.bundled_folder() / "DejaVuSans.ttf", folder))
    assert font.family == "DejaVu Sans" and font.has("Ж") and not font.has("山")
    assert font.outlines.get_char_index("Ж")
