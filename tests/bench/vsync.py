"""Vertical sync for Xvfb, which has none, in any child Python program that draws with pyglet."""

import json
import os
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace


@contextmanager
def fake_vsync(rate=60.0, missed=0.0, seed=0, *, queue=0, stalls=0.0, lights=None, off_with=None):
    """Flips go through a `GraphicsDriver`. The `stalls` share is first held up by 1 to 4 frames.

    Xvfb shows a frame as its flip returns, which is too soon with a queue. So the time at which
    each really lights up can go to the file `lights`. While the file `off_with` exists, no flip
    waits.
    """
    paths = [str(Path(__file__).with_name("vsync_site")), os.environ.get("PYTHONPATH")]
    options = {"rate": rate, "missed": missed, "seed": seed, "queue": queue, "stalls": stalls}
    files = {"lights": lights and str(lights), "off_with": off_with and str(off_with)}
    yield SimpleNamespace(
        env={
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            "FAKE_VSYNC": json.dumps(options | files),
        }
    )


def flash_onsets(lights):
    """Each time at which the middle of the window turned bright, from the file `lights`."""
    frames = [[float(word) for word in line.split()] for line in lights.read_text().splitlines()]
    return [time for (_, before), (time, level) in pairwise(frames) if before < 128 <= level]
