"""Small journals, made without the engine."""

import csv

from paradigm.engine.records import End, Event, Reached, Start, Update
from paradigm.store.dataset import Dataset
from paradigm.store.header import EventFacts, Header, ProtocolSource, ScreenFacts
from paradigm.store.journal import JournalWriter
from paradigm.store.names import name_of

START = 1000.0
EVENTS = {
    "left": EventFacts(code=769, trigger=1, about="Cue to the left", hed="Cue, Leftward"),
    "right": EventFacts(code=770, trigger=2, about="Cue to the right", hed="Cue, Rightward"),
}


def header(**changes):
    fields = {
        "subject": "01",
        "task": "demo",
        "run": 1,
        "protocol": ProtocolSource(
            name="demo", task="demo", title="A demo", files={"demo.yaml": "…"}
        ),
        "seed": 1,
        "versions": {"paradigm": "0.1.0", "os": "Linux"},
        "wall_time": "2026-03-04T10:00:00+01:00",
        "lsl_time": START,
        "screen": ScreenFacts(resolution=(800, 600), refresh=60, synced=True),
        "events": EVENTS,
    }
    return Header(**fields | changes)


def event(id, time, name="left", **changes):
    kind = EVENTS.get(name, EventFacts(code=1))
    made = Event(id, name, kind.code, kind.trigger, time, time, 0.25, id, 1, "cue", (), None, {})
    return made._replace(**changes)


def trials(times, names=None, *, start=START, first_id=1, state="complete"):
    """A run with a trial of one event at each time. With no state it ends as in a crash."""
    records = [Start(start)]
    for index, time in enumerate(map(float, times)):
        name = names[index] if names is not None else ("left", "right")[index % 2]
        id, trial = first_id + index, index + 1
        records += [
            event(id, time, name, trial=trial, columns={"side": name}),
            Update(id, duration=0.25),
            Reached(0, trial, trial),
        ]
    if state:
        records.append(End(float(max(times, default=start)) + 1, state, 600))
    return records


def write_run(root, records, **changes):
    """Write a run's journal or, with `run=None`, a sitting's. Returns its name."""
    first = header(**changes)
    name = name_of(first)
    with JournalWriter(Dataset(root).journal(name), first, sync=False) as journal:
        for record in records:
            journal.send(record)
    return name


def read_tsv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def snapshot(root):
    """Every file's content and time, to show that nothing changed."""
    files = (path for path in root.rglob("*") if path.is_file() and path.name != ".lock")
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}
