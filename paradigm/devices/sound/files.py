"""Reads sound files, in any format that libsndfile knows by its content."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from paradigm.problems.errors import BadInput

Samples = NDArray[np.float32]
"""One row for each sample and one column for each channel."""

MAX_FILE_SECONDS = 3600
_MAX_FILE_SAMPLES = 200_000_000
_SILENT_BELOW = 10 ** (-30 / 20)
"""Silence is 30 dB below the peak, which is above the hiss that MP3 puts ahead of an onset."""


def check_sound(path: Path) -> float:
    """The length of a sound file in seconds, if it can be played."""
    samples, rate = read_sound(path)
    return len(samples) / rate


def leading_silence(path: Path) -> float:
    """The seconds before any channel comes within 30 dB of the file's peak.

    A file that holds nothing but silence gives its whole length.
    """
    samples, rate = read_sound(path)
    sizes = np.abs(samples).max(axis=1)
    heard = sizes > _SILENT_BELOW * sizes.max()
    return (int(heard.argmax()) if heard.any() else len(samples)) / rate


def read_sound(path: Path) -> tuple[Samples, int]:
    """The samples of a mono or stereo file, and their rate."""
    import soundfile

    try:
        with path.open("rb") as raw, soundfile.SoundFile(raw) as file:
            if file.channels > 2:
                raise BadInput(f"{path} has {file.channels} channels. Save it as mono or stereo.")
            if file.frames > min(MAX_FILE_SECONDS * file.samplerate, _MAX_FILE_SAMPLES):
                raise BadInput(
                    f"{path} is too long: the limits are {MAX_FILE_SECONDS // 60} minutes and "
                    f"{_MAX_FILE_SAMPLES:,} samples. Split it."
                )
            samples, rate = file.read(dtype="float32", always_2d=True), file.samplerate
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}. Check its name.") from error
    except soundfile.SoundFileError as error:
        raise BadInput(
            f"{path} is damaged or is not a sound file. Save it as WAV, FLAC, Ogg or MP3."
        ) from error
    if not len(samples) or not np.isfinite(samples).all():
        raise BadInput(f"{path} is empty or holds values that are not numbers. Save it again.")
    return samples, rate
