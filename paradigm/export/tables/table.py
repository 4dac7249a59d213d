"""A whole dataset as one table, with a row for each event or for each trial."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from filelock import FileLock

from paradigm.export.bids.run_files import current_facts
from paradigm.export.manifest import Manifest
from paradigm.export.tables.files import Form, table_bytes
from paradigm.export.tables.frames import Run, event_table, trial_table
from paradigm.problems.errors import BadInput, suggest
from paradigm.recordings.facts import read_facts, run_rows
from paradigm.store.dataset import Dataset
from paradigm.store.files import write_whole
from paradigm.store.journal import JournalError, read_journal
from paradigm.store.names import RunName
from paradigm.store.recovery import complete_dataset

__all__ = ["ExportedTable", "Form", "Per", "Selection", "export_table"]

Per = Literal["event", "trial"]
_FORMS: dict[str, Form] = {form: form for form in get_args(Form)}
_LONGEST_PREFIX = 80


@dataclass(frozen=True, slots=True)
class Selection:
    """Labels to keep. None at all means every one."""

    subjects: tuple[str, ...] = ()
    sessions: tuple[str, ...] = ()
    tasks: tuple[str, ...] = ()
    runs: frozenset[RunName] = frozenset()
    """Single runs, picked from a list. Such a table needs a file name of its own."""

    def parts(self) -> Iterator[tuple[str, str, set[str]]]:
        for kind, prefix, labels in (
            ("subject", "sub-", self.subjects),
            ("session", "ses-", self.sessions),
            ("task", "task-", self.tasks),
        ):
            if labels:
                yield kind, prefix, {label.removeprefix(prefix) for label in labels}


class ExportedTable(NamedTuple):
    path: Path
    rows: int
    problems: tuple[str, ...]
    """Runs that the table lacks, in whole or in part."""


_EVERYTHING = Selection()


def export_table(
    root: Path,
    per: Per = "event",
    form: Form | None = None,
    *,
    to: Path | None = None,
    selection: Selection = _EVERYTHING,
    replace: bool = False,
) -> ExportedTable:
    """Write the table of the runs that have been exported: under derivatives/, or else `to`.

    A read-only dataset cannot be exported first, so its table has all runs, and goes by default
    into the working folder.
    """
    dataset = Dataset(root)
    guard, is_read_only = dataset.guarded(), dataset.is_read_only()
    to = Path() if to is None and is_read_only else to
    names = selected_runs(dataset, selection)
    file = None if to is None or to.is_dir() else to
    form = _form(form, file)
    path = file or (to or dataset.derivatives) / f"{_prefix(selection)}{per}s.{form}"
    _check_place(dataset, path)
    runs, problems = _read(dataset, names, is_read_only=is_read_only)
    table = event_table(runs) if per == "event" else trial_table(runs)
    if not table.rows:
        raise BadInput("\n".join([*problems, f"These runs have no {per}s, so there is no table."]))
    content = table_bytes(table, form, f"{per}s")
    try:
        with guard:
            if to is None:
                _write_derived(dataset, path, content)
            elif not path.exists() or path.read_bytes() != content:
                if path.exists() and not replace:
                    raise BadInput(f"{path} exists already. Choose another name, or add --replace.")
                write_whole(path, [content])
    except OSError as error:
        fix = "Close it if it is open, or choose another place."
        raise BadInput(f"Cannot write {path}: {error.strerror}. {fix}") from error
    return ExportedTable(path, len(table.rows), tuple(problems))


def selected_runs(dataset: Dataset, selection: Selection) -> list[RunName]:
    every = names = [name for name in dataset.journals() if isinstance(name, RunName)]
    if not every:
        fix = "Give the folder that --data named."
        raise BadInput(f"{dataset.root} has no runs under sourcedata/. {fix}")
    for kind, _, labels in selection.parts():
        known = {label for name in every if (label := getattr(name, kind))}
        if unknown := min(labels - known, default=None):
            raise BadInput(f"The dataset has no {kind} '{unknown}'. {suggest(unknown, known)}")
        names = [name for name in names if getattr(name, kind) in labels]
    names = [name for name in names if not selection.runs or name in selection.runs]
    if not names:
        raise BadInput("No run has that subject, session and task together. Select fewer.")
    return names


def _form(form: Form | None, file: Path | None) -> Form:
    if file is None:
        return form or "csv"
    ending = _FORMS.get(file.suffix[1:].lower())
    if ending is None or form not in (None, ending):
        endings = f".{form}" if form else ".csv, .tsv or .xlsx"
        raise BadInput(f"Cannot tell what {file} should be. End its name with {endings}.")
    return ending


def _prefix(selection: Selection) -> str:
    """A selection's table must not take the place of the whole one."""
    text = "".join(f"{start}{'+'.join(sorted(labels))}_" for _, start, labels in selection.parts())
    if len(text) <= _LONGEST_PREFIX:
        return text
    return f"selection-{hashlib.sha256(text.encode()).hexdigest()[:8]}_"


def _check_place(dataset: Dataset, path: Path) -> None:
    root, target = dataset.root.resolve(), path.resolve()
    if target.is_relative_to(root) and not target.is_relative_to(root / "derivatives"):
        raise BadInput(
            f"{path} is among the dataset's own files, where BIDS allows no other. "
            "Choose a place under derivatives/, or outside the dataset."
        )


def _read(
    dataset: Dataset, names: Sequence[RunName], *, is_read_only: bool
) -> tuple[list[Run], list[str]]:
    runs, problems = [], list[str]()
    if is_read_only:
        lacking = complete_dataset(dataset).items()
        problems += (f"{name}: {lack.problem}" for name, lack in lacking if name in names)
    for name in names:
        try:
            journal = read_journal(dataset.journal(name))
        except JournalError as error:
            problems.append(f"{name} is not in the table: {error}")
            continue
        facts = current_facts(dataset, name, journal) if is_read_only else read_facts(dataset, name)
        if facts is None:
            problems.append(f"{name} is not in the table, because it has not been exported.")
            continue
        # Otherwise the export before this has told of the recording.
        problems += (f"{name}: {text}" for text in (facts if is_read_only else journal).problems)
        runs.append(Run(name, facts.state, journal.header, run_rows(journal, facts)))
    return runs, problems


def _write_derived(dataset: Dataset, path: Path, content: bytes) -> None:
    dataset.make_folder(dataset.derivatives)
    with FileLock(dataset.export_lock):
        manifest = Manifest(dataset)
        manifest.write(path, [content])
        manifest.save()
    if path.read_bytes() != content:
        raise BadInput(f"{path} has been edited, so it was kept. Move it away and export again.")
