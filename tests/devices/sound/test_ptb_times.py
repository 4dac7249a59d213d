"""The Psychtoolbox back end over a stand-in for PsychPortAudio, whose times can be bent."""

import sys
from contextlib import closing
from types import SimpleNamespace

import pytest
from pylsl import local_clock

from paradigm.devices.sound.ptb_speaker import PtbSpeaker
from paradigm.engine.ports import DeviceError
from paradigm.plan.percepts import Sound
from tests.bench.serial_line import until

RATE, BLOCK, EPOCH = 48000, 480, 1e6
HOSTS = {1: "Windows DirectSound", 13: "Windows WASAPI"}


class PsychPortAudio:
    """Like WASAPI it never counts an underflow. DirectSound gives the present as output time."""

    def __init__(self, monkeypatch):
        self.began, self.lost, self.delay = local_clock(), 0.0, 0.08
        module = SimpleNamespace(PsychPortAudio=self, GetSecs=lambda: local_clock() + EPOCH)
        monkeypatch.setitem(sys.modules, "psychtoolbox", module)

    def __call__(self, command, *arguments):
        if command == "GetDevices":
            card = {"DeviceName": "Card", "NrOutputChannels": 2, "DefaultSampleRate": RATE}
            return [
                card | {"DeviceIndex": host, "HostAudioAPIId": host, "HostAudioAPIName": name}
                for host, name in HOSTS.items()
            ]
        if command == "Open" and arguments[0] == 1:
            self.delay = 0.0
        if command != "GetStatus":
            return 1
        lost = self.lost
        calls = int((local_clock() - self.began - lost) * RATE / BLOCK) + 1
        return {
            "TotalCalls": calls,
            "ElapsedOutSamples": calls * BLOCK,
            "CurrentStreamTime": EPOCH + self.began + lost + self.delay + calls * BLOCK / RATE,
            "BufferSize": BLOCK,
            **dict.fromkeys(("PredictedLatency", "XRuns", "StartTime"), 0.0),
        }


def test_an_interface_that_gives_the_present_is_refused_with_the_name_to_write(monkeypatch):
    PsychPortAudio(monkeypatch)
    with pytest.raises(DeviceError, match=r"(?s)sooner than its buffer.*\n  Card, Windows WASAPI"):
        PtbSpeaker("DirectSound")


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        ({"lost": 0.03}, "dropout"),
        ({"delay": 0}, "onset_unsure"),
        ({"delay": 99}, "onset_unsure"),
    ],
)
def test_a_jump_or_false_times_in_a_run_flag_the_sound_that_plays(monkeypatch, change, flag):
    driver, faults = PsychPortAudio(monkeypatch), []
    with closing(PtbSpeaker("Card")) as speaker:
        speaker.play(Sound(500.0, None, 0.1), local_clock(), faults.append)
        confirmed = set()
        until(lambda: confirmed.add(speaker.reported_until) or len(confirmed) > 12)
        assert not faults
        vars(driver).update(change)
        until(lambda: flag in {fault.flag for fault in faults}, timeout=10)
