import numpy as np
import pytest
import soundfile

from paradigm.devices.sound.files import check_sound, leading_silence
from paradigm.problems.errors import BadInput
from paradigm.protocol.loading import load

RATE = 48000
TONE = 0.5 * np.cos(2 * np.pi * 1000 * np.arange(RATE // 5) / RATE)


def playing(file):
    sound = f"{{type: sound, file: {file}}}"
    return f"format: 1\ntask: t\nsession: {{phase: a, for: 1 s, present: {sound}}}"


@pytest.mark.parametrize("gain", [1, 0.001])
@pytest.mark.parametrize("milliseconds", [0, 40])
def test_leading_silence_is_measured_through_hiss_at_any_level(tmp_path, milliseconds, gain):
    hiss = np.random.default_rng(1).uniform(-0.001, 0.001, milliseconds * 48)
    right = gain * np.concatenate([hiss, TONE])
    soundfile.write(tmp_path / "a.wav", np.stack([0 * right, right], axis=1), RATE, "FLOAT")
    assert leading_silence(tmp_path / "a.wav") == pytest.approx(milliseconds / 1000)


def test_a_silent_file_is_silent_for_its_whole_length(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(RATE // 4), RATE)
    assert leading_silence(tmp_path / "a.wav") == 0.25


def test_an_mp3_without_its_gapless_header_starts_late(tmp_path):
    path = tmp_path / "a.mp3"
    soundfile.write(path, TONE, RATE, bitrate_mode="CONSTANT", compression_level=0.5)
    assert leading_silence(path) < 0.001
    data = path.read_bytes()
    path.write_bytes(data[data.index(data[:2], data.index(b"LAME")) :])
    # LAME delays by 576 samples and a decoder by 529. Some hiss comes just before the onset.
    assert leading_silence(path) == pytest.approx(1105 / RATE, abs=0.004)


@pytest.mark.parametrize(
    ("name", "kind", "coding"),
    [
        ("a.aiff", "AIFF", None),
        ("a.AIF", "AIFF", None),
        ("a.au", "AU", None),
        ("a.caf", "CAF", None),
        ("a.opus", "OGG", "OPUS"),
        ("a.sph", "NIST", None),
        ("really-flac.wav", "FLAC", None),
    ],
)
def test_other_formats_are_played(tmp_path, name, kind, coding):
    soundfile.write(tmp_path / name, TONE, RATE, coding, format=kind)
    (path,) = load(tmp_path / "p.yaml", playing(name)).labels
    assert check_sound(path) == 0.2


def test_a_format_that_cannot_be_decoded_is_refused_with_those_that_can(tmp_path):
    (tmp_path / "a.m4a").write_bytes(b"")
    with pytest.raises(BadInput, match=r"a\.m4a.*\.wav"):
        load(tmp_path / "p.yaml", playing("a.m4a"))
