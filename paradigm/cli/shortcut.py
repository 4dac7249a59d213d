"""`paradigm shortcut`."""

from pathlib import Path
from typing import Annotated

from typer import Argument


def shortcut(
    folder: Annotated[
        Path, Argument(help="Where the launcher looks for protocols and keeps data by default.")
    ] = Path("~/paradigm-studies"),
) -> None:
    """Put the launcher in the Start menu or among the applications."""
    from paradigm.launcher.shortcuts import make_shortcuts

    folder = folder.expanduser().absolute()
    folder.mkdir(parents=True, exist_ok=True)
    for path in make_shortcuts(["-P", "-m", "paradigm.cli.desktop", str(folder)], folder):
        print(f"Wrote {path}")
    print(f"From there the launcher works in {folder}")
