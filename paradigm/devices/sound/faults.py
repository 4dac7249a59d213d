"""What either back end reports from the middle of a run."""

import math

from paradigm.devices.sound.output_times import TimeFlaw
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault, FaultSource

LATE = 0.005
"""A sound that begins this many seconds after the onset that was promised for it is reported."""


def late_sound(source: FaultSource, seconds: float) -> Fault:
    message = f"A sound began {seconds * 1000:.0f} ms after its time. Close other programs."
    return Fault(source, message, Flag.SOUND_LATE)


def dropout(source: FaultSource, name: str, since: float) -> Fault:
    return Fault(
        source, f"'{name}' ran out of samples. Close other programs.", Flag.DROPOUT, since=since
    )


def unplayed(source: FaultSource, name: str, since: float = -math.inf) -> Fault:
    message = f"A sound was not played to its end, because '{name}' has stopped playing."
    return Fault(source, message, Flag.NOT_PLAYED, since=since)


def lost_card(source: FaultSource, name: str) -> Fault:
    return Fault(
        source, f"'{name}' has stopped playing. Check its cable and its power.", pause=True
    )


def false_times(source: FaultSource, name: str, flaw: TimeFlaw, since: float) -> Fault:
    message = (
        f"'{name}' now {flaw}, so onsets may be wrong. If that goes on, stop the session and"
        " resume it."
    )
    return Fault(source, message, Flag.ONSET_UNSURE, since=since)
