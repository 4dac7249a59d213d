"""Channels as they really are, from streams described as their makers' connectors describe them."""

import json
import re

import mne
import mne_bids
import numpy as np
import pytest

from paradigm.devices import rig_montage
from paradigm.devices.rig_file import read_rig
from paradigm.problems.errors import BadInput
from tests.bench.eeg import LABELS, POOR, described, planted
from tests.bench.eeg_runs import Exported, exported, write_eeg_run
from tests.bench.journals import read_tsv

UV = "microvolts"


def sine(channels=1, size=50.0):
    """Six seconds of 10 Hz at 200 Hz, so that some samples are at its peaks."""
    return size * np.tile(np.sin(2 * np.pi * 10 * np.arange(1200) / 200)[:, None], channels)


def export(root, values, channels, **options):
    return exported(root, values, channels, rate=200, **options)


def opened(root):
    path = mne_bids.BIDSPath("01", task="demo", run="01", datatype="eeg", root=root)
    return mne_bids.read_raw_bids(path, verbose="error")


@pytest.mark.parametrize("kind", ["i2", "f4"])
def test_raw_counts_are_multiplied_by_their_scaling_factor(tmp_path, kind):
    channel = ("C3", "EEG", UV, "<scaling_factor>0.100000</scaling_factor>")
    assert export(tmp_path, sine(size=500).round().astype(kind), [channel]).values.max() == 50


def test_values_that_are_scaled_already_are_not_scaled_again(tmp_path):
    channel = ("C3", "EEG", UV, "<scaling_factor>0.51</scaling_factor>")
    assert export(tmp_path, sine(), [channel]).values.max() == 50


@pytest.mark.parametrize(
    ("size", "stated", "words"),
    [(50e-6, UV, "far too little.*'unit: V'"), (50.0, "volts", "far too much.*'unit: uV'")],
)
def test_an_impossible_size_is_named_with_its_fix_and_not_judged(tmp_path, size, stated, words):
    run = export(tmp_path, sine(size=size), [("C3", "EEG", stated)])
    assert re.search(words, run.notes)
    assert run.column("status") == ["n/a"]


@pytest.mark.parametrize("recording", [{"unit": "V"}, {"channels": {"*": {"unit": "V"}}}])
def test_the_rig_overrules_volts_that_are_labelled_microvolts(tmp_path, recording):
    run = export(tmp_path, sine(size=50e-6), [("Ch0", "EEG", UV)], recording=recording)
    assert (run.values.max(), run.notes) == (pytest.approx(50), "")


def test_a_rigs_unit_leaves_a_stream_alone_that_is_right(tmp_path):
    run = export(tmp_path, sine(), [("C3", "EEG", UV)], recording={"unit": "V"})
    assert run.values.max() == 50


def test_counts_with_no_factor_are_named_until_the_rig_gives_their_scale(tmp_path):
    counts = (sine(size=100).round(), [("C3", "EEG", "counts")])
    assert "'counts', which is no voltage" in export(tmp_path / "a", *counts).notes
    run = export(tmp_path / "b", *counts, recording={"channels": {"C3": {"scale": 0.5}}})
    assert (run.values.max(), run.column("units"), run.notes) == (50, ["µV"], "")


def test_three_of_four_described_channels_are_kept(tmp_path):
    run = export(tmp_path, sine(4, 0.05), described(["C3", "Cz", "C4"], "millivolts"))
    assert list(run.channels) == ["C3", "Cz", "C4", "Ch4"]
    assert run.values.max(axis=0)[:3] == pytest.approx(50)
    assert "no label for Ch4" in run.notes


def test_a_stream_with_no_description_is_named_until_the_rig_gives_its_labels(tmp_path):
    bare = export(tmp_path / "bare", sine(17), [], type="Data")
    assert "No channel is known to be EEG" in bare.notes and "'labels'" in bare.notes
    labels = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
    recording = {"labels": labels, "unit": "uV", "channels": {"17": {"name": "Valid"}}}
    run = export(tmp_path / "told", sine(17), [], type="Data", recording=recording)
    assert (list(run.channels)[:9], list(run.channels)[-1]) == ([*labels, "Ch9"], "Valid")
    assert (run.column("type"), run.notes) == (["EEG"] * 8 + ["MISC"] * 9, "")


def test_eeg_with_no_labels_is_named(tmp_path):
    assert "no label for Ch1 and Ch2" in export(tmp_path, sine(2), []).notes


CONNECTORS = {
    "BrainAmp": [("triggerStream", "EEG", "code", "TRIG"), ("triggerStream", "AUX", "", "TRIG")],
    "actiCHamp": [
        ("Photo", "AUX", UV, "MISC"),
        ("Markers", "Markers", "", "TRIG"),
        ("SampleCounter", "SampleCounter", "", "MISC"),
    ],
    "LiveAmp": [
        ("EMG1", "bipolar", UV, "EMG"),
        ("ACC_X", "ACC", "milliGs", "MISC"),
        ("DeviceTrigger", "Trigger", "integer", "TRIG"),
    ],
    "RDA": [("HEOG", "EEG", UV, "HEOG"), ("vEOG_up", "EEG", UV, "VEOG"), ("EKG", "EEG", UV, "ECG")],
    "BioSemi": [
        ("Trig1", "Trigger", UV, "TRIG"),
        ("A1", "EEG", UV, "EEG"),
        ("EX1", "EXG", UV, "MISC"),
        ("EX8", "EEG", UV, "MISC"),
        ("AIB1", "Analog", UV, "MISC"),
    ],
    "eego": [("TRIGGER", "Markers", "[]", "TRIG"), ("sampleNumber", "MISC", "", "MISC")],
    "g.tec": [
        ("Trigger", "digital", "16-bit mask", "TRIG"),
        ("Digital IOs", "DigitalIOs", "unknown", "TRIG"),
        ("Counter", "Counter", "samples", "MISC"),
        ("ACC X", "Accelerometer", "g", "MISC"),
    ],
    "Muse": [("TP9", "EEG", UV, "EEG"), ("Right AUX", "EEG", UV, "MISC")],
    "a script": [
        ("Timestamp", "EEG", UV, "MISC"),
        ("Counter", "EEG", UV, "MISC"),
        ("X", "EEG", "g", "MISC"),
        ("LEOG", "", "", "EOG"),
        ("Temporal", "EEG", UV, "EEG"),
    ],
}


@pytest.mark.parametrize("connector", CONNECTORS)
def test_channels_are_typed_by_label_and_unit(tmp_path, connector):
    channels = [("C3", "EEG", UV, "EEG"), *CONNECTORS[connector]]
    run = export(tmp_path, sine(len(channels)), [channel[:3] for channel in channels])
    assert run.column("type") == [channel[3] for channel in channels]
    assert (run.values.max(axis=0) == 50).all()


def test_the_rig_names_and_types_channels_by_name_number_range_and_pattern(tmp_path):
    settings = {"ex1": {"name": "Left eye", "type": "HEOG"}, "3 to 4": "emg", "E*7, 6": "ecg"}
    labels = ["C3", "EX1", "EX2", "EX3", "EX7", "EX8"]
    run = export(tmp_path, sine(6), described(labels), recording={"channels": settings})
    assert run.column("type") == ["EEG", "HEOG", "EMG", "EMG", "ECG", "ECG"]
    assert opened(tmp_path).get_channel_types(["Left eye"]) == ["eog"]


def test_a_setting_that_fits_no_channel_is_named_with_the_choices_and_costs_no_export(tmp_path):
    recording = {"channels": {"C5": "eog", "9": "emg"}, "bad": ["Cz"], "labels": ["a", "b", "c"]}
    notes = export(tmp_path, sine(2), described(["C3", "C4"]), recording=recording).notes
    assert "names 'C5', which is no channel." in notes and "The channels are C3 and C4." in notes
    assert "names channel 9. Choose from 1 to 2." in notes
    assert "'bad' names 'Cz'" in notes and "'labels' has 3 names" in notes


@pytest.mark.parametrize(
    "label",
    ["[Comment]", "x [Comment] y", "[Coordinates]", "a,b", ";x", "50%", "a=b", "ü\\1", "=1"],
)
def test_mne_reads_a_header_with_any_label(tmp_path, label):
    run = export(tmp_path, sine(2), described([label, "C3"]))
    raw = mne.io.read_raw_brainvision(run.header, verbose="error")
    assert raw.ch_names == list(run.channels) and len(raw.ch_names) == 2


def test_the_facts_that_bids_recommends_reach_the_sidecars(tmp_path):
    recording = {
        **{"serial_number": "0042", "software": "Recorder 1.2", "cap_manufacturer": "EasyCap"},
        **{"cap_model": "M1", "placement": "10-20", "institution": "U", "department": "D"},
        **{"address": "1 Road", "high_pass": "0.1 Hz", "low_pass": "80 Hz"},
    }
    channel = ("C3", "EEG", UV, "<impedance>4.5</impedance>")
    run = export(tmp_path, sine(), [channel], recording=recording)
    assert run.sidecar.items() >= {
        **{"DeviceSerialNumber": "0042", "SoftwareVersions": "Recorder 1.2"},
        **{"CapManufacturer": "EasyCap", "CapManufacturersModelName": "M1"},
        **{"EEGPlacementScheme": "10-20", "InstitutionName": "U"},
        **{"InstitutionalDepartmentName": "D", "InstitutionAddress": "1 Road"},
    }.items()  # fmt: skip
    assert run.sidecar["HardwareFilters"]["High-pass"] == {"Frequency (Hz)": 0.1}
    row = run.channels["C3"]
    assert (row["low_cutoff"], row["high_cutoff"], row["impedance"]) == ("0.1", "80", "4.5")


def positions_by_mne(montage, names):
    info = mne.create_info(names, 100, "eeg").set_montage(montage, verbose="error")
    return np.array([channel["loc"][:3] for channel in info["chs"]])


def test_a_bad_channel_can_be_interpolated_with_no_montage_given(tmp_path):
    exported(tmp_path, planted(POOR, seconds=6), described([f"{n.upper()}." for n in LABELS]))
    raw = opened(tmp_path).load_data()
    found = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    assert found == pytest.approx(positions_by_mne("colin27_1005", list(LABELS)), abs=1e-4)
    assert sorted(raw.info["bads"]) == ["F4.", "O2.", "P3.", "T7."]
    assert raw.interpolate_bads(verbose="error").get_data("T7.").std() > 1e-6
    (system,) = tmp_path.glob("sub-01/eeg/*_coordsystem.json")
    assert "not measured" in json.loads(system.read_bytes())["EEGCoordinateSystemDescription"]


def test_numbered_electrodes_get_places_only_from_the_rigs_montage(tmp_path):
    names = [f"{box}{number}" for box in "ABC" for number in range(1, 33)]
    export(tmp_path / "without", sine(96), described(names))
    assert not list(tmp_path.glob("without/sub-01/eeg/*electrodes.tsv"))
    export(tmp_path / "with", sine(96), described(names), recording={"montage": "BioSemi128"})
    found = np.array([channel["loc"][:3] for channel in opened(tmp_path / "with").info["chs"]])
    assert found == pytest.approx(positions_by_mne("biosemi128", names), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cap.sfp", "one 0 0 9.5\ntwo 9.5 0 0\nthree 0 9.5 0\n"),
        (
            "CAP.CSV",
            "Our cap\r\n\r\nZ;Y;X;Label\r\n9,5;0;0;one\r\n0;0;9,5;two\r\n0;9,5;0;three\r\n\r\n",
        ),
    ],
)
def test_a_labs_own_montage_file_is_kept_in_the_journal(tmp_path, name, text):
    (file := tmp_path / name).write_bytes(text.encode())
    options = {"rate": 200, "recording": {"montage": str(file)}}
    run = write_eeg_run(tmp_path / "data", sine(3), described(["one", "Two", "x"]), **options)
    file.unlink()
    Exported(tmp_path / "data", run)
    (table,) = tmp_path.glob("data/sub-01/eeg/*_electrodes.tsv")
    assert [list(row.values()) for row in read_tsv(table)] == [
        ["one", "0", "0", "0.095"],
        ["Two", "0.095", "0", "0"],
        ["x", "n/a", "n/a", "n/a"],
    ]


def test_a_montage_for_another_cap_is_named(tmp_path):
    # BioSemi's large cap has a C3 too, but over the right forehead.
    run = export(
        tmp_path, sine(3), described(["C3", "C4", "Cz"]), recording={"montage": "biosemi128"}
    )
    assert "lacks Cz, so it is for another cap. It has A1, A2" in run.notes
    assert not list(tmp_path.glob("sub-01/eeg/*electrodes.tsv"))


def test_two_channels_can_swap_their_names(tmp_path):
    swap = {"channels": {"C3": {"name": "C4"}, "C4": {"name": "C3"}}}
    run = export(tmp_path, sine(2), described(["C3", "C4"]), recording=swap)
    assert (list(run.channels), run.notes) == (["C4", "C3"], "")


def test_the_rig_offers_every_eeg_montage_that_mne_has():
    theirs = {name for name in mne.channels.get_builtin_montages() if "artinis" not in name}
    assert set(rig_montage.NAMES) == theirs


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "montage: biosemi46",
            "(?s)rig:2:22: no montage named 'biosemi46'.*Choose from: .*easycap",
        ),
        ("montage: absent.bvef", "no such file"),
        ("channels: {EX1: eyes}", "Choose from: .*eog"),
        ("channels: {EX1: {type: eog, unit: counts}}", "'counts' is no voltage"),
        ("channels: {EX1: {scale: 0}}", "no signal"),
        ("labels: [C3, C3]", "'C3' twice"),
        ("onsets: measured", "needs a photodiode"),
    ],
)
def test_a_wrong_setting_is_refused_with_the_rig(line, words):
    with pytest.raises(BadInput, match=words):
        read_rig(None, f"format: 1\nrecording: {{{line}}}\n")
