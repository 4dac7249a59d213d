"""A small likeness of what the participant sees."""

from functools import lru_cache
from pathlib import Path

from PyQt6.QtCore import QPointF, QRectF, QSize, QSizeF, Qt
from PyQt6.QtGui import (
    QColor,
    QFont,
    QImage,
    QPainter,
    QPaintEvent,
    QPen,
    QPolygonF,
    QResizeEvent,
)
from PyQt6.QtWidgets import QWidget

from paradigm.launcher import theme
from paradigm.plan.items import Scene
from paradigm.plan.percepts import Colour, Grating, Image, Shape, Text
from paradigm.problems.errors import BadInput

_DETAIL = 256
"""Pixels along the longer side of an image or a grating."""
_ALIGN = {
    "left": Qt.AlignmentFlag.AlignLeft,
    "centre": Qt.AlignmentFlag.AlignHCenter,
    "right": Qt.AlignmentFlag.AlignRight,
}


def paint_scene(painter: QPainter, frame: QRectF, scene: Scene, screen: tuple[int, int]) -> None:
    painter.save()
    painter.setRenderHints(
        QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
    )
    painter.setPen(QColor(theme.now.edge))
    painter.setBrush(_colour(scene.background))
    painter.drawRoundedRect(frame.adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
    painter.setClipRect(frame, Qt.ClipOperation.IntersectClip)
    painter.translate(frame.center())
    scale = min(frame.width() / screen[0], frame.height() / screen[1])
    painter.scale(scale, scale)
    for picture in scene.pictures:
        painter.save()
        painter.translate(picture.position[0], -picture.position[1])
        painter.rotate(picture.rotation)
        painter.setOpacity(picture.opacity)
        if isinstance(picture, Shape):
            _shape(painter, picture, 1 / scale)
        elif isinstance(picture, Text):
            _text(painter, picture)
        elif isinstance(picture, Image):
            _image(painter, picture, scale)
        elif min(*picture.size, picture.period) > 0:
            _draw(painter, _grating(picture), QSizeF(*picture.size), scale)
        painter.restore()
    painter.restore()


def _colour(colour: Colour) -> QColor:
    return QColor.fromRgbF(*colour)


def _centred(size: QSizeF) -> QRectF:
    return QRectF(QPointF(-size.width() / 2, -size.height() / 2), size)


def _shape(painter: QPainter, shape: Shape, pixel: float) -> None:
    width, height = shape.size
    painter.setBrush(_colour(shape.fill) if shape.fill else Qt.BrushStyle.NoBrush)
    if shape.outline is not None and shape.line_width > 0:
        painter.setPen(QPen(_colour(shape.outline), max(shape.line_width, pixel / 2)))
    elif shape.fill is not None:
        # A fixation cross would be too thin to see.
        painter.setPen(QPen(_colour(shape.fill), pixel / 2))
    else:
        return
    painter.drawPolygon(QPolygonF([QPointF(x * width, -y * height) for x, y in shape.points]))


def _text(painter: QPainter, text: Text) -> None:
    font = QFont(text.font) if text.font else QFont()
    font.setPixelSize(min(4000, max(1, round(text.height))))
    font.setBold(text.bold)
    painter.setFont(font)
    painter.setPen(_colour(text.colour))
    flags = _ALIGN[text.align].value | Qt.TextFlag.TextWordWrap.value
    words = text.text.strip("\n")
    block = painter.boundingRect(QRectF(0, 0, min(text.wrap, 1e5), 1e5), flags, words)
    block = _centred(block.size() + QSizeF(2, 0))
    painter.drawText(block.translated(block.width() / 2 * text.anchored, 0), flags, words)


def _image(painter: QPainter, image: Image, scale: float) -> None:
    pixels, own = _pixels(image.file, image.tint)
    size = QSizeF(*image.size) if image.size else own
    if not image.stretch:
        size = own.scaled(size, Qt.AspectRatioMode.KeepAspectRatio)
    _draw(painter, pixels, size, scale)


def _draw(painter: QPainter, pixels: QImage, size: QSizeF, scale: float) -> None:
    # A painter skips pixels when it shrinks an image much, and thin lines break up.
    shown = (size * scale * 2).toSize().expandedTo(QSize(1, 1))
    if not pixels.isNull() and shown.width() < pixels.width() and shown.height() < pixels.height():
        pixels = pixels.scaled(shown, transformMode=Qt.TransformationMode.SmoothTransformation)
    painter.drawImage(_centred(size), pixels)


@lru_cache(maxsize=128)
def _pixels(file: Path, tint: Colour | None) -> tuple[QImage, QSizeF]:
    """Read as for the participant's screen, since Qt knows other formats and skips profiles."""
    from paradigm.devices.drawing.raster import thumbnail

    try:
        small, own = thumbnail(file, _DETAIL)
    except BadInput:
        # The check names the fault, and a likeness can do without the picture.
        return QImage(), QSizeF()
    data = small.tobytes()
    pixels = QImage(data, *small.size, QImage.Format.Format_RGBA8888_Premultiplied).copy()
    if tint is not None:
        plain = pixels.copy()
        with QPainter(pixels) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Multiply)
            painter.fillRect(pixels.rect(), _colour(tint))
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationIn)
            painter.drawImage(0, 0, plain)
    return pixels, QSizeF(*own)


@lru_cache(maxsize=32)
def _grating(grating: Grating) -> QImage:
    import numpy as np

    across = np.linspace(-0.5, 0.5, _DETAIL)
    x, y = np.meshgrid(across, -across)
    level = np.sin(2 * np.pi * (x * grating.size[0] / grating.period - grating.shift))
    if grating.pattern == "checks":
        level *= np.sin(2 * np.pi * y * grating.size[1] / grating.period)
    if grating.pattern != "sine":
        level = np.sign(level)
    radius = 2 * np.hypot(x, y)
    masks = {"none": np.ones_like(x), "circle": radius <= 1, "gauss": np.exp(-4.5 * radius**2)}
    grey = 0.5 + 0.5 * grating.contrast * level
    pixels = (255 * np.dstack([grey, grey, grey, masks[grating.mask]]).clip(0, 1)).astype(np.uint8)
    return QImage(pixels.tobytes(), _DETAIL, _DETAIL, QImage.Format.Format_RGBA8888).copy()


class SceneView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self._screen = (16, 9)

    def show_scene(self, scene: Scene | None, screen: tuple[int, int]) -> None:
        if (scene, screen) != (self.scene, self._screen):
            self.scene, self._screen = scene, screen
            self.update()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self.setFixedHeight(self.width() * 9 // 16)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            if self.scene is not None:
                paint_scene(painter, QRectF(self.rect()), self.scene, self._screen)
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.now.page))
            painter.drawRoundedRect(QRectF(self.rect()), 4, 4)
