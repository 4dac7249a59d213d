"""The lag from stamp to light on emulated drivers that queue frames, with stalls, keys and pauses.

Usage: scripts/benchmark displays [--trials N]
"""

import argparse
import random
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from types import ModuleType

from paradigm.devices.lsl.loopback import keep_lsl_private

# Ours would be hidden by the `tests` package that MoviePy installs.
sys.modules["tests"] = ModuleType("tests")
sys.modules["tests"].__path__ = [str(Path(__file__).parents[1] / "tests")]
keep_lsl_private()

from tests.bench.lab import Lab  # noqa: E402
from tests.bench.vsync import fake_vsync, flash_onsets  # noqa: E402

PROTOCOL = """\
format: 1
task: flashes
parameters: {trials: 250}
events: {flash: 1}
trials:
  flash:
    - {phase: flash, for: 50 ms, present: {type: circle, size: 50 %, colour: white}, mark: flash}
    - {phase: blank, for: 100 ms to 150 ms, response: {keys: space, ends: true}}
session:
  - run: {steps: [{trial: flash, times: $trials}]}
"""


def play(rate, queue, trials):
    with tempfile.TemporaryDirectory() as folder, Lab(folder) as lab:
        lights, chance = Path(folder, "lights"), random.Random(queue)
        lab.write("study.yaml", PROTOCOL)
        lab.rig(screen={"fullscreen": False, "size": [100, 100]})
        with fake_vsync(rate, seed=queue, queue=queue, stalls=1 / 200, lights=lights) as vsync:
            lab.env |= vsync.env
            live = lab.run("--set", f"trials={trials}")
        live.says("Run 1")
        while "complete" not in live.output and live.process.poll() is None:
            time.sleep(chance.uniform(0.1, 0.7))
            lab.screen.press("space")
            if chance.random() < 0.03:
                # By its code, since xdotool would reach F5 through Alt.
                lab.screen.xdotool("key", "Escape", "sleep", 0.5, "key", 71)
        assert live.finish() == 0, live.output
        seen, screen = flash_onsets(lights), lab.journal()[0]["screen"]
        lags = [
            (min((light - event["time"] for light in seen), key=abs), row["flags"])
            for event, row in zip(lab.records("event"), lab.rows(), strict=True)
        ]
        trusted = [lag for lag, flags in lags if "onset_unsure" not in flags]
        usual = median(trusted)
        near = sum(abs(lag - usual) <= 0.002 for lag in trusted) / len(trusted)
        is_kept = screen["synced"] and "Alert: screen" not in live.output
        cells = (rate, queue, screen.get("queue"), f"{usual * 1000:.1f}", f"{near:.1%}")
        return (*cells, f"{1 - len(trusted) / len(lags):.1%}", "yes" if is_kept else "no")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--trials", type=int, default=250)
    trials = parser.parse_args().trials
    print("| Hz | Queue | Found | Usual lag (ms) | Within 2 ms | Flagged | Sync kept |")
    print("|---" * 7 + "|")
    for rate in (59.94, 144, 240):
        for queue in (0, 1, 2):
            print("|", " | ".join(map(str, play(rate, queue, trials))), "|", flush=True)


if __name__ == "__main__":
    main()
