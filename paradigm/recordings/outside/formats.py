"""The formats in which labs record, and which files on disk make up one recording."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class FileFormat(NamedTuple):
    """One format that MNE reads."""

    reader: str
    """The name of its function in `mne.io`."""
    suffixes: tuple[str, ...]
    """Those of the file or folder that is given to the reader, in lower case."""
    beside: tuple[str, ...] = ()
    """Those of the other files of a recording, which have the same stem."""
    manufacturer: str = ""
    package: str = ""
    """What the reader needs besides MNE."""


_CURRY = (".dap", ".rs3", ".cef", ".ceo", ".pom", ".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo")
_NSX = tuple(f".ns{number}" for number in range(1, 7))

BRAINVISION = FileFormat("read_raw_brainvision", (".vhdr", ".ahdr"), (".eeg", ".vmrk", ".amrk"))
EDF = FileFormat("read_raw_edf", (".edf",))
BDF = FileFormat("read_raw_bdf", (".bdf",))
GDF = FileFormat("read_raw_gdf", (".gdf",))
FIF = FileFormat("read_raw_fif", (".fif", ".fif.gz"))
EEGLAB = FileFormat("read_raw_eeglab", (".set",), (".fdt",), package="pymatreader")
NEUROSCAN = FileFormat("read_raw_cnt", (".cnt",), manufacturer="Compumedics Neuroscan")
ANT = FileFormat("read_raw_ant", (".cnt",), (".evt", ".seg", ".trg", ".sen"), "ANT Neuro", "antio")
CURRY = FileFormat("read_raw_curry", (".cdt", ".dat"), _CURRY, package="curryreader")
MFF = FileFormat("read_raw_egi", (".mff",), manufacturer="EGI", package="mffpy")
EGI = FileFormat("read_raw_egi", (".raw",), manufacturer="EGI")
BCI2000 = FileFormat("read_raw_bci2k", (".dat",))
NEURALYNX = FileFormat("read_raw_neuralynx", (), manufacturer="Neuralynx", package="neo")
OTHER = FileFormat("read_raw", ())
"""Whatever else MNE makes of a file, such as those of MEG systems."""
FORMATS = (
    *(BRAINVISION, EDF, BDF, GDF, FIF, EEGLAB, NEUROSCAN, ANT, CURRY, MFF, EGI, BCI2000),
    FileFormat("read_raw_nedf", (".nedf",), (".info",), "Neuroelectrics", "defusedxml"),
    FileFormat("read_raw_nihon", (".eeg",), (".pnt", ".21e", ".log"), "Nihon Kohden"),
    FileFormat("read_raw_nicolet", (".data",), (".head",)),
    FileFormat("read_raw_persyst", (".lay",), (".dat",)),
    FileFormat("read_raw_eximia", (".nxe",), manufacturer="Nexstim"),
    FileFormat("read_raw_nsx", _NSX, (".nev",), "Blackrock"),
    FileFormat("read_raw_mef", (".mefd",), package="pymef"),
)
SUFFIXES = tuple(dict.fromkeys((".xdf", *(end for each in FORMATS for end in each.suffixes))))
_FOLDERS = (".mff", ".mefd", ".ds")


def main_file(path: Path) -> Path:
    """What to read. Any file of a recording stands for its header, or for the folder it is in."""
    if path.absolute().parent.suffix.lower() in _FOLDERS:
        return path.absolute().parent
    name = path.name.lower()
    for each in FORMATS:
        # BrainVision Analyzer names its samples .dat.
        for end in (*each.beside, *([".dat"] if each is BRAINVISION else [])):
            if name.endswith(end):
                heads = (path.name[: -len(end)] + suffix for suffix in each.suffixes)
                if found := next(filter(None, (in_folder(path.parent, h) for h in heads)), None):
                    return found
    return path


def format_of(path: Path) -> FileFormat:
    name = path.name.lower()
    if name.endswith(".cnt"):
        with path.open("rb") as file:
            return ANT if file.read(4) in (b"RIFF", b"RF64") else NEUROSCAN
    if name.endswith(".dat"):
        return CURRY if in_folder(path.parent, f"{path.stem}.dap") else BCI2000
    if path.is_dir() and any(path.glob("*.ncs")):
        return NEURALYNX
    return next((each for each in FORMATS if name.endswith(each.suffixes)), OTHER)


def in_folder(folder: Path, name: str) -> Path | None:
    """The file of this name. Letter case is ignored, as it was where most files were recorded."""
    with suppress(OSError):
        alike = [file for file in folder.iterdir() if file.name.casefold() == name.casefold()]
        return min(alike, key=lambda file: (file.name != name, file.name), default=None)
    return None


def companions(path: Path) -> list[Path]:
    """All the files of the recording. They are in the folder that holds `path`, or below it."""
    if path.is_dir():
        return sorted(f for f in path.rglob("*") if f.is_file() and not f.name.startswith("."))
    kind = format_of(path)
    names = [path.stem + end for end in kind.beside]
    if kind is BRAINVISION:
        names += [*named_in_header(path, "DataFile"), *named_in_header(path, "MarkerFile")]
    elif kind in (FIF, EEGLAB):
        names += _opened_by_mne(path, kind)
    found = [path, *(in_folder(path.parent, name) for name in names)]
    found += [events_file(path)] if kind is FIF else []
    return [file for file in dict.fromkeys(found) if file and file.is_file()]


def named_in_header(header: Path, key: str) -> Iterator[str]:
    """The file name under this key of a BrainVision header, in each encoding that it may have."""
    for name in re.findall(rb"(?im)^%b *= *(.*?)[ \t\r]*$" % key.encode(), header.read_bytes()):
        for encoding in ("utf-8", "cp1252"):
            with suppress(UnicodeDecodeError):
                yield re.split(r"[/\\]", name.decode(encoding).replace("$b", header.stem))[-1]


def events_file(fif: Path) -> Path | None:
    """The file in which MNE keeps the events of a FIF recording."""
    stem = re.sub(r"(?i)\.fif(\.gz)?$", "", fif.name)
    stems = (stem, re.sub(r"(?i)[-_](raw|eeg)$", "", stem))
    names = (f"{each}{joint}eve.fif" for each in stems for joint in "-_")
    return next(filter(None, (in_folder(fif.parent, name) for name in names)), None)


def _opened_by_mne(path: Path, kind: FileFormat) -> list[str]:
    """The later parts of a split FIF, or the samples of a .set, are named inside the file."""
    import mne

    # Damage is reported when the recording is read.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        raw = getattr(mne.io, kind.reader)(path, verbose="error")
        return [Path(file).name for file in raw.filenames if file]
    return []
