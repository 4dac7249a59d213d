"""All that can be checked before a window opens. Nothing here changes the disk."""

import shutil

from paradigm.devices.rig import Rig
from paradigm.devices.rig_file import LoadedRig
from paradigm.devices.tactors.calibration import Calibration
from paradigm.engine.ports import Fault, FaultSource
from paradigm.plan.setup import ASSUMED_SCREEN, Geometry
from paradigm.problems.errors import BadInput
from paradigm.problems.prose import on_command_line
from paradigm.problems.warnings import ProtocolWarning
from paradigm.session.checks.everything import before_a_session
from paradigm.session.checks.files import add_spare_files
from paradigm.session.checks.findings import warnings_or_refusal
from paradigm.session.dry.exploring import Explored
from paradigm.store.dataset import Dataset

_SPARE_DISK, _LOW_DISK = 50_000_000, 20_000_000


def geometry_of(rig: Rig, screen_width: int, window: tuple[int, int]) -> Geometry:
    per_cm = screen_width / rig.screen.width if rig.screen.width else None
    return Geometry(*window, per_cm, rig.screen.distance)


def assumed_geometry(rig: Rig) -> Geometry:
    """The geometry for a check with no window, since a rig does not give its screen's pixels."""
    whole = (ASSUMED_SCREEN.width, ASSUMED_SCREEN.height)
    return geometry_of(rig, whole[0], whole if rig.screen.fullscreen else rig.screen.size)


def check_plan(
    explored: Explored, rig: LoadedRig, calibration: Calibration | None
) -> list[ProtocolWarning]:
    """Return the warnings, or raise BadInput unless this rig can play every path of the session."""
    findings = before_a_session(explored, rig.rig, calibration or uncalibrated(rig.rig))
    warnings = warnings_or_refusal(findings)
    add_spare_files(explored)
    return [*rig.warnings, *warnings]


def uncalibrated(rig: Rig) -> Calibration:
    """What stands in for a calibration: a touch at full level reaches the rig's limit."""
    return Calibration(rig.tactors.limits.level) if rig.tactors else Calibration()


def free_disk(dataset: Dataset) -> int:
    """The free bytes on the dataset's disk, or 0 if it cannot be reached."""
    folder = dataset.root.absolute()
    try:
        return shutil.disk_usage(next(p for p in (folder, *folder.parents) if p.exists())).free
    except (OSError, StopIteration):
        return 0


def low_disk(free: int) -> Fault | None:
    if free >= _LOW_DISK:
        return None
    return Fault(
        FaultSource.DISK,
        f"only {free / 1e6:.0f} MB are free. Make room before you go on.",
        pause=True,
    )


def check_disk(dataset: Dataset, seconds: float, values_per_second: float) -> None:
    # Up to 8 bytes for a value in the XDF, and 4 in the BrainVision copy.
    needed = _SPARE_DISK + 12 * values_per_second * seconds
    if (free := free_disk(dataset)) < needed:
        raise BadInput(
            f"this session needs about {needed / 1e6:,.0f} MB, and the disk of {dataset.root} has "
            f"{free / 1e6:,.0f} MB free. Make room, or choose another folder"
            f"{on_command_line(' with --data')}."
        )
