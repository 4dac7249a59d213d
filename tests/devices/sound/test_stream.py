import numpy as np
import pytest

from paradigm.devices.sound.cards import OutputDevice, choose_device
from paradigm.devices.sound.stream import Voice
from paradigm.engine.ports import DeviceError

REALTEK, WASAPI = "Speakers (Realtek High Definition Audio)", "Windows WASAPI"
DEVICES = [
    OutputDevice(0, REALTEK[:31], "MME", 2, 44100, False),
    OutputDevice(1, REALTEK, "Windows DirectSound", 2, 44100, False),
    OutputDevice(2, REALTEK, WASAPI, 2, 48000, True),
    OutputDevice(3, "Speakers (Fireface)", WASAPI, 8, 48000, False),
    OutputDevice(4, "Fireface", "ASIO", 8, 48000, False),
    OutputDevice(5, "Fireface ADAT", "MME", 8, 48000, False),
]


@pytest.mark.parametrize(
    ("wanted", "number"),
    [
        *[(name, 2) for name in ("default", "realtek", REALTEK, REALTEK[:31])],
        (f"{REALTEK[:31]}, MME", 0),
        ("DirectSound", 1),
        ("fireface", 4),
        ("ADAT", 5),
    ],
)
def test_a_name_or_a_part_of_it_goes_through_wasapi_unless_it_says_otherwise(wanted, number):
    assert choose_device(wanted, DEVICES).number == number


@pytest.mark.parametrize(("wanted", "problem"), [("Speakers", "several"), ("Scarlett", "no sound")])
def test_a_missing_or_ambiguous_name_lists_the_devices_that_are_fit_to_name(wanted, problem):
    with pytest.raises(DeviceError, match=problem) as refusal:
        choose_device(wanted, DEVICES)
    offered = str(refusal.value).split("\n  ")[1:]
    assert offered[:2] == [f"{REALTEK}, {WASAPI}", f"Speakers (Fireface), {WASAPI}"]


def ones(first, count):
    return np.ones((count, 1), np.float32)


def voice_at(onset, length, fade, faults=None):
    return Voice(ones, onset, length, fade, 1000, ([] if faults is None else faults).append)


def mixed(voice, start=0, blocks=10):
    """Blocks of 64 samples at 1 kHz, so that a sample's number is its time in milliseconds."""
    output = np.zeros((blocks, 64, 1), np.float32)
    for number, block in enumerate(output):
        if not voice.mix_into(block, (start + 64 * number) / 1000, 1000):
            break
    return output.ravel()


def test_a_voice_begins_and_ends_on_its_own_samples():
    assert np.flatnonzero(mixed(voice_at(0.1, 150, 0))).tolist() == list(range(100, 250))


def test_a_late_voice_is_whole_and_says_when_it_began():
    voice = voice_at(0.1, 150, 0, faults := [])
    assert mixed(voice, start=128).sum() == 150
    assert voice.onset == 0.128
    assert [fault.flag for fault in faults] == ["sound_late"]


def test_a_voice_that_a_freeze_has_left_far_behind_is_lost_and_startles_nobody():
    assert not mixed(voice_at(0.1, 150, 0, faults := []), start=5000).any()
    assert [fault.flag for fault in faults] == ["not_played"]


def test_a_stop_falls_to_silence_at_its_time():
    voice = voice_at(0.1, None, 100)
    voice.stop(0.4)
    output = mixed(voice)
    assert output[[100, 300, 350]] == pytest.approx([1, 1, 0.5])
    assert np.flatnonzero(output)[-1] == 399


def test_a_stop_that_comes_too_late_still_falls_smoothly():
    voice = voice_at(0.0, None, 20)
    mixed(voice, blocks=2)
    voice.stop(0.05)
    assert mixed(voice, start=128)[[0, 10, 20]] == pytest.approx([1, 0.5, 0])


def test_a_voice_stopped_before_its_onset_never_sounds():
    voice = voice_at(0.1, 150, 20)
    voice.stop(0.1)
    assert not mixed(voice).any()
