import json
import shutil

import mne
import numpy as np
import pytest

from paradigm.export.attach import attach
from paradigm.export.bids import export_dataset
from paradigm.export.facts import exported_runs
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.header import RecordingFacts
from tests.bench.journals import read_tsv, snapshot, trials, write_run
from tests.bench.lab_recordings import recorded, sample_after
from tests.bench.validator import validate
from tests.bench.vendor_files import (
    stimulus_markers,
    trigger_line,
    write_brainvision,
    write_edf,
    write_recorder_files,
)
from tests.bench.vendor_formats import write_mff
from tests.bench.xdf_files import Stream, marker_streams, ramp, write_xdf

RATE = 500
EXTERNAL = RecordingFacts(recorder="external")


def plan(seed, start=1000, count=60):
    random = np.random.default_rng(seed)
    times = start + np.cumsum(random.uniform(1, 2, count))
    return times, [str(name) for name in random.choice(["left", "right"], count)]


def journal(root, times, names, **changes):
    records = trials(times, names, start=times[0] - 1, first_id=100 * changes.get("run", 1))
    return write_run(root, records, recording=EXTERNAL, **changes)


def lab_file(path, *plans, lost=(), spurious=()):
    """It starts at 990 s and runs 300 ppm fast. Each event is a pulse of 100 µV in the EEG."""
    times, names = np.concatenate([t for t, _ in plans]), [n for _, each in plans for n in each]
    samples = ((times - 990) * RATE * 1.0003).round().astype(int)
    pulses = np.random.default_rng(0).normal(0, 5, (samples[-1] // RATE + 5) * RATE)
    pulses[samples] = 100
    triggers = [(s, 1 + (n == "right")) for s, n in zip(samples, names, strict=True)]
    triggers = sorted([t for i, t in enumerate(triggers) if i not in lost] + list(spurious))
    if path.suffix == ".xdf":
        values = np.c_[pulses, trigger_line(len(pulses), triggers)].astype("f4")
        channels = [("C3", "EEG", "uV"), ("TRG", "", "")]
        stamps = 55 + np.arange(len(pulses)) / RATE
        return write_xdf(path, [Stream("amp", stamps, values, rate=RATE, channels=channels)])
    write = write_brainvision if path.suffix == ".vhdr" else write_edf
    return write(path, pulses, RATE, triggers)


def own_rows(path):
    return [row for row in read_tsv(path) if row["lsl_time"] != "n/a"]


def samples_off(root, run):
    """From each event to its pulse."""
    dataset = Dataset(root)
    raw = mne.io.read_raw_brainvision(dataset.bids(run, "eeg", "eeg.vhdr"), verbose="error")
    pulses = np.flatnonzero(np.isclose(raw.get_data(picks="C3")[0], 100e-6))
    onsets = [float(row["onset"]) for row in own_rows(dataset.bids(run, "eeg", "events.tsv"))]
    return np.abs(np.array(onsets) * RATE - pulses).max()


@pytest.mark.parametrize("suffix", [".vhdr", ".edf", ".bdf", ".xdf"])
def test_events_are_within_a_sample_despite_lost_and_spurious_triggers(tmp_path, suffix):
    root, run = tmp_path / "data", journal(tmp_path / "data", *plan(1))
    assert "not been attached" in export_dataset(root).notes[0]
    spurious = [(7777, 1), (21212, 2), (30303, 9)]
    file = lab_file(tmp_path / f"lab{suffix}", plan(1), lost=(0, 17, 59), spurious=spurious)
    exported = attach(root, file, "01")
    assert samples_off(root, run) < 1
    match = exported.runs[0].match
    assert (match.sent, match.matched, match.spurious, exported.problems) == (60, 57, 3, ())
    assert match.drift_ppm == pytest.approx(300, abs=10)
    assert match.offset == pytest.approx((plan(1)[0][0] - 991) * 1.0003, abs=0.002)
    assert 0 < match.residual_rms < match.residual_max < 1 / RATE
    rows = own_rows(root / exported.runs[0].events_file)
    assert [i for i, row in enumerate(rows) if row["flags"] == "marker_missing"] == [0, 17, 59]
    assert not (root / "sub-01/beh").exists()
    assert next(root.rglob(file.name)).read_bytes() == file.read_bytes()


def test_one_file_is_cut_into_its_runs_and_later_exports_reproduce_them(tmp_path):
    root, plans = tmp_path / "data", [plan(1), plan(2, start=1200), plan(3, start=1400, count=1)]
    runs = [journal(root, *each, run=number) for number, each in enumerate(plans, start=1)]
    export_dataset(root)
    attach(root, lab_file(tmp_path / "lab" / "day 1.vhdr", *plans, lost=(70,)), "01")
    assert [samples_off(root, run) < 1 for run in runs] == [True] * 3
    assert validate(root).errors == []
    before = {path: content for path, (content, _) in snapshot(root).items()}
    for folder in (tmp_path / "lab", root / "sub-01", root / "derivatives"):
        shutil.rmtree(folder)
    (root / "task-demo_events.json").unlink()
    export_dataset(root)
    after = {path: content for path, (content, _) in snapshot(root / "sub-01").items()}
    assert after == {path: before[path] for path in before if root / "sub-01" in path.parents}


def test_runs_that_are_alike_are_told_apart_by_the_time_between_them(tmp_path):
    plans = [plan(1, start=start, count=20) for start in (1000, 1100, 1234)]
    runs = [journal(tmp_path, *each, run=number) for number, each in enumerate(plans, start=1)]
    single = lab_file(tmp_path / "single.edf", plans[1])
    with pytest.raises(BadInput, match="say which run"):
        attach(tmp_path, single, "01")
    exported = attach(tmp_path, lab_file(tmp_path / "all.edf", *plans, lost=(3, 25)), "01")
    assert [facts.missing for facts in exported.runs] == [(103,), (205,), ()]
    assert [samples_off(tmp_path, run) < 1 for run in runs] == [True] * 3


def test_an_xdf_with_our_streams_is_placed_by_its_stamps(tmp_path):
    first, second = trials([1001, 1003]), trials([1051, 1053], start=1050, first_id=3)
    runs = [write_run(tmp_path, r, run=n, recording=EXTERNAL) for n, r in ((1, first), (2, second))]
    streams = [ramp(span=(999, 1060), ppm=300), *marker_streams(first + second)]
    exported = attach(tmp_path, write_xdf(tmp_path / "lab.xdf", streams), "01")
    stored = np.fromfile(Dataset(tmp_path).bids(runs[1], "eeg", "eeg.eeg"), "<f4")
    samples = [int(row["sample"]) for row in own_rows(tmp_path / exported.runs[1].events_file)]
    assert stored[samples] == pytest.approx([51000, 53000], abs=1.01)
    assert stored[0] == pytest.approx(40000, abs=2)


def test_an_xdf_with_two_amplifiers_needs_the_stream_named(tmp_path):
    write_run(tmp_path, records := trials([1001, 1003]), recording=EXTERNAL)
    file = write_xdf(tmp_path / "lab.xdf", [ramp("a"), ramp("b"), *marker_streams(records)])
    with pytest.raises(BadInput, match=r"Name one of: 'a'.*'b'"):
        attach(tmp_path, file, "01")
    assert attach(tmp_path, file, "01", stream="b").runs[0].streams[0].name == "b"


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("other.vhdr", "was not found in other.vhdr"),
        ("absent.edf", "There is no file"),
        ("junk.edf", "cannot be read"),
        ("junk.vhdr", "cannot be read"),
        ("junk.xdf", "not an XDF file"),
        ("junk.txt", "Give one of these: .xdf .vhdr"),
    ],
)
def test_a_file_that_is_not_the_runs_is_refused_and_nothing_changes(tmp_path, name, said):
    journal(root := tmp_path / "data", *plan(1))
    lab_file(tmp_path / "other.vhdr", plan(2))
    (tmp_path / name).with_stem("junk").write_text("not a recording")
    before = snapshot(root)
    with pytest.raises(BadInput, match=said):
        attach(root, tmp_path / name, "01")
    assert snapshot(root) == before


def test_a_recording_is_not_given_to_two_subjects_with_the_same_order(tmp_path):
    for subject in ("01", "02"):
        journal(tmp_path, *plan(1), subject=subject)
    attach(tmp_path, file := lab_file(tmp_path / "lab.edf", plan(1)), "01")
    with pytest.raises(BadInput, match="already belong to sub-01"):
        attach(tmp_path, file, "02")


def test_a_recording_is_replaced_only_when_asked_and_the_old_one_is_kept(tmp_path):
    run = journal(root := tmp_path / "data", *plan(1))
    attach(root, lab_file(tmp_path / "old.edf", plan(1), lost=(5,)), "01")
    new = lab_file(tmp_path / "new.bdf", plan(1))
    with pytest.raises(BadInput, match="has a recording already"):
        attach(root, new, "01")
    assert attach(root, new, "01", replace=True).runs[0].missing == ()
    assert samples_off(root, run) < 1
    assert len([*root.rglob("old.edf"), *root.rglob("*attachment-replaced-1.json")]) == 2


def test_a_recording_that_is_a_folder_is_copied_whole_and_exports_without_the_original(tmp_path):
    times, names = plan(1, count=10)
    journal(root := tmp_path / "data", times, names)
    microvolts, triggers = recorded(times, names, rate=RATE)
    folder = write_mff(tmp_path / "lab.mff", microvolts, RATE, triggers)
    attach(root, folder / "info.xml", "01")
    copy = next(root.rglob("lab.mff"))
    assert {f.name: f.read_bytes() for f in copy.iterdir()} == {
        f.name: f.read_bytes() for f in folder.iterdir()
    }
    for gone in (folder, root / "sub-01", root / "derivatives"):
        shutil.rmtree(gone)
    assert export_dataset(root).runs[0].match.matched == 10


def test_a_break_and_a_bad_interval_become_rows_and_guessed_events_are_flagged(tmp_path):
    times, names = plan(1, count=20)
    journal(root := tmp_path / "data", times, names)
    start = sample_after(times[17], RATE)
    microvolts, triggers = recorded(times, names, lost=[(start, start + 20)], rate=RATE)
    markers = [f"New Segment,,{start + 1},1,0", "Bad Interval,,501,1000,0"]
    file = tmp_path / "lab.vhdr"
    write_recorder_files(file, microvolts, RATE, markers + stimulus_markers(triggers))
    attach(root, file, "01")
    (facts,) = exported_runs(Dataset(root))
    rows = read_tsv(root / facts.events_file)
    bad = [(float(r["onset"]), float(r["duration"])) for r in rows if "BAD" in r["trial_type"]]
    assert bad == [(1, 2), (start / RATE, pytest.approx(0.04, abs=0.0021))]
    flags = [row["flags"] for row in own_rows(root / facts.events_file)]
    assert flags == ["n/a"] * 18 + ["clock_unsure"] * 2
    assert any("placed by a guess" in note for note in facts.notes)


def test_a_trigger_channel_that_a_correction_names_is_used_for_attaching(tmp_path):
    times, names = plan(1, count=10)
    run = journal(root := tmp_path / "data", times, names)
    microvolts, triggers = recorded(times, names, rate=RATE)
    values = [microvolts, trigger_line(len(microvolts), triggers)]
    file = write_recorder_files(tmp_path / "lab.vhdr", values, RATE, [], channels=("C3", "Ch9"))
    correction = {"format": 1, "recording": {"channels": {"Ch9": {"type": "trigger"}}}}
    Dataset(root).correction(run, 1).write_text(json.dumps(correction))
    assert attach(root, file, "01").runs[0].match.matched == 10
