"""Runs a program, and notes how long it works in each frame apart from drawing and waiting.

    python probe.py RESULT.json SECONDS SCRIPT|paradigm [ARGUMENTS]

That is the time from the end of one PsychoPy flip to the start of the next, for SECONDS from the
first marker. Builder draws and waits inside the flip. Paradigm does some of both outside it, and
that is taken off.
"""

import json
import os
import runpy
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pylsl
from psychopy.visual import Window

result, seconds, sys.argv = Path(sys.argv[1]), float(sys.argv[2]), sys.argv[3:]
work: list[float] = []
since, until = 0.0, None


def starts_counting(push: Callable[..., None]) -> Callable[..., None]:
    def noted(outlet: Any, sample: Any, *arguments: Any) -> None:
        global until
        if until is None and isinstance(sample[0], str):
            until = time.monotonic() + seconds
        push(outlet, sample, *arguments)

    return noted


def ends_frame(flip: Callable[..., Any]) -> Callable[..., Any]:
    def timed(*arguments: Any, **options: Any) -> Any:
        global since
        now = time.monotonic()
        if until is not None:
            work.append(now - since)
            if now > until:
                result.write_text(json.dumps(work))
                os._exit(0)
        flipped = flip(*arguments, **options)
        since = time.monotonic()
        return flipped

    return timed


def not_counted(method: Callable[..., None]) -> Callable[..., None]:
    def timed(*arguments: Any) -> None:
        global since
        began = time.monotonic()
        method(*arguments)
        since += time.monotonic() - began

    return timed


Window.flip = ends_frame(Window.flip)
pylsl.StreamOutlet.push_sample = starts_counting(pylsl.StreamOutlet.push_sample)
if sys.argv[0] == "paradigm":
    from paradigm.devices.screen import window
    from paradigm.engine.frame_grid import FrameGrid

    window.Window.draw = not_counted(window.Window.draw)
    FrameGrid.wait_to_flip = not_counted(FrameGrid.wait_to_flip)
    FrameGrid.let_pass = ends_frame(FrameGrid.let_pass)
    runpy.run_module("paradigm", run_name="__main__")
else:
    runpy.run_path(sys.argv[0], run_name="__main__")
