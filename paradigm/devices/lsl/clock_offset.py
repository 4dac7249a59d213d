"""Measuring how far the clock of a stream's computer is from ours."""

import ctypes
from typing import Any, NamedTuple

import pylsl
from pylsl.lib import lib
from pylsl.util import handle_error

_LEEWAY = 0.001


class ClockOffset(NamedTuple):
    """One measurement of another clock. All fields are in seconds."""

    seconds: float
    """What to add to that clock's stamps to reach our clock."""
    round_trip: float
    """LSL takes both ways to be equally long, so the offset is wrong by at most half of this."""
    measured: float
    """When it was measured, on our clock."""

    @property
    def is_another_clock(self) -> bool:
        """Whether the offset is more than the measurement's own error. Host names can be alike."""
        return abs(self.seconds) > self.round_trip / 2 + _LEEWAY


def measure_clock(inlet: Any, timeout: float) -> ClockOffset:
    """Raises what pylsl's `time_correction` does. The first call on an inlet takes about 0.7 s."""
    # liblsl tells the round trip too, but pylsl does not wrap the function that does.
    function = lib["lsl_time_correction_ex"]
    function.restype = ctypes.c_double
    their_time, round_trip, status = ctypes.c_double(), ctypes.c_double(), ctypes.c_int()
    results = map(ctypes.byref, (their_time, round_trip))
    seconds = function(inlet.obj, *results, ctypes.c_double(timeout), ctypes.byref(status))
    handle_error(status)
    return ClockOffset(seconds, round_trip.value, pylsl.local_clock())
