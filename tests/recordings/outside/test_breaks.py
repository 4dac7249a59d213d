from datetime import datetime, timedelta

import numpy as np
import pytest

from paradigm.engine.records import Event, Update
from paradigm.recordings.outside.attachment import Attachment, cut_run
from paradigm.recordings.outside.files import read_outside
from tests.bench.lab_recordings import (
    RATE,
    cut,
    journal_of,
    located,
    off_their_pulses,
    plan,
    recorded,
    remarks,
    sample_after,
    unsure,
)
from tests.bench.vendor_files import stimulus_markers, write_edf, write_recorder_files
from tests.bench.vendor_formats import write_eeglab, write_gdf

TIMES, NAMES = plan()


def after(index, samples, times=TIMES):
    """The range of so many samples that are lost soon after an event."""
    return sample_after(times[index]), sample_after(times[index]) + samples


def broken(folder, *lost, dates=True, error=0.0, marked=True, events=(TIMES, NAMES)):
    """BrainVision files that lack these ranges. The dates of the breaks are off by `error`."""
    microvolts, triggers = recorded(*events, lost=lost)
    markers, gone = stimulus_markers(triggers), 0
    for start, stop in ((0, 0), *lost) if marked else ():
        date = datetime(2026, 3, 4, 10) + timedelta(seconds=stop / RATE + error * bool(stop))
        markers.append(f"New Segment,,{start - gone + 1},1,0" + f",{date:%Y%m%d%H%M%S%f}" * dates)
        gone += stop - start
    return write_recorder_files(folder / "lab.vhdr", microvolts, RATE, markers)


@pytest.mark.parametrize("options", [{}, {"dates": False}, {"error": 0.7}, {"error": 3600}])
@pytest.mark.parametrize(("index", "samples"), [(34, 10), (19, 10), (4, 100)])
def test_each_segment_is_fitted_by_itself_whatever_its_date(tmp_path, options, index, samples):
    lost = after(index, samples)
    found = cut(broken(tmp_path, lost, **options), journal_of(tmp_path, TIMES, NAMES))
    assert off_their_pulses(found, TIMES) == unsure(found, TIMES) == []
    ((start, length),) = found.timeline.gaps
    assert (start, length) == (lost[0], pytest.approx(samples, abs=1))
    assert found.match.residual_max < 1 / RATE
    assert "1 break in lab.vhdr" in remarks(found)[0]


@pytest.mark.parametrize("dates", [True, False])
def test_events_within_a_break_have_no_data_and_the_rest_are_right(tmp_path, dates):
    lost = (sample_after(TIMES[9]), sample_after(TIMES[15])), after(29, 50)
    found = cut(broken(tmp_path, *lost, dates=dates), journal_of(tmp_path, TIMES, NAMES))
    held = [found.timeline.holds(round(found.timeline.position(time))) for time in TIMES]
    assert off_their_pulses(found, TIMES) == [i for i in range(40) if not held[i]]
    assert found.missing == (110, 111, 112, 113, 114, 115)
    assert held.count(False) == 6


def test_a_recorder_that_pauses_after_every_fourth_trial_is_followed_by_its_dates(tmp_path):
    lost = [after(index, 100) for index in range(3, 39, 4)]
    found = cut(broken(tmp_path, *lost), journal_of(tmp_path, TIMES, NAMES))
    assert off_their_pulses(found, TIMES) == unsure(found, TIMES) == []
    assert len(found.timeline.gaps) == 9


@pytest.mark.parametrize("dates", [True, False])
@pytest.mark.parametrize(
    ("indices", "guessed"), [([37], [38, 39]), ([0], [0]), ([19, 21], [20, 21])]
)
def test_events_in_a_segment_with_too_few_markers_are_flagged(tmp_path, dates, indices, guessed):
    file = broken(tmp_path, *(after(index, 100) for index in indices), dates=dates)
    found = cut(file, journal_of(tmp_path, TIMES, NAMES))
    assert unsure(found, TIMES) == guessed
    assert set(off_their_pulses(found, TIMES)) <= set([] if dates else guessed)
    assert "placed by a guess" in remarks(found)[-1]


def test_a_break_of_unknown_length_before_events_with_no_trigger_is_marked_bad(tmp_path):
    def untriggered(record):
        is_late = isinstance(record, Event) and record.id > 135
        return record._replace(trigger=None) if is_late else record

    file = broken(tmp_path, lost := after(35, 50), dates=False, events=(TIMES[:36], NAMES[:36]))
    found = cut(file, journal_of(tmp_path, TIMES, NAMES, change=untriggered))
    assert unsure(found, TIMES) == [36, 37, 38, 39]
    assert [(note.position, note.is_bad) for note in found.annotations] == [(lost[0], True)]


def test_events_in_a_break_that_outlasts_the_run_lie_on_no_sample(tmp_path):
    lost = sample_after(TIMES[35]), sample_after(TIMES[-1] + 5)
    found = cut(broken(tmp_path, lost), journal_of(tmp_path, TIMES, NAMES))
    held = [found.timeline.holds(round(found.timeline.position(time))) for time in TIMES]
    assert held == [True] * 36 + [False] * 4


def test_a_break_after_the_run_is_marked_and_is_no_fault(tmp_path):
    start = sample_after(TIMES[-1] + 3)
    found = cut(broken(tmp_path, (start, start + 500)), journal_of(tmp_path, TIMES, NAMES))
    assert [(note.position, note.is_bad) for note in found.annotations] == [(start, True)]
    assert (remarks(found), found.timeline.gaps) == ([], ())


@pytest.mark.parametrize(("seeds", "dates"), [((1, 2, 3), False), ((1, 1, 1), True)])
def test_runs_with_the_recorder_paused_between_them_are_each_whole(tmp_path, seeds, dates):
    plans = [plan(seed, 1000 + 100 * number, 20) for number, seed in enumerate(seeds)]
    events = np.concatenate([times for times, _ in plans]), [n for _, ns in plans for n in ns]
    lost = [(sample_after(plans[n][0][-1] + 2), sample_after(1097 + 100 * n)) for n in (0, 1)]
    file = broken(tmp_path, *lost, dates=dates, events=events)
    journals = [journal_of(tmp_path, *each, run=n) for n, each in enumerate(plans, start=1)]
    for attachment, journal, (times, _) in zip(
        located(file, *journals), journals, plans, strict=True
    ):
        found = cut_run(read_outside(file), attachment, journal)
        assert off_their_pulses(found, times) == []
        assert (remarks(found), found.annotations, found.timeline.gaps) == ([], (), ())
        assert (np.concatenate(list(found.eeg.blocks())) > 99).sum() == 20


@pytest.mark.parametrize("seed", range(2, 6))
def test_another_subjects_file_is_refused_though_it_has_breaks(tmp_path, seed):
    times, names = plan(seed)
    lost = [after(index, 100, times) for index in (9, 19, 29)]
    file = broken(tmp_path, *lost, dates=False, events=(times, names))
    assert isinstance(located(file, journal_of(tmp_path, TIMES, NAMES))[0], str)


def test_evenly_spaced_equal_triggers_need_the_dates_to_tell_a_breaks_length(tmp_path):
    events = 1001 + 1.5 * np.arange(60), ["left"] * 60
    journal, lost = journal_of(tmp_path, *events), after(12, round(1.5 * RATE), events[0])
    assert off_their_pulses(cut(broken(tmp_path, lost, events=events), journal), events[0]) == [13]
    (refusal,) = located(broken(tmp_path, lost, dates=False, events=events), journal)
    assert "more than one place" in refusal


def test_an_attachment_that_knew_nothing_of_a_break_gives_the_right_onsets(tmp_path):
    journal, file = journal_of(tmp_path, TIMES, NAMES), broken(tmp_path, after(34, 10))
    match = {"sent": 40, "matched": 40, "spurious": 0, "residual_rms": 0.01, "residual_max": 0.04}
    stored = Attachment(
        format=1,
        file="outside-0/lab.vhdr",
        source="markers",
        line={"x": 990, "y": 0, "slope": 1.0002},
        span=(11, 70),
        match={"file": "lab.vhdr", **match},
    )
    found = cut_run(read_outside(file), stored, journal)
    assert off_their_pulses(found, TIMES) == []
    assert found.match.residual_max < 1 / RATE and remarks(found)


@pytest.mark.parametrize("name", ["lab.edf", "lab.bdf", "lab.gdf", "lab.set"])
def test_the_breaks_of_other_formats_are_found(tmp_path, name):
    start, file = 40 * RATE, tmp_path / name
    microvolts, triggers = recorded(TIMES, NAMES, lost=[(start, start + 20 * RATE)])
    if name == "lab.edf":
        starts = [second + 20 * (second >= 40) for second in range(len(microvolts) // RATE)]
        write_edf(file, microvolts, RATE, triggers, starts=starts)
    elif name == "lab.bdf":
        new_epoch = np.isin(np.arange(len(microvolts)) // RATE, [0, 40]) << 16
        write_edf(file, microvolts, RATE, triggers, status_bits=new_epoch)
    elif name == "lab.gdf":
        write_gdf(file, microvolts, RATE, sorted([*triggers, (start, 0x7FFE)]))
    else:
        write_eeglab(file, microvolts, RATE, triggers, [("boundary", start + 0.5, 20.0 * RATE)])
    found = cut(file, journal_of(tmp_path, TIMES, NAMES))
    within = np.flatnonzero((TIMES > 1030) & (TIMES < 1050)).tolist()
    assert off_their_pulses(found, TIMES) == within
    assert found.timeline.gaps == ((start, pytest.approx(20 * RATE, abs=1)),)
    assert (found.problems, found.annotations, unsure(found, TIMES)) == ([], (), [])


@pytest.mark.parametrize(("index", "samples"), [(34, 10), (34, 3), (34, 100), (3, 100), (38, 100)])
def test_the_events_that_an_unmarked_jump_misplaces_are_flagged(tmp_path, index, samples):
    file = broken(tmp_path, after(index, samples), marked=False)
    found = cut(file, journal_of(tmp_path, TIMES, NAMES))
    moved = list(range(index + 1, 40) if index > 20 else range(index + 1))
    assert unsure(found, TIMES) == off_their_pulses(found, TIMES) == moved
    assert "clock_unsure" in remarks(found)[0]


def shifted(folder, milliseconds, rate):
    """A file whose triggers are late by these times."""
    microvolts, triggers = recorded(TIMES + np.asarray(milliseconds) / 1000, NAMES, rate=rate)
    return write_recorder_files(folder / "lab.vhdr", microvolts, rate, stimulus_markers(triggers))


def test_the_jitter_of_usb_is_no_fault_at_a_high_rate(tmp_path):
    file = shifted(tmp_path, np.random.default_rng(0).uniform(0, 1.5, 40), 5000)
    assert remarks(cut(file, journal_of(tmp_path, TIMES, NAMES))) == []


def test_one_late_trigger_puts_only_its_own_event_in_doubt(tmp_path):
    found = cut(shifted(tmp_path, 4 * (np.arange(40) == 7), 1000), journal_of(tmp_path, *plan()))
    assert unsure(found, TIMES) == [7]
    assert "2.0 ms are allowed" in remarks(found)[0]


@pytest.mark.parametrize("cause", ["a busy line", "a key press"])
def test_triggers_that_are_known_to_be_late_neither_pull_the_fit_nor_raise_doubt(tmp_path, cause):
    def told(record):
        if cause == "a busy line" and isinstance(record, Update) and record.id % 2:
            return record._replace(flags=("trigger_delayed",))
        if cause == "a key press" and isinstance(record, Event) and record.id % 2:
            return record._replace(planned=None)
        return record

    file = shifted(tmp_path, 16 * (np.arange(40) % 2), 1000)
    found = cut(file, journal_of(tmp_path, TIMES, NAMES, change=told))
    assert off_their_pulses(found, TIMES[::2]) == unsure(found, TIMES) == remarks(found) == []
