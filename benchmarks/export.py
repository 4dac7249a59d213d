"""Exporting a run with its report, against loading it with pyxdf and writing it with pybv.

Each job runs in a process of its own, at the full size and at a tenth of it.

    scripts/benchmark export [--minutes 60] [--channels 64] [--rate 1000]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from paradigm.engine.records import End, Event, Record, Start, Update
from paradigm.store.dataset import Dataset
from paradigm.store.header import (
    EffectFacts,
    Header,
    ProtocolSource,
    RecordingFacts,
    ScreenFacts,
    SensorFacts,
)
from paradigm.store.journal import JournalWriter
from paradigm.store.names import RunName

RUN = RunName("01", None, "benchmark", 1)
START = 1000.0


def make(root: Path, seconds: float, channels: int, rate: int) -> None:
    """A run with an event each second, jittery stamps, a rate error, a dropout and a photodiode."""
    import mne

    # As `tests.bench` it would be hidden by the `tests` package that MoviePy installs.
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from bench.xdf_files import Stream, marker_streams, write_xdf

    random = np.random.default_rng(1)
    records: list[Record] = [Start(START)]
    for id in range(1, int(seconds) - 1):
        when = START + id
        event = Event(id, "cue", 1, 1, when, when, 0.5, id, 1, "cue", (), None, {"side": "left"})
        event = event._replace(stamped_by="screen")
        records += [event, Update(id, duration=0.5)]
    records.append(End(START + seconds, "complete", 0))
    header = Header(
        subject=RUN.subject,
        task=RUN.task,
        run=RUN.run,
        protocol=ProtocolSource(name=RUN.task, task=RUN.task, title="Benchmark", files={}),
        seed=1,
        wall_time="2026-01-01T12:00:00+00:00",
        lsl_time=START,
        simulated=True,
        screen=ScreenFacts(resolution=(800, 600), refresh=60, synced=True),
        recording=RecordingFacts(
            recorder="builtin", unit="uV", sensors={"photodiode": SensorFacts(channel="Photo")}
        ),
        rig={"screen": {"photodiode": "top_left"}},
        effects={"cue": EffectFacts(events=("cue",), window=(0.2, 0.5), baseline=(-0.2, 0))},
    )
    with JournalWriter(Dataset(root).journal(RUN), header, sync=False) as journal:
        for record in records:
            journal.send(record)
    stamps = np.arange(START, START + seconds, 1 / (rate * 1.0003))
    stamps = stamps[np.abs(stamps - START - seconds / 2) > 0.25]
    values = random.standard_normal((len(stamps), channels), dtype=np.float32)
    values *= 20
    values[:, -1] += 5000 * ((stamps - 0.002) % 1 < 0.05)
    stamps += random.normal(0, 0.001, len(stamps))
    labels = mne.channels.make_standard_montage("colin27_1005").ch_names[: channels - 1]
    described = [(label, "EEG", "microvolts") for label in (*labels, "Photo")]
    offsets = [(START + second, 0.0) for second in range(5, int(seconds), 5)]
    eeg = Stream("amplifier", stamps, values, rate=rate, channels=described, offsets=offsets)
    # LabRecorder writes two chunks a second.
    streams = [eeg, *marker_streams(records, offsets)]
    write_xdf(Dataset(root).recording(RUN), streams, pieces=int(seconds * 2))


def export(root: Path) -> float:
    from paradigm.export.bids import export_dataset
    from paradigm.export.report.page import write_reports

    began = time.perf_counter()
    exported, (report,) = export_dataset(root), write_reports(root)
    seconds, page = time.perf_counter() - began, report.path.read_text("utf-8")
    if exported.problems or "data:image/png" not in page or "photodiode shows all" not in page:
        raise SystemExit(f"The export failed: {exported.problems}, {report.verdict}")
    return seconds


def baseline(root: Path) -> float:
    import pybv
    import pyxdf

    began = time.perf_counter()
    eeg = pyxdf.load_xdf(Dataset(root).recording(RUN))[0][0]
    volts = eeg["time_series"].T
    volts *= 1e-6
    with tempfile.TemporaryDirectory(dir=root.parent) as folder:
        pybv.write_brainvision(
            data=volts,
            sfreq=float(eeg["info"]["nominal_srate"][0]),
            ch_names=[f"Ch{number}" for number in range(len(volts))],
            fname_base="baseline",
            folder_out=folder,
        )
        return time.perf_counter() - began


def peak_memory() -> int:
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def in_new_process(
    job: str, root: Path, minutes: float, options: argparse.Namespace
) -> list[float]:
    sizes = [f"--minutes={minutes}", f"--channels={options.channels}", f"--rate={options.rate}"]
    command = [sys.executable, __file__, *sizes, "--job", job, str(root)]
    return list(json.loads(subprocess.check_output(command)))


def compare(options: argparse.Namespace) -> bool:
    print(f"{options.channels} channels at {options.rate} Hz")
    print("minutes   export s   pyxdf+pybv s   ratio   export MB   pyxdf+pybv MB   ratio")
    times = []
    for minutes in (options.minutes / 10, options.minutes):
        with tempfile.TemporaryDirectory() as folder:
            _, (their_time, their_memory), (our_time, our_memory) = (
                in_new_process(job, Path(folder, "data"), minutes, options)
                for job in ("make", "baseline", "export")
            )
        times.append(our_time)
        print(
            f"{minutes:7g} {our_time:10.2f} {their_time:14.2f} {our_time / their_time:7.2f} "
            f"{our_memory / 1e6:11.0f} {their_memory / 1e6:15.0f} {our_memory / their_memory:7.2f}"
        )
    print(f"Ten times the data took {times[1] / times[0]:.1f} times as long.")
    return our_time <= 1.5 * their_time and our_memory <= their_memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--channels", type=int, default=64)
    parser.add_argument("--rate", type=int, default=1000)
    parser.add_argument("--job", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job is None:
        raise SystemExit(0 if compare(options) else "Export is too slow, or needs too much memory.")
    job, root, seconds = options.job[0], Path(options.job[1]), 0.0
    if job == "make":
        make(root, options.minutes * 60, options.channels, options.rate)
    else:
        seconds = {"export": export, "baseline": baseline}[job](root)
    print(json.dumps([seconds, peak_memory()]))


if __name__ == "__main__":
    main()
