"""`paradigm doctor`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from paradigm.cli import options as o
from paradigm.problems.prose import counted

if TYPE_CHECKING:
    from paradigm.session.doctor.listing import Inventory

_MARKS = {"ok": "ok", "warning": "warning", "fault": "FAULT", "unused": "-"}


def doctor(
    rig: o.Rig = None,
    data: o.Data = Path("data"),
    write_rig: Annotated[
        bool, Option("--write-rig", help="First write a rig file from what is found.")
    ] = False,
    interactive: Annotated[
        bool | None,
        Option(
            "--interactive/--no-interactive",
            help="Ask for a key, play a tone, send test triggers and buzz each tactor. "
            "By default only on a terminal.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Try the rig, name the fix for each fault, and list what is connected."""
    from paradigm.devices.lsl.loopback import quiet_lsl
    from paradigm.devices.rig_file import load_rig
    from paradigm.session.doctor.examining import COMPONENTS, examine
    from paradigm.session.doctor.first_rig import write_first_rig
    from paradigm.session.doctor.listing import inventory

    quiet_lsl()
    # The lists come before the rig is read, since they help to mend one that cannot be.
    _list(found := inventory())
    if write_rig:
        print(f"\nWrote {write_first_rig(rig, found)}. Add what only you know to it.")
    loaded = load_rig(rig)
    no_file = "none, so the defaults hold. `paradigm doctor --write-rig` starts one."
    print(f"\nRig file: {loaded.path or no_file}", flush=True)
    if interactive is None:
        interactive = sys.stdin.isatty() and sys.stdout.isatty()
    faults, width = [], 1 + max(map(len, COMPONENTS))
    for component in COMPONENTS:
        finding = examine(component, loaded.rig, data, "attended" if interactive else "thorough")
        head = f"  {_MARKS[finding.state]:8}{component:{width}}"
        print(head + finding.text.replace("\n", "\n" + " " * len(head)), flush=True)
        if finding.state == "fault":
            faults.append(component)
    if faults:
        print(f"\nNot ready. {counted(len(faults), 'fault')}: {', '.join(faults)}.")
        raise typer.Exit(1)
    print("\nReady.")


def _list(found: "Inventory") -> None:
    kinds = ("Screens", "Sound devices", "LSL streams", "Serial ports")
    for kind, devices in zip(kinds, found, strict=True):
        lines = "".join(f"\n  {device.label}" for device in devices)
        print(f"{kind}:{lines or ' none'}", flush=True)
