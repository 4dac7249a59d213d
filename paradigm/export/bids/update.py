"""Bringing a dataset's BIDS files up to date with its journals and recordings."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from paradigm.export.bids import dataset_files
from paradigm.export.bids.electrodes import write_electrodes
from paradigm.export.bids.phenotype import standing_answers, write_phenotype
from paradigm.export.bids.run_files import export_run, fingerprint
from paradigm.export.bids.shared_tables import merge_table
from paradigm.export.facts import RunFacts, exported_runs, read_facts
from paradigm.export.manifest import Manifest
from paradigm.problems.errors import BadInput
from paradigm.store.dataset import Dataset
from paradigm.store.files import remove_drafts
from paradigm.store.header import Header
from paradigm.store.journal import Journal, JournalError, read_end, read_header, read_journal
from paradigm.store.names import Name, RunName
from paradigm.store.presence import FolderAway
from paradigm.store.recovery import complete_dataset

OnProgress = Callable[[int, int, str], None]
"""This is told how many runs are done, of how many, and which is next."""


class ExportResult(NamedTuple):
    """What an export wrote, and what the user is to hear of it."""

    written: tuple[Path, ...]
    runs: tuple[RunFacts, ...]
    problems: tuple[str, ...]
    """Messages about data that are damaged or missing."""
    notes: tuple[str, ...]


def export_dataset(
    root: Path, progress: OnProgress | None = None, only: Collection[RunName] | None = None
) -> ExportResult:
    """Bring the BIDS files of every run, or of `only` these, up to date."""
    dataset = Dataset(root)
    with dataset.guarded():
        return _export(dataset, progress or (lambda *_: None), only)


def _export(
    dataset: Dataset, progress: OnProgress, only: Collection[RunName] | None
) -> ExportResult:
    root, missing = dataset.root, complete_dataset(dataset)
    if not (names := dataset.journals()):
        raise BadInput(
            f"{root} has no journals under sourcedata/. Give the folder that --data named."
        )
    if not any(map(dataset.is_running, names)):
        with suppress(OSError):
            remove_drafts(dataset.stimuli)
    sessions = {(run.subject, run.session) for run in only or ()}
    lacking = [
        f"{name}: {lack.problem}"
        for name, lack in missing.items()
        if not only or (name.subject, name.session) in sessions
    ]
    try:
        dataset.make_folder(dataset.derivatives)
        with FileLock(dataset.export_lock):
            exported = _Export(dataset, names, only).run(progress)
        if not dataset.is_present():
            raise FolderAway
    except OSError as error:
        failure = f"Cannot write to {root}: {error.strerror}."
        raise BadInput("\n".join((*lacking, failure))) from error
    return exported._replace(problems=(*lacking, *exported.problems))


class _Export:
    """One export of a dataset, which collects its problems and notes as it goes."""

    def __init__(
        self, dataset: Dataset, names: Sequence[Name], only: Collection[RunName] | None
    ) -> None:
        self._dataset, self._names, self._only = dataset, names, only
        self._manifest = Manifest(dataset)
        self._problems: list[str] = []
        self._notes: list[str] = []
        self._gone: set[Path] = set()

    def run(self, progress: OnProgress) -> ExportResult:
        runs = [name for name in self._names if isinstance(name, RunName) and self._wanted(name)]
        headers = self._headers()
        done = []
        # These come first, so that an export that is cut short leaves a dataset all the same.
        for write in (dataset_files.write_description, dataset_files.write_readme):
            with self._noting_errors():
                write(self._dataset, self._manifest, list(headers.values()))
        for count, run in enumerate(runs):
            progress(count, len(runs), run.stem)
            with self._noting_errors(run):
                if facts := self._update(run):
                    done.append(facts)
                    self._problems += (f"{run}: {problem}" for problem in facts.problems)
                    self._notes += (f"{run}: {note}" for note in facts.notes)
        with self._noting_errors():
            dataset_files.write_participants(self._dataset, self._manifest, list(headers.values()))
        with self._noting_errors():
            answers = standing_answers(self._with_answers(headers))
            write_phenotype(self._dataset, self._manifest, answers)
        exported = exported_runs(self._dataset)
        with self._noting_errors():
            unrecorded = (headers.get(f.name) for f in exported if f.datatype == "beh")
            dataset_files.write_tasks(self._dataset, self._manifest, [h for h in unrecorded if h])
        self._write_scans(exported)
        with self._noting_errors():
            sessions = {(run.subject, run.session) for run in runs}
            touched = [f for f in exported if (f.name.subject, f.name.session) in sessions]
            write_electrodes(self._dataset, self._manifest, touched)
        with self._noting_errors():
            self._manifest.save()
        progress(len(runs), len(runs), "")
        self._notes += (
            f"{self._dataset.relative(path)} has been edited, so it was left as it is. "
            "To have it written anew, move it away and export again."
            for path in self._manifest.kept
        )
        written = tuple(self._manifest.written)
        return ExportResult(written, tuple(done), tuple(self._problems), tuple(self._notes))

    def _wanted(self, name: Name) -> bool:
        return self._only is None or name in self._only

    @contextmanager
    def _noting_errors(self, name: Name | None = None) -> Iterator[None]:
        """Record an error as a problem, so that it does not keep the rest from being exported."""
        start = f"{name}: " if name else ""
        try:
            yield
        except BadInput as error:
            self._problems.append(f"{start}{error}")
        except OSError as error:
            place = error.filename or self._dataset.root
            self._problems.append(f"{start}Cannot write {place}: {error.strerror}.")

    def _headers(self) -> dict[Name, Header]:
        """The header of each journal that can be read, oldest first."""
        headers = {}
        for name in self._names:
            try:
                headers[name] = read_header(self._dataset.journal(name))
            except JournalError as error:
                if self._sitting_to_report(name):
                    self._problems.append(f"{name}: {error}")
        return dict(sorted(headers.items(), key=lambda item: item[1].began.timestamp()))

    def _sitting_to_report(self, name: Name) -> bool:
        is_sitting = not isinstance(name, RunName)
        return is_sitting and self._wanted(name) and not self._dataset.is_running(name)

    def _update(self, run: RunName) -> RunFacts | None:
        """Export the run unless its files are up to date. One still running is left out."""
        dataset, manifest = self._dataset, self._manifest
        if dataset.is_running(run) and read_end(dataset.journal(run)) is None:
            self._notes.append(f"{run}: It is still being recorded, and was left for later.")
            return None
        old, inputs = read_facts(dataset, run), fingerprint(dataset, run)
        read_header(dataset.journal(run))
        files = [dataset.root / file for file in old.files] if old else []
        if old and old.inputs == inputs and not old.absent_stimuli and all(map(Path.exists, files)):
            # Reading every signal of a study would make each export slow.
            texts = (file for file in files if file.suffix not in (".eeg", ".gz"))
            manifest.kept += filter(manifest.is_edited, texts)
            return old
        try:
            facts = export_run(dataset, run, read_journal(dataset.journal(run)), manifest, inputs)
            self._remove_stale(facts)
        finally:
            manifest.save()
        manifest.replace(dataset.facts(run), facts.model_dump_json(indent=1) + "\n")
        return facts

    def _remove_stale(self, facts: RunFacts) -> None:
        """Remove the run's files of an earlier export, such as those in beh/ once it has EEG."""
        for datatype in {"beh", facts.datatype}:
            pattern = self._dataset.bids(facts.name, datatype, "*")
            for path in sorted(pattern.parent.glob(pattern.name)):
                if self._manifest.knows(path) and self._dataset.relative(path) not in facts.files:
                    self._manifest.remove(path)
                    self._gone.add(path)

    def _with_answers(self, names: Iterable[Name]) -> Iterator[Journal]:
        """Every sitting's journal, and those of runs that hold a questionnaire."""
        for name in names:
            path = self._dataset.journal(name)
            # Parsing every run of a large study would make each export slow.
            if isinstance(name, RunName) and b'"form_answer"' not in path.read_bytes():
                continue
            with suppress(JournalError):
                journal = read_journal(path)
                if self._sitting_to_report(name):
                    self._problems += (f"{name}: {problem}" for problem in journal.problems)
                yield journal

    def _write_scans(self, exported: Sequence[RunFacts]) -> None:
        tables: defaultdict[Path, dict[str, dict[str, str]]] = defaultdict(dict)
        for facts in sorted(exported, key=lambda facts: facts.acq_time or ""):
            run = facts.name
            table = self._dataset.scans(run.subject, run.session)
            ending = "eeg.vhdr" if facts.datatype == "eeg" else "events.tsv"
            if (file := self._dataset.bids(run, facts.datatype, ending)).exists():
                name = file.relative_to(table.parent).as_posix()
                tables[table][name] = {"acq_time": facts.acq_time or ""}
        for table, entries in tables.items():
            gone = [
                path.relative_to(table.parent).as_posix()
                for path in self._gone
                if path.is_relative_to(table.parent) and not path.exists()
            ]
            with self._noting_errors():
                merge_table(self._manifest, table, "filename", entries, gone)
