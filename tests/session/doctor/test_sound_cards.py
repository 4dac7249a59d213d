"""What `doctor` says of sound cards, behind emulated drivers."""

import sys

import pytest

from paradigm.devices.rig_file import read_rig
from paradigm.session.doctor.examining import examine
from paradigm.session.doctor.first_rig import first_rig
from paradigm.session.doctor.listing import Inventory, sound_devices
from tests.bench.sound_drivers import ALSA, WINDOWS, Card, Computer

TACTORS = "tactors: {{driver: audio, channels: [a, b, c], device: '{}'}}"


def finding(rig, depth, tmp_path):
    component = "sound" if rig.startswith("audio") else "tactors"
    return examine(component, read_rig(None, f"format: 1\n{rig}").rig, tmp_path, depth)[1:]


def test_the_list_and_a_first_rig_put_wasapi_first_and_say_which_is_the_default(monkeypatch):
    Computer(monkeypatch, WINDOWS, Card("Speakers"))
    first, *others = found = sound_devices()
    assert first.label == "Speakers, Windows WASAPI (2 ch, 48000 Hz, the default)"
    assert [other.label.endswith("its times may be false)") for other in others] == [True] * 3
    text = first_rig(Inventory([], found, [], []))
    assert "audio: {device: default}  # now Speakers, Windows WASAPI\n" in text


@pytest.mark.parametrize(
    ("rig", "depth", "state", "told"),
    [
        ("audio: default", "quick", "ok", "Speakers, Windows WASAPI."),
        ("audio: 'Speakers, MME'", "quick", "warning", "MME may give false times"),
        (
            "audio: 'Speakers, Windows DirectSound'",
            "thorough",
            "fault",
            "\n  Speakers, Windows WASAPI",
        ),
        ("audio: 'Speakers, Windows WDM-KS'", "thorough", "fault", "stamps would be wrong"),
        (TACTORS.format("USB"), "quick", "ok", "on USB, Windows WASAPI is there"),
        (TACTORS.format("USB"), "thorough", "ok", "on USB, Windows WASAPI opens"),
        (TACTORS.format("Speakers"), "quick", "fault", "2 output channels, and 3 are needed"),
        (TACTORS.format("USB, Windows DirectSound"), "thorough", "fault", "USB, Windows WASAPI"),
    ],
)
def test_the_interface_is_named_and_judged(monkeypatch, tmp_path, rig, depth, state, told):
    Computer(monkeypatch, WINDOWS, Card("Speakers"), Card("USB", 8))
    found, text = finding(rig, depth, tmp_path)
    assert (found, told in text) == (state, True), text


@pytest.mark.parametrize("rig", ["audio: default", TACTORS.format("USB")])
def test_estimated_times_are_a_warning(monkeypatch, tmp_path, rig):
    Computer(monkeypatch, [ALSA], Card("USB", 8, lie=lambda now, leaves: (0, 0)))
    state, text = finding(rig, "thorough", tmp_path)
    assert state == "warning" and "'USB, ALSA' gives no output times" in text


@pytest.mark.parametrize("depth", ["quick", "thorough"])
def test_a_missing_psychtoolbox_is_a_fault_with_the_fix(monkeypatch, tmp_path, depth):
    monkeypatch.setitem(sys.modules, "psychtoolbox", None)
    state, text = finding("audio: {backend: psychtoolbox}", depth, tmp_path)
    assert state == "fault" and "Take 'backend' out of the rig's 'audio'." in text
