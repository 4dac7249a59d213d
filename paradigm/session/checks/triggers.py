"""Whether a rig's trigger line can send every event of a session."""

from collections.abc import Iterator

from paradigm.devices.rig import Rig
from paradigm.devices.triggers import presets
from paradigm.devices.triggers.collisions import collision_problems, find_collisions
from paradigm.engine.records import Event
from paradigm.problems.errors import Problem
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.session.checks.findings import Diagnostic, on_path
from paradigm.session.dry.exploring import Explored

_NO_BYTE = (
    "has no byte for the rig's trigger line. Give it 'trigger:' from 1 to 255, or 'trigger: none'."
)


def check_triggers(explored: Explored, rig: Rig) -> Iterator[Diagnostic]:
    if rig.triggers is None:
        return
    missing = explored.dry.walk.code_table.without_trigger
    for name, place in missing.items():
        yield Problem(f"'{name}' {_NO_BYTE}", place)
    for name, place in explored.needs.without_trigger.items():
        yield ProtocolWarning(WarningKind.UNMET_NEED, f"'{name}' {_NO_BYTE}", place)
    spacing = presets.timing(rig.triggers.device, rig.triggers.pulse).spacing
    told: set[tuple[str, str]] = set()
    for path in explored.paths:
        # When a participant presses is not planned; such a collision is queued and flagged.
        events = [
            record
            for _, section in path.dry.runs
            for record in section.records
            if type(record) is Event and record.planned is not None
        ]
        pairs = dict.fromkeys((a.name, b.name) for a, b in find_collisions(events, spacing))
        for pair, problem in zip(pairs, collision_problems(events, spacing), strict=True):
            if pair not in told and path.is_typical:
                told.add(pair)
                yield Problem(on_path(problem.message, path))
