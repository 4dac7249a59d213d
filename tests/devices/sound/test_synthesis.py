import numpy as np
import pytest
import soundfile
from scipy.signal import chirp

from paradigm.devices.sound.files import check_sound
from paradigm.devices.sound.synthesis import Synthesiser
from paradigm.plan.percepts import Sound
from paradigm.problems.errors import BadInput

RATE = 48000


def whole(sound):
    samples, length, *_ = Synthesiser(RATE).waveform(sound)
    return samples(0, length)


def peak_frequency(samples):
    return np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples)


def test_a_tone_has_its_frequency_length_and_gain():
    samples = whole(Sound(1000.0, 0.1, 0.25))
    assert samples.shape == (4800, 2)
    assert peak_frequency(samples[:, 0]) == 1000
    assert samples.max() == pytest.approx(0.25)


def test_ramps_lie_inside_the_duration_and_are_half_way_up_at_their_middle():
    # At a quarter of the rate, every odd sample is a peak.
    envelope = np.abs(whole(Sound(RATE / 4, 0.1, 1.0, ramp=0.01))[1::2, 0])
    expected = [0, 0.146, 0.5, 1, 1, 0.5, 0]
    assert envelope[[0, 60, 120, 240, -241, -121, -1]] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("pan", "gains"), [(-1, [1, 0]), (0, [1, 1]), (0.5, [0.5, 1])])
def test_pan_turns_down_the_other_side(pan, gains):
    assert whole(Sound(1000.0, 0.01, 1.0, pan=pan)).max(axis=0) == pytest.approx(gains)


@pytest.mark.parametrize(("kind", "ratio"), [("white", 8), ("pink", 1)])
def test_noise_has_a_sines_rms_and_its_own_power_per_octave(kind, ratio):
    samples = whole(Sound(kind, 10, 0.1))[:, 0]
    power = np.abs(np.fft.rfft(samples)) ** 2
    assert samples.std() == pytest.approx(0.1 / np.sqrt(2), rel=0.02)
    assert power[40000:80000].sum() / power[5000:10000].sum() == pytest.approx(ratio, rel=0.06)


@pytest.mark.parametrize("source", [440.0, "white"])
def test_a_sound_is_the_same_whole_prepared_or_in_blocks(source):
    sound, synthesiser = Sound(source, 0.1, 0.5, ramp=0.02), Synthesiser(RATE)
    for _ in ("unprepared", "prepared"):
        samples = synthesiser.waveform(sound).samples
        blocks = [samples(first, 300) for first in range(0, 4800, 300)]
        assert np.array_equal(np.concatenate(blocks), whole(sound))
        synthesiser.prepare(sound)


def test_an_endless_tone_is_still_pure_after_ten_hours():
    samples, length, *_ = Synthesiser(RATE).waveform(Sound(1000.0, None, 1.0))
    assert length is None
    assert samples(36000 * RATE, 48) == pytest.approx(samples(0, 48), abs=1e-4)


def test_a_file_keeps_its_pitch_and_length_at_another_rate(tmp_path):
    path = tmp_path / "tön.wav"
    soundfile.write(path, 0.5 * np.sin(2 * np.pi * 440 * np.arange(11025) / 22050), 22050)
    samples = whole(Sound(path, None, 1.0))
    assert check_sound(path) == 0.5
    assert samples.shape == (24000, 2)
    assert peak_frequency(samples[:, 1]) == 440
    assert len(whole(Sound(path, 0.1, 1.0))) == 4800


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: None, "cannot be read"),
        (lambda path: path.write_text("words"), "not a sound file"),
        (lambda path: soundfile.write(path, np.zeros((9, 6)), 8000), "6 channels"),
        (lambda path: soundfile.write(path, np.zeros(0), 8000), "empty"),
        (lambda path: soundfile.write(path, [np.nan], 8000, "FLOAT"), "not numbers"),
        (lambda path: soundfile.write(path, np.zeros(3601), 1), "too long"),
    ],
)
def test_a_file_that_cannot_be_played_is_named(tmp_path, write, message):
    write(tmp_path / "cue.wav")
    with pytest.raises(BadInput, match=f"cue.wav.*{message}"):
        check_sound(tmp_path / "cue.wav")


def test_a_tone_too_high_for_the_card_is_refused():
    with pytest.raises(BadInput, match="below 24000 Hz"):
        Synthesiser(RATE).prepare(Sound(30000.0, 1, 1.0))


def changing(start, **changes):
    def follow(time):
        return start._replace(**{name: value(time) for name, value in changes.items()})

    return start._replace(follow=follow)


def test_a_rising_tone_is_a_chirp_however_it_is_cut_into_blocks():
    sound = changing(Sound(400.0, 3.0, 1.0), source=lambda time: 400 + 300 * time)
    (synthesiser := Synthesiser(RATE)).prepare(sound)
    samples = synthesiser.waveform(sound).samples
    blocks = np.concatenate([samples(first, 500) for first in range(0, 3 * RATE, 500)])
    expected = chirp(np.arange(3 * RATE) / RATE, 400, 3, 1300, phi=-90)
    assert np.abs(blocks[:, 0] - expected).max() < 1e-4
    assert np.allclose(samples(2 * RATE, 777), blocks[2 * RATE :][:777], atol=1e-6)


def test_noise_follows_its_gain_and_pan():
    plain = Sound("white", 0.5, 1.0)
    moving = changing(plain, gain=lambda time: 1 - time, pan=lambda time: 2 * time)
    times = np.arange(RATE // 2) / RATE
    gains = np.c_[(1 - times) * (1 - 2 * times), 1 - times]
    assert np.abs(whole(moving) - whole(plain) * gains).max() < 1e-4


def test_a_value_that_cannot_be_played_is_reported_once_and_the_last_good_one_holds():
    sound = changing(Sound(500.0, 1.0, 1.0), source=lambda time: 500.0 if time < 0.5 else -1.0)
    faults = []
    samples = Synthesiser(RATE, faults.append).waveform(sound).samples(0, RATE)
    assert np.abs(samples - whole(sound._replace(follow=None))).max() < 1e-4
    (fault,) = faults
    assert fault.flag == "stimulus_error" and "-1 Hz cannot be played" in fault.message
