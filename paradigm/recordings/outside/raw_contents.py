"""A file's channels, markers and breaks, from what MNE's reader has made of it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from paradigm.recordings.channels.kinds import electrode_of
from paradigm.recordings.outside import formats
from paradigm.recordings.outside.contents import FileContents, LabMarker, RecorderBreak
from paradigm.recordings.outside.formats import FileFormat
from paradigm.recordings.signal import MICROVOLTS, AmplifierFacts, Channel, Position

_HEAD = (0.05, 0.17)
"""An electrode is between these distances from the point between the ears, in metres."""
_FIFF_UNITS = {107: "V", 112: "T", 201: "T/m"}
_BREAKS = ("BAD boundary", "EDGE boundary", "New Segment")
_GDF_BREAK, _GDF_REJECTED = "32766", "1023"
_ANT_RESTARTS = ("impedance", "BAD_disconnection", "Amplifier reconnected")
"""ANT's recorder measures impedances whenever it starts or stops."""


def contents_of(raw: Any, kind: FileFormat, path: Path) -> FileContents:
    device = raw.info["device_info"] or {}
    model = " ".join(filter(None, (device.get("type"), device.get("model"))))
    amplifier = AmplifierFacts(kind.manufacturer, model, device.get("serial") or "")
    channels = _channels(raw, kind)
    # These are extras. MNE's readers raise whatever their absence happens to cause.
    with suppress(Exception):
        channels = _with_impedances(channels, _impedances(raw, kind, path))
    found = list(_markers_and_breaks(raw, kind, path))
    return FileContents(
        channels,
        amplifier,
        tuple(each for each in found if isinstance(each, LabMarker)),
        tuple(each for each in found if isinstance(each, RecorderBreak)),
    )


def recorded_unit(raw: Any, kind: FileFormat, channel: Channel) -> str:
    """The unit in which the file itself has a channel that MNE gives in volts."""
    stated = str(raw._orig_units.get(channel.name, ""))
    if stated in ("V", "mV", "nV"):
        return stated
    return "V" if kind is formats.FIF and not stated else MICROVOLTS


def _channels(raw: Any, kind: FileFormat) -> tuple[Channel, ...]:
    info, types = raw.info, raw.get_channel_types()
    high_pass = _positive(info["highpass"])
    low_pass = _positive(info["lowpass"]) if info["lowpass"] < info["sfreq"] / 2 else None
    channels = []
    for index, (described, type) in enumerate(zip(info["chs"], types, strict=True)):
        name, unit = described["ch_name"], "" if type == "stim" else _unit(raw, kind, index)
        is_voltage = unit in ("V", "nV", MICROVOLTS, "", "n/a")
        # MNE takes a BrainVision channel with no coordinates for no EEG.
        is_unplaced = kind is formats.BRAINVISION and type == "misc" and unit == "V"
        if is_unplaced and (electrode_of(name) or "eeg" not in types):
            type = "eeg"
        if type in ("eeg", "seeg", "ecog", "dbs"):
            type = "" if is_voltage else "misc"
        channel = Channel(name, type, unit, is_bad=name in info["bads"])
        if kind is formats.GDF:
            channel = _with_gdf_filters(channel, raw._raw_extras[0], index)
        elif type != "stim":
            channel = channel._replace(high_pass=high_pass, low_pass=low_pass)
        # Neuroscan's positions are only those of the traces on its screen.
        if not type and kind is not formats.NEUROSCAN:
            channel = channel._replace(position=_position(described["loc"][:3]))
        channels.append(channel)
    return tuple(channels)


def _unit(raw: Any, kind: FileFormat, index: int) -> str:
    """The unit of MNE's values. It has no public way to tell whether it knew and scaled one."""
    described = raw.info["chs"][index]
    if kind is formats.GDF:
        return "V" if raw._raw_extras[0]["units"][index] != 1 else ""
    if kind is formats.EGI and raw._raw_extras[0]["bits"] and raw._raw_extras[0]["value_range"]:
        # The header gives the microvolts of one step, and MNE takes them for volts.
        return MICROVOLTS
    if kind is formats.BCI2000:
        # MNE gives the amplifier's counts, and calls them volts.
        return ""
    if kind not in (formats.BRAINVISION, formats.EDF, formats.BDF):
        return _FIFF_UNITS.get(int(described["unit"]), "")
    unit = str(raw._orig_units.get(described["ch_name"], ""))
    if unit in ("µV", "uV", "mV") or (kind is formats.BRAINVISION and unit == "nV"):
        return "V"
    return "S" if kind is formats.BRAINVISION and unit in ("µS", "uS") else unit


def _with_gdf_filters(channel: Channel, header: Any, index: int) -> Channel:
    high_pass, low_pass, notch = (
        _positive(header[key][index]) if key in header else None
        for key in ("highpass", "lowpass", "notch")
    )
    return channel._replace(high_pass=high_pass, low_pass=low_pass, notch=notch)


def _positive(value: Any) -> float | None:
    with suppress(ValueError, TypeError):
        if 0 < (number := float(value)) < math.inf:
            return float(f"{number:.6g}")
    return None


def _position(place: Any) -> Position | None:
    if not _HEAD[0] <= np.linalg.norm(place) <= _HEAD[1]:
        return None
    return float(place[0]), float(place[1]), float(place[2])


def _impedances(raw: Any, kind: FileFormat, path: Path) -> Sequence[float]:
    """The first measurement of each channel's impedance, in kΩ."""
    if kind is formats.GDF:
        header = raw._raw_extras[0]
        if header["number"] < 2.19:
            # These versions store eight times the logarithm.
            return [2 ** (each / 8) / 1000 if each else 0 for each in header["impedance"]]
        # MNE overwrites the values of later versions as it reads them.
        count = header["nchan"]
        return list(np.fromfile(path, "<f4", 5 * count, offset=256 + 236 * count)[::5] / 1000)
    if kind is formats.ANT:
        from antio import read_cnt
        from antio.parser import read_triggers

        return [ohms / 1000 for ohms in read_triggers(read_cnt(path))[3][0]]
    if kind is formats.CURRY:
        from mne.io.curry import read_impedances_curry

        return list(read_impedances_curry(path, verbose="error")[1][0] / 1000)
    if kind is formats.MFF:
        for calibration in ElementTree.parse(path / "info1.xml").iterfind(".//{*}calibration"):
            if calibration.findtext("{*}type") == "ICAL":
                listed = {ch.get("n"): ch.text for ch in calibration.iterfind(".//{*}ch")}
                return [float(listed.get(str(n + 1)) or 0) for n in range(len(raw.ch_names))]
    return []


def _with_impedances(channels: Sequence[Channel], values: Sequence[float]) -> tuple[Channel, ...]:
    measured = zip(channels, values, strict=False)
    known = [channel._replace(impedance=_positive(value)) for channel, value in measured]
    return (*known, *channels[len(known) :])


def _markers_and_breaks(
    raw: Any, kind: FileFormat, path: Path
) -> Iterator[LabMarker | RecorderBreak]:
    rate = float(raw.info["sfreq"])
    ends: dict[str, int] = {}
    for note in raw.annotations:
        time, text = float(note["onset"] - raw.first_time), str(note["description"])
        duration = float(np.nan_to_num(note["duration"]))
        sample = math.ceil(time * rate - 0.01)
        if text == "boundary" and kind in (formats.EEGLAB, formats.FIF):
            # EEGLAB gives it the length of what was cut out.
            yield RecorderBreak(sample, duration or None)
        elif text.startswith(_BREAKS) or (kind is formats.GDF and text == _GDF_BREAK):
            yield RecorderBreak(sample)
        elif kind is formats.EGI and ends.get(text) == sample:
            # An event that lasts is given once for each of its samples.
            ends[text] += 1
        else:
            ends[text] = sample + 1
            if kind is formats.ANT and text in _ANT_RESTARTS:
                yield RecorderBreak(round((time + duration) * rate))
            if kind is formats.GDF and text == _GDF_REJECTED:
                text = "BAD_rejected_trial"
            for channel in note.get("ch_names") or (None,):
                yield LabMarker(time, duration if duration * rate > 1.01 else 0.0, text, channel)
    if kind is formats.FIF and (events := formats.events_file(path)):
        import mne

        for sample, _, code in mne.read_events(events, verbose="error"):
            yield LabMarker(float(sample - raw.first_samp) / rate, 0.0, str(code))
