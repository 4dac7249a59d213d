"""The window on Windows: in real pixels at 125%, on the screen chosen, and with the keyboard."""

import ast

import pytest

from tests.bench.desktop import SCREENS, painted_box, two_screens
from tests.bench.streams import wait_until
from tests.windows.bench.lab import WindowsLive
from tests.windows.bench.wine import PYTHON, wine

# Windows starts Python unaware of scaling, but Wine does not.
UNAWARE = """
import ctypes
user32 = ctypes.WinDLL("user32")
user32.SetThreadDpiAwarenessContext(ctypes.c_void_p(-1))
assert user32.GetSystemMetrics(0) == 512
from paradigm.devices.screen import monitors
from paradigm.devices.screen.window import Window
"""


@pytest.fixture(scope="module")
def scaled():
    with two_screens("Openbox") as screen, wine(screen.env) as machine:
        scale = ("/v", "LogPixels", "/t", "REG_DWORD", "/d", 120, "/f")
        machine.run("reg", "add", r"HKCU\Control Panel\Desktop", *scale)
        machine.shut_down()
        machine.boot()
        yield screen, machine


def test_at_125_percent_the_window_covers_the_second_screen_in_real_pixels(scaled, tmp_path):
    screen, machine = scaled
    code = UNAWARE + (
        "faults = []\n"
        "window = Window(1, report=faults.append)\n"
        "while not (presses := window.keyboard.poll()):\n"
        "    window.draw((), (1, 0, 1))\n"
        "    window.flip()\n"
        "print((window.display[:2], window.warnings, faults, presses[0].key))\n"
        "window.close()\n"
    )
    live = WindowsLive([PYTHON, "-c", code], tmp_path, machine.env)
    try:
        live.until(lambda: painted_box(screen, (255, 0, 255)) == SCREENS[1])
        screen.press("f")
        assert live.finish() == 0, live.output
    finally:
        live.close()
    assert ast.literal_eval(live.output.splitlines()[-1]) == ((480, 360), [], [], "f")
    wait_until(lambda: not painted_box(screen, (255, 0, 255)))


def test_a_window_that_windows_stretches_all_the_same_is_a_warning(scaled):
    code = UNAWARE + (
        "monitors._use_real_pixels = lambda: None\n"
        "window = Window(0)\n"
        "print(window.display.width, *window.warnings)\n"
        "window.close()\n"
    )
    assert "512 Windows stretches the window" in scaled[1].python("-c", code)


def test_the_launcher_can_let_the_window_take_the_keyboard(scaled):
    """Wine lets any window come to the front, so this shows only what Windows is asked."""
    code = """
import ctypes
from paradigm.launcher.run.foreground import allow_taking_keys
found = ctypes.CDLL.__getitem__
def traced(library, name):
    return lambda *arguments: print(name, *arguments, found(library, name)(*arguments))
ctypes.CDLL.__getitem__ = traced
allow_taking_keys()
"""
    assert scaled[1].python("-c", code).split() == ["AllowSetForegroundWindow", "-1", "1"]
