"""Completing a dataset from the spare files that were written while it took nothing."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.journal import add_line, read_journal
from paradigm.store.journal_file import complete, has_id
from paradigm.store.names import Name, parse_name
from paradigm.store.sharing import remove_file
from paradigm.store.spare import SpareContent, SpareFile, find_spares, locked
from paradigm.store.stimuli import PresentedFile


class MissingContent(NamedTuple):
    """What a dataset still lacks of one journal."""

    holds: SpareContent
    problem: str


def complete_dataset(dataset: Dataset) -> dict[Name, MissingContent]:
    """Add the lines and stimulus files that wait in spare files, and remove those spares.

    Returns what is still missing of each journal, and why. Raises BadInput if the folder is away.
    """
    dataset.check_not_away()
    missing: dict[Name, MissingContent] = {}
    for name, spare in spares_of(dataset):
        if name in missing:
            continue
        journal = dataset.journal(name)
        with locked(spare) as is_free:
            if not is_free or (spare.header.holds == "stimuli" and dataset.is_running(name)):
                continue
            add = _add_lines if spare.header.holds == "lines" else _add_stimuli
            if problem := add(dataset, journal, spare):
                missing[name] = MissingContent(spare.header.holds, problem)
            elif not _original_waits(journal, spare):
                with suppress(OSError):
                    remove_file(spare.path)
    return missing


def spares_of(dataset: Dataset) -> Iterator[tuple[Name, SpareFile]]:
    """The spare files that belong to this dataset's journals, each with the journal's name."""
    for spare in find_spares():
        name = parse_name(Path(spare.header.journal).name)
        if name is not None and has_id(dataset.journal(name), spare.header.journal_id):
            yield name, spare


def _add_lines(dataset: Dataset, journal: Path, spare: SpareFile) -> str | None:
    try:
        complete(journal, spare.header.start, spare.content())
    except OSError as error:
        return (
            f"The end of its journal is in {spare.path}, and cannot be added to {journal}: "
            f"{error.strerror}. Mend that, and run `paradigm export`."
        )
    return None


def _add_stimuli(dataset: Dataset, journal: Path, spare: SpareFile) -> str | None:
    failures = []
    try:
        read = read_journal(journal)
        for presented in PresentedFile.listed_in(spare.content()):
            try:
                if presented.label not in read.stimuli:
                    stored = presented.store(dataset)
                    # A line after a torn one would turn that into damage.
                    if not read.torn:
                        add_line(journal, stored)
            except BadInput as error:
                failures.append(str(error))
    except (BadInput, OSError, ValueError) as error:
        failures.append(str(error))
    if not failures:
        return None
    return (
        f"stimuli/ lacks a file that it presented. {failures[0]} Mend that, and run "
        f"`paradigm export`; or, to do without the copy, delete {spare.path}."
    )


def _original_waits(journal: Path, spare: SpareFile) -> bool:
    """Whether this dataset is a copy, and the one that was recorded into needs the spare too."""
    original = Path(spare.header.journal)
    with suppress(OSError):
        return has_id(original, spare.header.journal_id) and not original.samefile(journal)
    return False
