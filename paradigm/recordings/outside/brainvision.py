"""What MNE does not give of a BrainVision file: the dates of breaks, and each channel's filters."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from paradigm.problems.prose import counted
from paradigm.recordings.outside.contents import FileContents, LabMarker, RecorderBreak
from paradigm.recordings.outside.formats import in_folder, named_in_header
from paradigm.recordings.signal import AmplifierFacts, Channel

_MARKER = re.compile(
    r"^Mk\d+=([^,\n]*),([^,\n]*), *(-?\d+)(?:, *(\d*))?(?:, *(-?\d*))?(?:,(\d*))?", re.MULTILINE
)
_RECORDERS = {"Vision Recorder": "Brain Products", "EEMAGINE": "ANT Neuro"}
_SOFTWARE_FILTERS = "S o f t w a r e  F i l t e r s"

_Filters = tuple[float | None, float | None, float | None]


def options_for(header: Path) -> dict[str, Any]:
    """The arguments for MNE's reader. It drops a marker at position 0, so we read the markers."""
    samples = _companion(header, "DataFile", ".eeg")
    return {"overrides": {"marker_fname": False} | ({"data_fname": samples} if samples else {})}


def completed(contents: FileContents, header: Path, raw: Any) -> FileContents:
    """The contents with all that the header and the marker file say."""
    text = _text(header)
    hardware, _, software = text.partition("[Comment]")[2].partition(_SOFTWARE_FILTERS)
    names = [channel.name for channel in contents.channels]
    tables = _filters(hardware, names), _filters(software, None)
    channels = tuple(
        _with_facts(channel, [table[number] for table in tables if number in table], raw.impedances)
        for number, channel in enumerate(contents.channels, start=1)
    )
    references = set(re.findall(r"(?m)^Ch\d+=[^,\n]*,([^,\n]*),[^,\n]*,[µμu]V", text)) - {""}
    references = references or set(re.findall(r"Reference Channel Name *= *(.*\S)", text))
    amplifier = AmplifierFacts(
        manufacturer=next((maker for sign, maker in _RECORDERS.items() if sign in text), ""),
        reference=references.pop() if len(references) == 1 else "",
    )
    contents = contents._replace(channels=channels, amplifier=amplifier)
    suffix = ".amrk" if header.suffix.lower() == ".ahdr" else ".vmrk"
    if file := _companion(header, "MarkerFile", suffix):
        return _with_markers(contents, _text(file), float(raw.info["sfreq"]), int(raw.n_times))
    if absent := next(filter(None, named_in_header(header, "MarkerFile")), None):
        return contents._replace(warnings=(f"its marker file {absent} is missing.",))
    return contents


def _companion(header: Path, key: str, suffix: str) -> Path | None:
    """The file that the header names or, where all three were renamed, the one beside it."""
    names = (*named_in_header(header, key), header.stem + suffix)
    return next(filter(None, (in_folder(header.parent, name) for name in names)), None)


def _text(path: Path) -> str:
    content = path.read_bytes().replace(b"\r\n", b"\n")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _with_markers(contents: FileContents, text: str, rate: float, length: int) -> FileContents:
    markers, starts, beyond = [], dict[int, datetime | None]({0: None}), 0
    for kind, description, position, size, number, date in _MARKER.findall(text):
        # Positions count from 1, but ANT's export puts its first marker at 0.
        sample = max(0, int(position) - 1)
        if sample > length:
            beyond += 1
        elif kind == "New Segment":
            starts[sample] = _date(date)
        else:
            index, samples = int(number.strip("-") or 0) - 1, int(size or 0)
            is_one_channel = 0 <= index < len(contents.channels) and "-" not in number
            markers.append(
                LabMarker(
                    sample / rate,
                    samples / rate if samples > 1 else 0.0,
                    f"{kind}/{description}".replace(r"\1", ",").strip("/"),
                    contents.channels[index].name if is_one_channel else None,
                )
            )
    breaks = tuple(
        RecorderBreak(
            start, (now - then).total_seconds() - (start - before) / rate if now and then else None
        )
        for (before, then), (start, now) in pairwise(sorted(starts.items()))
    )
    cut = (f"its samples end before the last {counted(beyond, 'marker')}.",) if beyond else ()
    return contents._replace(markers=tuple(markers), breaks=breaks, warnings=cut)


def _date(digits: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(digits, "%Y%m%d%H%M%S%f")
    return None


def _filters(table: str, names: Sequence[str] | None) -> dict[int, _Filters]:
    """Each channel's filters by its number. Only the amplifier's table has the channels' names."""
    if not (head := re.search(r"(?m)^#\s.*Low Cutoff \[(\w+)\].*High Cutoff \[(\w+)\].*$", table)):
        return {}
    # After the name come the physical channel, the resolution and, in newer files, the unit.
    before = 0 if names is None else 2 + ("Unit" in head[0])
    found = {}
    for number, row in _rows(table[head.end() :]):
        name = names[number - 1] if names and number <= len(names) else ""
        cells = row.removeprefix(name).split()[before:]
        if row.startswith(name) and len(cells) >= 2:
            low, high, notch = (*cells, "Off")[:3]
            found[number] = (_hertz(low, head[1]), _hertz(high, head[2]), _hertz(notch, "Hz"))
    return found


def _rows(table: str) -> Iterator[tuple[int, str]]:
    for line in table.lstrip("\n").split("\n"):
        if not (row := re.fullmatch(r"\s*([1-9]\d*)\s+(.*)", line)):
            return
        yield int(row[1]), row[2]


def _hertz(cell: str, unit: str) -> float | None:
    """A filter's frequency. A number of seconds is its time constant."""
    with suppress(ValueError):
        if 0 < (value := float(cell)) < math.inf:
            return round(1 / (2 * math.pi * value), 6) if unit == "s" else value
    return None


def _with_facts(channel: Channel, filters: Sequence[_Filters], impedances: Any) -> Channel:
    """A software filter comes on top of the amplifier's, so the narrower of the two counts."""
    measured = impedances.get(channel.name, {})
    impedance = measured.get("imp", math.nan) / (1000 if measured.get("imp_unit") == "Ohm" else 1)
    if not math.isnan(impedance):
        channel = channel._replace(impedance=impedance)
    if not filters:
        return channel
    high_pass, low_pass, notch = ([*filter(None, kind)] for kind in zip(*filters, strict=True))
    return channel._replace(
        high_pass=max(high_pass, default=None),
        low_pass=min(low_pass, default=None),
        notch=max(notch, default=None),
    )
