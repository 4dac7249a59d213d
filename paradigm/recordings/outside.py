"""A lab's own recording: XDF, BrainVision, EDF or BDF."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.grid import lay_out
from paradigm.recordings.signal import Channel, Floats, Signal, bids_channels
from paradigm.recordings.stream_clocks import recorder_times
from paradigm.recordings.xdf import RecordingError, Xdf, read_xdf

_READERS = {".vhdr": "read_raw_brainvision", ".edf": "read_raw_edf", ".bdf": "read_raw_bdf"}
_BLOCK = 1 << 15
_CODE = re.compile(r"(?:.*/)?(?:S|T|Trigger|Stimulus)?[ _#-]*([0-9]{1,10})(?:\.0+)?", re.IGNORECASE)


class MarkerSource(NamedTuple):
    """One place in a file where events may have left their mark."""

    name: str
    times: Floats
    labels: list[str]


@dataclass(frozen=True, slots=True)
class VendorFile:
    """A file that MNE reads. Its clock counts seconds from its first sample."""

    raw: Any
    channels: tuple[Channel, ...]
    """In the units in which MNE gives them."""
    warnings: tuple[str, ...]

    @property
    def rate(self) -> float:
        return float(self.raw.info["sfreq"])

    @property
    def length(self) -> int:
        return int(self.raw.n_times)

    def signal(self, start: int, stop: int, unit: str | None) -> tuple[Signal, bool]:
        """These samples, and whether their unit had to be assumed."""
        channels, factors, assumed = bids_channels(self.channels, "EEG", unit)

        def blocks() -> Iterator[NDArray[Any]]:
            for first in range(start, stop, _BLOCK):
                last = min(stop, first + _BLOCK)
                yield self.raw.get_data(start=first, stop=last, verbose="error").T * factors

        return Signal(channels, self.rate, stop - start, blocks), assumed


def main_file(path: Path) -> Path:
    """Any of BrainVision's three files stands for its header."""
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


def marker_sources(recording: Xdf | VendorFile) -> list[MarkerSource]:
    sources = _xdf_sources(recording) if isinstance(recording, Xdf) else _vendor_sources(recording)
    return [source for source in sources if source.labels]


def code_of(label: str) -> int | None:
    """The number in a marker such as 'Stimulus/S 12' or '12'."""
    found = _CODE.fullmatch(label.strip())
    return int(found[1]) if found else None


def _vendor_sources(file: VendorFile) -> Iterator[MarkerSource]:
    notes = file.raw.annotations
    real = [not str(text).startswith(("New Segment", "BAD_")) for text in notes.description]
    yield MarkerSource("markers", notes.onset[real], [str(t) for t in notes.description[real]])
    described, _, _ = bids_channels(file.channels, "EEG", None)
    for index, channel in enumerate(described):
        if channel.type == "TRIG":
            levels = file.raw.get_data(picks=[index], verbose="error")[0]
            if file.channels[index].unit == "V" and np.abs(levels).max() < 0.5:
                levels = levels * 1e6
            yield _steps(channel.name, levels, np.arange(file.length) / file.rate)


def _xdf_sources(xdf: Xdf) -> Iterator[MarkerSource]:
    for stream in xdf.streams:
        if not stream.values.size:
            continue
        times, _ = recorder_times(stream)
        if stream.is_text or (not stream.rate and len(stream.channels) == 1):
            yield MarkerSource(stream.name, times, [str(value) for value in stream.values[:, 0]])
            continue
        described, _, _ = bids_channels(stream.channels, stream.type, None)
        lines = [index for index, channel in enumerate(described) if channel.type == "TRIG"]
        if lines and (grid := lay_out(times)):
            kept = np.concatenate([np.arange(s.start, s.stop) for s in grid.stretches])
            positions = np.concatenate([np.arange(s.position, s.end) for s in grid.stretches])
            even = np.interp(positions, grid.positions, grid.times)
            for index in lines:
                yield _steps(described[index].name, stream.values[kept, index], even)


def _steps(name: str, levels: NDArray[Any], times: Floats) -> MarkerSource:
    """Each change of a trigger channel to a code, upwards or downwards."""
    codes = np.nan_to_num(levels, posinf=0, neginf=0).round().astype(np.int64)
    # BioSemi keeps its own state above 16 bits, and inputs with nothing connected read high.
    codes &= 0xFFFF
    codes &= ~np.bitwise_and.reduce(codes)
    changes = np.flatnonzero((np.diff(codes) != 0) & (codes[1:] != 0)) + 1
    return MarkerSource(name, times[changes], [str(code) for code in codes[changes]])
