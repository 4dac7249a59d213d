"""What a run does to its process and its console on Windows. Each test has a console of its own."""

import subprocess
import sys

import psutil
import pytest

PRIORITY_AND_MODE = """\
import ctypes, msvcrt, psutil
from paradigm.session.live.realtime import undisturbed
console = open("CONIN$", "r+b", buffering=0)
handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(console.fileno())), ctypes.c_ulong()
def tell():
    assert ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode))
    print(int(psutil.Process().nice()), mode.value)
tell()
with undisturbed():
    tell()
tell()
"""
# Windows calls CtrlRoutine on a new thread. If the console is closing, it then ends the process.
EVENT = """\
import ctypes, os, sys, threading, time
from paradigm.session.live.realtime import stopping_on_signals
def deliver(event):
    ctypes.WinDLL("kernelbase").CtrlRoutine(event)
    if event == 2:
        os._exit(0)
stopped = []
with stopping_on_signals(lambda: stopped.append(True)):
    threading.Thread(target=deliver, args=[int(sys.argv[1])]).start()
    for _ in range(2000):
        if not stopped:
            time.sleep(0.01)
    time.sleep(0.3)
    print("saved" if stopped else "not stopped", flush=True)
"""
ENABLE_QUICK_EDIT_MODE = 0x40


def in_a_console(code, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        creationflags=subprocess.CREATE_NO_WINDOW,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_run_has_high_priority_and_a_click_cannot_freeze_its_console():
    lines = in_a_console(PRIORITY_AND_MODE).splitlines()
    before, (priority, mode), after = ([int(word) for word in line.split()] for line in lines)
    assert before[1] & ENABLE_QUICK_EDIT_MODE
    assert (priority, mode) == (psutil.HIGH_PRIORITY_CLASS, before[1] & ~ENABLE_QUICK_EDIT_MODE)
    assert after == before


@pytest.mark.parametrize("event", [0, 1, 2], ids=["Ctrl-C", "Ctrl-Break", "closed"])
def test_a_sitting_has_time_to_stop_in_order(event):
    assert in_a_console(EVENT, event) == "saved\n"
