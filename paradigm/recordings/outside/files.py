"""Reading a lab's own recording: an XDF file, or any that MNE reads."""

import re
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paradigm.recordings.channels.describing import describe_channels, excerpt_of
from paradigm.recordings.channels.kinds import microvolts_in
from paradigm.recordings.outside import ant, brainvision, edf, formats
from paradigm.recordings.outside.contents import FileContents, RecorderBreak
from paradigm.recordings.outside.formats import FileFormat, companions, format_of, main_file
from paradigm.recordings.outside.raw_contents import contents_of, recorded_unit
from paradigm.recordings.signal import RecordedSignal
from paradigm.recordings.stream_choice import without_repeats
from paradigm.recordings.xdf import RecordingError, Xdf, read_xdf
from paradigm.store.header import RecordingFacts

__all__ = ["VendorFile", "companions", "main_file", "read_outside"]

_BLOCK = 1 << 15
_NEW_EPOCH = 1 << 16
"""BioSemi's recorder sets this bit of the status word when it goes on after a pause."""


class VendorFile:
    """A file that MNE reads. Its clock counts its samples, in seconds, and stands in a break."""

    def __init__(self, raw: Any, kind: FileFormat, contents: FileContents) -> None:
        self.raw = raw
        self.rate, self.length = float(raw.info["sfreq"]), int(raw.n_times)
        self.channels = contents.channels
        """The channels, with the units in which MNE gives their values."""
        self.markers = tuple(sorted(contents.markers, key=lambda marker: marker.time))
        self.warnings = contents.warnings
        """Signs that the file is cut short."""
        self._kind, self._contents = kind, contents
        self._levels: dict[int, NDArray[np.float32]] = {}
        # A rig's units and a trigger's code are about the numbers that the file itself has.
        self._recorded = tuple(
            c._replace(unit=recorded_unit(raw, kind, c)) if c.unit == "V" else c
            for c in self.channels
        )
        self._factors = np.array(
            [
                1e6 / (microvolts_in(own.unit) or 1) if given.unit == "V" else 1.0
                for given, own in zip(self.channels, self._recorded, strict=True)
            ]
        )

    @cached_property
    def breaks(self) -> tuple[RecorderBreak, ...]:
        """Where the recorder stopped and went on, in order."""
        breaks = list(self._contents.breaks)
        if self._kind is formats.BDF and "Status" in self.raw.ch_names:
            (status,) = self.levels([self.raw.ch_names.index("Status")])
            is_set = (status.astype(np.int32) & _NEW_EPOCH) != 0
            starts = np.flatnonzero(is_set[1:] & ~is_set[:-1]) + 1
            breaks = [*(RecorderBreak(int(start)) for start in starts), *breaks]
        by_sample = {each.sample: each for each in breaks if 0 < each.sample < self.length}
        return tuple(by_sample[sample] for sample in sorted(by_sample))

    def levels(self, indices: Sequence[int]) -> list[NDArray[np.float32]]:
        """All the values of these few channels, in the file's own units."""
        if new := [index for index in indices if index not in self._levels]:
            whole = np.empty((len(new), self.length), np.float32)
            for first in range(0, self.length, _BLOCK):
                block = self.raw.get_data(new, first, first + _BLOCK, verbose="error")
                whole[:, first : first + _BLOCK] = block * self._factors[new, None]
            self._levels.update(zip(new, whole, strict=True))
        return [self._levels[index] for index in indices]

    def values(self, start: int, stop: int) -> NDArray[Any]:
        """The samples in this range by channels, in the file's own units."""
        block = self.raw.get_data(start=start, stop=stop, verbose="error")
        return np.asarray(block.T * self._factors)

    def blocks(self, start: int, stop: int) -> Iterator[NDArray[Any]]:
        for first in range(start, stop, _BLOCK):
            yield self.values(first, min(stop, first + _BLOCK))

    def signal(self, start: int, stop: int, rig: RecordingFacts) -> RecordedSignal:
        """The samples in this range, with no room left for breaks."""
        middle = excerpt_of(stop - start, self.rate)
        excerpt = self.values(start + middle.start, start + middle.stop)
        return RecordedSignal(
            describe_channels(self._recorded, "EEG", rig, excerpt, self.rate),
            self.rate,
            stop - start,
            lambda: self.blocks(start, stop),
            self._contents.amplifier,
        )


def read_outside(path: Path) -> Xdf | VendorFile:
    """Open a recording. Raises RecordingError."""
    if not path.exists():
        raise RecordingError(f"There is no file {path}.")
    if path.suffix.lower() == ".xdf":
        xdf = read_xdf(path)
        return replace(xdf, streams=without_repeats(xdf.streams))
    # MNE takes the relative path of a companion to start at the header's folder.
    path, kind = main_file(path.absolute()), formats.OTHER
    try:
        kind = format_of(path)
        return _read_vendors(path, kind)
    except Exception as error:
        # MNE's readers raise whatever the damage happens to cause.
        raise RecordingError(_refusal(path, kind, error)) from error


def _refusal(path: Path, kind: FileFormat, error: Exception) -> str:
    cause = " ".join(str(error).split()).rstrip(".") or "it is damaged"
    if kind.package and not find_spec(kind.package):
        return (
            f"{path.name} cannot be read without the package {kind.package}. Install it in "
            f"Paradigm's environment, with `pip install {kind.package}`."
        )
    if kind is formats.OTHER:
        return (
            f"{path.name} is not a recording that can be read: {cause}. Give one of these: "
            f"{' '.join(formats.SUFFIXES)}."
        )
    return (
        f"{path.name} cannot be read: {cause}. Check that the recorder has closed it, and that all "
        "of its files were copied."
    )


def _read_vendors(path: Path, kind: FileFormat) -> VendorFile:
    import mne

    readable, links = _in_lower_case(path, kind)
    try:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
            warnings.simplefilter("always")
            raw = _raw(readable, kind)
            raw.get_data(start=raw.n_times - 1)
            contents = contents_of(raw, kind, readable)
    except BaseException:
        if links:
            shutil.rmtree(links)
        raise
    if links:
        weakref.finalize(raw, shutil.rmtree, links, ignore_errors=True)
    is_edf = kind in (formats.EDF, formats.BDF)
    # MNE tells of a file that is cut short only in the text of a warning.
    signs = "file size" if is_edf and edf.is_discontinuous(path) else "file size|Omitted.*outside"
    cut = tuple(str(w.message) for w in caught if re.search(signs, str(w.message)))
    contents = contents._replace(warnings=cut)
    if kind is formats.BRAINVISION:
        contents = brainvision.completed(contents, path, raw)
    elif is_edf:
        contents = edf.completed(contents, path, float(raw.info["sfreq"]), int(raw.n_times))
    elif kind in (formats.EGI, formats.MFF):
        # MNE gives each kind of event twice: as annotations, and as a channel of ones and zeros.
        texts = {marker.text for marker in contents.markers}
        twice = [c.name for c in contents.channels if c.type == "stim" and c.name in texts]
        raw.drop_channels(twice)
        kept = tuple(channel for channel in contents.channels if channel.name not in twice)
        contents = contents._replace(channels=kept)
    if kind is formats.BRAINVISION or (is_edf and contents.breaks):
        # MNE has not read these markers, or has left them at their times of day.
        fields = ([marker[field] for marker in contents.markers] for field in range(3))
        raw.set_annotations(mne.Annotations(*fields), emit_warning=False)
    return VendorFile(raw, kind, contents)


def _raw(path: Path, kind: FileFormat) -> Any:
    import mne

    read = getattr(mne.io, kind.reader)
    if kind is formats.BRAINVISION:
        return read(path, **brainvision.options_for(path))
    if kind in (formats.EDF, formats.BDF):
        try:
            return read(path)
        except Exception as error:
            if not isinstance(error.__cause__, UnicodeDecodeError):
                raise
            return read(path, encoding="latin1")
    if kind is formats.ANT:
        ant.try_reading(path)
    return read(path, preload=True) if kind is formats.BCI2000 else read(path)


def _in_lower_case(path: Path, kind: FileFormat) -> tuple[Path, Path | None]:
    """The recording under the suffixes that MNE insists on, and the folder of links for that."""
    if kind not in (formats.BRAINVISION, formats.EEGLAB, formats.CURRY, formats.ANT, formats.MFF):
        return path, None

    def lowered(file: Path) -> str:
        stem = file.name[: len(path.stem)] if file.name.startswith(f"{path.stem}.") else file.stem
        return stem + file.name[len(stem) :].lower()

    beside = (formats.in_folder(path.parent, path.stem + end) for end in kind.beside)
    # Where the file system ignores case, every name is there already.
    if all(file.with_name(lowered(file)).exists() for file in (path, *filter(None, beside))):
        return path.with_name(lowered(path)), None
    files = [path] if path.is_dir() else companions(path)
    links = Path(tempfile.mkdtemp(prefix="paradigm-"))
    for name, file in ({lowered(f): f for f in files} | {f.name: f for f in files}).items():
        (links / name).symlink_to(file.absolute())
    return links / lowered(path), links
