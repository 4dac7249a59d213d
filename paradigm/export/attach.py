"""Adding a lab's own recording to the runs that it holds."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from paradigm.export.bids.update import ExportResult, OnProgress, export_dataset
from paradigm.problems.errors import BadInput, suggest
from paradigm.recordings.outside.attachment import Attachment, cut_run, read_attachment
from paradigm.recordings.outside.files import companions, main_file, read_outside
from paradigm.recordings.outside.locating import RunLocator, overlap, window_of
from paradigm.recordings.xdf import RecordingError
from paradigm.store.corrections import corrected
from paradigm.store.dataset import Dataset
from paradigm.store.files import digest, pieces, write_new, write_whole
from paradigm.store.journal import Journal, JournalError, read_journal
from paradigm.store.names import RunName, check_label, session_stem
from paradigm.store.recovery import complete_dataset


def attach(
    root: Path,
    file: Path,
    subject: str,
    session: str | None = None,
    *,
    task: str | None = None,
    run: int | None = None,
    stream: str | None = None,
    replace: bool = False,
    progress: OnProgress | None = None,
) -> ExportResult:
    """Find the session's runs in the file, copy it to sourcedata/, and export them.

    `task` and `run` narrow the search, and `stream` names the EEG in an XDF file. Nothing is
    changed unless a run is found beyond doubt.
    """
    dataset, file = Dataset(root), main_file(Path(file))
    guard = dataset.guarded()
    complete_dataset(dataset)
    journals, reasons = _candidates(dataset, subject, session, task, run, replace=replace)
    recording = read_outside(file)
    found, unmatched = RunLocator(recording, file.name, stream).locate(journals)
    contents = {path: digest(path) for path in companions(file)}
    whole = hashlib.sha256(" ".join(sorted(contents.values())).encode()).hexdigest()
    folder = dataset.outside(subject, session, whole)
    others = {n: a for n, a in _attached(dataset, folder.name) if n not in journals}
    for name, attachment in list(found.items()):
        if taken := next((n for n, other in others.items() if overlap(attachment, other)), None):
            unmatched[name] = f"the markers that fit it already belong to {taken}"
            del found[name]
    reasons += [f"{name} was not found in {file.name}: {why}." for name, why in unmatched.items()]
    if not found:
        advice = "Nothing was attached. Check that the file is of this subject and session."
        raise BadInput("\n".join((*reasons, advice)))
    for name, attachment in found.items():
        window = window_of(journals[name]) if len(found) + len(others) > 1 else attachment.window
        update = {"file": f"{folder.name}/{file.name}", "window": window}
        found[name] = attachment.model_copy(update=update)
        if (cut := cut_run(recording, found[name], journals[name])).eeg is None:
            raise BadInput("\n".join(cut.problems))
    del recording, cut
    try:
        with guard:
            _copy(contents, file.parent, folder)
            read_outside(folder / file.name)
            for name, attachment in found.items():
                _save(dataset.attachment(name), attachment)
    except OSError as error:
        raise BadInput(f"Cannot copy {file.name} to {folder}: {error.strerror}.") from error
    exported = export_dataset(root, progress, only=found)
    return exported._replace(notes=(*exported.notes, *reasons))


def _candidates(
    dataset: Dataset,
    subject: str,
    session: str | None,
    task: str | None,
    run: int | None,
    *,
    replace: bool,
) -> tuple[dict[RunName, Journal], list[str]]:
    """The runs to look for, and a message for each that is passed over."""
    names = [
        name
        for name in dataset.journals(check_label("subject", subject))
        if isinstance(name, RunName)
        and name.session == session
        and task in (None, name.task)
        and run in (None, name.run)
    ]
    if not names:
        known = (name.stem for name in dataset.journals() if isinstance(name, RunName))
        asked = session_stem(subject, session) + (f"_task-{task}" if task else "")
        asked += "" if run is None else f"_run-{run:02}"
        raise BadInput(f"{dataset.root} has no run of {asked}. {suggest(asked, known)}")
    journals, passed = {}, []
    for name in names:
        if not replace and (dataset.attachment(name).exists() or dataset.recording(name).exists()):
            passed.append(f"{name} has a recording already. Ask to replace it if that is wrong.")
            continue
        try:
            journal = read_journal(dataset.journal(name))
        except JournalError as error:
            passed.append(str(error))
            continue
        if journal.end is None and dataset.is_running(name):
            passed.append(f"{name} is still being recorded.")
        else:
            journals[name] = corrected(dataset, name, journal)
    if not journals:
        raise BadInput("\n".join(passed))
    return journals, passed


def _attached(dataset: Dataset, folder: str) -> Iterator[tuple[RunName, Attachment]]:
    """The runs, of any subject, to which the same recording is attached."""
    for name in dataset.journals():
        if isinstance(name, RunName) and dataset.attachment(name).exists():
            with suppress(RecordingError):
                attachment = read_attachment(dataset.attachment(name))
                if attachment.file.startswith(f"{folder}/"):
                    yield name, attachment


def _copy(contents: Mapping[Path, str], source: Path, folder: Path) -> None:
    for path, content in contents.items():
        copy = folder / path.relative_to(source)
        if not copy.exists():
            write_new(copy, pieces(path))
        if digest(copy) != content:
            raise BadInput(f"{copy} differs from {path}. Stop the recorder, and attach it again.")


def _save(path: Path, attachment: Attachment) -> None:
    """Store the attachment. An earlier one that differs is kept under another name."""
    content = f"{attachment.model_dump_json(indent=1)}\n".encode()
    if path.exists() and (old := path.read_bytes()) != content:
        names = (path.with_stem(f"{path.stem}-replaced-{number}") for number in count(1))
        write_new(next(name for name in names if not name.exists()), [old])
    write_whole(path, [content])
