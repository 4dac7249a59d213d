"""What a sitting asks of Windows: to leave its speed alone, and not to stop it from the console.

On other systems each of these does nothing.
"""

import ctypes
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

_log = logging.getLogger(__name__)

_PROCESS_POWER_THROTTLING = 4
_EXECUTION_SPEED, _IGNORE_TIMER_RESOLUTION = 0x1, 0x4
_ENABLE_QUICK_EDIT_MODE, _ENABLE_EXTENDED_FLAGS = 0x40, 0x80
_CTRL_CLOSE_EVENT = 2


@contextmanager
def at_full_speed() -> Iterator[None]:
    """Keep the process on fast cores, and its timer at the millisecond that liblsl asks for.

    Windows may take both from a process whose window is not in front, above all on a battery.
    """
    # Only Windows 11 throttles the timer, and an older one may refuse a request that names it.
    if sys.platform == "win32" and not any(
        map(_forbid_throttling, (_EXECUTION_SPEED | _IGNORE_TIMER_RESOLUTION, _EXECUTION_SPEED))
    ):
        _log.info("This Windows has no switch for power throttling.")
    try:
        yield
    finally:
        _forbid_throttling(0)


def _forbid_throttling(kinds: int) -> bool:
    """Return whether Windows agreed. It decides by itself on the kinds that are not named."""
    if sys.platform == "win32":
        version, turned_on = 1, 0
        state = (ctypes.c_ulong * 3)(version, kinds, turned_on)
        this_process = ctypes.c_void_p(-1)
        change = ctypes.WinDLL("kernel32").SetProcessInformation
        return bool(change(this_process, _PROCESS_POWER_THROTTLING, state, ctypes.sizeof(state)))
    return False


@contextmanager
def without_quick_edit() -> Iterator[None]:
    """A click in the console would begin a selection, during which whoever prints is frozen."""
    with ExitStack() as undo:
        if sys.platform == "win32":
            import msvcrt

            # A process that has no console cannot open this.
            with suppress(OSError):
                console = undo.enter_context(open("CONIN$", "r+b", buffering=0))  # noqa: PTH123
                handle = ctypes.c_void_p(msvcrt.get_osfhandle(console.fileno()))
                kernel, mode = ctypes.WinDLL("kernel32"), ctypes.c_ulong()
                if kernel.GetConsoleMode(handle, ctypes.byref(mode)):
                    before = mode.value | _ENABLE_EXTENDED_FLAGS
                    kernel.SetConsoleMode(handle, before & ~_ENABLE_QUICK_EDIT_MODE)
                    undo.callback(kernel.SetConsoleMode, handle, before)
        yield


@contextmanager
def stopping_when_console_closes(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` then, and keep the process alive until the block ends, or for Windows' 5 s.

    Windows ends the process as soon as its handler returns, and that of Python returns at once.
    """
    with ExitStack() as undo:
        if sys.platform == "win32":
            ended = threading.Event()

            def on_event(event: int) -> bool:
                if event != _CTRL_CLOSE_EVENT:
                    return False
                stop()
                return ended.wait()

            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(on_event)
            set_handler = ctypes.WinDLL("kernel32").SetConsoleCtrlHandler
            set_handler(handler, True)
            undo.callback(set_handler, handler, False)
            undo.callback(ended.set)
        yield
