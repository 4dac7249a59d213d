"""Child processes on Windows: from a virtual environment, from `pythonw`, and after a kill."""

import ctypes
import json
import subprocess
import sys
from contextlib import closing
from ctypes import wintypes
from pathlib import Path

import psutil
import win32con
import win32gui
import win32process

from paradigm.backend.thumbnails import draw_thumbnail
from paradigm.devices.background.child_process import ChildProcess
from paradigm.plan.percepts import Scene
from tests.backend.calling import backend
from tests.bench.streams import wait_until

DESCRIBE = """\
import ctypes, json, os, sys
consoles = ctypes.windll.kernel32.GetConsoleProcessList((ctypes.c_ulong * 8)(), 8)
window = ctypes.windll.kernel32.GetConsoleWindow()
print(json.dumps({"pid": os.getpid(), "prefix": sys.prefix, "console": [consoles > 0, window]}))
"""
PARENT = """\
import sys, time
from pathlib import Path
from paradigm.devices.background.child_process import ChildProcess
child = ChildProcess(["-c", sys.argv[1]])
while not child.output().endswith("\\n"):
    time.sleep(0.01)
Path(sys.argv[2] + ".part").write_text(child.output())
Path(sys.argv[2] + ".part").replace(sys.argv[2])
child.wait()
"""


def test_a_child_s_pid_is_its_interpreter_s_and_it_has_our_environment():
    with closing(ChildProcess(["-c", DESCRIBE])) as child:
        assert child.wait() == 0, child.output()
        found = json.loads(child.output())
    assert (found["pid"], found["prefix"]) == (child.pid, sys.prefix)


def test_a_child_of_pythonw_has_a_console_with_no_window(tmp_path):
    """With no console at all, it would give LabRecorder a new window, in front of the session's."""
    pythonw = Path(sys.executable).with_name("pythonw.exe")
    subprocess.run([pythonw, "-c", PARENT, DESCRIBE, tmp_path / "said"], check=True, timeout=60)
    found = json.loads((tmp_path / "said").read_text())
    assert (found["console"], found["prefix"]) == ([True, 0], sys.prefix)


def test_a_child_outlives_a_killed_parent_for_long_enough_to_end_in_order(tmp_path):
    said, done = tmp_path / "said", tmp_path / "done"
    child = (
        "import os, sys, time; print(os.getpid(), flush=True); sys.stdin.read(); "
        f"time.sleep(0.3); open({str(done)!r}, 'w')"
    )
    with subprocess.Popen([sys.executable, "-c", PARENT, child, said]) as parent:
        wait_until(said.exists)
        parent.kill()
    wait_until(lambda: not psutil.pid_exists(int(said.read_text())))
    assert done.exists()


def test_reading_a_child_s_output_does_not_make_it_write_over_its_earlier_lines():
    with closing(ChildProcess(["-uc", "for n in range(5000): print(n)"])) as child:
        while child.status is None:
            child.output()
        assert child.output().split() == [str(n) for n in range(5000)]


def windows_of(pid):
    found = []
    win32gui.EnumWindows(lambda window, _: found.append(window), None)
    return [w for w in found if win32process.GetWindowThreadProcessId(w)[1] == pid]


def test_the_hidden_window_takes_no_focus_and_holds_up_no_other_program():
    """Explorer and Excel send messages to every window, and wait for each one's answer."""
    send = ctypes.WinDLL("user32").SendMessageTimeoutW
    send.argtypes = [wintypes.HWND, *[ctypes.c_size_t] * 6]
    with backend() as call:
        assert call(draw_thumbnail, Scene((), (1, 0, 0)), (64, 36)).value.pixels[:3] == b"\xff\0\0"
        family = [call.pid, *(child.pid for child in psutil.Process(call.pid).children())]
        windows = [window for pid in family for window in windows_of(pid)]
        assert windows and win32gui.GetForegroundWindow() not in windows
        for window in windows:
            assert not win32gui.IsWindowVisible(window)
            assert send(window, win32con.WM_NULL, 0, 0, win32con.SMTO_NORMAL, 5000, 0)
