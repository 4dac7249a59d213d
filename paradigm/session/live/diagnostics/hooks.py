"""Copies into the log what Python would only print. All of it is still printed."""

import faulthandler
import logging
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from typing import TextIO

_log = logging.getLogger(__name__)


@contextmanager
def logging_the_unexpected(crash_file: FileIO) -> Iterator[None]:
    """Log uncaught exceptions of threads and libraries' warnings, and dump a native crash."""
    show, in_thread, unraisable = warnings.showwarning, threading.excepthook, sys.unraisablehook

    def on_warning(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        _log.warning("%s at %s:%d: %s", category.__name__, filename, lineno, str(message))
        show(message, category, filename, lineno, file, line)

    def on_thread_exception(caught: threading.ExceptHookArgs) -> None:
        _log.error("This thread has died.", exc_info=caught.exc_value)
        in_thread(caught)

    def on_unraisable(caught: "sys.UnraisableHookArgs") -> None:
        _log.warning("Python has ignored an exception.", exc_info=caught.exc_value)
        unraisable(caught)

    with ExitStack() as undo:
        for owner, name, hook in (
            (warnings, "showwarning", on_warning),
            (threading, "excepthook", on_thread_exception),
            (sys, "unraisablehook", on_unraisable),
        ):
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, hook)
        # A handler on the root logger would keep this one from printing what libraries log.
        if (console := logging.lastResort) is not None:
            console.addFilter(_copy_from_library)
            undo.callback(console.removeFilter, _copy_from_library)
        undo.callback(_restore_faulthandler, faulthandler.is_enabled())
        faulthandler.enable(crash_file)
        yield


def _copy_from_library(record: logging.LogRecord) -> bool:
    with suppress(Exception):
        _log.warning("%s: %s", record.name, record.getMessage(), exc_info=record.exc_info)
    return True


def _restore_faulthandler(was_enabled: bool) -> None:
    """faulthandler has one file at a time, and does not say which, so take standard error."""
    faulthandler.disable()
    if was_enabled:
        faulthandler.enable(2)
