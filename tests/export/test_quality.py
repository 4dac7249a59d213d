"""Bad channels and dead signals, in channels.tsv, events.tsv and the report."""

import re

import mne
import numpy as np
import pytest

from paradigm.engine.flags import HARMLESS
from paradigm.engine.records import Note
from paradigm.export.report import scalp_maps
from paradigm.recordings import quality
from paradigm.store.dataset import Dataset
from tests.bench.eeg import DEAD, LABELS, POOR, described, planted
from tests.bench.eeg_runs import Exported, exported, write_eeg_run
from tests.bench.journals import START, event, snapshot, trials
from tests.bench.manual import ROOT
from tests.bench.report import Page
from tests.bench.xdf_files import Stream, write_recorded_run


def states(run):
    return {name: re.match(r"\w+", reason)[0] for name, reason in run.bad.items()}


@pytest.mark.parametrize(("rate", "mains"), [(128, 60), (250, 50), (512, 60), (2000, 50)])
def test_each_planted_fault_is_found_and_no_other(tmp_path, rate, mains):
    run = exported(tmp_path, planted(POOR, seconds=8, rate=rate, mains=mains), rate=rate)
    assert states(run) == POOR
    assert run.column("status").count("good") == 12
    # The planted hum has a peak of 40 µV, which is 28 µV RMS, and every channel has up to 2 more.
    assert int(re.search(r"\d+", run.bad["P3"])[0]) == pytest.approx(28, abs=3)


def test_offsets_blinks_and_alpha_are_no_fault(tmp_path):
    values = planted(seconds=30)
    values[:, -3:] += 40 * np.sin(2 * np.pi * 10 * np.arange(len(values)) / 250)[:, None]
    write_eeg_run(tmp_path, values)
    page = Page(tmp_path)
    assert page.level == "good"
    assert "No EEG channel is flat, saturated, noisy or humming." in page["verdict"]


@pytest.mark.parametrize(("peak", "count"), [(40, 0), (100, 16)])
def test_hum_that_all_channels_share_is_a_fault_only_when_it_is_large(tmp_path, peak, count):
    hum = peak * np.sin(2 * np.pi * 50 * np.arange(2000) / 250)[:, None]
    assert (
        list(states(exported(tmp_path, planted(seconds=8) + hum)).values()) == ["humming"] * count
    )


@pytest.mark.parametrize(
    ("value", "state"),
    [(0, "flat"), (np.nan, "flat"), (np.inf, "flat"), (187_500, "saturated"), (-1000, "saturated")],
)
def test_a_channel_that_stands_still_at_an_amplifiers_limit_is_saturated(tmp_path, value, state):
    values = planted(seconds=14)
    values[:, 6] = value
    run = exported(tmp_path, values)
    assert (run.bad, run.notes) == ({"C3": f"{state} throughout"}, "")


def test_a_dead_input_with_spikes_is_flat(tmp_path):
    values = planted(seconds=6)
    values[:, 6] = 40 * (np.arange(1500) % 100 == 0)
    assert exported(tmp_path, values).bad == {"C3": "flat throughout"}


@pytest.mark.parametrize(("seconds", "bad"), [(2, {}), (7, {"F4": "noisy", "P3": "humming"})])
def test_a_contact_that_fails_late_in_the_run_is_found_and_a_brief_one_is_not(
    tmp_path, seconds, bad
):
    good, poor = planted(), planted({"F4": "noisy", "P3": "humming"})
    good[-250 * seconds :] = (poor - poor.mean(axis=0) + good.mean(axis=0))[-250 * seconds :]
    assert states(exported(tmp_path, good)) == bad


def test_a_channel_that_dies_in_the_run_is_bad_with_its_share(tmp_path):
    values = planted(seconds=20)
    values[15 * 250 :, 6] = 0
    assert exported(tmp_path, values).bad == {"C3": "flat for 25% of the time"}


def test_the_reference_channel_is_rightly_flat(tmp_path):
    run = exported(tmp_path, planted({"Cz": "flat"}, seconds=6), recording={"reference": "CZ"})
    assert (run.bad, run.channels["Cz"]["status"]) == ({}, "n/a")


def test_a_rig_that_records_only_muscles_is_not_asked_for_its_eeg(tmp_path):
    exported(tmp_path, planted(labels=["a", "b"]), [("a", "", "uV"), ("b", "", "uV")], type="EMG")
    assert Page(tmp_path).level == "good"


def test_only_what_was_examined_is_called_good(tmp_path):
    channels = [*described(["C3", "VEOG"]), ("Force", "Force", "N"), ("Status", "", "")]
    run = exported(tmp_path / "fast", planted(labels=LABELS[:4]), channels)
    assert run.column("status") == ["good", "good", "n/a", "n/a"]
    slow = exported(tmp_path / "slow", planted(rate=25), rate=25)
    assert set(slow.column("status")) == {"n/a"}
    page = Page(tmp_path / "slow")
    assert page.level == "check" and "The quality of its EEG was not examined." in page["verdict"]


def test_the_report_names_and_maps_each_bad_channel(tmp_path):
    write_eeg_run(tmp_path, planted(POOR))
    page = Page(tmp_path)
    assert page.level == "check"
    assert "T7 is flat; O2 is saturated; F4 is noisy; P3 is humming." in page["verdict"]
    spots = re.findall(
        r'spot is-(\w+)" transform="translate\((\S+) (\S+)\)">\s*<title>(\w+)', page.source
    )
    assert {name: state for state, _, _, name in spots if state != "good"} == POOR
    at = {name: (float(x), float(y)) for _, x, y, name in spots}
    # Seen from above with the nose up, odd numbers are on the left.
    assert at["T7"][0] < at["C3"][0] < at["Cz"][0] < at["C4"][0]
    assert at["Fp1"][1] < at["Fz"][1] < at["Cz"][1] < at["Oz"][1]
    line = [float(n) for n in page.path("spectrum is-humming")[1:].split()]
    assert np.argmin(line[1::2]) + 1 == 50


def test_an_amplifier_with_every_channel_constant_is_a_loss(tmp_path):
    run = exported(tmp_path, planted(DEAD))
    page = Page(tmp_path)
    assert states(run) == DEAD
    assert page.level == "bad" and "Every EEG channel is flat or saturated." in page["verdict"]


def test_a_signal_that_dies_for_a_while_flags_those_events_and_spoils_no_channel(tmp_path):
    values = planted(seconds=20)
    values[round(8.5 * 250) : round(13.5 * 250)] = values[round(8.5 * 250)]
    run = exported(tmp_path, values)
    # Trial n is n + 1 s after the first sample. The span takes in the seconds that it died in.
    assert (run.flagged, run.bad) == (dict.fromkeys(range(7, 13), "no_signal"), {})
    notes = mne.io.read_raw_brainvision(run.header, verbose="error").annotations
    (dead,) = (note for note in notes if note["description"].startswith("Bad"))
    assert (dead["onset"], dead["duration"]) == (8, 6)
    assert Page(tmp_path).level == "bad"


def test_a_gap_that_was_filled_is_not_taken_for_a_dead_signal(tmp_path):
    values = planted(seconds=20).astype("f4")
    kept = np.r_[0:1000, 3000:5000]
    values[3000] = values[999]
    eeg = Stream("Amp", (999 + np.arange(5000) / 250)[kept], values[kept], "EEG", 250, described())
    run = Exported(tmp_path, write_recorded_run(tmp_path, trials([1001, 1015]), eeg))
    assert run.bad == {}
    assert [row["trial_type"] for row in run.events] == ["left", "BAD_ACQ_SKIP", "right"]


def test_a_replay_does_not_pass_for_the_participant(tmp_path):
    times, more = 999 + np.arange(1500) / 250, "<replay>true</replay>"
    eeg = Stream("Amp", times, planted(seconds=6), "EEG", 250, described(), more=more)
    run = Exported(tmp_path, write_recorded_run(tmp_path, trials([1001]), eeg))
    assert "not this participant's" in run.sidecar["TaskDescription"]
    assert "not this participant's" in Page(tmp_path)["verdict"]


def test_the_operators_marks_and_the_rigs_reach_channels_tsv(tmp_path):
    notes = [Note(1002, "bad_channel", "Cz"), Note(1003, "good_channel", "C4")]
    options = {"marked_bad": ("C3", "C4"), "recording": {"bad": ["oz"]}}
    run = exported(tmp_path, planted(seconds=6), records=[*notes, *trials([1001])], **options)
    assert run.bad == {
        "C3": "marked as bad by the operator",
        "Cz": "marked as bad by the operator",
        "Oz": "marked as bad by the rig or the recording's file",
    }
    assert "with no fault measured: C3, Cz and Oz." in Page(tmp_path)["verdict"]


def fail(*arguments, **options):
    raise ArithmeticError("planted")


@pytest.mark.parametrize(
    "where",
    [
        (quality.SignalMeter, "judge"),
        (mne.filter, "filter_data"),
        (mne.viz, "plot_topomap"),
        (scalp_maps, "on_map"),
    ],
    ids=lambda where: where[1],
)
def test_a_fault_in_a_figure_costs_no_export_and_is_told(tmp_path, monkeypatch, where):
    monkeypatch.setattr(*where, fail)
    run = exported(tmp_path, planted(seconds=30))
    assert run.result.problems == () and len(run.values) == 7500 and len(run.events) == 27
    page = Page(tmp_path)
    assert page.level == "check" and "met a fault (ArithmeticError('planted'))" in page["verdict"]
    assert "left" in page["counts"]


def test_a_label_stays_text_in_the_report_and_a_second_export_changes_nothing(tmp_path):
    labels = ("<script>x</script>", *LABELS[1:])
    write_eeg_run(
        tmp_path, planted({labels[0]: "flat"}, labels=labels, seconds=30), described(labels)
    )
    page = Page(tmp_path)
    assert "<script>x</script> is flat" in page["verdict"]
    assert "script" not in {tag for tag, _ in page.elements}
    before = snapshot(tmp_path)
    Page(tmp_path)
    assert snapshot(tmp_path) == before


def test_a_run_that_an_earlier_release_exported_is_examined_anew(tmp_path):
    name = write_eeg_run(tmp_path, planted(POOR, seconds=6))
    facts = Exported(tmp_path, name).result.runs[0]
    version, _, *sizes = facts.inputs.split()
    old = facts.model_copy(update={"inputs": " ".join([version, "-", *sizes]), "signal": None})
    Dataset(tmp_path).facts(name).write_text(old.model_dump_json())
    assert "T7 is flat" in Page(tmp_path)["verdict"]


def test_the_manuals_epoching_drops_only_what_is_unusable(tmp_path, monkeypatch):
    flags = [(), ("late",), ("miss", "focus_lost"), ("interrupted",), ("late", "sensor_stray")]
    cues = [
        event(n, START + 5 * n, ("left_hand", "right_hand")[n % 2], code=1 + n % 2, flags=own)
        for n, own in enumerate(flags, start=1)
    ]
    first, last = trials([])
    records = [first, *cues, last._replace(time=START + 30)]
    exported(tmp_path / "data", planted(seconds=32), records=records, task="graz")
    manual = (ROOT / "docs/data.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(import mne\n.*?)```", manual, re.DOTALL)[1], names := {})
    assert list(names["epochs"].metadata["trial"]) == [1, 2, 3]
    assert names["harmless"] - {"n/a"} == HARMLESS
