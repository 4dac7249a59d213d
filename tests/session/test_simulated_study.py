"""`simulate --eeg`, and the steps by which mne-bids-pipeline comes to a group average."""

import re
from dataclasses import replace

import mne
import mne_bids
import numpy as np
import pytest
import pyxdf

from paradigm.session.request import Request
from paradigm.session.simulating import simulate
from tests.bench.command import paradigm, read_tsv
from tests.bench.validator import validate

PROTOCOL = """\
format: 1
task: odd
parameters: {repeats: 150}
events: {target: 1, standard: 2}
effects:
  p300: {events: [target, standard], window: [250 ms, 450 ms], simulated: {target: {Pz: 20 uV}}}
trials:
  one: [{phase: a, for: 0.6 s to 0.9 s, present: {type: text, text: $kind}, mark: $kind}]
session:
  - run: {steps: {trial: one, factors: {kind: [target, standard]}, each: $repeats, order: shuffle}}
"""
SUBJECTS = ("01", "02", "03")
REQUEST = Request("odd.yaml", text=PROTOCOL)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    for subject in SUBJECTS:
        faulty = {"P3": "noisy"} if subject == "02" else {}
        simulate(replace(REQUEST, subject=subject, data=root), eeg=True, faulty=faulty)
    return root


def original(root, subject="01"):
    (path,) = root.glob(f"sourcedata/sub-{subject}/*.xdf")
    return path


def truth(root, subject):
    """The subject's factor of size and its delay, which the recording's description states."""
    (eeg,), _ = pyxdf.load_xdf(original(root, subject), select_streams=[{"type": "EEG"}])
    (stated,) = eeg["info"]["desc"][0]["simulation"]
    return float(stated["size"][0]), float(stated["latency"][0])


def difference_wave(root, subject):
    path = mne_bids.BIDSPath(subject, task="odd", run="01", datatype="eeg", root=root)
    raw = mne_bids.read_raw_bids(path, verbose="error").load_data(verbose="error")
    assert raw.info["bads"] == (["P3"] if subject == "02" else [])
    assert raw.get_channel_types("VEOG") == ["eog"]
    epochs = mne.Epochs(raw.filter(None, 30, verbose="error"), tmax=0.6, verbose="error")
    waves = [epochs[name].average() for name in ("target", "standard")]
    assert [wave.nave for wave in waves] == [150, 150]
    return mne.combine_evoked(waves, [1, -1])


def test_a_study_with_a_bad_channel_is_valid_bids(study):
    assert validate(study).errors == []


def test_the_group_average_has_the_planted_wave_even_at_an_interpolated_channel(study):
    waves = [difference_wave(study, subject) for subject in SUBJECTS]
    mended = waves[1].interpolate_bads(verbose="error").get_data(["P3", "P4"], "uV", 0.3, 0.4)
    assert mended[0].mean() == pytest.approx(mended[1].mean(), rel=0.35)
    sizes, delays = np.array([truth(study, subject) for subject in SUBJECTS]).T
    assert len(set(sizes)) == len(set(delays)) == 3
    group = mne.grand_average(waves)
    channel, latency, peak = group.get_peak(mode="pos", return_amplitude=True)
    assert channel == "Pz"
    assert peak * 1e6 == pytest.approx(20 * sizes.mean(), abs=3)
    assert latency == pytest.approx(0.35 + delays.mean(), abs=0.025)


def test_each_report_shows_the_planted_effect(study):
    for subject in SUBJECTS:
        (report,) = study.rglob(f"sub-{subject}_report.html")
        sizes = re.findall(r">(\S+) ± \S+ µV", report.read_text("utf-8").replace("−", "-"))
        # The planted wave's mean is half of its peak. A response to any picture adds to both.
        target, standard = map(float, sizes)
        assert target - standard == pytest.approx(10 * truth(study, subject)[0], abs=2)


def test_its_report_says_that_the_clock_was_virtual(study):
    (report,) = study.rglob("sub-01_report.html")
    assert "ran on a virtual clock" in report.read_text("utf-8")


def test_a_seed_and_a_subject_give_one_recording_and_the_events_that_they_give_without(tmp_path):
    def simulated(folder, eeg=True, **changes):
        request = replace(REQUEST, parameters={"repeats": "2"}, data=tmp_path / folder, **changes)
        (events,) = simulate(request, eeg=eeg).events_files
        rows = read_tsv(events.read_text("utf-8"))
        return [(row["trial_type"], row["lsl_time"]) for row in rows]

    assert simulated("a") == simulated("b") == simulated("plain", eeg=False)
    simulated("other", seed=5)
    a, b, other = (original(tmp_path / name).read_bytes() for name in ("a", "b", "other"))
    assert a == b and a[-9000:-6000] != other[-9000:-6000]
    assert truth(tmp_path / "a", "01") == truth(tmp_path / "other", "01")
    assert list((tmp_path / "plain").rglob("*.xdf")) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("simulate", "ssvep", "--faulty", "T7=flat"), "Add --eeg"),
        (("simulate", "ssvep", "--eeg", "--faulty", "T7=dead"), "flat, humming, noisy, saturated"),
        (("demo", "--faulty", "Cp99=flat"), "no channel 'Cp99'"),
    ],
)
def test_a_wrong_fault_is_refused_before_anything_is_written(tmp_path, arguments, words):
    done = paradigm(*arguments, "--data", tmp_path / "data")
    assert done.returncode == 2 and words in done.stderr
    assert not (tmp_path / "data").exists()
