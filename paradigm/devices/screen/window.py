"""The participant's window. This is the only module that opens one, through PsychoPy."""

import importlib
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import PIL.Image
from pylsl import local_clock

from paradigm.devices.clock import LocalClock
from paradigm.devices.screen.awake import StayAwake
from paradigm.devices.screen.keyboard import window_keyboard
from paradigm.devices.screen.monitors import Monitor, check_screen
from paradigm.devices.screen.placement import Placement, box_on, opening_in
from paradigm.devices.screen.psychopy_start import start_psychopy
from paradigm.devices.screen.refresh import is_as_measured, measure_display
from paradigm.engine.flags import Flag
from paradigm.engine.ports import DeviceError, Display, Fault, FaultSource, Report
from paradigm.plan.percepts import Colour, Picture
from paradigm.problems.systems import shortfall_here

_log = logging.getLogger(__name__)

_BLACK = (0.0, 0.0, 0.0)
_FOCUS_LOST = Fault(
    FaultSource.KEYBOARD,
    "keys do not reach the participant's window. Click on it.",
    Flag.FOCUS_LOST,
    pause=True,
)
_FOCUS_BACK = Fault(FaultSource.KEYBOARD, "keys reach the participant's window again", over=True)
_WINDOW_LOST = Fault(
    FaultSource.SCREEN,
    "the participant's window is minimised, or has left its screen. Bring it back; or check the "
    "screen's cable, stop, and resume.",
    Flag.WINDOW_LOST,
    pause=True,
)
_WINDOW_BACK = Fault(
    FaultSource.SCREEN, "the participant's window is in its place again", over=True
)
_STRETCHED = (
    "Windows stretches the window, so its pixels are not the screen's. Set that screen's scale to "
    "100%, or remove the high-DPI override in the properties of python.exe."
)
_MAY_SLEEP = (
    "The desktop did not agree to stay awake. Turn off its screen saver, its lock and its sleep."
)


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
        if (shortfall := shortfall_here()) and shortfall.hangs:
            raise DeviceError(str(shortfall))
        monitor = check_screen(index)
        # Loading this loads OpenGL, which fails obscurely where there is no display.
        from paradigm.devices.drawing.painter import Painter

        self.on_close = on_close
        # Focus and place change while a window opens, so reports start once it is open.
        self._report: Report | None = None
        self._focus_lost = self._wants_keys = self._is_lost = False
        size = (monitor.width, monitor.height) if fullscreen else size
        self._opened = ExitStack()
        try:
            self._open_on(monitor, fullscreen, size, title)
            _log_graphics()
            handle = self._window.winHandle
            self._awake = self._opened.enter_context(StayAwake(handle))
            self.keyboard = window_keyboard(handle)
            self._opened.callback(self.keyboard.close)
            handle.push_handlers(
                on_close=self._asked_to_close,
                on_activate=lambda: self._focus(lost=False),
                on_deactivate=lambda: self._focus(lost=True),
            )
            width, height = map(int, self._window.frameBufferSize)
            # On a Retina screen, the screen's and the window's sizes are both in points.
            self.screen_width = round(monitor.width * width / int(self._window.clientSize[0]))
            """The whole screen's width, in the pixels of `display`."""
            self._painter = Painter(width, height)
            self._display = measure_display(
                self._flip_black, LocalClock(), (width, height), refresh
            )
            self._focus_lost = not self._placement.take_keys()
        except BaseException:
            self.close()
            raise
        found = {_STRETCHED: monitor.is_stretched, _MAY_SLEEP: not self._awake.is_sure}
        self.warnings = [warning for warning, holds in found.items() if holds]
        """What the operator should know of the desktop."""
        self._report = report
        self._check_place()
        if self._focus_lost and self._report is not None:
            self._report(_FOCUS_LOST)

    def _open_on(
        self, monitor: Monitor, fullscreen: bool, size: tuple[int, int], title: str
    ) -> None:
        """If an X11 window manager puts a full-screen window elsewhere, it is gone round."""
        for unmanaged in (False, True) if fullscreen and sys.platform == "linux" else (False,):
            self._opened.close()
            with opening_in(box_on(monitor, size), unmanaged=unmanaged):
                self._window = _open(monitor.index, fullscreen, size, title)
            self._opened.callback(self._window.close)
            self._placement = Placement(self._window.winHandle, monitor, self._check_place)
            if self._placement.settles():
                return
            _log.warning("The window manager has put the window elsewhere.")
        raise self._placement.refusal()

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
        now = float(local_clock())
        self._awake.nudge(now)
        return now

    def is_as_measured(self, flip: Callable[[], float]) -> bool:
        return is_as_measured(flip, LocalClock(), self._display)

    def capture(self) -> PIL.Image.Image:
        """The frame that has been drawn and not yet flipped."""
        return self._painter.read()

    def close(self) -> None:
        self._report = None
        self._opened.close()

    def _flip_black(self) -> float:
        self.draw((), _BLACK)
        return self.flip()

    def _asked_to_close(self) -> bool:
        if self.on_close is not None:
            self.on_close()
        return True

    def _check_place(self) -> None:
        if self._report is not None and self._placement.is_lost != self._is_lost:
            self._is_lost = not self._is_lost
            self._report(_WINDOW_LOST if self._is_lost else _WINDOW_BACK)

    def _focus(self, lost: bool) -> None:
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
