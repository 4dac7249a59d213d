"""Windows' PortAudio over Wine's WASAPI, MME and DirectSound, heard on the sink's monitor."""

import json
import time

import numpy as np
import pytest

from tests.windows.bench.lab import WindowsLab

START = """
import json, threading, time
from paradigm.devices.clock import LocalClock
from paradigm.devices.sound.ptb_speaker import PtbSpeaker
from paradigm.devices.sound.speaker import Speaker
from paradigm.engine.ports import DeviceError
from paradigm.plan.percepts import Sound

clock, told = LocalClock(), {}
"""
TONES = """
# It stays open, so that the speaker is reopened without a restart of PortAudio.
other, speaker = Speaker("Null Output"), Speaker("default")
search = threading.Thread(target=speaker.reconnect)
search.start()
search.join()
told["names"] = [speaker.name, other.name]
other.close()

start, faults, stamps = clock.now() + 1, [[] for _ in range(16)], []
for number, own in enumerate(faults):
    clock.wait_until(start + number * 0.2503 - 0.4)
    tone = Sound(1000.0, 0.05, 0.5, pan=-1)
    stamps.append(speaker.play(tone, start + number * 0.2503, own.append).onset)
clock.wait_until(stamps[-1] + 1.2)
# Only the wall clock is the same for Wine and for Linux.
told["stamps"] = [stamp + time.time() - clock.now() for stamp in stamps]
told["flagged"] = [bool(own) for own in faults]

own = []
speaker.play(Sound(500.0, 1.0, 0.25, pan=1), clock.now(), own.append)
time.sleep(0.5)
import ctypes
# This kind of library keeps the interpreter's lock, so that the callback cannot run.
ctypes.PyDLL("kernel32").Sleep(300)
time.sleep(1)
told["stalled"] = [fault.flag for fault in own]
speaker.close()
"""
OTHERS = """
for kind, device in [
    (Speaker, "Null Output, Windows DirectSound"), (Speaker, "Null Output, MME"),
    (PtbSpeaker, "default"),
]:
    try:
        speaker = kind(device)
        told[device] = speaker.name
        speaker.close()
    except DeviceError as error:
        told[device] = str(error)
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with WindowsLab(tmp_path_factory.mktemp("sound"), channels=4) as lab:
        yield lab


def told_by(lab, program):
    live = lab.start_python("-c", f"{START}{program}print('told', json.dumps(told))")
    assert live.finish() == 0, live.output
    assert "Traceback" not in live.output
    return json.loads(live.output.partition("told ")[2].splitlines()[0])


def test_sounds_go_through_wasapi_at_their_stamps_and_a_dropout_is_flagged(lab):
    # A busy machine can starve any sound card. The speaker then says so, and we listen again.
    for _ in range(3):
        with lab.speaker.listen() as ear:
            told = told_by(lab, TONES)
        if sum(told["flagged"]) <= 12:
            break
    assert told["names"] == ["PulseAudio, Windows WASAPI", "Null Output, Windows WASAPI"]
    heard = np.array(ear.onsets(0)) + time.time() - time.monotonic()
    stamps = np.array(told["stamps"])[~np.array(told["flagged"])]
    assert len(stamps) >= 4
    # Through MME the lag is 96 ms. Wine passes sound on early, by more after each of its stalls.
    assert -0.11 < np.median([min(heard - stamp, key=abs) for stamp in stamps]) < 0.05
    assert np.abs(ear.samples).max(axis=0) == pytest.approx([0.5, 0.25, 0, 0], abs=0.05)
    assert "dropout" in told["stalled"]


def test_interfaces_with_false_times_are_refused_and_psychtoolbox_finds_the_default(lab):
    told = told_by(lab, OTHERS)
    assert told.pop("default") == "PulseAudio, Windows WASAPI"
    for refusal in told.values():
        assert "sooner than its buffer allows" in refusal
        assert refusal.endswith("in the rig file:\n  Null Output, Windows WASAPI")
