"""Whether a rig's tactors can play every touch of a session, within their limits."""

from collections.abc import Iterator, Sequence

from paradigm.devices.rig import Rig
from paradigm.devices.tactors.calibration import Calibration
from paradigm.devices.tactors.limits import Limits
from paradigm.devices.tactors.safety import check_touches
from paradigm.problems.errors import BadInput, Problem, suggest
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.session.checks.findings import Diagnostic, on_path
from paradigm.session.dry.exploring import Explored, TriedPath

_UNSEEN = "No participant that was tried feels this touch. If one comes to it, it is flagged."


def check_tactors(explored: Explored, rig: Rig, calibration: Calibration) -> Iterator[Diagnostic]:
    needs = explored.needs
    if rig.tactors is None:
        if explored.devices["tactors"]:
            message = (
                "this protocol vibrates, but the rig has no 'tactors'. Add them; to try it "
                "without any, write: tactors: {driver: virtual, channels: "
                f"[{', '.join(tactor_names(explored))}]}}"
            )
            yield (
                Problem(message)
                if explored.plays_touches
                else ProtocolWarning(
                    WarningKind.UNMET_NEED, f"{message} {_UNSEEN}", needs.touches[0]
                )
            )
        return
    channels = rig.tactors.channels
    for path, message in _excesses(explored, channels, rig.tactors.limits.limits(), calibration):
        yield Problem(message) if path.is_typical else _over_the_limit(explored, message)
    for name, place in needs.tactors.items():
        if name not in channels:
            message = f"the rig has no tactor named '{name}'. {suggest(name, channels)} {_UNSEEN}"
            yield ProtocolWarning(WarningKind.UNMET_NEED, message, place)


def check_default_limits(explored: Explored) -> Iterator[Diagnostic]:
    """Check touches where there is no rig. A lab's limits may be wider, so these are warnings."""
    if explored.plays_touches:
        limits = Limits()
        for _, message in _excesses(
            explored, tactor_names(explored), limits, Calibration(limits.level)
        ):
            advice = "These are the default limits; --rig checks your own."
            yield _over_the_limit(explored, f"{message} {advice}")


def tactor_names(explored: Explored) -> list[str]:
    """The tactors that any path uses, or that the protocol can name."""
    names: dict[str, object] = {}
    for played in (played for _, section in explored.sections() for played in section.touches):
        length = min(played.end - played.onset, played.percept.duration or 60.0)
        try:
            for tenth in range(11):
                names |= played.percept.levels(length * tenth / 10)
        except BadInput:
            continue  # The check of its limits tells this.
    return list(names | explored.needs.tactors)


def _over_the_limit(explored: Explored, message: str) -> ProtocolWarning:
    return ProtocolWarning(WarningKind.TACTOR_LIMIT, message, (*explored.needs.touches, None)[0])


def _excesses(
    explored: Explored, channels: Sequence[str], limits: Limits, calibration: Calibration
) -> list[tuple[TriedPath, str]]:
    """The limits that are exceeded in the first section that exceeds any, typical paths first."""
    for path, section in sorted(explored.sections(), key=lambda pair: not pair[0].is_typical):
        end = section.began + section.seconds
        touches = [
            (
                t.onset - section.began,
                t.percept,
                min(min(t.end, end) - t.onset, t.percept.duration or end),
            )
            for t in section.touches
            if t.end > t.onset
        ]
        if not touches:
            continue
        if problems := check_touches(touches, channels, limits, calibration):
            where = (
                f"run {section.run.number} of '{section.run.task}'"
                if section.run
                else "between runs"
            )
            return [(path, on_path(f"{where}: {problem.message}", path)) for problem in problems]
    return []
