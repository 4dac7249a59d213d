"""Which stalls the grid of frames absorbs. Any other becomes a pause."""

from paradigm.engine import onsets
from paradigm.engine.event_log import NOTICEABLE
from paradigm.engine.phase_queue import QueuedPhase
from paradigm.engine.ports import Fault, FaultSource
from paradigm.plan.items import PlannedPhase
from paradigm.plan.percepts import Scene

LONG = 2.0
"""After a stall of this many seconds, the session waits for the operator."""
_MISSED_FRAMES = 2
"""A phase that is late by no more frames than this never moves the grid."""


def fault(seconds: float, trial: int | None) -> Fault:
    where = "" if trial is None else f" in trial {trial}"
    return Fault(
        FaultSource.COMPUTER,
        f"It stalled{where}, so all that follows comes {seconds:.2f} s later. "
        "Close other programs.",
    )


def can_absorb(
    queued: QueuedPhase,
    before: Scene,
    following: PlannedPhase | None,
    late: int,
    period: float,
    *,
    begins_trial: bool,
) -> bool:
    """Whether a phase that starts `late` frames after its time can keep its planned end."""
    phase, seconds = queued.phase, late * period
    if late <= _MISSED_FRAMES:
        return True
    frames = phase.frames
    if frames is not None and late < frames and seconds < LONG and queued.has_begun_within(seconds):
        # To start it anew would give its sound or touch twice.
        return True
    if begins_trial and seconds > NOTICEABLE:
        return False
    if frames is None or onsets.is_blank(phase, before):
        return True
    kept = frames - late + onsets.frames_borrowed(phase, before, following, late, period)
    return seconds < LONG and 2 * max(1, kept) >= frames
