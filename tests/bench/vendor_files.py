"""Recordings as an amplifier's own software writes them."""

import numpy as np
import pybv


def write_brainvision(path, microvolts, rate, triggers):
    """`microvolts` is one channel, C3; `triggers` are pairs of a sample and a code."""
    pybv.write_brainvision(
        data=microvolts[None] * 1e-6,
        sfreq=rate,
        ch_names=["C3"],
        fname_base=path.stem,
        folder_out=path.parent,
        events=np.array(triggers, dtype=int).reshape(-1, 2),
    )
    return path


def write_recorder_files(path, microvolts, rate, markers, *, channels=("C3",), rest=""):
    """BrainVision's three files. `markers` are the marker file's entries, and `rest` ends the
    header. `microvolts` has a row for each channel."""
    is_locked = path.suffix.lower() == ".ahdr"
    cased = str.lower if path.suffix.islower() else str.upper
    listing = path.with_suffix(cased(".amrk" if is_locked else ".vmrk"))
    rows = np.atleast_2d(microvolts)
    # The samples of an .ahdr have one more channel than its header tells.
    rows = np.r_[rows, rows[:1] * 0] if is_locked else rows
    path.with_suffix(cased(".eeg")).write_bytes(rows.T.astype("<f4").tobytes())
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n"
        "; Data created by the Vision Recorder\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={path.stem}.eeg\nMarkerFile={listing.name.lower()}\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(channels)}\n"
        f"SamplingInterval={1e6 / rate}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\n"
        + "".join(f"Ch{n}={name},,1,µV\n" for n, name in enumerate(channels, start=1))
        + rest,
        encoding="utf-8",
    )
    listing.write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        + "".join(f"Mk{n}={marker}\n" for n, marker in enumerate(markers, start=1)),
        encoding="cp1252",
    )
    return path


def stimulus_markers(triggers):
    return [f"Stimulus,S{code:3},{sample + 1},1,0" for sample, code in triggers]


def trigger_line(length, triggers):
    line = np.zeros(length, dtype=int)
    for sample, code in triggers:
        line[sample : sample + 4] = code
    return line


def write_edf(path, microvolts, rate, triggers, *, starts=None, status_bits=0, filters=""):
    """Write EDF+ with annotations or, by the suffix, BDF with BioSemi's status channel.

    With `starts`, the time of each record of one second, it is EDF+D.
    """
    is_bdf, records = path.suffix.lower() == ".bdf", len(microvolts) // rate
    kind = "24BIT" if is_bdf else "EDF+C" if starts is None else "EDF+D"
    starts = range(records) if starts is None else starts
    width, top = (3, 2**23) if is_bdf else (2, 2**15)

    def packed(values):
        return values.astype("<i4").view("u1").reshape(-1, 4)[:, :width].tobytes()

    def fields(size, *values):
        return b"".join(str(value).ljust(size).encode() for value in values)

    # The upper inputs read high when nothing is connected, and the CMS flag is set.
    status = trigger_line(len(microvolts), triggers) | 0x10FF00 | status_bits
    with path.open("wb") as file:
        file.write(b"\xffBIOSEMI" if is_bdf else fields(8, 0))
        file.write(fields(80, "X X X X", "Startdate X X X X"))
        file.write(fields(8, "04.03.26", "10.00.00", 768))
        file.write(fields(44, kind) + fields(8, records, 1) + fields(4, 2))
        file.write(fields(16, "C3", "Status" if is_bdf else "EDF Annotations") + fields(80, "", ""))
        file.write(fields(8, "uV", "", *[-top, -top, top - 1, top - 1] * 2))
        file.write(fields(80, filters, "") + fields(8, rate, rate) + fields(32, "", ""))
        for record in range(records):
            samples = slice(record * rate, (record + 1) * rate)
            notes = f"+{starts[record]}\x14\x14\0" + "".join(
                f"+{starts[record] + sample % rate / rate:.6f}\x14{code}\x14\0"
                for sample, code in triggers
                if sample // rate == record
            )
            file.write(packed(microvolts[samples].round()))
            file.write(packed(status[samples]) if is_bdf else notes.encode().ljust(2 * rate, b"\0"))
    return path
