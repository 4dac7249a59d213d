"""Puts an explored session through all the checks."""

from collections.abc import Iterator

from paradigm.devices.rig import Rig
from paradigm.devices.tactors.calibration import Calibration
from paradigm.session.checks.files import check_files
from paradigm.session.checks.findings import Finding
from paradigm.session.checks.tactors import check_tactors
from paradigm.session.checks.texts import unusable_texts
from paradigm.session.checks.triggers import check_triggers
from paradigm.session.exploring import Explored


def before_a_session(explored: Explored, rig: Rig, calibration: Calibration) -> Iterator[Finding]:
    yield from explored.loaded.warnings
    yield from explored.warnings
    yield from check_files(explored, every=False)
    yield from unusable_texts(*(path.dry for path in explored.paths))
    yield from check_triggers(explored, rig)
    yield from check_tactors(explored, rig, calibration)
