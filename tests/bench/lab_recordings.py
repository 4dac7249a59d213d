"""A run and the lab's recording of it, in which each event has left a pulse in the EEG."""

import numpy as np

from paradigm.recordings.outside.attachment import Attachment, cut_run
from paradigm.recordings.outside.files import read_outside
from paradigm.recordings.outside.locating import RunLocator
from paradigm.store.dataset import Dataset
from paradigm.store.header import RecordingFacts
from paradigm.store.journal import read_journal

from .journals import trials, write_run

RATE = 250
BEGINS = 990.0
"""When the recording begins, on the journal's clock."""


def plan(seed=1, start=1000, count=40):
    """The times and names of a run's events."""
    random = np.random.default_rng(seed)
    times = start + np.cumsum(random.uniform(1, 2, count))
    return times, [str(name) for name in random.choice(["left", "right"], count)]


def journal_of(root, times, names, *, run=1, change=lambda record: record, **rig):
    records = trials(times, names, start=times[0] - 1, first_id=100 * run)
    facts = RecordingFacts(recorder="external", **rig)
    name = write_run(root, [change(record) for record in records], recording=facts, run=run)
    return read_journal(Dataset(root).journal(name))


def recorded(times, names, *, lost=(), rate=RATE):
    """The microvolts and the triggers, by a clock that is 200 ppm fast.

    `lost` has the start and the end of each range of samples that was not recorded.
    """
    samples = ((times - BEGINS) * rate * 1.0002).round().astype(int)
    microvolts = np.random.default_rng(0).normal(0, 5, (samples[-1] // rate + 15) * rate)
    codes = np.zeros(len(microvolts), int)
    microvolts[samples], codes[samples] = 100, [1 + (name == "right") for name in names]
    gone = [sample for start, stop in lost for sample in range(start, stop)]
    microvolts, codes = np.delete(microvolts, gone), np.delete(codes, gone)
    whole = len(microvolts) // rate * rate
    return microvolts[:whole], [(int(s), int(codes[s])) for s in np.flatnonzero(codes)]


def sample_after(time, rate=RATE):
    """A sample that is 0.4 s after an event at this time."""
    return round((time + 0.4 - BEGINS) * rate)


def located(file, *journals):
    """The attachment of each run, after it has been stored, or the reason for its refusal."""
    found, refusals = RunLocator(read_outside(file), file.name, None).locate(
        dict(enumerate(journals))
    )
    stored = {run: Attachment.model_validate_json(a.model_dump_json()) for run, a in found.items()}
    return [stored.get(run) or refusals[run] for run in range(len(journals))]


def cut(file, journal):
    (attachment,) = located(file, journal)
    assert isinstance(attachment, Attachment), attachment
    return cut_run(read_outside(file), attachment, journal)


def off_their_pulses(found, times):
    """The indices of the events that are more than a sample from a pulse of 100 µV."""
    values = np.concatenate(list(found.eeg.blocks()))[:, 0]
    assert len(values) == found.eeg.length == found.timeline.length
    pulses = np.flatnonzero(np.abs(values - 100) < 0.1)
    places = [found.timeline.position(time) for time in times]
    return [index for index, place in enumerate(places) if np.abs(pulses - place).min() > 1]


def unsure(found, times):
    """The indices of the events that are flagged `clock_unsure`."""
    spans = found.timeline.unsure
    return [index for index, time in enumerate(times) if any(a <= time <= b for a, b in spans)]


def remarks(found):
    """What keeps the verdict from being green."""
    return [*found.problems, *(note for note in found.notes if note != found.match.note)]
