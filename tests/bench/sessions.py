"""A recorded session in which nothing goes wrong, and one in which much does."""

import numpy as np

from paradigm.engine.records import End, MissedFrames, Note, Start, TrialFlag, Update
from paradigm.store.dataset import Dataset
from tests.bench.eeg import described, planted
from tests.bench.journals import event, write_run
from tests.bench.xdf_files import Stream, marker_streams, recording_facts, write_xdf

TYPED = "<script>alert(1)</script> & =SUM(A1)\nsecond\tline"


def task_run(start, trials=20, late=(), state="complete"):
    """Trials of 3 s. Answers take 300, 310, … ms, and every fifth is wrong."""
    records = [Start(start)]
    for trial in range(1, trials + 1):
        due, side = start + 3 * trial - 2, ("right", "left")[trial % 2]
        delay = 0.05 if trial in late else 0
        records += [
            event(trial, due + delay, side, planned=due, flags=("late",) * (trial in late)),
            Update(trial, 0.25, side, 0.29 + trial / 100, trial % 5 != 0),
        ]
        if delay:
            records.append(MissedFrames(due + delay, 3, trial, "cue"))
    return records + ([End(start + 3 * trials, state, 180 * trials)] if state else [])


def write_recorded(root, records, gap=(0, 0), without=(), **changes):
    """With 4 channels that claim 100 Hz and run at 100.02 Hz. `gap` is a range of samples."""
    start = records[0].time
    stamps = np.delete(start - 1 + np.arange(6300) / 100.02, slice(*gap))
    labels = ("C3", "Cz", "C4", "Pz")
    values = planted(seconds=63, rate=100, labels=labels)[: len(stamps)].astype("f4")
    eeg = Stream("Amp", stamps, values, rate=100, channels=described(labels))
    facts = recording_facts(eeg, reference="FCz", line_frequency=50)
    name = write_run(root, records, recording=facts, **changes)
    write_xdf(Dataset(root).recording(name), [eeg, *marker_streams(records, without=without)])
    return name


def write_good_session(root, **changes):
    for run in (1, 2):
        write_recorded(root, task_run(900 + 100 * run), run=run, **changes)
    write_run(root, [End(1200, "complete", 0)], run=None, **changes)


def write_bad_session(root, **changes):
    troubles = [
        Note(1020, "alert", "No samples from 'Amp' for 2 s.", 7),
        Note(1023, "recovered", "'Amp' is back."),
        Note(1030, "mark_bad", "", 10),
        TrialFlag(10, "marked_bad"),
    ]
    *first, end = task_run(1000, late=(3, 12))
    write_recorded(root, [*first, *troubles, end], gap=(2000, 2300), without=(20,), **changes)
    write_recorded(root, task_run(1100, trials=4, state="repeated"), run=2, **changes)
    write_recorded(root, task_run(1200, trials=10, state=None), run=3, **changes)
    write_run(root, [Note(1080, "note", TYPED)], run=None, **changes)
