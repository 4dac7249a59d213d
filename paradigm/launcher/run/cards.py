"""The Run page's cards: the participant's screen, responses, tactors, and the rig's health."""

from collections.abc import Mapping
from statistics import median

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QFrame, QGridLayout, QProgressBar, QWidget

from paradigm.engine.ports import FaultSource
from paradigm.engine.records import Update
from paradigm.expressions.values import Cell
from paradigm.launcher import theme
from paradigm.launcher import widgets as w
from paradigm.launcher.thumbnails import Thumbnails
from paradigm.plan.percepts import Scene
from paradigm.problems.prose import counted
from paradigm.session.live.news import RigHealth, Showing

_LOW_DISK = 2e9


class SceneView(QWidget):
    """The thumbnail of one scene, or an empty box."""

    def __init__(self, thumbnails: Thumbnails) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self._thumbnails, self._screen = thumbnails, (16, 9)
        thumbnails.arrived.connect(self.update)

    def show_scene(self, scene: Scene | None, screen: tuple[int, int]) -> None:
        if (scene, screen) != (self.scene, self._screen):
            self.scene, self._screen = scene, screen
            self.update()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self.setFixedHeight(self.width() * 9 // 16)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            if self.scene is not None:
                self._thumbnails.paint(painter, QRectF(self.rect()), self.scene, self._screen)
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.now.page))
            painter.drawRoundedRect(QRectF(self.rect()), 4, 4)


class ScreenCard(QFrame):
    """The first frame of this phase and of the next."""

    def __init__(self, thumbnails: Thumbnails) -> None:
        super().__init__()
        self.now, self.following = SceneView(thumbnails), SceneView(thumbnails)
        self._now_name, self._next_name = w.ElidedLabel(role="strong"), w.ElidedLabel(role="quiet")
        views = w.row(
            w.column(self._now_name, self.now, None, gap=4),
            w.column(self._next_name, self.following, None, gap=4),
        )
        views.setStretch(0, 1)
        views.setStretch(1, 1)
        self.setLayout(w.column(w.card(views)))

    def clear(self, words: str = "Now") -> None:
        self._now_name.setText(words)
        self._next_name.setText("Next")
        for view in (self.now, self.following):
            view.show_scene(None, (16, 9))

    def show_phase(self, showing: Showing, screen: tuple[int, int]) -> None:
        self._now_name.setText(f"Now: {showing.phase}")
        self._next_name.setText(f"Next: {showing.following}" if showing.following else "Next")
        self.now.show_scene(showing.scene, screen)
        self.following.show_scene(showing.following_scene, screen)


class ResponseCard(QFrame):
    """The score and the latest response of the run under way."""

    def __init__(self) -> None:
        super().__init__()
        self.score, self.latest = w.ElidedLabel(), w.ElidedLabel(role="quiet")
        heading = w.row(w.label("Responses", "strong"), self.score, grow=[self.score])
        self.setLayout(w.column(w.card(heading, self.latest, gap=2)))
        self.clear()

    def clear(self) -> None:
        self._answers: dict[int, tuple[Cell, float | None, bool | None]] = {}
        self.score.setText("")
        self.latest.setText("None in this run so far.")

    def count(self, update: Update) -> None:
        if update.response is None and update.correct is None:
            return
        self._answers[update.id] = (update.response, update.response_time, update.correct)
        scored = [right for *_, right in self._answers.values() if right is not None]
        times = [time for _, time, _ in self._answers.values() if time is not None]
        score = f"{sum(given is not None for given, *_ in self._answers.values())} given"
        if scored:
            score = f"{sum(scored)} of {len(scored)} correct ({sum(scored) / len(scored):.0%})"
        self.score.setText(score)
        latest = "none" if update.response is None else str(update.response)
        if update.response_time is not None:
            latest += f" at {update.response_time * 1000:.0f} ms"
        latest += {True: ", correct", False: ", wrong", None: ""}[update.correct]
        typical = f"  ·  median {median(times) * 1000:.0f} ms" if times else ""
        self.latest.setText(f"Last: {latest}{typical}")


class TactorCard(QFrame):
    """Each tactor's level as a bar. It is hidden where there are no tactors."""

    def __init__(self) -> None:
        super().__init__()
        self.bars: dict[str, QProgressBar] = {}
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self.setLayout(w.column(w.card(w.label("Tactors", "strong"), self._grid, gap=2)))
        self.hide()

    def show_levels(self, levels: Mapping[str, float]) -> None:
        if levels.keys() != self.bars.keys():
            w.empty(self._grid)
            self.bars = {name: w.progress_bar() for name in levels}
            for number, (name, bar) in enumerate(self.bars.items()):
                line, place = divmod(number, 4)
                bar.setAccessibleName(name)
                self._grid.addWidget(w.ElidedLabel(name, "hint"), 2 * line, place)
                self._grid.addWidget(bar, 2 * line + 1, place)
            self.setVisible(bool(levels))
        for name, level in levels.items():
            self.bars[name].setValue(round(level * 100))


class HealthCard(QFrame):
    """The state of the streams, the signal, the recorder, the frames, the focus and the disk."""

    def __init__(self) -> None:
        super().__init__()
        width = self.fontMetrics().horizontalAdvance("Recorder") + 8
        names = ("streams", "signal", "recorder", "frames", "focus", "disk")
        self._judged, self._has_died = ("waiting", ""), False
        self.rows = {name: w.Status(name.capitalize(), name_width=width) for name in names}
        self.setLayout(
            w.column(w.card(w.label("Health", "strong"), *self.rows.values(), None, gap=5))
        )

    def clear(self, state: str = "waiting") -> None:
        for row in self.rows.values():
            row.say(state, "")
        self._judged, self._has_died = (state, ""), False

    def show_signal(self, state: str, words: str) -> None:
        """Shows the view's judgement, unless the sitting's own watch has found the signal dead."""
        self._judged = (state, words)
        self.rows["signal"].say(*(("fault", "The EEG is dead") if self._has_died else self._judged))

    def show_frames(self, missed: int, refresh: float, synced: bool) -> None:
        text = f"{counted(missed, 'frame') if missed else 'None'} missed, at {refresh:.4g} Hz"
        state = "ok" if synced and not missed else "warning"
        self.rows["frames"].say(state, text + ("" if synced else ", not synced"))

    def show_health(self, health: RigHealth) -> None:
        rows, faults = self.rows, {fault.source for fault in health.faults}
        streams = [
            f"{name}: " + ("no samples" if not ok else f"{rate:.0f} Hz" if rate else "connected")
            for name, (ok, rate) in health.streams.items()
        ]
        if not streams:
            rows["streams"].say("unused", "None is watched")
        else:
            is_well = all(ok for ok, _ in health.streams.values())
            rows["streams"].say("ok" if is_well else "fault", "\n".join(streams))
        self._has_died = FaultSource.SIGNAL in faults
        self.show_signal(*self._judged)
        if FaultSource.RECORDER in faults:
            rows["recorder"].say("fault", "Not recording")
        elif health.recording is None:
            rows["recorder"].say("unused", "Paradigm drives none")
        else:
            rows["recorder"].say(
                *(("ok", "Recording") if health.recording else ("unused", "Between runs"))
            )
        if FaultSource.KEYBOARD in faults:
            rows["focus"].say("warning", "Click on the participant's window")
        else:
            rows["focus"].say("ok", "Keys reach the participant's window")
        state = "ok" if health.free_disk > _LOW_DISK else "warning"
        state = "fault" if FaultSource.DISK in faults else state
        rows["disk"].say(state, f"{health.free_disk / 1e9:,.1f} GB free")
