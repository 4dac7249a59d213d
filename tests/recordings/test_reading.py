"""The test signal tells its own time, so the sample under an event says when it was taken."""

import gzip
import json
import re
import shutil
import warnings
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest

from paradigm.export.bids import export_dataset
from paradigm.store.dataset import Dataset
from tests.bench.journals import START, read_tsv, trials
from tests.bench.xdf_files import (
    Stream,
    marker_streams,
    ramp,
    recording_facts,
    write_recorded_run,
)

TIMES = [1001.0, 1002.5003, 1004.0]
RUN = trials(TIMES)


def opened(root):
    path = mne_bids.BIDSPath(root=root, subject="01", task="demo", run="01", datatype="eeg")
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        return mne_bids.read_raw_bids(path, verbose="warning")


def times_under_events(raw):
    events, _ = mne.events_from_annotations(raw, verbose="error")
    return START + raw.get_data(units="uV")[0, events[:, 0]] / 1000


def events_of(root, datatype="eeg"):
    return read_tsv(next(root.glob(f"sub-01/{datatype}/*_events.tsv")))


@pytest.mark.parametrize("recorder_ahead", [0, 77.7])
def test_events_keep_their_sample_across_a_dropout_a_rate_error_and_a_reset(
    tmp_path, recorder_ahead
):
    random = np.random.default_rng(3)
    times = 1001 + np.arange(70) * 1.4 + random.uniform(0, 0.3, 70)
    times = times[np.abs(times - 1030.25) > 0.3]
    eeg = ramp(ppm=300, span=(999, 1103), lost=(1030, 1030.5), hostname="amplifier-pc")

    def its_clock(time):
        return time * 1.00003 + np.where(time < 1061.3, 5000, -1000)

    asked = np.arange(1004.0, 1103, 5)
    eeg.stamps = its_clock(eeg.stamps) + random.normal(0, 0.001, len(eeg.stamps))
    eeg.offsets = [(its_clock(t), t + recorder_ahead - its_clock(t)) for t in asked]
    records = trials(times)
    markers = marker_streams(records, [(time, recorder_ahead) for time in asked])
    write_recorded_run(tmp_path, records, eeg, markers=markers)
    (facts,) = export_dataset(tmp_path).runs
    raw = opened(tmp_path)
    assert np.abs(times_under_events(raw) - times).max() < 1 / 500
    (gap,) = (note for note in raw.annotations if note["description"] == "BAD_ACQ_SKIP")
    assert (gap["onset"], gap["duration"]) == pytest.approx((31 * 1.0003, 0.5), abs=0.004)
    assert (facts.problems, facts.streams[0].clock_resets) == ((), 1)
    assert facts.streams[0].real_rate == pytest.approx(500.15, abs=0.01)


def misplaced_and_flagged(root, eeg, times):
    write_recorded_run(root, trials(times), eeg)
    problems = export_dataset(root).problems
    rows = [row for row in events_of(root) if row["trial_type"] != "BAD_ACQ_SKIP"]
    raw = mne.io.read_raw_brainvision(next(root.rglob("*.vhdr")), verbose="error")
    signal = raw.get_data(units="uV")[0]
    told = [START + signal[int(r["sample"])] / 1000 if r["sample"] != "n/a" else 0 for r in rows]
    flagged = np.array(["clock_stopped" in row["flags"] for row in rows])
    assert flagged.any() == any("stood still" in problem for problem in problems)
    return np.abs(told - times) > 1 / 500, flagged


@pytest.mark.parametrize("falls_asleep", [1029.2, 1033.8])
def test_events_near_a_sleep_of_the_amplifiers_machine_are_flagged(tmp_path, falls_asleep):
    asleep = (falls_asleep, falls_asleep + 8)
    eeg = ramp(span=(999, 1080), lost=asleep, hostname="amplifier-pc")

    def its_clock(time):
        return time + np.where(time < asleep[0], 5000, 4992)

    eeg.stamps = its_clock(eeg.stamps)
    asked = [*np.arange(1004.0, asleep[0], 5), *np.arange(1042.0, 1080, 5)]
    eeg.offsets = [(its_clock(time), time - its_clock(time)) for time in asked]
    misplaced, flagged = misplaced_and_flagged(tmp_path, eeg, np.arange(1001.0, 1079))
    assert misplaced.any() and flagged[misplaced].all()
    assert flagged.sum() < 20


@pytest.mark.parametrize("seconds", [0.2, 20])
@pytest.mark.parametrize("catches_up", [True, False])
def test_stamps_that_freeze_are_mended_if_they_catch_up_and_else_flagged(
    tmp_path, seconds, catches_up
):
    eeg = ramp(span=(999, 1060))
    true = eeg.stamps
    eeg.stamps = np.where(true < 1020 + seconds, np.minimum(true, 1020), true)
    if not catches_up:
        eeg.stamps[true >= 1020 + seconds] -= seconds
    misplaced, flagged = misplaced_and_flagged(tmp_path, eeg, np.arange(1001.0, 1059))
    assert misplaced.any() == flagged.any() == (not catches_up)
    assert flagged[misplaced].all()


def test_onsets_are_fractional_and_the_markers_file_agrees(tmp_path):
    write_recorded_run(tmp_path, RUN, ramp())
    export_dataset(tmp_path)
    rows = [(row["onset"], row["planned_onset"], row["sample"]) for row in events_of(tmp_path)]
    assert rows[1] == ("3.500300", "3.500300", "1750")
    raw = mne.io.read_raw_brainvision(next(tmp_path.rglob("*.vhdr")), verbose="error")
    events, _ = mne.events_from_annotations(raw, regexp="Stimulus", verbose="error")
    assert events[:, [0, 2]].tolist() == [[1000, 769], [1750, 770], [2500, 769]]
    assert opened(tmp_path).info["meas_date"] == datetime(2026, 3, 4, 8, 59, 59, tzinfo=UTC)


@pytest.mark.parametrize(
    ("stated", "rig", "volts", "assumed"),
    [("volts", "mV", 1, False), ("", "mV", 1e-3, False), ("", None, 1e-6, True)],
)
def test_the_unit_is_the_streams_or_the_rigs_or_else_said_to_be_assumed(
    tmp_path, stated, rig, volts, assumed
):
    eeg = ramp(channels=[("C3", "EEG", stated)])
    write_recorded_run(tmp_path, RUN, eeg, recording=recording_facts(eeg, unit=rig))
    notes = export_dataset(tmp_path).notes
    assert opened(tmp_path).get_data()[0, 1000] == pytest.approx(1000 * volts)
    assert any("microvolts are assumed" in note for note in notes) == assumed


def test_channels_keep_their_names_and_types(tmp_path):
    channels = [("A,1", "eeg", "uV"), ("A,1", "", ""), ("", "", ""), ("EOG1", "", "")]
    channels += [("x", "accelerometer", "g"), ("Trigger", "", "")]
    eeg = ramp(channels=channels)
    write_recorded_run(tmp_path, RUN, replace(eeg, values=eeg.values.repeat(6, axis=1)))
    export_dataset(tmp_path)
    raw = opened(tmp_path)
    assert raw.ch_names == ["A,1", "A,1-2", "Ch3", "EOG1", "x", "Trigger"]
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "eog", "misc", "stim"]


def test_of_streams_with_one_name_the_eeg_is_taken_and_an_empty_one_is_named(tmp_path):
    empty = Stream("Muse", [], np.zeros((0, 3), "f4"), "PPG", 64)
    write_recorded_run(tmp_path, RUN, empty, ramp("Muse", type="ACC", rate=52), ramp("Muse"))
    (problem,) = export_dataset(tmp_path).problems
    assert "has no samples" in problem
    assert opened(tmp_path).info["sfreq"] == 500


def test_a_run_too_short_for_offsets_uses_the_one_from_preflight_and_never_guesses(tmp_path):
    eeg = ramp(hostname="amplifier-pc")
    eeg.stamps = eeg.stamps - 0.25
    rig = recording_facts(eeg)
    write_recorded_run(tmp_path / "without", RUN, eeg)
    assert "no clock offsets" in export_dataset(tmp_path / "without").problems[0]
    assert len(events_of(tmp_path / "without", "beh")) == 3
    streams = (rig.streams[0].model_copy(update={"clock_offset": 0.25}),)
    write_recorded_run(tmp_path, RUN, eeg, recording=rig.model_copy(update={"streams": streams}))
    export_dataset(tmp_path)
    assert times_under_events(opened(tmp_path)) == pytest.approx(TIMES, abs=0.001)


def test_a_stream_on_another_clock_is_not_given_events(tmp_path):
    eeg = ramp()
    write_recorded_run(tmp_path, RUN, replace(eeg, stamps=eeg.stamps + 1.7e9))
    assert "not on LSL's clock" in export_dataset(tmp_path).problems[0]
    assert not (tmp_path / "sub-01/eeg").exists()


def test_an_event_whose_marker_was_not_recorded_is_flagged_and_counted(tmp_path):
    write_recorded_run(tmp_path, RUN, ramp(), markers=marker_streams(RUN, without=[3]))
    (facts,) = export_dataset(tmp_path).runs
    assert [row["flags"] for row in events_of(tmp_path)] == ["n/a", "n/a", "marker_missing"]
    assert [(count.sent, count.recorded) for count in facts.markers] == [(3, 2)] * 3
    assert facts.problems[0].startswith("1 of 3 events")


@pytest.mark.parametrize("kept", [0, 1, 4])
def test_events_that_a_power_cut_took_from_the_journal_come_from_the_recording(tmp_path, kept):
    write_recorded_run(tmp_path, RUN[:kept], ramp(), markers=marker_streams(RUN))
    export_dataset(tmp_path)
    rows = events_of(tmp_path)
    assert [float(row["lsl_time"]) for row in rows] == TIMES
    assert (rows[2]["flags"], rows[2]["side"]) == ("recovered,interrupted", "left")


def test_a_cut_recording_gives_its_start_and_all_the_events(tmp_path):
    path = Dataset(tmp_path).recording(write_recorded_run(tmp_path, RUN, ramp()))
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 6 // 10])
    assert "is cut short" in export_dataset(tmp_path).problems[0]
    stored = np.fromfile(next(tmp_path.rglob("*.eeg")), "<f4")
    assert stored.tolist() == ramp().values[:1750, 0].tolist()
    rows = events_of(tmp_path)
    assert [row["sample"] for row in rows] == ["1000", "n/a", "n/a"]
    assert (rows[2]["onset"], rows[2]["flags"]) == ("5.000000", "marker_missing,no_data")


def test_wherever_journal_and_recording_are_cut_no_event_is_misplaced(tmp_path):
    random, dataset = np.random.default_rng(0), Dataset(tmp_path / "whole")
    run = write_recorded_run(dataset.root, RUN, ramp(rate=100))
    for attempt in range(25):
        cut = Dataset(shutil.copytree(dataset.root, tmp_path / str(attempt)))
        for path in (cut.journal(run), cut.recording(run)):
            size = path.stat().st_size
            path.write_bytes(path.read_bytes()[: random.integers(size // 2, size)])
        exported = export_dataset(cut.root)
        assert exported.problems
        for facts in exported.runs:
            rows = read_tsv(cut.root / facts.events_file)
            expected = [time - 999 for time in TIMES[: len(rows)]]
            assert [float(row["onset"]) for row in rows] == pytest.approx(expected, abs=1e-5)


def test_a_further_stream_on_another_clock_is_named_and_not_exported(tmp_path):
    force = ramp("grip", type="Force")
    write_recorded_run(tmp_path, RUN, ramp(), replace(force, stamps=force.stamps + 1.7e9))
    assert "'grip' are far from the run's" in export_dataset(tmp_path).problems[0]
    assert not list(tmp_path.rglob("*physio*"))


def test_further_streams_lie_on_the_time_scale_of_the_events(tmp_path):
    force = ramp("grip", type="Force", rate=100, ppm=-900, span=(999.5, 1006), lost=(1003, 1003.4))
    levels = Stream("paradigm-tactors", TIMES, np.array([[0.5], [1], [0]], "f4"), "Tactors")
    write_recorded_run(tmp_path, RUN, ramp(ppm=900), force, levels)
    export_dataset(tmp_path)
    onsets = np.array([float(row["onset"]) for row in events_of(tmp_path)])

    def under_events(ending):
        sidecar = json.loads(next(tmp_path.rglob(f"*_{ending}.json")).read_bytes())
        lines = gzip.decompress(next(tmp_path.rglob(f"*_{ending}.tsv.gz")).read_bytes()).split()
        rows = ((onsets - sidecar["StartTime"]) * sidecar["SamplingFrequency"]).round()
        return [float(lines[int(row)]) for row in rows], lines.count(b"n/a")

    milliseconds, lost = under_events("recording-force_physio")
    assert (milliseconds, lost) == (pytest.approx([1000, 2500, 4000], abs=5), 40)
    assert under_events("recording-tactors_stim") == ([0.5, 1, 0], 0)


def test_the_manuals_example_cuts_epochs_at_the_cues(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/data.md").read_text("utf-8")
    (example,) = re.findall(r"```python\n(import mne\n.*?)```", manual, re.DOTALL)
    times = [1005, 1015, 1025, 1035, 1035, 1038]
    records = trials(times, ["left_hand", "right_hand"] * 2 + ["beep", "trial_start"])
    for index, code in zip(range(1, 18, 3), (769, 770, 769, 770, 33282, 768), strict=True):
        records[index] = records[index]._replace(code=code)
    records[4] = records[4]._replace(flags=("marked_bad",))
    eeg = ramp(span=(999, 1045), lost=(1026, 1026.5))
    write_recorded_run(tmp_path / "data", records, eeg, task="graz", events={})
    export_dataset(tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    exec(example, names := {})
    epochs = names["epochs"]
    at_cue = epochs.get_data(units="uV")[:, 0, epochs.time_as_index(0)[0]]
    assert at_cue == pytest.approx([5000, 35000], abs=1)
    assert list(epochs.metadata["side"]) == ["left_hand", "right_hand"]
