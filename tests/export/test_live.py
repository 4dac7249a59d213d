"""Export of what the real LabRecorder writes."""

import time
from contextlib import closing

import numpy as np
import pylsl

from paradigm.devices.lsl.markers import LevelStream, MarkerStreams
from paradigm.devices.recorders.builtin import BuiltinRecorder
from paradigm.engine.records import End, Start
from paradigm.export.bids import export_dataset
from paradigm.store.dataset import Dataset
from paradigm.store.header import RecordingFacts, StreamFacts
from paradigm.store.names import RunName
from tests.bench.journals import event, read_tsv, write_run
from tests.bench.streams import TimeStream, decode_time, found


def test_events_lie_within_a_sample_of_a_live_signal_that_stalls(tmp_path):
    dataset, run = Dataset(tmp_path), RunName("01", None, "demo", 1)
    dataset.recording(run).parent.mkdir(parents=True)
    with (
        TimeStream(ppm=300) as amplifier,
        closing(MarkerStreams({}, subject="01", session=None, task="demo")) as markers,
        closing(LevelStream(["up"])) as unused,
    ):
        eeg = found(amplifier.selector)
        with closing(BuiltinRecorder([eeg, *markers.streams, unused.stream], print)) as recorder:
            recorder.start(dataset.recording(run))
            start, events = pylsl.local_clock(), []
            for id in range(1, 7):
                if id == 4:
                    amplifier.stall()
                    time.sleep(0.5)
                    amplifier.resume()
                    time.sleep(0.5)
                events.append(event(id, pylsl.local_clock()))
                markers.send(events[-1])
                time.sleep(0.3)
    records = [Start(start), *events, End(events[-1].time, "complete", 0)]
    rig = RecordingFacts(recorder="builtin", streams=[StreamFacts(**eeg.facts())])
    write_run(tmp_path, records, recording=rig, lsl_time=start)
    (facts,) = export_dataset(tmp_path).runs
    assert facts.problems == ()
    assert [count.recorded for count in facts.markers] == [6, 6, 6]
    rows = read_tsv(dataset.bids(run, "eeg", "events.tsv"))
    assert [row["trial_type"] for row in rows] == ["left"] * 3 + ["BAD_ACQ_SKIP"] + ["left"] * 3
    stored = np.fromfile(dataset.bids(run, "eeg", "eeg.eeg"), "<f4").reshape(-1, eeg.channels)
    samples = [int(row["sample"]) for row in rows if row["trial_type"] == "left"]
    errors = decode_time(stored[samples].T, start) - [each.time for each in events]
    assert np.abs(errors).max() < 1 / eeg.rate
