"""The command `paradigm export`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from paradigm.cli.progress import bar, tell_saved
from paradigm.problems.errors import BadInput
from paradigm.problems.prose import counted

_Label = Annotated[
    str | None, Option(metavar="LABEL", help="For a table, --attach or --rig: only these runs.")
]


class TableRow(StrEnum):
    event = "event"
    trial = "trial"


class Onsets(StrEnum):
    stamped = "stamped"
    measured = "measured"


class TableFormat(StrEnum):
    csv = "csv"
    tsv = "tsv"
    xlsx = "xlsx"


def export(
    folder: Annotated[Path, Argument(metavar="DIR", help="The dataset.")],
    form: Annotated[
        TableFormat | None, Option("--format", case_sensitive=False, help="Also write one table.")
    ] = None,
    per: Annotated[
        TableRow | None, Option(help="What a row of that table is. By default event.")
    ] = None,
    to: Annotated[Path | None, Option(metavar="FILE", help="Where that table goes.")] = None,
    attach: Annotated[
        Path | None,
        Option(metavar="FILE", help="Add the lab's own recording: XDF, or any that MNE reads."),
    ] = None,
    subject: _Label = None,
    session: _Label = None,
    task: _Label = None,
    run: Annotated[int | None, Option(help="With --attach: only this run.")] = None,
    stream: Annotated[
        str | None, Option(metavar="NAME", help="With --attach: the EEG stream of an XDF file.")
    ] = None,
    replace: Annotated[
        bool, Option("--replace", help="Replace the table at --to, or an earlier attachment.")
    ] = False,
    rig: Annotated[
        Path | None,
        Option(metavar="FILE", help="Describe the recordings anew, by this rig's `recording`."),
    ] = None,
    onsets: Annotated[
        Onsets | None,
        Option(case_sensitive=False, help="Whether to move events to where a sensor saw them."),
    ] = None,
) -> None:
    """Bring BIDS files and reports up to date from the journals and recordings."""
    from paradigm.export.tables.runs import Selection, selected_runs
    from paradigm.export.tables.table import export_table
    from paradigm.session import saving
    from paradigm.store.dataset import Dataset

    if attach is None and (run is not None or stream is not None):
        raise BadInput(
            "--run and --stream go only with --attach. For a table, select with --subject, "
            "--session and --task."
        )
    wants_table = bool(form or per or to)
    corrects = rig is not None or onsets is not None
    if attach is None and not (wants_table or corrects) and (subject or session or task):
        raise BadInput(
            "--subject, --session and --task select the runs of a table. Add --format, or leave "
            "them out: the BIDS files of all runs are brought up to date."
        )
    subjects, sessions, tasks = ((one,) if one else () for one in (subject, session, task))
    selection = Selection(subjects, sessions, tasks)
    if wants_table and (subject or session or task):
        selected_runs(Dataset(folder), selection)  # A slip is named before the long work.
    if attach is not None and subject is None:
        raise BadInput("say whose recording it is, with --subject (and --session).")
    if corrects:
        from paradigm.session.correcting import correct

        told = correct(folder, selection, rig, onsets.value if onsets else None)
        print(*told, sep="\n", file=sys.stderr)
    problems: tuple[str, ...] = ()
    if wants_table and attach is None and Dataset(folder).is_read_only():
        print(saving.READ_ONLY, file=sys.stderr)
    else:
        lines: list[str] = []
        with bar() as shown:
            if attach is not None and subject is not None:
                lines = saving.attach(
                    folder,
                    attach,
                    subject,
                    session,
                    task=task,
                    run=run,
                    stream=stream,
                    replace=replace,
                )
            saved = saving.export(folder, shown.step)
            for line in lines:
                if line not in saved.notes:
                    shown.line(line)
        tell_saved(saved)
        problems = saved.problems
    if wants_table:
        table = export_table(
            folder,
            (per or TableRow.event).value,
            form.value if form else None,
            to=to,
            selection=selection,
            replace=replace,
        )
        for problem in table.problems:
            if problem not in problems:
                print(problem, file=sys.stderr)
        print(f"Table:   {table.path.absolute()} ({counted(table.rows, 'row')})")
        problems += table.problems
    raise typer.Exit(1 if problems else 0)
