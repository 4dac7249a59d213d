"""`paradigm calibrate`, with a photodiode on the screen and a person at the keys."""

import mmap
import re
import signal
from contextlib import closing, contextmanager

import numpy as np
import pylsl
import pytest

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.tactors.limits import ROUNDING
from paradigm.session.live.calibrating import matched
from tests.bench.lab import PROTOCOL
from tests.bench.serial_line import SerialLine
from tests.bench.vsync import fake_vsync

LAG = 0.0234
STEP = 10 ** (1.5 / 20)
TOUCHING = PROTOCOL.replace(
    "for: $gap}", "for: $gap, present: {type: vibration, tactors: [a, b], duration: 100 ms}}"
)


@contextmanager
def slow_screens_photodiode(screen):
    """A 2 kHz stream that shows the middle of the screen as it was LAG ago."""
    start, width, height, stride = screen.layout
    offset = start + (height // 2 - 12) * stride + 4 * (width // 2 - 12)
    info = pylsl.StreamInfo("Booth", "EEG", 2, 2000, "float32", "booth")
    info.set_channel_labels(["Cz", "Photo"])
    outlets, sent = [pylsl.StreamOutlet(info)], [int(pylsl.local_clock() * 2000)]
    changes, levels = [0.0], [0]

    def look():
        if (level := memory[offset]) != levels[-1]:
            changes.append(pylsl.local_clock() + LAG)
            levels.append(level)
        if (due := int(pylsl.local_clock() * 2000)) > sent[0] + 40:
            times = np.arange(sent[0], due) / 2000
            light = np.array(levels)[np.searchsorted(changes, times) - 1]
            outlets[0].push_chunk(np.c_[0 * light, light].astype("f4"), times.tolist())
            sent[0] = due

    with (
        screen.framebuffer.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as memory,
        closing(PeriodicTask("photodiode", look, 0.0001)),
    ):
        yield
    outlets.clear()


def test_a_planted_lag_is_recovered_within_a_millisecond_and_stored_in_the_rig(lab):
    rig = "format: 1  # Booth 2\nscreen: {fullscreen: false, size: [100, 100], latency: 80 ms}\n"
    lab.write("rig.yaml", rig)
    with slow_screens_photodiode(lab.screen):
        sensor = ("--stream", "Booth", "--channel", "Photo", "--trials", 11)
        # A busy machine delays this photodiode's own looks, and then we measure again.
        for _ in range(5):
            live = lab.start("calibrate", "latency", "screen", "--rig", "rig.yaml", *sensor)
            status, stored = live.finish(), (lab.folder / "rig.yaml").read_text()
            lag = re.search(r"latency: ([\d.]+) ms", stored)[1]
            if abs(float(lag) / 1000 - LAG) < 0.001:
                break
    assert status == 0, live.output
    assert float(lag) / 1000 == pytest.approx(LAG, abs=0.001)
    assert stored == rig.replace("80", lag)
    assert f"lags by {lag} ms" in live.output


def test_the_drivers_queue_is_stored_with_the_latency_in_place_of_an_old_one(lab):
    lab.write("rig.yaml", "format: 1\nscreen: {fullscreen: false, size: [100, 100], queue: 2}\n")
    with slow_screens_photodiode(lab.screen), fake_vsync(30, queue=1) as vsync:
        lab.env |= vsync.env
        sensor = ("--stream", "Booth", "--channel", "Photo", "--trials", 10)
        # A very busy machine hides the refresh, and then we measure again.
        for _ in range(5):
            lab.start("calibrate", "latency", "screen", "--rig", "rig.yaml", *sensor).finish()
            if "queue: 1" in (stored := (lab.folder / "rig.yaml").read_text()):
                break
    assert re.search(r"queue: 1, latency: [\d.]+ ms", stored)


class Participant:
    """Answers each round of vibrations once, and goes by what is felt."""

    def __init__(self, lab, live, line):
        self._lab, self._live, self._line = lab, live, line

    def levels(self, since=0):
        return [tuple(map(int, text.split(","))) for _, text in self._line.lines()[since:]]

    def answers(self, key, *, feeling):
        since = len(self._line.lines())
        near = pytest.approx(tuple(1000 * level for level in feeling), abs=1.5)
        self._live.until(lambda: near in self.levels(since))
        # On a busy machine the vibration can begin before its screen, which opens the window.
        self._live.until(lambda: self.levels()[-1] == (0, 0))
        self._lab.screen.press(key)


def tactor_rig(lab, line, limit=1):
    text = {"line": "{a},{b}\n", "full_scale": 1000, "rate": "50 Hz", "limits": {"level": limit}}
    lab.rig(tactors={"driver": "text", "port": line.port, "channels": ["a", "b"], **text})


def test_a_calibration_is_stored_for_the_participant_and_used_and_logged_by_a_later_run(lab):
    lab.write("study.yaml", TOUCHING)
    with SerialLine(lab.folder) as line:
        tactor_rig(lab, line)
        live = lab.start("calibrate", "tactors", "--subject", "01", "--rig", "rig.yaml")
        participant = Participant(lab, live, line)
        participant.answers("Up", feeling=(0.25, 0))
        participant.answers("Return", feeling=(0.25 * STEP, 0))
        participant.answers("Down", feeling=(0, 0.25 * STEP))
        participant.answers("Return", feeling=(0, 0.25))
        assert live.finish() == 0, live.output
        since = len(line.lines())
        live = lab.run("--set", "repeats=1")
        assert live.finish() == 0, live.output
    assert set(participant.levels(since)) == {(0, 0), (297, 250)}
    assert participant.levels()[-1] == (0, 0)
    logged = lab.journal()[0]["calibration"]
    assert logged["level"] == pytest.approx(0.25 * STEP, abs=0.001)
    assert logged["gains"] == pytest.approx({"a": 1, "b": 1 / STEP}, abs=0.001)
    assert "not calibrated" not in live.output


def test_a_session_with_tactors_offers_a_calibration_when_there_is_none(lab):
    lab.write("study.yaml", TOUCHING)
    with SerialLine(lab.folder) as line:
        tactor_rig(lab, line, limit=0.6)
        live = lab.run("--set", "repeats=1")
        participant = Participant(lab, live, line)
        live.says("The tactors are not calibrated for sub-01")
        live.until(lambda: lab.screen.screenshot().getbbox())
        lab.screen.press("Return")
        participant.answers("Return", feeling=(0.15, 0))
        participant.answers("Return", feeling=(0, 0.15))
        assert live.finish() == 0, live.output
    assert lab.journal()[0]["calibration"] == {"level": 0.15, "gains": {"a": 1, "b": 1}}
    assert list(lab.data.glob("sourcedata/sub-01/*_calibration-01.json"))


def test_without_a_calibration_a_full_touch_is_played_at_the_limit_also_after_resuming(lab):
    lab.write("study.yaml", TOUCHING)
    with SerialLine(lab.folder) as line:
        tactor_rig(lab, line, limit=0.6)
        live = lab.run("--autopilot")
        live.until(lambda: lab.records("event"))
        live.process.send_signal(signal.SIGINT)
        assert live.finish() == 1, live.output
        live = lab.run("--resume")
        assert live.finish() == 0, live.output
    assert "To go on without" not in live.output
    assert set(Participant(lab, live, line).levels()) == {(0, 0), (600, 600)}
    assert not any("tactors_limited" in row["flags"] for row in lab.rows(2))
    assert any("played at the rig's limit, 0.6." in note["text"] for note in lab.records("note"))


def test_a_tactor_that_was_set_to_the_limit_is_not_stored_above_it():
    for presses in range(-14, 9):
        calibration = matched({"a": 0.15 * STEP**presses, "b": 0.6})
        assert calibration.scale("b") == pytest.approx(0.6, abs=ROUNDING)
