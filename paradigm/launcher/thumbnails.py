"""Small pictures of the participant's screen. The launcher itself knows no kind of picture."""

from PyQt6.QtCore import QObject, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPainterPath

from paradigm.backend import thumbnails as backend
from paradigm.backend.messages import Failure
from paradigm.devices.cache import Cache
from paradigm.launcher import theme
from paradigm.launcher.qt_signal import qt_signal
from paradigm.launcher.worker import Worker
from paradigm.plan.percepts import Scene

_KEPT_BYTES = 2**27
_BYTES_OF_A_PICTURE = 400
"""About what each picture of a scene takes up, since a scene is kept as its thumbnail's key."""


class Thumbnails(QObject):
    """Has a backend process draw the scenes that widgets paint, and keeps the results.

    There is no queue. A widget repaints when `arrived` is emitted, which asks for the next scene
    that it lacks. So nothing is drawn that is out of sight or out of date.
    """

    arrived = qt_signal()
    failed = qt_signal(object)
    """It carries the `Failure`. Nothing more is drawn until `try_again` is called."""

    def __init__(self) -> None:
        super().__init__()
        self.worker = Worker()
        self._kept: Cache[tuple[QImage, int]] = Cache(_KEPT_BYTES, cost=lambda kept: kept[1])
        self._is_off = False

    def warm_up(self) -> None:
        """Starts the process early, so that its start does not fall into a session."""
        if not self._is_off:
            self.worker.warm(backend.warm_up)

    def paint(self, painter: QPainter, box: QRectF, scene: Scene, screen: tuple[int, int]) -> None:
        """Paints a scene that was planned for `screen`, or its background until it is drawn."""
        image, outline = self._image(scene, screen), QPainterPath()
        outline.addRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        is_missing = self._is_off and image is None and scene.pictures
        ground = QColor(theme.now.page) if is_missing else QColor.fromRgbF(*scene.background)
        painter.fillPath(outline, ground)
        if image is not None:
            # QPainter skips pixels when it shrinks an image much, and thin lines break up.
            density = device.devicePixelRatioF() if (device := painter.device()) else 1.0
            image = image.scaled(
                (box.size() * density).toSize(),
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            place = QRectF(0, 0, image.width() / density, image.height() / density)
            place.moveCenter(box.center())
            painter.setClipPath(outline, Qt.ClipOperation.IntersectClip)
            painter.drawImage(place, image)
            painter.setClipping(False)
        painter.strokePath(outline, QColor(theme.now.edge))
        painter.restore()

    def try_again(self) -> None:
        self._is_off = False
        self.arrived.emit()

    def shut_down(self) -> None:
        self._is_off = True
        self.worker.cancel()

    def _image(self, scene: Scene, screen: tuple[int, int]) -> QImage | None:
        def keep(drawn: backend.Thumbnail) -> None:
            width, height, pixels = drawn
            image = QImage(pixels, width, height, 3 * width, QImage.Format.Format_RGB888).copy()
            cost = len(pixels) + _BYTES_OF_A_PICTURE * len(scene.pictures)
            self._kept.get((scene, screen), lambda: (image, cost))
            self.arrived.emit()

        if (scene, screen) in self._kept:
            return self._kept.get((scene, screen), lambda: (QImage(), 0))[0]
        if scene.pictures and not self._is_off and not self.worker.busy:
            self.worker.ask(backend.draw_thumbnail, scene, screen, done=keep, failed=self._fail)
        return None

    def _fail(self, failure: Failure) -> None:
        self.shut_down()
        self.failed.emit(failure)
        self.arrived.emit()
