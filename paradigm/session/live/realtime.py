"""Keeps the interpreter and the operating system out of the frame loop's way."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import psutil

from paradigm.session.live import windows

_SWITCH_INTERVAL = 0.0002
_NICENESS = -10
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def undisturbed(synced: bool = False) -> Iterator[None]:
    """Raise the priority, and keep garbage collection short, for the length of a run.

    Only with vertical sync is real-time priority asked for. A screen without it is often drawn in
    software, which at that priority could starve the recorder.
    """
    interval = sys.getswitchinterval()
    # By default a thread may keep the interpreter for 5 ms, a third of a frame.
    sys.setswitchinterval(_SWITCH_INTERVAL)
    # Collections then look only at what the run itself makes, which takes microseconds.
    gc.collect()
    gc.freeze()
    try:
        with ExitStack() as undo, windows.at_full_speed(), windows.without_quick_edit():
            _raise_priority(undo, real_time=synced)
            yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)


def _raise_priority(undo: ExitStack, real_time: bool) -> None:
    """Raise the priority of every thread, as far as this user may."""
    process = psutil.Process()
    if sys.platform != "linux":
        _renice(process, undo)
        return

    def schedule(thread: int, policy: int, priority: int) -> None:
        os.sched_setscheduler(thread, policy | os.SCHED_RESET_ON_FORK, os.sched_param(priority))

    # Linux ranks each thread by itself. One that is left behind can be put off while it holds
    # the interpreter lock, and then holds up the frames too.
    for thread in process.threads():
        with suppress(psutil.Error, OSError):
            _renice(psutil.Process(thread.id), undo)
            # The sound driver's thread may rank higher already.
            if real_time and not os.sched_getparam(thread.id).sched_priority:
                schedule(thread.id, os.SCHED_RR, 1)
                undo.callback(_try, schedule, thread.id, os.SCHED_OTHER, 0)


def _renice(process: psutil.Process, undo: ExitStack) -> None:
    undo.callback(_try, process.nice, process.nice())
    _try(process.nice, getattr(psutil, "HIGH_PRIORITY_CLASS", _NICENESS))


def _try(change: Callable[..., object], *arguments: object) -> None:
    """Make a change that may fail: the thread may have ended, or the user may lack the right."""
    with suppress(psutil.Error, OSError):
        change(*arguments)


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` meanwhile on Ctrl-C, a closed terminal or a polite kill."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        with windows.stopping_when_console_closes(stop):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
