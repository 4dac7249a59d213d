"""What a sitting checks in the dataset before it starts, and does to it after each run."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from paradigm.export.report.points import Report
from paradigm.problems.errors import BadInput
from paradigm.session.dry.dry_run import DryRun
from paradigm.store.dataset import Dataset
from paradigm.store.listing import list_sittings
from paradigm.store.names import Name, RunName
from paradigm.store.recovery import complete_dataset
from paradigm.store.sharing import remove_file

_RECORDER_START = 20.0
"""The most seconds that a recorder runs before its run begins."""
_RECORDER_BUFFER = 8192

READ_ONLY = "The dataset is read-only, so its BIDS files and reports were left as they are."

Progressed = Callable[[int, int, str], None]
"""Takes how many steps are done, how many there are, and the words for the one under way."""


@dataclass(frozen=True)
class Saved:
    """What an export wrote, for a front end to tell."""

    root: Path
    events_files: tuple[Path, ...]
    reports: tuple[Report, ...]
    problems: tuple[str, ...]
    """One message for each place where data are damaged or missing."""
    notes: tuple[str, ...]
    written: int


def check_dataset(dataset: Dataset, dry: DryRun, *, simulated: bool, resuming: bool) -> None:
    """Refuse a session that the dataset cannot take, or that would overwrite a run."""
    subject, session = dry.setup.subject, dry.setup.session
    tasks = [run.task for run, _ in dry.runs]
    if resuming:
        _check_journals_whole(dataset, subject, session)
    dataset.check(subject, session, {*tasks, dry.loaded.protocol.task}, simulated=simulated)
    named = [name for name in dataset.runs(subject, session) if name.task in tasks]
    taken = [name for name in named if not _never_began(dataset, name)]
    if taken and not resuming:
        sittings = [
            entry.state
            for entry in list_sittings(dataset, subject)
            if (entry.name.session, entry.name.task) == (session, dry.loaded.protocol.task)
        ]
        can_resume = not simulated and sittings and sittings[-1] != "complete"
        raise BadInput(
            f"{taken[0]} is already in {dataset.root}, and nothing is ever overwritten. Use "
            f"--subject {dataset.next_subject()} for a new participant, --session "
            f"{dataset.next_session(subject)} for a new session"
            + (", or --resume to finish this one." if can_resume else ".")
        )


def _check_journals_whole(dataset: Dataset, subject: str, session: str | None) -> None:
    """Refuse to go on from a short journal, which would play trials again that were done."""
    for name, lack in complete_dataset(dataset).items():
        if lack.holds == "lines" and (name.subject, name.session) == (subject, session):
            raise BadInput(f"cannot resume, because {name} is not whole. {lack.problem}")


def clear_false_starts(dataset: Dataset, subject: str, session: str | None) -> None:
    """Give back the names that a crash left reserved. The caller holds the session's claim."""
    for name in dataset.journals(subject):
        if name.session == session and _never_began(dataset, name):
            with suppress(OSError):
                if isinstance(name, RunName):
                    remove_file(dataset.recording(name))
                remove_file(dataset.journal(name))


def _never_began(dataset: Dataset, name: Name) -> bool:
    """Whether its journal is empty, and its recorder, if any, got no further than starting."""
    if not dataset.journal(name).is_file() or dataset.journal(name).stat().st_size:
        return False
    if not isinstance(name, RunName) or not (path := dataset.recording(name)).exists():
        return True
    from paradigm.recordings.xdf import RecordingError, read_xdf

    try:
        streams = [stream for stream in read_xdf(path).streams if len(stream.stamps)]
    except RecordingError:
        return path.stat().st_size < _RECORDER_BUFFER
    return all(
        stream.name != "paradigm" and stream.stamps[-1] - stream.stamps[0] < _RECORDER_START
        for stream in streams
    )


def export(
    root: Path,
    progressed: Progressed | None = None,
    *,
    runs: Collection[RunName] | None = None,
    subject: str | None = None,
    session: str | None = None,
) -> Saved:
    """Write the BIDS files of these runs, and the report of this session. By default, all."""
    from paradigm.export.bids import export_dataset
    from paradigm.export.report.page import write_reports

    with Dataset(root).guarded():
        exported = export_dataset(root, progressed, runs)
        try:
            reports = write_reports(root, subject, session)
        except BadInput as error:
            raise BadInput("\n".join((*exported.problems, str(error)))) from error
    files = tuple(root / run.events_file for run in exported.runs)
    return Saved(root, files, (*reports,), exported.problems, exported.notes, len(exported.written))


def attach(
    root: Path,
    file: Path,
    subject: str,
    session: str | None,
    *,
    task: str | None = None,
    run: int | None = None,
    stream: str | None = None,
    replace: bool = False,
) -> list[str]:
    """Add an outside recording. Return how well it matched each run, and what else to say."""
    from paradigm.export.attach import attach as attach_recording

    attached = attach_recording(
        root, file, subject, session, task=task, run=run, stream=stream, replace=replace
    )
    return list(attached.notes)
