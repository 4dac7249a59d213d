"""What the Data page asks for: the sessions in a dataset, a run's events, and exports."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from paradigm.backend import front_end
from paradigm.problems.prose import counted
from paradigm.store.dataset import Dataset
from paradigm.store.listing import RunEntry, SittingEntry, list_runs, list_sittings
from paradigm.store.names import RunName

if TYPE_CHECKING:
    from paradigm.export.tables.table import Form, Per


class RunLine(NamedTuple):
    """A run in the Data page's list."""

    name: RunName
    state: str
    began: str
    remark: str


class ResumableSession(NamedTuple):
    """A session that can be resumed."""

    subject: str
    session: str | None
    protocol: str
    """The name of the protocol's file, without its ending."""
    title: str
    state: str
    began: str
    only_task: str | None


class SessionLine(NamedTuple):
    """A session in the Data page's list."""

    subject: str
    session: str | None
    state: str
    began: str
    runs: list[RunLine]
    unfinished: list[ResumableSession]
    folder: Path
    report: Path | None


class EventTable(NamedTuple):
    """One run's events as text, and what its timeline needs."""

    name: RunName
    headings: list[str]
    rows: list[list[str]]
    spans: list[tuple[float, float, str, bool]]
    """Each row's onset, duration and event, and whether it is flagged."""
    notes: list[tuple[float, str]]
    """The onset in seconds and the words of each note and alert."""
    problems: tuple[str, ...]


class ExportStep(NamedTuple):
    """How far an export has come, for its progress bar. A total of 0 is unknown."""

    done: int
    total: int
    text: str


class ExportSummary(NamedTuple):
    """What the operator is told after an export, or after attaching a recording."""

    summary: str
    problems: tuple[str, ...]
    notes: tuple[str, ...]


def list_sessions(data: Path) -> list[SessionLine]:
    dataset = Dataset(data)
    sittings: dict[tuple[str, str | None], list[SittingEntry]] = {}
    runs: dict[tuple[str, str | None], list[RunEntry]] = {}
    for sitting in list_sittings(dataset):
        sittings.setdefault((sitting.name.subject, sitting.name.session), []).append(sitting)
    for run in list_runs(dataset):
        runs.setdefault((run.name.subject, run.name.session), []).append(run)
    return [
        _session(dataset, *labels, sittings.get(labels, []), runs.get(labels, []))
        for labels in sorted({*sittings, *runs}, key=lambda labels: (labels[0], labels[1] or ""))
    ]


def _session(
    dataset: Dataset,
    subject: str,
    session: str | None,
    sittings: list[SittingEntry],
    runs: list[RunEntry],
) -> SessionLine:
    latest = list({sitting.name.task: sitting for sitting in sittings}.values())
    unfinished = [
        ResumableSession(
            subject, session, h.protocol.name, h.protocol.title, s.state, _began(s), h.only_task
        )
        for s in latest
        if (h := s.header) and s.state in ("stopped", "crashed", "failed")
    ]
    states = [entry.state for entry in latest or runs]
    state = next((state for state in reversed(states) if state != "complete"), "complete")
    runs.sort(key=lambda run: run.header.began.timestamp() if run.header else 0.0)
    lines = [RunLine(run.name, run.state, _began(run), _remark(dataset, run)) for run in runs]
    folder, report = dataset.scans(subject, session).parent, dataset.report(subject, session)
    return SessionLine(
        subject,
        session,
        state,
        _began((sittings or runs)[0]),
        lines,
        unfinished,
        (folder if folder.is_dir() else dataset.originals(subject, session)).absolute(),
        report.absolute() if report.exists() else None,
    )


def _began(entry: RunEntry | SittingEntry) -> str:
    return f"{entry.header.began:%Y-%m-%d %H:%M}" if entry.header else ""


def _remark(dataset: Dataset, run: RunEntry) -> str:
    if run.header is None:
        return run.problem or ""
    if run.header.recording and not any(
        path.exists() for path in (dataset.recording(run.name), dataset.attachment(run.name))
    ):
        return "Its recording is not here yet. Attach it."
    return "" if dataset.facts(run.name).exists() else "It has not been exported yet."


def read_events(data: Path, name: RunName) -> EventTable:
    """The run's rows as in events.tsv, or from the journal alone before an export."""
    from paradigm.engine.records import Note
    from paradigm.export.facts import read_facts
    from paradigm.export.run_rows import run_rows
    from paradigm.store.journal import read_journal
    from paradigm.store.rows import fold
    from paradigm.store.tsv import render_rows

    dataset = Dataset(data)
    journal, facts = read_journal(dataset.journal(name)), read_facts(dataset, name)
    rows = run_rows(journal, facts) if facts else fold(journal.records)
    headings, *cells = (line.split("\t") for line in render_rows(rows).split("\n")[:-1])
    spans = [(row.onset, row.duration or 0.0, row.trial_type, bool(row.flags)) for row in rows]
    stamped = (row.lsl_time - row.onset for row in rows if row.lsl_time is not None)
    zero = next(stamped, journal.header.lsl_time)
    notes = [
        (note.time - zero, note_words(note.kind, note.text, note.trial))
        for note in journal.of(Note)
        if note.kind != "info"
    ]
    return EventTable(name, headings, cells, spans, notes, journal.problems)


def note_words(kind: str, text: str, trial: int | None) -> str:
    head = {
        "note": "Note",
        "pause": "Paused",
        "continue": "Continued",
        "mark_bad": f"Trial {trial} marked bad",
        "bad_channel": "Channel marked bad",
        "good_channel": "Channel no longer marked bad",
        "repeat_run": "Run repeated",
        "skip_run": "Run skipped",
        "stop": "Stopped",
    }.get(kind, kind.capitalize())
    return f"{head}: {text}" if text else head


def export(
    data: Path, runs: list[RunName], table: "tuple[Per, Form, Path] | None"
) -> ExportSummary:
    """Writes these runs' BIDS files and reports, and then their table, replacing any there."""
    from paradigm.export.tables.table import Selection, export_table
    from paradigm.session import saving

    def step(done: int, total: int, name: str) -> None:
        front_end.tell(
            ExportStep(done, total + 1, f"Exporting {name}" if name else "Writing the reports")
        )

    if table is not None and Dataset(data).is_read_only():
        saved = saving.Saved(data, (), (), (), (saving.READ_ONLY,), 0)
    else:
        saved = saving.export(data, step, runs=runs)
    count = len(saved.events_files)
    summary = f"The BIDS files and reports of {counted(count, 'run')} are up to date."
    problems = saved.problems
    if table is not None:
        per, form, to = table
        front_end.tell(ExportStep(len(runs), len(runs) + 1, f"Writing {to.name}"))
        chosen = Selection(runs=frozenset(runs))
        written = export_table(data, per, form, to=to, selection=chosen, replace=True)
        summary = f"Wrote {counted(written.rows, 'row')} to {written.path}."
        problems += written.problems
    return ExportSummary(summary, tuple(dict.fromkeys(problems)), saved.notes)


def correct(data: Path, runs: list[RunName], rig: Path) -> ExportSummary:
    """Describes these runs anew by the rig, and exports them."""
    from paradigm.export.tables.runs import Selection
    from paradigm.session import correcting

    told = correcting.correct(data, Selection(runs=frozenset(runs)), rig, None)
    return export(data, runs, None)._replace(summary="\n".join(told))


def attach(
    data: Path,
    file: Path,
    subject: str,
    session: str | None,
    only: RunName | None,
    stream: str | None,
    replace: bool,
) -> ExportSummary:
    """Attaches a recording to a session's runs, or to `only` that run, and exports them."""
    from paradigm.session import saving

    front_end.tell(ExportStep(0, 0, f"Matching {file.name} to the journals"))
    task, run = (only.task, only.run) if only else (None, None)
    lines = saving.attach(
        data, file, subject, session, task=task, run=run, stream=stream, replace=replace
    )
    runs = Dataset(data).runs(subject, session)
    saved = saving.export(data, runs=runs, subject=subject, session=session)
    return ExportSummary(f"{file.name} is attached.", saved.problems, tuple(lines))
