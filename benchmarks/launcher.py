"""How soon the launcher can be used, whether it keeps up, and what its pictures cost a session.

scripts/benchmark launcher [--openings 5] [--seconds 30] [--channels 128] [--rate 1000]
"""

import argparse
import compileall
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

PROTOCOL = """\
format: 1
task: benchmark
events: {flash: 1}
trials:
  flash:
    - {phase: on, for: 100 ms, present: {type: cross}, mark: flash}
    - {phase: off, for: 150 ms}
session:
  - run: {steps: [{trial: flash, times: %d}]}
"""
RIG = """\
format: 1
screen: {fullscreen: false, size: [400, 300], without_sync: allow}
audio: none
recording: {streams: [Noise], montage: GSN-HydroCel-257, line_frequency: 50 Hz}
"""
CIRCLES = """\
format: 1
task: benchmark
session:
  - phase: dots
    for: 1 s
    present: {type: array, items: %d, radius: 30 %%, of: {type: circle, size: 9 px}}
"""
SETTLING = 11
"""The plot is full after this many seconds."""


def open_once() -> None:
    """Opens the launcher as the command does, and prints a line as each stage is reached."""
    import paradigm.cli.app  # noqa: F401, I001
    from bench.launcher import Operator, application

    with application():
        operator = Operator()
        page = operator.window.start
        for stage in (
            operator.window.isVisible,
            lambda: page.parameters.fields and page.participant.fields["subject"].value,
            page.rehearse.isEnabled,
            lambda: page.storyboard.grab() and not operator.window.thumbnails.worker.busy,
        ):
            operator.until(stage, every=0.005)
            print(flush=True)
        operator.close()


def import_psychopy() -> None:
    from paradigm.devices.screen.window import load_psychopy

    load_psychopy()
    print(flush=True)


def amplify(channels: str, rate: str) -> None:
    """Streams noise on offsets, until this process's input ends."""
    import numpy as np
    import pylsl

    info = pylsl.StreamInfo("Noise", "EEG", int(channels), float(rate), "float32", "noise")
    info.set_channel_labels([f"E{number + 1}" for number in range(int(channels))])
    info.set_channel_units("microvolts")
    outlet, start, sent = pylsl.StreamOutlet(info), pylsl.local_clock(), 0
    noise = np.random.default_rng(0).normal(0, 10, (10 * int(rate), int(channels))).astype("f4")
    noise += np.linspace(-40_000, 40_000, int(channels), dtype="f4")
    (reader := threading.Thread(target=sys.stdin.read, daemon=True)).start()
    print(flush=True)
    while reader.is_alive():
        time.sleep(0.02)
        due = np.arange(sent, int((pylsl.local_clock() - start) * int(rate)))
        outlet.push_chunk(noise[due % len(noise)], start + due[-1] / int(rate))
        sent += len(due)


JOBS = {job.__name__: job for job in (open_once, import_psychopy, amplify)}


def start(job: str, *arguments: object) -> "subprocess.Popen[bytes]":
    command = [sys.executable, __file__, "--job", job, *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def stages(job: str) -> list[float]:
    began = time.perf_counter()
    with start(job) as process:
        assert process.stdout is not None
        times = [time.perf_counter() - began for _ in process.stdout]
    assert process.returncode == 0
    return times


def opening(count: int) -> dict[str, float]:
    """Median times. Opening and importing take turns, so that a busy moment slows both."""
    rounds = [stages("open_once") + stages("import_psychopy") for _ in range(count)]
    shown, usable, sketched, drawn, psychopy = (
        median(times) for times in zip(*rounds, strict=True)
    )
    return {
        "window shown, s": shown,
        "usable, s": usable,
        "storyboard laid out, s": sketched,
        "its pictures drawn, s": drawn,
        "importing PsychoPy, s": psychopy,
        "usable / importing PsychoPy": usable / psychopy,
    }


def sending(circles: int) -> dict[str, float]:
    """What the engine's process spends on the news of a phase, which holds two scenes."""
    from paradigm.devices.background.pipes import encode
    from paradigm.protocol.loading import load
    from paradigm.session.dry.dry_run import DryRun
    from paradigm.session.live.news import Showing
    from paradigm.session.live.realtime import undisturbed
    from paradigm.session.request import Request

    loaded, phases = load("circles.yaml", CIRCLES % circles), []
    for _ in range(2):
        DryRun(loaded, Request("circles.yaml").setup(loaded), on_phase=phases.append)
    news = Showing("dots", 1, 1, phases[0].scene, "dots", phases[1].scene, False, 0.0, 0.0)
    costs, waits = [], []

    def send() -> None:
        began = time.thread_time()
        encode(news)
        costs.append(time.thread_time() - began)

    with undisturbed():
        for _ in range(15):
            # This thread stands for the frame loop, which gives up the interpreter at each call
            # to the graphics card and must then wait to have it back.
            sender, times = threading.Thread(target=send), [time.perf_counter()]
            sender.start()
            while sender.is_alive():
                times.append(time.perf_counter())
                time.sleep(0.0001)
            times.append(time.perf_counter())
            waits.append(max(after - before for before, after in pairwise(times)))
    return {
        f"sending {circles} circles, processor time / a frame at 60 Hz": median(costs) * 60,
        f"sending {circles} circles, longest wait / a frame at 60 Hz": median(waits) * 60,
    }


def keeping_up(seconds: float, channels: int, rate: int, display: str) -> dict[str, float]:
    """The Signal page with no session, and then the Run page in a recorded run."""
    from bench.launcher import Operator, application, remember

    Path("flashes.yaml").write_text(PROTOCOL % (4 * (seconds + SETTLING + 5)))
    Path("rig.yaml").write_text(RIG)
    remember(protocol=Path("flashes.yaml").absolute(), rig=Path("rig.yaml").absolute())
    remember(**{"signal lanes": "all"})
    with start("amplify", channels, rate) as amplifier, application(display):
        assert amplifier.stdout is not None and amplifier.stdout.readline()
        operator = Operator((1920, 1080))
        run = operator.window.run
        operator.click("Signal")
        pages = {"Signal": watching(operator, operator.window.signal.eeg, seconds, rate)}
        operator.click("Start")
        operator.click("Start session")
        operator.until(lambda: run.sitting.trial)
        pages["Run"] = watching(operator, run.eeg, seconds, rate)
        operator.until(lambda: not run.is_live)
        operator.close()
    return {f"{page} page: {name}": one[name] for page, one in pages.items() for name in one}


def watching(operator: Any, panel: Any, seconds: float, rate: int) -> dict[str, float]:
    import numpy as np
    import psutil
    import pylsl

    operator.until(lambda: panel.plot.samples > SETTLING * rate and panel.view.channels.judgement)
    plot, both = panel.plot, (psutil.Process(), psutil.Process(panel.reader.pid))

    def state() -> list[float]:
        return [pylsl.local_clock(), plot.samples, *(sum(p.cpu_times()[:2]) for p in both)]

    before, lags, stalls = state(), [], []
    while (now := pylsl.local_clock()) < before[0] + seconds:
        lags.append(now - plot.latest)
        operator.wait(0.02)
        stalls.append(pylsl.local_clock() - now - 0.02)
    length, samples, window, reader = np.subtract(state(), before)
    third = len(lags) // 3
    return {
        "samples plotted / samples sent": samples / (length * rate),
        "age of the newest sample, median, ms": 1000 * median(lags),
        "that age, last third / first third": median(lags[-third:]) / median(lags[:third]),
        "wait for a click, 99th percentile, ms": 1000 * np.percentile(stalls, 99),
        "window's processor time / real time": window / length,
        "reader's processor time / real time": reader / length,
    }


def main() -> None:
    if sys.argv[1:2] == ["--job"]:
        JOBS[sys.argv[2]](*sys.argv[3:])
        return
    from bench.display import xvfb
    from bench.launcher import remember

    from paradigm.devices.lsl.loopback import keep_lsl_private

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--openings", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--channels", type=int, default=128)
    parser.add_argument("--rate", type=int, default=1000)
    options = parser.parse_args()
    # As in an installed package, and as PsychoPy is.
    compileall.compile_dir(Path(__file__).parents[1] / "paradigm", quiet=1)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        operator_screen, screen = (
            stack.enter_context(xvfb(size)) for size in ((1920, 1080), (800, 600))
        )
        os.chdir(folder)
        os.environ.update(operator_screen.env, XDG_STATE_HOME=folder, XDG_CONFIG_HOME=folder)
        keep_lsl_private()
        remember(protocol="graz-4class")
        figures = opening(options.openings) | sending(300) | sending(5000)
        os.environ.update(screen.env)
        figures |= keeping_up(
            options.seconds, options.channels, options.rate, operator_screen.env["DISPLAY"]
        )
    print(json.dumps({name: round(float(value), 3) for name, value in figures.items()}, indent=2))


if __name__ == "__main__":
    main()
