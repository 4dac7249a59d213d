"""All that can be checked before a window opens. Nothing here changes the disk."""

import difflib
import json
import shutil
from dataclasses import dataclass, replace
from typing import Any

from paradigm.devices.rig import Rig
from paradigm.devices.rig_file import LoadedRig
from paradigm.devices.tactors.calibration import Calibration
from paradigm.engine.ports import Fault
from paradigm.plan.replay import Progress
from paradigm.plan.setup import ASSUMED_SCREEN, Geometry, Setup, numbers_in
from paradigm.protocol.loading import Loaded
from paradigm.protocol.parameters import settle
from paradigm.protocol.problems import BadInput
from paradigm.protocol.warnings import ProtocolWarning
from paradigm.session import headers
from paradigm.session.checks.everything import before_a_session
from paradigm.session.checks.files import add_spare_files
from paradigm.session.checks.findings import warnings_or_refusal
from paradigm.session.exploring import Explored
from paradigm.session.request import Request
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header
from paradigm.store.resume import find_unfinished

_SPARE_DISK, _LOW_DISK = 50_000_000, 20_000_000
_DIFFERENCE_LINES = 40


@dataclass(frozen=True)
class Start:
    """Where a sitting begins."""

    setup: Setup
    progress: Progress = Progress()  # noqa: RUF009
    earlier: Header | None = None
    """Of the sitting that it resumes."""


def geometry_of(rig: Rig, screen_width: int, window: tuple[int, int]) -> Geometry:
    per_cm = screen_width / rig.screen.width if rig.screen.width else None
    return Geometry(*window, per_cm, rig.screen.distance)


def assumed_geometry(rig: Rig) -> Geometry:
    """For a check with no window. A rig does not say how many pixels its screen has."""
    whole = (ASSUMED_SCREEN.width, ASSUMED_SCREEN.height)
    return geometry_of(rig, whole[0], whole if rig.screen.fullscreen else rig.screen.size)


def starting_point(request: Request, loaded: Loaded, dataset: Dataset) -> Start:
    setup = request.setup(loaded)
    if not request.resume:
        return Start(setup)
    earlier, progress = find_unfinished(
        dataset, request.subject, request.session, loaded.protocol.task
    )
    _refuse_changes(_protocol_changes(earlier, loaded))
    stored = {name: str(value) for name, value in earlier.parameters.items()}
    before = settle(loaded.protocol.parameters, stored)
    now = settle(loaded.protocol.parameters, {**stored, **request.parameters})
    pairs: dict[str, tuple[Any, Any]] = {
        name: (headers.as_typed(before[name]), headers.as_typed(now[name]))
        for name in now
        if not _same(before[name], now[name])
    }
    pairs["--seed"] = (earlier.seed, earlier.seed if request.seed is None else request.seed)
    pairs["--task"] = (earlier.only_task, request.only_task or earlier.only_task)
    # A label with several numbers, in a journal that does not say which, went by its last.
    numbers = numbers_in(request.subject)
    number = earlier.subject_number
    number = numbers[-1] if number is None and len(numbers) > 1 else number
    if request.subject_number is not None:
        was = (*numbers, None)[0] if number is None else number
        pairs["--subject-number"] = (was, request.subject_number)
    _refuse_changes([f"{n} was {a}, and is now {b}" for n, (a, b) in pairs.items() if a != b])
    setup = replace(setup, parameters=before, seed=earlier.seed, only_task=earlier.only_task)
    setup = replace(setup, subject_number=number)
    return Start(setup, progress, earlier)


def _same(one: Any, other: Any) -> bool:
    return str(one) == str(other) or (type(one) is type(other) and one == other)


def _protocol_changes(earlier: Header, loaded: Loaded) -> list[str]:
    def lines(files: dict[str, str], tables: dict[str, Any]) -> list[str]:
        rows = [f"{n}: {json.dumps(r, ensure_ascii=False)}" for n, t in tables.items() for r in t]
        return "\n".join(files.values()).splitlines() + rows

    then = lines(earlier.protocol.files, earlier.protocol.tables)
    now = lines(loaded.texts, {name: table.rows for name, table in loaded.tables.items()})
    return list(difflib.unified_diff(then, now, "then", "now", n=0, lineterm=""))


def _refuse_changes(changes: list[str]) -> None:
    if changes:
        shown = "\n".join(f"  {line}" for line in changes[:_DIFFERENCE_LINES])
        raise BadInput(
            f"cannot resume, because this is not the session that was begun:\n{shown}\n"
            "Change it back, or start a new session with --session."
        )


def check_plan(
    explored: Explored, rig: LoadedRig, calibration: Calibration | None
) -> list[ProtocolWarning]:
    """Raises BadInput unless this rig, on this machine, can play every path of the session."""
    findings = before_a_session(explored, rig.rig, calibration or uncalibrated(rig.rig))
    warnings = warnings_or_refusal(findings)
    add_spare_files(explored)
    return warnings


def uncalibrated(rig: Rig) -> Calibration:
    """What stands in for a calibration: a touch at full level reaches the rig's limit."""
    return Calibration(rig.tactors.limits.level) if rig.tactors else Calibration()


def free_disk(dataset: Dataset) -> int:
    """0 if the disk cannot be reached."""
    folder = dataset.root.absolute()
    try:
        return shutil.disk_usage(next(p for p in (folder, *folder.parents) if p.exists())).free
    except (OSError, StopIteration):
        return 0


def low_disk(free: int) -> Fault | None:
    if free >= _LOW_DISK:
        return None
    return Fault(
        "disk", f"only {free / 1e6:.0f} MB are free. Make room before you go on.", pause=True
    )


def check_disk(dataset: Dataset, seconds: float, values_per_second: float) -> None:
    # Up to 8 bytes for a value in the XDF, and 4 in the BrainVision copy.
    needed = _SPARE_DISK + 12 * values_per_second * seconds
    if (free := free_disk(dataset)) < needed:
        raise BadInput(
            f"this session needs about {needed / 1e6:,.0f} MB, and the disk of {dataset.root} has "
            f"{free / 1e6:,.0f} MB free. Make room, or choose another folder with --data."
        )
