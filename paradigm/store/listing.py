"""What a dataset holds and how each run and sitting ended, from the two ends of each journal."""

from collections import defaultdict
from typing import Literal, NamedTuple

from paradigm.store.dataset import Dataset
from paradigm.store.header import Header
from paradigm.store.journal import JournalError, read_end, read_header
from paradigm.store.names import Name, RunName, SittingName
from paradigm.store.recovery import complete_dataset

State = Literal[
    "complete", "stopped", "skipped", "repeated", "failed", "running", "crashed", "unreadable"
]


class RunEntry(NamedTuple):
    """A run in a listing. If its journal cannot be read, `problem` says why."""

    name: RunName
    header: Header | None
    state: State
    problem: str | None


class SittingEntry(NamedTuple):
    """A sitting in a listing. It has no header if its journal cannot be read."""

    name: SittingName
    header: Header | None
    state: State
    runs: tuple[RunEntry, ...]
    """The sitting's runs, in the order in which they were run."""


def list_runs(dataset: Dataset, subject: str | None = None) -> list[RunEntry]:
    """List the runs. Journals are first completed from spare files, so that no state is stale."""
    complete_dataset(dataset)
    names = (name for name in dataset.journals(subject) if isinstance(name, RunName))
    return [RunEntry(name, *_read_ends(dataset, name)) for name in names]


def list_sittings(dataset: Dataset, subject: str | None = None) -> list[SittingEntry]:
    """List the sittings, oldest first."""
    runs: defaultdict[SittingName, list[RunEntry]] = defaultdict(list)
    for run in list_runs(dataset, subject):
        if header := run.header:
            name = SittingName(header.subject, header.session, header.protocol.task, header.sitting)
            runs[name].append(run)
    entries = [
        SittingEntry(name, *_read_ends(dataset, name)[:2], tuple(sorted(runs[name], key=_section)))
        for name in dataset.journals(subject)
        if isinstance(name, SittingName)
    ]
    return sorted(entries, key=_began)


def _section(run: RunEntry) -> int:
    return run.header.section if run.header else 0


def _began(sitting: SittingEntry) -> float:
    return sitting.header.began.timestamp() if sitting.header else 0.0


def _read_ends(dataset: Dataset, name: Name) -> tuple[Header | None, State, str | None]:
    # This is asked first, or a run that ends while it is read would pass for crashed.
    running = dataset.is_running(name)
    try:
        header = read_header(dataset.journal(name))
        end = read_end(dataset.journal(name))
    except (JournalError, OSError) as error:
        return (None, "running", None) if running else (None, "unreadable", str(error))
    return header, end.state if end else "running" if running else "crashed", None
