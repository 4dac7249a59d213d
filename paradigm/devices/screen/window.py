"""The participant's window. This is the only module that opens one, through PsychoPy."""

import importlib
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import PIL.Image
from pylsl import local_clock

from paradigm.devices.clock import LocalClock
from paradigm.devices.screen.monitors import check_screen
from paradigm.devices.screen.psychopy_start import start_psychopy
from paradigm.devices.screen.refresh import is_as_measured, measure_display
from paradigm.engine.flags import Flag
from paradigm.engine.ports import DeviceError, Display, Fault, FaultSource, Report, ResponseDevice
from paradigm.plan.percepts import Colour, Picture

_log = logging.getLogger(__name__)

_BLACK = (0.0, 0.0, 0.0)
_FOCUS_LOST = Fault(
    FaultSource.KEYBOARD,
    "keys do not reach the participant's window. Click on it.",
    Flag.FOCUS_LOST,
    pause=True,
)
_FOCUS_BACK = Fault(FaultSource.KEYBOARD, "keys reach the participant's window again", over=True)


class Window:
    """The engine's `Screen`, and the keyboard that goes with it.

    `on_close` is called when someone asks the window to close; it stays open until `close`.
    """

    def __init__(
        self,
        index: int = 0,
        fullscreen: bool = True,
        size: tuple[int, int] = (1280, 720),
        refresh: float | None = None,
        report: Report | None = None,
        title: str = "Paradigm",
        *,
        on_close: Callable[[], None] | None = None,
    ) -> None:
        monitor = check_screen(index)
        # Loading these loads OpenGL, which fails obscurely where there is no display.
        from paradigm.devices.drawing.painter import Painter
        from paradigm.devices.screen.keyboard import window_keyboard

        self.on_close = on_close
        # Focus comes and goes while a window opens, so reports start once it is open.
        self._report: Report | None = None
        self._focus_lost = self._wants_keys = False
        size = (monitor.width, monitor.height) if fullscreen else size
        self._window = _open(index, fullscreen, size, title)
        try:
            _log_graphics()
            handle = self._window.winHandle
            self.keyboard: ResponseDevice = window_keyboard(handle)
            handle.push_handlers(
                on_close=self._asked_to_close,
                on_activate=lambda: self._focus(lost=False),
                on_deactivate=lambda: self._focus(lost=True),
            )
            width, height = map(int, self._window.frameBufferSize)
            self._painter = Painter(width, height)
            self._display = measure_display(
                self._flip_black, LocalClock(), (width, height), refresh
            )
        except BaseException:
            self.close()
            raise
        self._report = report
        if self._focus_lost and self._report is not None:
            self._report(_FOCUS_LOST)

    @property
    def display(self) -> Display:
        return self._display

    def prepare(self, pictures: Iterable[Picture]) -> None:
        self._painter.prepare(pictures)

    def take_keys_back(self) -> None:
        """Ask for the keyboard's focus as the next frame is drawn. Any thread may call this."""
        self._wants_keys = self._focus_lost

    def draw(self, pictures: Sequence[Picture], background: Colour) -> None:
        if self._wants_keys:
            self._wants_keys = False
            self._window.winHandle.activate()
        self._painter.draw(pictures, background)

    def flip(self) -> float:
        self._window.flip(clearBuffer=False)
        return float(local_clock())

    def is_as_measured(self, flip: Callable[[], float]) -> bool:
        return is_as_measured(flip, LocalClock(), self._display)

    def capture(self) -> PIL.Image.Image:
        """The frame that has been drawn and not yet flipped."""
        return self._painter.read()

    def close(self) -> None:
        self._report = None
        if self._window is not None:
            window, self._window = self._window, None
            window.close()

    def _flip_black(self) -> float:
        self.draw((), _BLACK)
        return self.flip()

    def _asked_to_close(self) -> bool:
        if self.on_close is not None:
            self.on_close()
        return True

    def _focus(self, lost: bool) -> None:
        """Report a change of focus. Only a window that had the keys can lose them."""
        changed, self._focus_lost = lost != self._focus_lost, lost
        if changed and self._report is not None:
            self._report(_FOCUS_LOST if lost else _FOCUS_BACK)


def load_psychopy() -> Any:
    """Import PsychoPy, which takes seconds the first time, and return its window class."""
    start_psychopy()
    _divert_psychopy_log()
    with _interpolation_put_off():
        from psychopy.visual.window import Window as PsychoPyWindow

    return PsychoPyWindow


class _PsychoPyLog:
    """A file for PsychoPy's own logging, which is not Python's, that passes its lines on."""

    def write(self, line: str) -> None:
        _log.warning("PsychoPy: %s", " ".join(line.split()[2:]))


@cache
def _divert_psychopy_log() -> None:
    from psychopy import logging as psychopy_logging

    psychopy_logging.console.setLevel(psychopy_logging.CRITICAL)
    psychopy_logging.LogFile(_PsychoPyLog(), psychopy_logging.WARNING)


def _log_graphics() -> None:
    from psychopy import logging as psychopy_logging
    from pyglet.gl import gl_info

    psychopy_logging.flush()
    _log.info("OpenGL %s on %s.", gl_info.get_version(), gl_info.get_renderer())


class _Interpolate:
    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module("scipy.interpolate"), name)


@contextmanager
def _interpolation_put_off() -> Iterator[None]:
    """Put off importing `scipy.interpolate`, which PsychoPy wants for gamma tables alone.

    We use none, and that import takes a fifth of PsychoPy's.
    """
    import scipy

    stand_in = vars(scipy).setdefault("interpolate", _Interpolate())
    try:
        yield
    finally:
        if isinstance(stand_in, _Interpolate) and scipy.interpolate is stand_in:
            del scipy.interpolate


def _open(index: int, fullscreen: bool, size: tuple[int, int], title: str) -> Any:
    window_class = load_psychopy()
    try:
        window = window_class(
            size,
            screen=index,
            fullscr=fullscreen,
            allowGUI=not fullscreen,
            title=title,
            units="pix",
            color="black",
            winType="pyglet",
            checkTiming=False,
            autoLog=False,
            gammaErrorPolicy="ignore",
        )
    except Exception as error:
        raise DeviceError(
            f"no window could be opened on screen {index}: {error}. "
            "Check that the graphics driver is installed and offers OpenGL 2.1."
        ) from error
    window.mouseVisible = not fullscreen
    return window
