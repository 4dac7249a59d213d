"""The spectrum of the last few seconds, before the traces' filters."""

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from paradigm.launcher import theme
from paradigm.launcher.signal.channels import ChannelList
from paradigm.launcher.signal.symbols import Symbol
from paradigm.recordings.signal import Floats

_LOWEST, _HIGHEST = -2, 4
"""The powers of ten of µV²/Hz at the bottom and the top. They never change, so days compare."""
_MOST_BAD = 6


class SpectrumPlot(QWidget):
    """Shows the good EEG as a band with its median, and the bad and chosen channels as lines."""

    def __init__(self, channels: ChannelList) -> None:
        super().__init__()
        self._channels = channels
        self.setAccessibleName("Spectrum")
        self.setMinimumHeight(70)
        channels.changed.connect(self.update)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        judgement = self._channels.judgement
        highest = max(1.0, float(judgement.frequencies[-1])) if judgement else 100.0
        with QPainter(self) as painter:
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.8)
            painter.setFont(font)
            metrics = painter.fontMetrics()
            left, line = metrics.horizontalAdvance("10000") + 4, metrics.height()
            area = QRectF(self.rect()).adjusted(left, line + 2, -4, -line - 1)
            self._paint_axes(painter, area, highest)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_spectra(painter, area, highest)

    def _paint_axes(self, painter: QPainter, area: QRectF, highest: float) -> None:
        align, line = Qt.AlignmentFlag, painter.fontMetrics().height()
        texts = [
            (QRectF(area.left(), 0, area.width(), line), align.AlignLeft, "Spectrum in µV²/Hz")
        ]
        painter.setPen(QColor(theme.now.line))
        for power in range(_LOWEST, _HIGHEST + 1, 2):
            y = area.bottom() - area.height() * (power - _LOWEST) / (_HIGHEST - _LOWEST)
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            room = QRectF(0, y - line / 2, area.left() - 3, line)
            texts.append((room, align.AlignRight, f"{10.0**power:g}"))
        for hertz in range(0, int(highest) + 1, 10):
            x = area.left() + area.width() * hertz / highest
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            if 0 < hertz < highest * 0.9 and (hertz % 20 == 10 or area.width() > 300):
                texts.append(
                    (QRectF(x - 20, area.bottom(), 40, line), align.AlignHCenter, str(hertz))
                )
        texts.append((QRectF(0, area.bottom(), area.right(), line), align.AlignRight, "Hz"))
        painter.setPen(QColor(theme.now.quiet))
        for room, alignment, text in texts:
            painter.drawText(room, alignment, text)

    def _paint_spectra(self, painter: QPainter, area: QRectF, highest: float) -> None:
        channels = self._channels
        if (judgement := channels.judgement) is None:
            return
        xs = area.left() + area.width() * judgement.frequencies[1:] / highest

        def path(power: Floats) -> QPainterPath:
            level = np.log10(power[1:].clip(10.0**_LOWEST, 10.0**_HIGHEST))
            ys = area.bottom() - area.height() * (level - _LOWEST) / (_HIGHEST - _LOWEST)
            (line := QPainterPath()).addPolygon(QPolygonF(map(QPointF, xs, ys)))
            return line

        def draw(power: Floats, colour: QColor, width: float) -> None:
            painter.setPen(QPen(colour, width))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawPath(path(power))

        spectra = {
            index: judgement.spectra[one.name]
            for index, one in enumerate(channels.all)
            if one.name in judgement.spectra
        }
        symbols = {index: channels.symbol(index) for index in spectra}
        good = [
            power
            for index, power in spectra.items()
            if symbols[index] is Symbol.GOOD and channels.all[index].type == "EEG"
        ]
        if good:
            (band := Symbol.GOOD.colour).setAlphaF(0.2)
            outline = path(np.min(good, axis=0))
            outline.connectPath(path(np.max(good, axis=0)).toReversed())
            painter.fillPath(outline, band)
        for index in [index for index in spectra if symbols[index].is_fault][:_MOST_BAD]:
            draw(spectra[index], symbols[index].colour, 1)
        if good:
            draw(np.median(good, axis=0), Symbol.GOOD.colour, 1)
        if (chosen := channels.chosen) is not None and chosen in spectra:
            draw(spectra[chosen], QColor(theme.now.text), 1.6)
            room = QRectF(area.left(), 0, area.width(), area.top())
            name = painter.fontMetrics().elidedText(
                channels.all[chosen].name, Qt.TextElideMode.ElideRight, int(area.width() / 3)
            )
            painter.drawText(room, Qt.AlignmentFlag.AlignRight, f"— {name}")
