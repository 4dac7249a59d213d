"""Writing a whole dataset as one table, with a row for each event or for each trial."""

import hashlib
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from filelock import FileLock

from paradigm.export.facts import RunFacts, read_facts
from paradigm.export.manifest import Manifest
from paradigm.export.tables.files import Form, table_bytes
from paradigm.export.tables.frames import event_table, trial_table
from paradigm.export.tables.runs import Selection, facts_without_export, read_runs, selected_runs
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.files import write_whole
from paradigm.store.journal import Journal
from paradigm.store.names import RunName
from paradigm.store.recovery import complete_dataset

__all__ = ["ExportedTable", "Form", "Per", "Selection", "export_table"]

Per = Literal["event", "trial"]
_FORMS: dict[str, Form] = {form: form for form in get_args(Form)}
_LONGEST_PREFIX = 80


class ExportedTable(NamedTuple):
    """A table that was written."""

    path: Path
    rows: int
    problems: tuple[str, ...]
    """A message for each run that the table lacks, or has only some of."""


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
    """Write the table of the runs that have been exported, to `to` or else under derivatives/.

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
    lacking = complete_dataset(dataset) if is_read_only else {}
    facts_of = facts_without_export if is_read_only else _exported_facts
    runs, damage = read_runs(dataset, names, facts_of)
    problems = [f"{name}: {lack.problem}" for name, lack in lacking.items() if name in names]
    problems += damage
    table = event_table(runs) if per == "event" else trial_table(runs)
    if table.empty:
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
    return ExportedTable(path, len(table), tuple(problems))


def _form(form: Form | None, file: Path | None) -> Form:
    if file is None:
        return form or "csv"
    ending = _FORMS.get(file.suffix[1:].lower())
    if ending is None or form not in (None, ending):
        endings = f".{form}" if form else ".csv, .tsv or .xlsx"
        raise BadInput(f"Cannot tell what {file} should be. End its name with {endings}.")
    return ending


def _prefix(selection: Selection) -> str:
    """The start of the file's name, which keeps a selection from replacing the whole table."""
    text = "".join(
        f"{start}{'+'.join(sorted(labels))}_" for _, start, labels in selection.filters()
    )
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


def _exported_facts(dataset: Dataset, run: RunName, journal: Journal) -> RunFacts | None:
    """The stored facts, without the recording's problems, which the export has just told of."""
    facts = read_facts(dataset, run)
    return facts and facts.model_copy(update={"problems": journal.problems})


def _write_derived(dataset: Dataset, path: Path, content: bytes) -> None:
    dataset.make_folder(dataset.derivatives)
    with FileLock(dataset.export_lock):
        manifest = Manifest(dataset)
        manifest.write(path, [content])
        manifest.save()
    if path.read_bytes() != content:
        raise BadInput(f"{path} has been edited, so it was kept. Move it away and export again.")
