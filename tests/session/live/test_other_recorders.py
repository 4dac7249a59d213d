"""Sessions that a LabRecorder elsewhere, or the lab's own software, records."""

import mne
import numpy as np

from tests.bench.command import paradigm
from tests.bench.labrecorder import LabRecorderEmulator
from tests.bench.serial_line import SerialLine
from tests.bench.streams import TimeStream
from tests.bench.validator import validate
from tests.bench.vendor_files import write_brainvision

RATE = 500


def test_a_remote_recorder_gets_each_runs_name_and_every_marker(lab):
    with TimeStream(), LabRecorderEmulator() as remote:
        place = {"host": "127.0.0.1", "port": remote.port, "folder": "D:/Study"}
        lab.rig(recording={"recorder": "remote", **place})
        live = lab.run("--autopilot", "--set", "repeats=1", "--set", "runs=2")
        assert live.finish() == 0, live.output
        assert not remote.recording
    assert len(remote.recordings) == 2
    for run, recording in enumerate(remote.recordings, 1):
        assert recording.path == f"D:/Study/sub-01_task-choice_run-0{run}_recording.xdf"
        assert recording.samples["paradigm"] == [row["trial_type"] for row in lab.rows(run)]
        assert recording.samples["TimeAmp"]
    assert "has not been attached yet" in live.output


def test_a_file_that_holds_only_the_triggers_from_the_wire_is_attached_to_its_run(lab):
    with SerialLine(lab.folder) as line:
        triggers = {"device": "serial", "port": line.port}
        lab.rig(recording={"recorder": "external"}, triggers=triggers)
        live = lab.run("--autopilot", "--set", "repeats=5")
        assert live.finish() == 0, live.output
    events = lab.records("event")
    assert [byte for byte in line.data if byte] == [event["trigger"] for event in events]

    # A busy machine reads a pty late, which an amplifier does not. So the times are the stamps.
    samples = [round((event["time"] - events[0]["time"] + 3) * RATE) for event in events]
    pulses = np.zeros(samples[-1] + 3 * RATE)
    pulses[samples] = 100
    marks = list(zip(samples, filter(None, line.data), strict=True))
    file = write_brainvision(lab.folder / "lab.vhdr", pulses, RATE, marks)
    done = paradigm("export", lab.data, "--attach", file, "--subject", "01")
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("10 of 10 events match") == 1
    raw = mne.io.read_raw_brainvision(next(lab.data.glob("sub-01/eeg/*.vhdr")), verbose="error")
    onsets = np.array([float(row["onset"]) for row in lab.rows()])
    assert np.abs(onsets * RATE - np.flatnonzero(raw.get_data()[0])).max() < 1
    assert validate(lab.data).errors == []


def test_a_remote_recording_that_ends_badly_after_the_last_run_is_named(lab):
    with TimeStream(), LabRecorderEmulator() as remote:
        place = {"host": "127.0.0.1", "port": remote.port, "folder": "D:/Study"}
        lab.rig(recording={"recorder": "remote", **place})
        live = lab.run("--autopilot", "--set", "repeats=1")
        live.until(lambda: len(lab.records("event")) == 2)
        remote.close()
        assert live.finish() == 1
    assert "may still be running" in live.output
