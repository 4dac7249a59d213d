"""What a run's eeg.json and channels.tsv say."""

from collections import Counter
from typing import Any

from paradigm.export.bids.sidecars import task_sidecar
from paradigm.expressions.values import Cell
from paradigm.recordings.channels.kinds import VOLTAGES
from paradigm.recordings.findings import SignalReport
from paradigm.recordings.signal import IS_A_REPLAY, RecordedSignal
from paradigm.store.header import Header, RecordingFacts
from paradigm.store.tsv import MISSING, render_table

CHANNELS_SIDECAR = {
    "impedance": {"Description": "As the amplifier's program measured it.", "Units": "kOhm"}
}
"""BIDS has impedances in electrodes.tsv, but that needs positions, and is for a whole session."""

_FROM_RIG = {
    "ground": "EEGGround",
    "manufacturer": "Manufacturer",
    "model": "ManufacturersModelName",
    "serial_number": "DeviceSerialNumber",
    "software": "SoftwareVersions",
    "cap_manufacturer": "CapManufacturer",
    "cap_model": "CapManufacturersModelName",
    "placement": "EEGPlacementScheme",
    "institution": "InstitutionName",
    "department": "InstitutionalDepartmentName",
    "address": "InstitutionAddress",
}
_FILTERS = {"high_pass": "High-pass", "low_pass": "Low-pass", "notch": "Notch"}


def eeg_sidecar(header: Header, signal: RecordedSignal) -> dict[str, Any]:
    rig = header.recording or RecordingFacts(recorder="external")
    # Journals of release 0.1 have the amplifier only among the rig's keys as they were typed.
    typed = header.rig.get("recording")
    typed = typed if isinstance(typed, dict) else {}
    counts, amplifier = Counter(channel.type for channel in signal.channels), signal.amplifier
    stated = {
        field: getattr(rig, key) or typed.get(key) or getattr(amplifier, key, None)
        for key, field in _FROM_RIG.items()
    }
    sidecar = {
        **task_sidecar(header),
        "SamplingFrequency": signal.rate,
        "EEGReference": rig.reference or amplifier.reference or MISSING,
        "PowerLineFrequency": rig.line_frequency or MISSING,
        "SoftwareFilters": MISSING,
        "HardwareFilters": _filters(signal) or None,
        "RecordingType": "continuous",
        "RecordingDuration": (signal.length - 1) / signal.rate,
        "EEGChannelCount": counts["EEG"],
        "EOGChannelCount": counts["EOG"] + counts["HEOG"] + counts["VEOG"],
        "ECGChannelCount": counts["ECG"],
        "EMGChannelCount": counts["EMG"],
        "TriggerChannelCount": counts["TRIG"],
        "MISCChannelCount": counts.total() - sum(counts[kind] for kind in (*VOLTAGES, "TRIG")),
        **{field: str(value) for field, value in stated.items() if value},
        "UnitsAssumed": "The stream and the rig name no unit; µV is assumed."
        if signal.described.unit_assumed
        else None,
    }
    if amplifier.is_replay:
        sidecar["TaskDescription"] = f"{IS_A_REPLAY} {sidecar['TaskDescription']}"
    return {key: value for key, value in sidecar.items() if value is not None}


def _filters(signal: RecordedSignal) -> dict[str, dict[str, float]]:
    """The filters that all EEG channels share. channels.tsv has each channel's own."""
    eeg = [channel for channel in signal.channels if channel.type == "EEG"]
    shared = {}
    for key, name in _FILTERS.items():
        if len(values := {getattr(channel, key) for channel in eeg}) == 1 and None not in values:
            shared[name] = {"Frequency (Hz)": values.pop()}
    return shared


def channels_text(signal: RecordedSignal, report: SignalReport) -> str:
    channels = signal.channels
    columns: dict[str, list[Cell]] = {
        "name": [channel.name for channel in channels],
        "type": [channel.type for channel in channels],
        "units": [channel.unit for channel in channels],
        "status": [channel.status for channel in report.channels],
        "status_description": [channel.reason for channel in report.channels],
    }
    # In BIDS, the low cutoff is that of the high-pass filter.
    for heading, key in (
        ("low_cutoff", "high_pass"),
        ("high_cutoff", "low_pass"),
        ("notch", "notch"),
        ("impedance", "impedance"),
    ):
        values: list[Cell] = [getattr(channel, key) for channel in channels]
        if any(value is not None for value in values):
            columns[heading] = values
    return render_table(list(columns), zip(*columns.values(), strict=True))
