"""Opens the launcher, or says in words why it cannot be opened."""

import ctypes
import os
import signal
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from paradigm.problems.installation import INSTALL_AGAIN, installation_fault
from paradigm.problems.systems import shortfall_here

if TYPE_CHECKING:
    from paradigm.launcher.window import Launcher

_WITHOUT = "Everything can also be done by command: see `paradigm --help`."
_PACKAGES = (
    "On Debian or Ubuntu, install libegl1, libxkbcommon-x11-0, libxcb-cursor0, libxcb-icccm4, "
    "libxcb-keysyms1 and libxcb-shape0."
)


def _print_error(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def launch(show_error: Callable[[str], None] = _print_error) -> int:
    """Runs the launcher until it is closed, and returns the exit status."""

    def refuse(cause: str) -> int:
        show_error(f"{cause}\n{_WITHOUT}")
        return 1

    on_desktop = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, on_desktop)):
        return refuse("There is no display, so the launcher cannot open.")
    try:
        from PyQt6.QtCore import qInstallMessageHandler
        from PyQt6.QtWidgets import QApplication
    except ImportError as error:
        return refuse(_lacking(error))
    qInstallMessageHandler(partial(_instead_of_aborting, refuse))
    app = QApplication(["paradigm"])
    qInstallMessageHandler(None)
    # Python would not see Ctrl-C while Qt waits. A session under way is not affected.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window = open_launcher()
    # With no hook, PyQt aborts the process at an exception.
    sys.excepthook = lambda _, error, __: window.own_fault(
        "".join(traceback.format_exception(error))
    )
    return app.exec()


def open_launcher() -> "Launcher":
    """Shows the window, in a QApplication that exists already."""
    from paradigm.backend.messages import preload
    from paradigm.launcher.worker import Worker

    # The first backend process does its imports while this one does its own.
    quick = Worker()
    quick.warm(preload, "paradigm.backend.pages.start")
    from paradigm.launcher.window import Launcher

    window = Launcher(quick)
    window.show()
    return window


def _lacking(error: Exception) -> str:
    if sys.platform == "linux" and not isinstance(error, ModuleNotFoundError):
        return f"The launcher needs a system library that cannot be loaded: {error}. {_PACKAGES}"
    return f"The launcher cannot open. {installation_fault(error)}"


def _instead_of_aborting(
    refuse: Callable[[str], int], kind: Any, context: Any, message: str | None
) -> None:
    """Qt dumps core when it cannot reach a display, unless the process ends here first."""
    from PyQt6.QtCore import QLibraryInfo, QtMsgType

    if kind != QtMsgType.QtFatalMsg:
        return
    if sys.platform != "linux":
        os._exit(
            refuse(f"The launcher cannot open: {message}\n{shortfall_here() or INSTALL_AGAIN}")
        )
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or "of this desktop"
    cause = f"The launcher cannot reach the display {display}. Start it from a desktop."
    plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms/libqxcb.so")
    try:
        if plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        cause = _lacking(error)
    os._exit(refuse(cause))
