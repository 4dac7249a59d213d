"""A private X server whose pixels can be read, and to which keys can be sent."""

import os
import struct
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from paradigm.devices.screen.virtual_display import xvfb_server


class Layout(NamedTuple):
    """Where the pixels are in an XWD file. Each is blue, green, red and a spare byte."""

    start: int
    width: int
    height: int
    stride: int


class VirtualScreen:
    def __init__(self, name, framebuffer):
        self.env = {"DISPLAY": name}
        self.framebuffer = framebuffer
        with framebuffer.open("rb") as file:
            header = struct.unpack(">25I", file.read(100))
        self.layout = Layout(header[0] + 12 * header[19], header[4], header[5], header[12])

    def screenshot(self):
        start, width, height, stride = self.layout
        pixels = self.framebuffer.read_bytes()[start:]
        return Image.frombytes("RGB", (width, height), pixels, "raw", "BGRX", stride)

    def xdotool(self, *arguments):
        command = ["xdotool", *map(str, arguments)]
        env = os.environ | self.env
        done = subprocess.run(command, env=env, check=True, capture_output=True, timeout=30)
        return done.stdout.decode().strip()

    def press(self, *keys):
        """Tap keys, by X11's names. They go to the window in the middle, under the pointer."""
        self.xdotool("key", *keys)


@contextmanager
def xvfb(size=(800, 600)):
    with tempfile.TemporaryDirectory() as folder, xvfb_server(size, ["-fbdir", folder]) as name:
        yield VirtualScreen(name, Path(folder, "Xvfb_screen0"))
