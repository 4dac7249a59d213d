"""Python runs this at start-up. It wraps pyglet's flip once the program has imported that."""

import ctypes
import json
import os
import random
import sys
import time
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

from graphics_driver import GraphicsDriver

# This is LSL's clock too, on Linux and on Windows.
now = time.perf_counter
SPIN = 0.002 if sys.platform == "win32" else 0.0005


def _wait_until(moment):
    time.sleep(max(0, moment - SPIN - now()))
    while now() < moment:
        pass


def _synchronise(module):
    options = json.loads(os.environ["FAKE_VSYNC"])
    stalls, lights, off = (options.pop(name) for name in ("stalls", "lights", "off_with"))
    driver, chance = GraphicsDriver(**options), random.Random(options["seed"])
    log = lights and os.open(lights, os.O_WRONLY | os.O_CREAT | os.O_APPEND)

    def brightness(gl):
        box, pixel = (gl.GLint * 4)(), (ctypes.c_ubyte * 4)()
        gl.glGetIntegerv(gl.GL_VIEWPORT, box)
        gl.glReadPixels(box[2] // 2, box[3] // 2, 1, 1, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixel)
        return pixel[1]

    def synchronised(flip):
        def wrapper(context):
            gl = sys.modules["pyglet.gl"]
            # As on a real card, a frame must be finished before the refresh that shows it.
            gl.glFinish()
            level = log and brightness(gl)
            if stalls and chance.random() < stalls:
                time.sleep(chance.uniform(1, 4) / driver.rate)
            light = now()
            if not (off and Path(off).exists()):
                light, returns = driver.swap(light)
                _wait_until(returns)
            flip(context)
            if log:
                os.write(log, f"{light} {level}\n".encode())

        return wrapper

    for context in list(vars(module).values()):
        if isinstance(context, type) and "flip" in vars(context):
            context.flip = synchronised(context.flip)


class _Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        if name not in ("pyglet.gl.xlib", "pyglet.gl.win32"):
            return None
        spec = PathFinder.find_spec(name, path)
        run = spec.loader.exec_module

        def run_and_wrap(module):
            run(module)
            _synchronise(module)

        spec.loader.exec_module = run_and_wrap
        return spec


if "FAKE_VSYNC" in os.environ:
    sys.meta_path.insert(0, _Finder)

# Python runs only the first file of this name, and a later one may hold Wine's stand-ins.
_others = [folder for folder in sys.path if Path(folder) != Path(__file__).parent]
if (_spec := PathFinder.find_spec("sitecustomize", _others)) is not None:
    _spec.loader.exec_module(module_from_spec(_spec))
