"""The launcher's colours, light and dark, and the style sheet that is made from them."""

from pathlib import Path
from string import Template
from typing import NamedTuple

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QFont, QPalette
from PyQt6.QtWidgets import QApplication

ICONS = Path(__file__).with_name("icons")


class Colours(NamedTuple):
    """One theme's colours, under the names that the style sheet uses."""

    page: str
    card: str
    line: str
    edge: str
    text: str
    quiet: str
    accent: str
    solid: str
    """The accent colour, dark enough to lie behind white text."""
    chosen: str
    ok: str
    ok_ground: str
    warning: str
    warning_ground: str
    fault: str
    fault_ground: str
    series: tuple[str, ...]


LIGHT = Colours(
    page="#f3f4f6", card="#ffffff", line="#e0e3e8", edge="#bcc3cc", text="#1b2430",
    quiet="#5b6675", accent="#1f5bbd", solid="#2563c9", chosen="#e3ecfb",
    ok="#17753f", ok_ground="#e4f4ea", warning="#8a5a00", warning_ground="#fdf2d7",
    fault="#b9261f", fault_ground="#fce9e7",
    series=("#2563c9", "#b4530a", "#0f7f6e", "#8a46c2", "#b8306f", "#5c7412"),
)  # fmt: skip
DARK = Colours(
    page="#14171c", card="#1d2128", line="#2d333d", edge="#47505d", text="#e5e8ed",
    quiet="#9ba5b3", accent="#82b1ff", solid="#2f6bd0", chosen="#233550",
    ok="#62cf8d", ok_ground="#183024", warning="#edbc55", warning_ground="#362c14",
    fault="#ff8c84", fault_ground="#3e201f",
    series=("#82b1ff", "#f5a35c", "#4fcbb6", "#c79bf2", "#f58bbb", "#b3cc62"),
)  # fmt: skip
now = LIGHT
"""The theme in use."""


def system_is_dark() -> bool:
    hints = QApplication.styleHints()
    return hints is not None and hints.colorScheme() == Qt.ColorScheme.Dark


def _application() -> QApplication:
    app: object = QApplication.instance()
    assert isinstance(app, QApplication)
    return app


def prepare() -> None:
    """Sets the style and font. Call it before any widget is made, and `apply` after them all."""
    app = _application()
    if not app.styleSheet():
        app.setStyle("Fusion")
        font = QFont(app.font())
        font.setPointSizeF(max(font.pointSizeF(), 10))
        app.setFont(font)


def apply(dark: bool) -> None:
    global now
    now, app = DARK if dark else LIGHT, _application()
    role, palette = QPalette.ColorRole, QPalette(QColor(now.card), QColor(now.page))
    for colour, roles in (
        (now.text, (role.WindowText, role.Text, role.ButtonText, role.HighlightedText)),
        (now.text, (role.ToolTipText,)),
        (now.card, (role.Base, role.ToolTipBase)),
        (now.page, (role.AlternateBase,)),
        (now.chosen, (role.Highlight,)),
        (now.quiet, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    app.setPalette(palette)
    size = app.font().pointSizeF()
    sizes = {"small": size * 0.9, "large": size * 1.15, "huge": size * 1.6}
    sheet = Template(Path(__file__).with_name("style.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.substitute(now._asdict(), icons=ICONS.as_posix(), **sizes))


def of_state(state: str) -> QColor:
    return QColor({"ok": now.ok, "warning": now.warning, "fault": now.fault}.get(state, now.quiet))


def series(number: int) -> QColor:
    return QColor(now.series[number % len(now.series)])
