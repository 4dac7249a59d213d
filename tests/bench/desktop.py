"""A desktop with two screens under a real window manager."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import ImageGrab
from Xlib import X
from Xlib.display import Display

from tests.bench.display import VirtualScreen
from tests.bench.streams import wait_until

WINDOW_MANAGERS = {
    "Openbox": ["openbox", "--sm-disable"],
    "Xfwm4": ["xfwm4", "--sm-client-disable", "--compositor=off"],
    "Metacity": ["metacity", "--sm-disable", "--compositor=none"],
}


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int


SCREENS = (Box(0, 0, 640, 480), Box(640, 40, 480, 360))
"""They differ in size and height, as an operator's and a participant's screens do."""


@contextmanager
def session_bus():
    """The address of a private D-Bus."""
    with tempfile.TemporaryDirectory() as home:
        command = ["dbus-daemon", "--session", "--nofork", "--print-address"]
        command.append(f"--address=unix:dir={home}")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen(command, env=os.environ | {"HOME": home}, **pipes) as daemon:
            try:
                yield daemon.stdout.readline().strip()
            finally:
                daemon.terminate()


_XORG = "/usr/lib/xorg/Xorg"
_CONFIGURATION = """\
Section "ServerFlags"
  Option "AutoAddDevices" "false"
  Option "AutoAddGPU" "false"
EndSection
Section "Device"
  Identifier "card"
  Driver "dummy"
  VideoRam 16384
EndSection
Section "Screen"
  Identifier "desktop"
  Device "card"
  DefaultDepth 24
EndSection
"""


class Desktop(VirtualScreen):
    def __init__(self, name):
        self.env = {"DISPLAY": name}

    def screenshot(self):
        return ImageGrab.grab(xdisplay=self.env["DISPLAY"])


@contextmanager
def _two_outputs():
    """Xorg with its dummy card. Xvfb has one output, and GTK sees no screen that lacks one."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "xorg.conf").write_text(_CONFIGURATION)
        files = ["-config", f"{folder}/xorg.conf", "-configdir", folder]
        command = [_XORG, "-displayfd", "1", "-nolisten", "tcp", "-noreset", *files]
        command += ["-logfile", f"{folder}/log", "-novtswitch", "-sharevts"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen(command, **pipes) as server:
            try:
                number = server.stdout.readline().strip()
                assert number, Path(folder, "log").read_text()
                desktop = Desktop(f":{number}")
                _arrange(os.environ | desktop.env)
                yield desktop
            finally:
                server.terminate()


def _arrange(env):
    def xrandr(*arguments):
        subprocess.run(["xrandr", *map(str, arguments)], env=env, check=True, capture_output=True)

    layout = []
    for number, (x, y, width, height) in enumerate(SCREENS):
        mode, output = f"screen-{number}", f"DUMMY{number}"
        timings = [side + step for side in (width, height) for step in (0, 8, 16, 24)]
        xrandr("--newmode", mode, 20, *timings)
        xrandr("--addmode", output, mode)
        layout += ["--output", output, "--mode", mode, "--pos", f"{x}x{y}"]
    xrandr(*layout)
    # Only a query makes the server see that the second output is now connected.
    xrandr("--query")


@contextmanager
def two_screens(manager, *options):
    """The pointer is on the first screen, as the operator's is."""
    with _two_outputs() as screen, session_bus() as bus, tempfile.TemporaryDirectory() as home:
        env = os.environ | screen.env | {"DBUS_SESSION_BUS_ADDRESS": bus, "HOME": home}
        env["NO_AT_BRIDGE"] = "1"
        screen.xdotool("mousemove", 5, 5)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*WINDOW_MANAGERS[manager], *options], env=env, **quiet) as process:
            try:
                _wait_for_manager(screen)
                yield screen
            finally:
                process.kill()


def _wait_for_manager(screen):
    """It is ready once it has taken charge of a window."""
    connection = Display(screen.env["DISPLAY"])
    root, state = connection.screen().root, connection.intern_atom("WM_STATE")
    window = root.create_window(0, 0, 10, 10, 0, X.CopyFromParent)

    def is_managed():
        if window.get_full_property(state, X.AnyPropertyType):
            return True
        window.unmap()
        window.map()
        connection.sync()
        return False

    check = connection.intern_atom("_NET_SUPPORTING_WM_CHECK")
    wait_until(lambda: root.get_full_property(check, X.AnyPropertyType), 60)
    wait_until(is_managed, 60)
    connection.close()


def painted_box(screen, colour):
    """The smallest box that holds every pixel of this colour, or None."""
    rows, columns = np.nonzero((np.asarray(screen.screenshot()) == colour).all(axis=2))
    if not len(rows):
        return None
    left, top = int(columns.min()), int(rows.min())
    return Box(left, top, int(columns.max()) - left + 1, int(rows.max()) - top + 1)
