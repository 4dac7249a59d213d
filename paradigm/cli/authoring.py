"""`paradigm list`, `new`, `schema` and `preview`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from paradigm.cli import options as o
from paradigm.cli.progress import bar
from paradigm.problems.errors import BadInput
from paradigm.problems.prose import counted, rough_length

if TYPE_CHECKING:
    from paradigm.authoring.catalogue import CatalogueEntry


def list_protocols(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where your own protocols are.")] = Path(),
) -> None:
    """List the bundled protocols and your own, with their lengths."""
    from paradigm.authoring import catalogue

    if not folder.is_dir():
        raise BadInput(f"there is no folder '{folder}'. Name the one that holds your protocols.")
    bundled, own = catalogue.bundled(), catalogue.own(folder)
    width = max(len(entry.protocol) for entry in (*bundled, *own))
    for heading, entries in (("Bundled", bundled), ("Your own", own)):
        if entries:
            print(heading)
        for entry in entries:
            print(f"  {entry.protocol:<{width}}  {_figures(entry)}  {entry.title}", flush=True)
    print("Lengths are for default parameters. Reading, breaks and untimed answers add to them.")


def _figures(entry: "CatalogueEntry") -> str:
    from paradigm.authoring import catalogue

    try:
        runs, trials, seconds, _ = catalogue.length(entry)
    except BadInput:
        return f"{'has errors: see `paradigm check`':<33}"
    time = rough_length(seconds)
    return f"{time:>10}{counted(runs, 'run'):>9}{counted(trials, 'trial'):>14}"


def new(
    name: Annotated[Path, Argument(metavar="NAME", help="The new file, such as my-study.")],
    source: Annotated[
        str | None,
        Option("--from", metavar="PROTOCOL", help="What to copy. By default a small starter."),
    ] = None,
) -> None:
    """Start a protocol of your own. No file is ever replaced."""
    from paradigm.authoring.new_protocol import new_protocol

    path, copied = new_protocol(name, source)
    along = f", and copied {counted(len(copied), 'file')} for it" if copied else ""
    shown = f'"{path}"' if " " in str(path) else path
    print(f"Made {path}{along}. Edit it, then try:")
    print(f"  paradigm check {shown}\n  paradigm preview {shown}")


def schema(
    rig: Annotated[bool, Option("--rig", help="Of rig files instead.")] = False,
) -> None:
    """Print the JSON Schema of protocol files, for completion in an editor."""
    from paradigm.devices.rig import Rig
    from paradigm.protocol.model.top import Protocol
    from paradigm.protocol.schema.json_schema import schema_text

    sys.stdout.write(schema_text(Rig if rig else Protocol))


def preview(
    protocol: o.Protocol,
    to: Annotated[
        Path | None, Option(metavar="FILE", help="The page. By default NAME-storyboard.html.")
    ] = None,
    subject: o.Subject = "01",
    session: o.Session = None,
    seed: o.Seed = None,
    settings: o.Settings = None,
    task: o.Task = None,
    refresh: o.Refresh = 60,
    accuracy: o.Accuracy = 0.9,
    response_time: o.ResponseTime = "400 ms",
    answers: o.Answers = "",
    subject_number: o.SubjectNumber = None,
) -> None:
    """Draw a storyboard: each phase's picture on a timeline, with its sounds and events."""
    from paradigm.authoring.storyboard import page as storyboard_page
    from paradigm.authoring.storyboard.making import make_storyboard
    from paradigm.protocol.files import find_protocol
    from paradigm.session.request import Request

    pilot = o.autopilot(accuracy, response_time, answers)
    request = Request(
        protocol,
        subject,
        session,
        seed,
        o.assignments(settings),
        task,
        pilot,
        subject_number=subject_number,
    )
    name = f"{find_protocol(protocol).stem}-storyboard.html"
    path = to / name if to is not None and to.is_dir() else to or Path(name)
    storyboard_page.check_target(path)
    with bar() as shown:
        board = make_storyboard(request, refresh, shown.step if sys.stderr.isatty() else None)
    storyboard_page.save(board, path)
    print(*board.notes, sep="\n")
    print(f"Storyboard: {path.absolute()}")
