"""Rows, columns and cards."""

from collections.abc import Iterable, Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from paradigm.launcher.widgets.basic import label

LayoutItem = QWidget | QLayout | None
"""None takes up the room that is left."""


def row(*items: LayoutItem, gap: int = 8, grow: Sequence[LayoutItem] = ()) -> QHBoxLayout:
    """`gap` is in pixels. The items in `grow` share the room that is left."""
    _fill(layout := QHBoxLayout(), items, gap, grow)
    return layout


def column(*items: LayoutItem, gap: int = 8, grow: Sequence[LayoutItem] = ()) -> QVBoxLayout:
    _fill(layout := QVBoxLayout(), items, gap, grow)
    return layout


def _fill(
    layout: QBoxLayout, items: Iterable[LayoutItem], gap: int, grow: Sequence[LayoutItem]
) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(gap)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item, int(item in grow))
        else:
            layout.addLayout(item, int(item in grow))


def boxed(layout: QLayout) -> QWidget:
    box = QWidget()
    box.setLayout(layout)
    return box


def card(*items: LayoutItem, gap: int = 8, grow: Sequence[LayoutItem] = ()) -> QFrame:
    frame, layout = QFrame(), column(*items, gap=gap, grow=grow)
    frame.setObjectName("card")
    layout.setContentsMargins(14, 12, 14, 12)
    frame.setLayout(layout)
    return frame


def scrolled(layout: QLayout) -> QScrollArea:
    area, content = QScrollArea(), boxed(layout)
    content.setObjectName("scrolled")
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    for widget in (content, area.viewport()):
        assert widget is not None
        widget.setAutoFillBackground(False)
    return area


def empty(layout: QLayout) -> None:
    """Removes and deletes the layout's widgets."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


def placeholder(heading: str, advice: str, *items: LayoutItem) -> QFrame:
    """What a page shows while it is empty."""
    texts = (label(heading, "heading"), label(advice, "quiet", wrap=True))
    for text in texts:
        text.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return card(None, *texts, row(None, *items, None), None, gap=12)
