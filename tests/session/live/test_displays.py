"""The real command on displays that queue frames, lose their sync, or never had any."""

import os
import pty
import re
import shutil
import subprocess
import termios
from contextlib import contextmanager, suppress
from statistics import median

import pytest

from tests.bench.command import COMMAND
from tests.bench.lab import PATIENCE, Lab
from tests.bench.streams import wait_until
from tests.bench.vsync import fake_vsync, flash_onsets

RATE = 30
"""At this rate a busy machine can keep up, and a wrong frame is plain to see."""
SMALL = {"fullscreen": False, "size": [160, 120]}
FLASHES = """\
format: 1
task: flashes
parameters: {trials: 40}
events: {flash: 1}
trials:
  flash:
    - {phase: flash, for: 2 frames, present: {type: circle, size: 50 %, colour: white}, mark: flash}
    - {phase: blank, for: 3 frames}
session:
  - run: {steps: [{trial: flash, times: $trials}]}
"""


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        lab.write("study.yaml", FLASHES)
        lab.rig(screen=SMALL)
        yield lab


def synced_run(lab, *options):
    """A very busy machine hides the refresh. The run then says so, and we try again."""
    for _ in range(5):
        live = lab.run(*options)
        live.until(lambda live=live: "Keys: F5" in live.output or live.process.poll() is not None)
        if "no vertical sync" not in live.output:
            return live
        live.close()
        shutil.rmtree(lab.data, ignore_errors=True)
    pytest.fail("no run found the vertical sync")


@pytest.mark.parametrize("queue", [1, 2])
def test_events_are_stamped_when_they_light_up_on_a_driver_that_queues(lab, queue):
    lights = lab.folder / "lights"
    with fake_vsync(RATE, queue=queue, stalls=0.03, lights=lights) as vsync:
        lab.env |= vsync.env
        live = synced_run(lab)
        assert live.finish() == 0, live.output
    assert f"Its driver queues {queue} frame" in live.output and "Alert: screen" not in live.output
    facts = lab.journal()[0]["screen"]
    assert (facts["queue"], facts["latency"]) == (queue, pytest.approx(queue / RATE, rel=0.01))
    seen = flash_onsets(lights)
    lags = [
        min((light - event["time"] for light in seen), key=abs)
        for event, row in zip(lab.records("event"), lab.rows(), strict=True)
        if "onset_unsure" not in row["flags"]
    ]
    assert len(lags) >= 10 and lab.records("missed_frames")
    assert abs(median(lags)) < 0.25 / RATE and max(map(abs, lags)) < 0.5 / RATE


def test_a_queue_other_than_the_one_that_the_latency_was_measured_with_is_refused(lab):
    lab.rig(screen=SMALL | {"latency": "45 ms", "queue": 1})
    with fake_vsync(RATE, queue=2) as vsync:
        lab.env |= vsync.env
        live = synced_run(lab)
        assert live.finish() == 2 and not lab.data.exists()
    assert "queues 2 frames, but the rig file says 1" in live.output


def test_a_script_goes_on_when_sync_is_lost_and_its_events_are_flagged(lab):
    with fake_vsync(RATE, queue=1, off_with=lab.folder / "off") as vsync:
        lab.env |= vsync.env
        live = synced_run(lab)
        live.until(lambda: len(lab.records("event")) >= 5)
        lab.write("off", "")
        assert live.finish() == 0, live.output
    assert "flips no longer wait for the refresh" in live.output
    assert all("onset_unsure" in row["flags"] for row in lab.rows()[-10:])


@contextmanager
def run_on_terminal(lab, *options):
    """Gives the process, and a function that waits for a text on its terminal."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(ours, (24, 400))
    os.set_blocking(ours, False)
    command = [*COMMAND, "run", "study.yaml", "--rig", "rig.yaml", "--set", "trials=2", *options]
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    output = bytearray()

    def read():
        with suppress(BlockingIOError):
            output.extend(os.read(ours, 1 << 16))
        return output.decode(errors="replace")

    def ended():
        wait_until(lambda: [read(), process.poll()][1] is not None, PATIENCE)
        return process.returncode, read()

    with subprocess.Popen(command, cwd=lab.folder, env=os.environ | lab.env, **streams) as process:
        try:
            yield lambda text: wait_until(lambda: text in read(), PATIENCE), ended
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


def test_on_a_terminal_a_session_with_no_sync_waits_for_the_operators_word(lab):
    for key, status in (("Escape", 1), ("F5", 0)):
        with run_on_terminal(lab) as (says, ended):
            says("press F5 to go on without sync")
            wait_until(lambda: lab.screen.screenshot().getbbox())
            assert not lab.data.exists()
            lab.screen.press(key)
            assert ended()[0] == status
    assert any("The operator chose to go on" in note["text"] for note in lab.records("note"))


def test_the_autopilot_is_not_asked_about_sync(lab):
    with run_on_terminal(lab, "--autopilot") as (_, ended):
        status, output = ended()
    assert status == 0 and "no vertical sync" in output and "press F5 to go on" not in output


def test_a_rig_can_refuse_to_run_without_sync_even_from_a_script(lab):
    lab.rig(screen=SMALL | {"without_sync": "refuse"})
    live = lab.run()
    assert live.finish() == 2 and not lab.data.exists()
    assert "no vertical sync, and the rig has 'without_sync: refuse'" in live.output


def test_centimetres_are_right_in_a_window_on_a_retina_screen(lab):
    """As on macOS, the screen and the window are told in points, and each has two pixels."""
    lab.rig(screen=SMALL | {"width": "40 cm"})
    lab.write(
        "retina.py",
        "from paradigm.cli import main\n"
        "from paradigm.devices.screen.window import load_psychopy\n"
        "load_psychopy().frameBufferSize = property(lambda window: 2 * window.clientSize)\n"
        "main()\n",
    )
    arguments = ["run", "study.yaml", "--rig", "rig.yaml", "--set", "trials=1"]
    command = [COMMAND[0], "retina.py", *arguments]
    subprocess.run(command, cwd=lab.folder, env=os.environ | lab.env, check=True, timeout=PATIENCE)
    facts = lab.journal()[0]["screen"]
    # The window takes 160 of the screen's 800 points.
    assert (facts["resolution"], facts["size"]) == ([320, 240], [0.08, 0.06])


def test_doctor_tells_the_kind_of_display_and_doubts_a_latency_below_the_queue(lab):
    lab.rig(screen=SMALL | {"latency": "8 ms"})
    with fake_vsync(RATE, queue=2) as vsync:
        lab.env |= vsync.env
        for _ in range(5):
            live = lab.start("doctor", "--rig", "rig.yaml")
            assert live.finish() == 0, live.output
            if "no vertical sync" not in (said := " ".join(live.output.split())):
                break
    assert re.search(
        r"Its driver queues 2 frames, so light follows each flip by 6[67]\.\d ms", said
    )
    assert "latency is shorter than the driver's queue" in said
