"""Finds events and phases whose timing is not what the protocol seems to say."""

from collections import defaultdict
from collections.abc import Iterator

from paradigm.problems.errors import Place
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.session.checks.findings import on_path
from paradigm.session.dry.exploring import Explored


def check_timing(explored: Explored) -> Iterator[ProtocolWarning]:
    stamps: dict[tuple[Place | None, str], set[str | None]] = defaultdict(set)
    for path in explored.typical_paths:
        observed = path.dry.observed
        for key, stampers in observed.stamps.items():
            stamps[key] |= stampers
        for place in observed.squeezed:
            message = "earlier phases can use up this time, so that the trial lasts longer."
            message = on_path(f"{message} Raise 'ends_at'.", path)
            yield ProtocolWarning(WarningKind.NO_TIME_LEFT, message, place)
        for place, name in observed.unended.items():
            message = (
                f"this window closes in the middle of '{name}', so a press does not end that "
                f"phase. If it should, write 'through: {name}' in place of 'within', or split it."
            )
            yield ProtocolWarning(WarningKind.UNENDED_PHASE, on_path(message, path), place)
    for (place, event), stampers in stamps.items():
        if "screen" in stampers and (playbacks := sorted(filter(None, stampers - {"screen"}))):
            marks = explored.dry.observed.steps[place].mark
            message = (
                f"'{event}' is stamped by '{playbacks[0]}' where the phase shows nothing new, but "
                "by the screen where it does, as after a break. Say which it is to be: give the "
                f"mark 'at: {playbacks[0]}' or 'at: screen'."
            )
            line = next(mark.place for mark in marks if mark.at is None)
            yield ProtocolWarning(WarningKind.WANDERING_STAMP, message, line)
