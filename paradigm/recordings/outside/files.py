"""Reading a lab's own recording: XDF, BrainVision, EDF or BDF."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.channels.describing import describe_channels, excerpt_of
from paradigm.recordings.signal import Channel, RecordedSignal
from paradigm.recordings.xdf import RecordingError, Xdf, read_xdf
from paradigm.store.header import RecordingFacts

_READERS = {".vhdr": "read_raw_brainvision", ".edf": "read_raw_edf", ".bdf": "read_raw_bdf"}
_BLOCK = 1 << 15


@dataclass(frozen=True, slots=True)
class VendorFile:
    """A file that MNE reads. Its clock counts seconds from its first sample."""

    raw: Any
    channels: tuple[Channel, ...]
    """The channels, with the units in which MNE gives their values."""
    warnings: tuple[str, ...]
    """MNE's warnings that the file may be cut short."""

    @property
    def rate(self) -> float:
        return float(self.raw.info["sfreq"])

    @property
    def length(self) -> int:
        return int(self.raw.n_times)

    def signal(self, start: int, stop: int, rig: RecordingFacts) -> RecordedSignal:
        """The samples in this range."""

        def values(first: int, last: int) -> NDArray[Any]:
            return np.asarray(self.raw.get_data(start=first, stop=last, verbose="error").T)

        def blocks() -> Iterator[NDArray[Any]]:
            return (
                values(first, min(stop, first + _BLOCK)) for first in range(start, stop, _BLOCK)
            )

        middle = excerpt_of(stop - start, self.rate)
        excerpt = values(start + middle.start, start + middle.stop)
        described = describe_channels(self.channels, "EEG", rig, excerpt, self.rate)
        return RecordedSignal(described, self.rate, stop - start, blocks)


def main_file(path: Path) -> Path:
    """The file to read. Any of BrainVision's three files stands for its header."""
    return path.with_suffix(".vhdr") if path.suffix.lower() in (".eeg", ".vmrk") else path


def read_outside(path: Path) -> Xdf | VendorFile:
    suffix = path.suffix.lower()
    if not path.is_file():
        raise RecordingError(f"There is no file {path}.")
    if suffix == ".xdf":
        return read_xdf(path)
    if suffix not in _READERS:
        raise RecordingError(f"{path.name} is not an .xdf, .vhdr, .edf or .bdf file.")
    import mne

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            raw = getattr(mne.io, _READERS[suffix])(path, verbose="warning")
            raw.get_data(start=raw.n_times - 1)
    except Exception as error:
        # MNE's readers raise whatever the damage happens to cause.
        raise RecordingError(f"{path.name} cannot be read: {error or 'it is damaged'}") from error
    # MNE tells of a file that is cut short only in the text of a warning.
    cut = [str(w.message) for w in caught if re.search("file size|outside", str(w.message))]
    return VendorFile(raw, _channels(raw, is_brainvision=suffix == ".vhdr"), tuple(cut))


def _channels(raw: Any, *, is_brainvision: bool) -> tuple[Channel, ...]:
    channels = []
    for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True):
        # MNE has no public way to tell whether it knew a channel's unit and scaled it.
        unit = raw._orig_units.get(name, "")
        if unit in ("µV", "uV", "mV") or (is_brainvision and unit == "nV"):
            unit = "V"
        elif is_brainvision and unit in ("µS", "uS"):
            unit = "S"
        is_voltage = unit in ("V", "nV", "", "n/a")
        channels.append(
            Channel(name, kind if kind != "eeg" else "" if is_voltage else "misc", unit)
        )
    return tuple(channels)


def companions(path: Path) -> list[Path]:
    """The file and those that it names."""
    if path.suffix.lower() != ".vhdr":
        return [path]
    content = path.read_bytes()
    files = [path, path.with_suffix(".eeg"), path.with_suffix(".vmrk")]
    for name in re.findall(rb"(?im)^(?:DataFile|MarkerFile) *= *(.*?)\s*$", content):
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeDecodeError):
                files.append(path.parent / Path(name.decode(encoding)).name)
    return [file for file in dict.fromkeys(files) if file.is_file()]
