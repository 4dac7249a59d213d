"""`export --rig`: describing recorded runs anew."""

import shutil

import pytest

from paradigm.cli.app import app
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from tests.bench.eeg import described, planted
from tests.bench.eeg_runs import Exported, write_eeg_run
from tests.bench.journals import snapshot

LABELS = ["Ch0", "Ch1", "Ch2"]


@pytest.fixture
def study(tmp_path):
    """Two subjects, recorded in volts that are labelled microvolts."""
    values = planted(seconds=6, labels=LABELS) / 1e6
    recording = {"reference": "Cz", "labels": ["O1"]}
    options = {"recording": recording, "marked_bad": ("O1",)}
    root = tmp_path / "data"
    return root, [
        write_eeg_run(root, values, described(LABELS), subject=s, **options) for s in "12"
    ]


@pytest.fixture
def correct(capfd):
    def run(root, recording, *options):
        (rig := root.parent / "fix.yaml").write_text(f"format: 1\nrecording: {recording}\n")
        assert app(["export", str(root), "--rig", str(rig), *options], standalone_mode=False) == 0
        return capfd.readouterr().err

    return run


def test_a_study_is_corrected_with_its_originals_untouched(correct, study, tmp_path):
    root, runs = study
    assert "far too little" in Exported(root, runs[0]).notes
    originals = snapshot(root / "sourcedata")
    assert "of 2 runs" in correct(root, "{unit: V, labels: [C3, C4, VEOG]}")
    assert snapshot(root / "sourcedata").items() >= originals.items()
    # The corrections are originals too, so they alone give the same dataset.
    shutil.copytree(root / "sourcedata", tmp_path / "copy/sourcedata")
    for run in (Exported(root, runs[0]), Exported(tmp_path / "copy", runs[1])):
        assert dict(zip(run.channels, run.column("type"), strict=True)) == {
            "C3": "EEG", "C4": "EEG", "VEOG": "VEOG",
        }  # fmt: skip
        assert run.values.std(axis=0) == pytest.approx(11.7, abs=1)
        assert (run.sidecar["EEGReference"], run.notes) == ("Cz", "")
        assert run.bad == {"C3": "marked as bad by the operator"}


def test_a_later_correction_changes_only_its_keys_and_its_runs(correct, study):
    root, runs = study
    correct(root, "{unit: V}")
    correct(root, "{bad: [Ch2]}", "--subject", "2")
    assert [list(Exported(root, run).bad) for run in runs] == [["O1"], ["O1", "Ch2"]]
    assert Exported(root, runs[1]).values.std(axis=0) == pytest.approx(11.7, abs=1)
    before = snapshot(root)
    assert "of 0 runs" in correct(root, "{unit: V}") and snapshot(root) == before
    assert "bad: none, in place of [Ch2]" in correct(root, "{bad: []}")
    assert list(Exported(root, runs[1]).bad) == ["O1"]


@pytest.mark.parametrize(
    ("recording", "options", "words"),
    [
        ("{channels: {Ch7: eog}}", (), "names 'Ch7', which is no channel.*are O1, Ch1 and Ch2"),
        ("{sensors: {photodiode: Photo}}", (), "'photodiode' names 'Photo'"),
        ("{sensors: {microphone: {stream: Mic, channel: 1}}}", (), "names no further stream"),
        ("{montage: GSN-HydroCel-32}", (), "is for another cap"),
        ("{labels: [Ch2]}", (), r"channels 1 \(Ch0\) and 3 \(Ch2\) are each called 'Ch2'"),
        ("{channels: {Ch1: {name: o1}}}", (), "are each called 'O1'"),
        ("{ground: AFz}", ("--onsets", "measured"), "need a photodiode"),
        ("{recorder: external}", (), "says nothing that could correct"),
    ],
)
def test_a_correction_that_does_not_fit_is_refused_whole(correct, study, recording, options, words):
    root, _ = study
    before = snapshot(root)
    with pytest.raises(BadInput, match=words):
        correct(root, recording, *options)
    assert snapshot(root) == before


def test_channels_are_not_renamed_under_a_table_that_was_edited(correct, study):
    root, runs = study
    Exported(root, runs[0])
    table = Dataset(root).bids(runs[0], "eeg", "channels.tsv")
    table.write_bytes(table.read_bytes().replace(b"n/a", b"bad"))
    with pytest.raises(BadInput, match=r"sub-1_\S+: Its channels\.tsv has been edited"):
        correct(root, "{labels: [C3]}")
    assert "has been edited, so it was left" in correct(root, "{ground: AFz}")


def test_a_damaged_correction_is_named_and_not_passed_over(correct, study):
    root, runs = study
    correct(root, "{unit: V}")
    Dataset(root).correction(runs[0], 1).write_text('{"format": 1')
    run = Exported(root, runs[0])
    assert "correction-01.json is damaged" in run.result.problems[0]
    assert run.values.std(axis=0) == pytest.approx(11.7, abs=1)
