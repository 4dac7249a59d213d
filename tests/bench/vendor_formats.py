"""Small recordings in each vendor's format, laid out as its specification says.

Each function takes a path, one channel C3 in microvolts, the rate, and pairs of a sample and a
code. It returns what is given to `paradigm export --attach`.
"""

import struct
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
from scipy.io import savemat

from .vendor_files import trigger_line


def write_gdf(path, microvolts, rate, triggers):
    """GDF 2.20, with a band of 0.5 to 70 Hz, a notch at 50 Hz and an impedance of 4.7 kΩ."""
    head = bytearray(512)
    head[:8] = b"GDF 2.20"
    struct.pack_into("<H", head, 184, 2)
    struct.pack_into("<qIIH", head, 236, len(microvolts) // rate, 1, 1, 1)
    head[256:272] = b"C3".ljust(16)
    struct.pack_into("<H4d", head, 358, 4275, -1000, 1000, -1000, 1000)
    struct.pack_into("<3f2i4f", head, 460, 70, 0.5, 50, rate, 16, 0, 0, 0, 4700)
    samples, codes = np.array(triggers).T
    table = b"\1" + len(codes).to_bytes(3, "little") + struct.pack("<f", rate)
    table += (samples + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    path.write_bytes(head + microvolts.astype("<f4").tobytes() + table)
    return path


def write_neuroscan(path, microvolts, rate, triggers):
    head = bytearray(975)
    head[:11] = b"Version 3.0"
    struct.pack_into("<H", head, 370, 1)
    struct.pack_into("<H", head, 376, rate)
    struct.pack_into("<i", head, 864, len(microvolts))
    struct.pack_into("<i", head, 886, 975 + 4 * len(microvolts))
    head[900:902] = b"C3"
    struct.pack_into("<2f", head, 919, 10, 20)
    struct.pack_into("<f", head, 959, 204.8)
    struct.pack_into("<f", head, 971, 0.01)
    table = b"".join(struct.pack("<HBBl", code, 0, 0, 975 + 4 * (s + 1)) for s, code in triggers)
    samples = (microvolts * 100).round().astype("<i4").tobytes()
    path.write_bytes(head + samples + struct.pack("<Bll", 1, len(table), 0) + table)
    return path


def write_ant(path, microvolts, rate, triggers):
    """The samples are written by ANT's own library, and the triggers go in a file beside them."""
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    pyeep.add_channel(channels, "C3", "CPz", "uV")
    file = pyeep.write_cnt(str(path), rate, channels, 0)
    pyeep.add_samples(file, microvolts.tolist(), 1)
    pyeep.close(file)
    # The recorder adds this chunk, and the library cannot read a file that lacks it.
    facts = b"[StartDate]\n46085.5\n[StartFraction]\n0\n[MachineModel]\nEE-225\n"
    facts += b"[SubjectDateOfBirth]\n0 0 0 1 0 100 0 0 0\n"
    facts += b"\n" * (len(facts) % 2)
    content = path.read_bytes()[8:] + b"info" + struct.pack("<I", len(facts)) + facts
    path.write_bytes(b"RIFF" + struct.pack("<I", len(content)) + content)
    lines = (f"{sample / rate:.6f} {900 + 75 + 2 * sample} {code}\n" for sample, code in triggers)
    path.with_suffix(".trg").write_text(f"{1 / rate:.8f} 2\n" + "".join(lines))
    return path


def write_egi(path, microvolts, rate, triggers):
    """EGI's simple binary, in steps of 1/8 µV. Each event lasts for four samples."""
    head = struct.pack(
        ">i6hi5hih", 2, 2026, 3, 4, 10, 0, 0, 0, rate, 1, 1, 15, 4096, len(microvolts), 2
    )
    line = trigger_line(len(microvolts), triggers)
    samples = np.c_[(microvolts * 8).round(), line == 1, line == 2].astype(">i2")
    path.write_bytes(head + b"DIN1DIN2" + samples.tobytes())
    return path


def write_mff(path, microvolts, rate, triggers):
    """A net of 32 electrodes and the reference, written by EGI's own library."""
    from mffpy import Writer
    from mffpy.bin_writer import BinWriter

    start = datetime(2026, 3, 4, 10, 0, 0, 1000, tzinfo=UTC)
    writer, samples = Writer(str(path.with_suffix(".mff"))), BinWriter(sampling_rate=rate)
    samples.add_block(np.tile(microvolts.astype("f4"), (33, 1)))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    events = [
        {"beginTime": start + timedelta(seconds=(s + 0.1) / rate), "duration": 1, "code": f"DIN{c}"}
        for s, c in triggers
    ]
    writer.addxml("eventTrack", "Events_DIN.xml", name="DIN", trackType="STIM", events=events)
    writer.write()
    return path.with_suffix(".mff").rename(path)


def write_eeglab(path, microvolts, rate, triggers, more=()):
    """The samples are in an .fdt. `more` has the type, latency and duration of other events."""
    events = [(f"S{code:3}", sample + 1.0, 0.0) for sample, code in triggers] + list(more)
    samples = path.with_suffix(".fdt" if path.suffix.islower() else ".FDT")
    samples.write_bytes(microvolts.astype("<f4").tobytes())
    fields = [("type", "O"), ("latency", "f8"), ("duration", "f8")]
    content = {
        **{"nbchan": 1.0, "trials": 1.0, "pnts": float(len(microvolts)), "srate": float(rate)},
        **{"xmin": 0.0, "data": f"{path.stem}.fdt", "event": np.array(events, fields)},
        "chanlocs": np.array([("C3",)], [("labels", "O")]),
    }
    savemat(path, content, appendmat=False)
    return path


def raw_of(microvolts, rate, triggers):
    """It does not begin at sample 0, as a FIF seldom does."""
    info = mne.create_info(["C3", "STI 014"], rate, ["eeg", "stim"])
    values = [microvolts * 1e-6, trigger_line(len(microvolts), triggers)]
    return mne.io.RawArray(values, info, first_samp=1234, verbose="error")


def write_fif(path, microvolts, rate, triggers):
    """It is split into several files."""
    raw = raw_of(microvolts, rate, triggers)
    raw.save(path, split_size=2**20 + 40_000, verbose="error")
    return path


def write_fif_and_events(path, microvolts, rate, triggers):
    raw_of(microvolts, rate, []).save(path, verbose="error")
    events = np.array([(1234 + sample, 0, code) for sample, code in triggers])
    mne.write_events(path.with_name(path.name.replace("_raw", "-eve")), events, verbose="error")
    return path


def write_curry(path, microvolts, rate, triggers):
    """Curry 8, with an impedance of 4.7 kΩ."""

    def listed(name, *rows):
        heading = f"\n{name} START\n ListNrRows = {len(rows)}\n{name} END\n"
        return f"{heading}\n{name} START_LIST\n" + "\n".join(rows) + f"\n{name} END_LIST\n"

    path.write_bytes(microvolts.astype("<f4").tobytes())
    path.with_suffix(".cdt.dpa").write_text(
        f"DATA_PARAMETERS START\n NumSamples = {len(microvolts)}\n NumChannels = 1\n"
        f" NumTrials = 1\n SampleFreqHz = {rate}\n SampleTimeUsec = {1e6 / rate}\n"
        " StartYear = 2026\n StartMonth = 3\n StartDay = 4\n StartHour = 10\n StartMin = 0\n"
        " StartSec = 0\n StartMillisec = 0\n"
        " DataFormat = 6\n DataSampOrder = SAMP\n DataByteOrder = INTEL\n AmplifierInfo = \n"
        "DATA_PARAMETERS END\n\n"
        "DEVICE_PARAMETERS START\n DataUnit = uV\n NumChanThisGroup = 1\nDEVICE_PARAMETERS END\n"
        + listed("LABELS", "C3")
        + listed("SENSORS", "60 0 70")
        + listed("IMPEDANCE_VALUES", "4700")
    )
    rows = (f"{s} 0 {code} -1 {s} {s} 0 0 0 0 0" for s, code in triggers)
    path.with_suffix(".cdt.ceo").write_text(
        listed("NUMBER_LIST", *rows) + listed("REMARK_LIST", *[""] * len(triggers))
    )
    return path
