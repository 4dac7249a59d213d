"""A recorded run with the signal that a test gives it, and what its export then says."""

import json

import numpy as np

from paradigm.devices.rig_file import read_rig
from paradigm.export.bids import export_dataset
from paradigm.session.eeg.rig_facts import recording_facts as facts_of_rig
from paradigm.store.dataset import Dataset
from tests.bench.eeg import described
from tests.bench.journals import START, read_tsv, trials
from tests.bench.xdf_files import Stream, recording_facts, write_recorded_run

FIRST_SAMPLE = START - 1


def rig_facts(recording):
    """What a rig with this `recording`, given as Python's values, puts into a journal."""
    text = json.dumps({"format": 1, "recording": recording})
    return facts_of_rig(read_rig(None, text).rig.recording)


def write_eeg_run(
    root, values, channels=None, *, rate=250, records=None, recording=None, others=(), type="EEG",
    **header,
):  # fmt: skip
    """`values` begin at FIRST_SAMPLE. By default there is an event each second."""
    values = values if values.dtype == "i2" else values.astype("f4")
    stamps = FIRST_SAMPLE + np.arange(len(values)) / rate
    channels = described() if channels is None else channels
    eeg = Stream("Amp", stamps, values, type, rate, channels)
    streams = recording_facts(eeg, *others).streams
    facts = rig_facts(recording or {}).model_copy(update={"streams": streams})
    records = trials(np.arange(START + 1, stamps[-1] - 1)) if records is None else records
    return write_recorded_run(root, records, eeg, *others, recording=facts, **header)


class Exported:
    """One run's BIDS files after an export."""

    def __init__(self, root, run):
        self.result = export_dataset(root)
        self.notes = "\n".join(self.result.notes)
        self._path = lambda ending: Dataset(root).bids(run, "eeg", ending)
        self.header = self._path("eeg.vhdr")
        self.channels = {row["name"]: row for row in read_tsv(self._path("channels.tsv"))}
        self.events = read_tsv(self._path("events.tsv"))
        self.sidecar = json.loads(self._path("eeg.json").read_bytes())

    @property
    def values(self):
        return np.fromfile(self._path("eeg.eeg"), "<f4").reshape(-1, len(self.channels))

    def column(self, heading):
        return [row[heading] for row in self.channels.values()]

    @property
    def bad(self):
        rows = self.channels.items()
        return {name: row["status_description"] for name, row in rows if row["status"] == "bad"}

    @property
    def flagged(self):
        return {int(r["trial"]): r["flags"] for r in self.events if r["flags"] != "n/a"}


def exported(root, *arguments, **options):
    return Exported(root, write_eeg_run(root, *arguments, **options))
