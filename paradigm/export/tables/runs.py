"""Choosing the runs of a table, and reading their events."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from paradigm.export.bids.run_files import current_facts
from paradigm.export.facts import RunFacts, read_facts
from paradigm.export.run_rows import run_rows
from paradigm.problems.errors import BadInput, suggest
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header
from paradigm.store.journal import Journal, JournalError, read_journal
from paradigm.store.names import RunName
from paradigm.store.rows import EventRow

FindFacts = Callable[[Dataset, RunName, Journal], RunFacts | None]
"""Gives a run's facts, with the problems that the user is to hear of, or None if it has none."""


class TableRun(NamedTuple):
    """What a table holds of one run."""

    name: RunName
    state: str
    header: Header
    rows: Sequence[EventRow]


@dataclass(frozen=True, slots=True)
class Selection:
    """The runs that a table is to hold. Where no label of a kind is given, all are kept."""

    subjects: tuple[str, ...] = ()
    sessions: tuple[str, ...] = ()
    tasks: tuple[str, ...] = ()
    runs: frozenset[RunName] = frozenset()
    """Single runs, picked from a list. Such a table needs a file name of its own."""

    def filters(self) -> Iterator[tuple[str, str, set[str]]]:
        """Each kind of label that is given, with its BIDS prefix and the bare labels."""
        for kind, prefix, labels in (
            ("subject", "sub-", self.subjects),
            ("session", "ses-", self.sessions),
            ("task", "task-", self.tasks),
        ):
            if labels:
                yield kind, prefix, {label.removeprefix(prefix) for label in labels}


def selected_runs(dataset: Dataset, selection: Selection) -> list[RunName]:
    every = names = [name for name in dataset.journals() if isinstance(name, RunName)]
    if not every:
        fix = "Give the folder that --data named."
        raise BadInput(f"{dataset.root} has no runs under sourcedata/. {fix}")
    for kind, _, labels in selection.filters():
        known = {label for name in every if (label := getattr(name, kind))}
        if unknown := min(labels - known, default=None):
            raise BadInput(f"The dataset has no {kind} '{unknown}'. {suggest(unknown, known)}")
        names = [name for name in names if getattr(name, kind) in labels]
    names = [name for name in names if not selection.runs or name in selection.runs]
    if not names:
        raise BadInput("No run has that subject, session and task together. Select fewer.")
    return names


def read_runs(
    dataset: Dataset, names: Sequence[RunName], find_facts: FindFacts
) -> tuple[list[TableRun], list[str]]:
    """The runs that can be read, and a message for each thing that is damaged or missing."""
    runs, problems = [], []
    for name in names:
        try:
            journal = read_journal(dataset.journal(name))
        except JournalError as error:
            problems.append(f"{name} is not in the table: {error}")
            continue
        if (facts := find_facts(dataset, name, journal)) is None:
            problems.append(f"{name} is not in the table, because it has not been exported.")
            continue
        problems += (f"{name}: {problem}" for problem in facts.problems)
        runs.append(TableRun(name, facts.state, journal.header, run_rows(journal, facts)))
    return runs, problems


def facts_without_export(dataset: Dataset, run: RunName, journal: Journal) -> RunFacts:
    """The facts that an export would find now, for a dataset that must not be written to."""
    facts = current_facts(dataset, run, journal)
    if facts.datatype == "beh" and dataset.bids(run, "eeg", "eeg.eeg").exists():
        # The recording is gone. An export keeps the files in eeg/, and onsets must fit those.
        return (read_facts(dataset, run) or facts).model_copy(update={"problems": facts.problems})
    return facts
