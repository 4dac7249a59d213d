import re

import numpy as np
import pytest

from paradigm.engine.records import End, MissedFrames, Note, Start, TrialFlag
from paradigm.export.attach import attach
from paradigm.export.bids import export_dataset
from paradigm.export.report.page import write_reports
from paradigm.store.dataset import Dataset
from paradigm.store.header import EventFacts, ProtocolSource, RecordingFacts, ScreenFacts
from tests.bench.eeg import planted
from tests.bench.journals import event, snapshot, trials, write_run
from tests.bench.report import Page
from tests.bench.sessions import TYPED, task_run, write_bad_session, write_good_session
from tests.bench.vendor_files import write_brainvision


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    root = tmp_path_factory.mktemp("good")
    rig = {"triggers": {"device": "triggerbox"}, "screen": {"latency": "12 ms"}}
    write_good_session(root, rig=rig, parameters={"runs": 2})
    return Page(root)


@pytest.fixture(scope="module")
def bad(tmp_path_factory):
    root = tmp_path_factory.mktemp("bad")
    write_bad_session(root)
    return Page(root)


def test_a_good_session_is_called_good(good):
    assert good.level == "good"
    assert "2 runs ran to the end, with 40 trials" in good["verdict"]
    assert "Every marker that was sent is in the recording" in good["verdict"]


@pytest.mark.parametrize(
    "fault",
    [
        "1 of 20 events are not among the markers",
        "demo run 3: It was cut short by a crash",
        "demo run 2: The operator gave it up",
        "The session is unfinished",
        "'Amp' lost 3.000 s",
        "2 of 34 events began late, by up to 50.0 ms",
        "missed 6 frames",
        "marked_bad",
        "No samples from 'Amp'",
    ],
)
def test_the_verdict_of_a_bad_session_names_each_fault(bad, fault):
    assert (bad.level, "✓" in bad["verdict"]) == ("bad", False)
    assert fault in bad["verdict"]


def test_the_tables_give_the_figures_of_the_run(bad):
    # Two delays of 50 ms among 20 have a mean of 5 ms and an SD of √(4500 / 19) ms.
    assert "demo run 1 10:00 complete 1 min 20 5.0 ms 15.4 ms 50.0 ms 2 6" in bad["timing"]
    assert "Amp EEG 4 6,000 100 Hz 100.020 Hz 1 (3 s)" in bad["recording"]
    assert "demo run 1 19 of 20" in bad["recording"]
    assert "10:00:20 demo run 1, trial 7 Alert" in bad["log"]


def test_counts_and_behaviour_leave_out_a_run_that_was_begun_again(bad):
    assert "left Cue to the left 769 1 15" in bad["counts"]
    assert "left 15 15 0 12 of 15 (80%) 360 ms" in bad["behaviour"]


def test_late_events_are_plotted_above_the_others_and_where_frames_were_missed(bad):
    def points(kind):
        return [(float(x), float(y)) for x, y in re.findall(r"M([\d.]+) ([\d.]+)", bad.path(kind))]

    late, punctual = points("dots astray"), points("dots")
    assert (len(late), len(punctual)) == (2, 32)
    assert max(y for _, y in late) < min(y for _, y in punctual)
    assert [x for x, _ in late] == [x for x, _ in points("stems")]


def test_the_methods_tell_what_ran(good, bad):
    for fact in (
        "2 runs of 20 trials", "left and right (n = 20 each, 250 ms)", "runs = 2",
        "800 × 600 pixels, 60 Hz",
        "triggers (triggerbox)", "12 ms for the screen", "EEG (4 channels, 100 Hz)", "FCz",
        "100.020 Hz", "0 of 40 events began late",
    ):  # fmt: skip
        assert fact in good["methods"]
    assert not re.search("simulated|autopilot|vertical sync|gap|viewed from", good["methods"])
    assert "1 run ended early" in bad["methods"]
    assert "lost 3 s in 1 gap" in bad["methods"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"simulated": True}, "virtual clock"),
        (
            {"simulated": True, "recording": RecordingFacts(recorder="remote")},
            "simulated amplifier",
        ),
        ({"autopilot": True}, "autopilot"),
        ({"screen": ScreenFacts(resolution=(8, 6), refresh=60, synced=False)}, "no vertical sync"),
        (
            {"screen": ScreenFacts(resolution=(8, 6), refresh=60, synced=True, variable=True)},
            "a variable rate",
        ),
    ],
)
def test_what_was_not_real_is_said_first_and_in_the_methods(tmp_path, changes, words):
    write_run(tmp_path, task_run(1000), **changes)
    page = Page(tmp_path)
    assert words in page["verdict"]
    assert words in page["methods"]


def test_the_methods_tell_of_a_driver_that_queues_frames(tmp_path):
    queued = ScreenFacts(resolution=(800, 600), refresh=60, synced=True, queue=2)
    write_run(tmp_path, trials([1001]), screen=queued)
    assert "The graphics driver queued 2 frames" in Page(tmp_path)["methods"]


def test_the_methods_say_which_runs_had_another_screen(tmp_path):
    write_run(tmp_path, trials([1001]))
    faster = ScreenFacts(resolution=(800, 600), refresh=144, synced=True)
    write_run(tmp_path, trials([1001]), run=2, screen=faster)
    assert "144 Hz) (demo run 2)" in Page(tmp_path)["methods"]


@pytest.mark.parametrize(
    ("record", "level"),
    [
        (MissedFrames(1010, 1, 1, "cue"), "good"),
        (MissedFrames(1010, 10, 1, "cue"), "check"),
        (event(99, 1010.1, planned=1010), "check"),
        (TrialFlag(1, "miss"), "good"),
        (TrialFlag(1, "trigger_lost"), "bad"),
    ],
)
def test_one_fault_sets_the_verdict(tmp_path, record, level):
    *records, end = task_run(1000)
    write_run(tmp_path, [*records, record, end])
    assert Page(tmp_path).level == level


@pytest.mark.parametrize(("lost", "level"), [(0, "good"), (1, "check")])
def test_an_outside_recording_is_shown_with_its_match(tmp_path, lost, level):
    times = 1001 + np.cumsum(np.random.default_rng(1).uniform(1, 2, 30))
    write_run(tmp_path / "data", trials(times), recording=RecordingFacts(recorder="external"))
    triggers = [(round((time - 995) * 500), 1 + n % 2) for n, time in enumerate(times)]
    eeg = planted(seconds=70, rate=500, labels=["C3"])[:, 0]
    file = write_brainvision(tmp_path / "lab.vhdr", eeg, 500, triggers[lost:])
    attach(tmp_path / "data", file, "01")
    page = Page(tmp_path / "data")
    assert page.level == level
    assert f"lab.vhdr {30 - lost} of 30 0" in page["recording"]
    assert "linear fit" in page["methods"]


def test_a_remark_that_opens_every_journal_is_listed_once(tmp_path):
    for run in (None, 1, 2):
        write_run(tmp_path, [Note(1000, "info", "No sound."), Note(1001, "pause")], run=run)
    log = Page(tmp_path)["log"]
    assert (log.count("No sound."), log.count("Paused")) == (1, 2)


def test_a_resumed_session_is_not_called_unfinished(tmp_path):
    write_run(tmp_path, [End(1010, "stopped", 0)], run=None)
    write_run(tmp_path, [End(1010, "complete", 0)], run=None, sitting=2, resumes=1)
    verdict = Page(tmp_path)["verdict"]
    assert "It was resumed" in verdict
    assert "unfinished" not in verdict


def test_users_text_stays_text_and_the_page_loads_nothing(tmp_path):
    records = [Start(1000), event(1, 1001, TYPED, flags=(TYPED,)), Note(1002, "alert", TYPED)]
    write_run(
        tmp_path,
        records,
        protocol=ProtocolSource(name="demo", task="demo", title=TYPED, files={}),
        events={TYPED: EventFacts(code=1, about=TYPED)},
    )
    page = Page(tmp_path)
    for section in ("verdict", "counts", "log", "methods"):
        assert " ".join(TYPED.split()) in page[section]
    assert not re.search(r"<script|<link|src=|url\(|@import|http:|https:", page.source)


def test_a_torn_or_empty_run_is_named_beside_the_others(tmp_path):
    write_run(tmp_path, [])
    Dataset(tmp_path).journal(write_run(tmp_path, [], run=2)).write_text('{"form')
    page = Page(tmp_path)
    assert "run-02_journal.jsonl:1: the journal's header is torn" in page["verdict"]
    assert "demo run 1 10:00 crashed" in page["timing"]


def test_a_session_with_no_readable_journal_still_gets_a_page(tmp_path):
    Dataset(tmp_path).journal(write_run(tmp_path, [])).write_text("")
    assert "is empty" in Page(tmp_path)["verdict"]


def test_each_session_has_a_page_and_writing_again_changes_nothing(tmp_path):
    for session in ("1", "2"):
        write_run(tmp_path, task_run(1000), session=session)
    export_dataset(tmp_path)
    (one,) = write_reports(tmp_path, "01", "2")
    assert one.path == tmp_path / "derivatives/paradigm/sub-01/ses-2/sub-01_ses-2_report.html"
    assert len(write_reports(tmp_path)) == 2
    before = snapshot(tmp_path)
    write_reports(tmp_path)
    assert snapshot(tmp_path) == before
