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


def trigger_line(length, triggers):
    line = np.zeros(length, dtype=int)
    for sample, code in triggers:
        line[sample : sample + 4] = code
    return line


def write_edf(path, microvolts, rate, triggers):
    """Write EDF+ with annotations or, by the suffix, BDF with BioSemi's status channel."""
    is_bdf, records = path.suffix == ".bdf", len(microvolts) // rate
    width, top = (3, 2**23) if is_bdf else (2, 2**15)

    def packed(values):
        return values.astype("<i4").view("u1").reshape(-1, 4)[:, :width].tobytes()

    def fields(size, *values):
        return b"".join(str(value).ljust(size).encode() for value in values)

    # The upper inputs read high when nothing is connected, and the CMS flag is set.
    status = trigger_line(len(microvolts), triggers) | 0x10FF00
    with path.open("wb") as file:
        file.write(b"\xffBIOSEMI" if is_bdf else fields(8, 0))
        file.write(fields(80, "X X X X", "Startdate X X X X"))
        file.write(fields(8, "04.03.26", "10.00.00", 768))
        file.write(
            fields(44, "24BIT" if is_bdf else "EDF+C") + fields(8, records, 1) + fields(4, 2)
        )
        file.write(fields(16, "C3", "Status" if is_bdf else "EDF Annotations") + fields(80, "", ""))
        file.write(fields(8, "uV", "", *[-top, -top, top - 1, top - 1] * 2))
        file.write(fields(80, "", "") + fields(8, rate, rate) + fields(32, "", ""))
        for record in range(records):
            samples = slice(record * rate, (record + 1) * rate)
            notes = f"+{record}\x14\x14\0" + "".join(
                f"+{sample / rate}\x14{code}\x14\0"
                for sample, code in triggers
                if sample // rate == record
            )
            file.write(packed(microvolts[samples].round()))
            file.write(packed(status[samples]) if is_bdf else notes.encode().ljust(2 * rate, b"\0"))
    return path
