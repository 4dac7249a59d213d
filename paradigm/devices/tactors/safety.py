"""A run's planned touches, checked against the rig's tactors and limits."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from paradigm.devices.tactors.calibration import Calibration
from paradigm.devices.tactors.limits import ROUNDING, WINDOW, Limits, Usage
from paradigm.devices.tactors.schedule import levels_at
from paradigm.plan.percepts import Touch
from paradigm.problems.errors import BadInput, Problem

_STEP = 0.02
_MOST_STEPS = 30_000
# Each step is sampled at another point within it, or a pattern could hide between the samples.
_GOLDEN = (math.sqrt(5) - 1) / 2

_Stretch = tuple[float, float]


class _Demand(NamedTuple):
    """What one touch asks of one tactor."""

    peak: float
    stretches: list[_Stretch]


def check_touches(
    touches: Iterable[tuple[float, Touch, float]],
    channels: Sequence[str],
    limits: Limits | None = None,
    calibration: Calibration | None = None,
) -> list[Problem]:
    """The worst excess of each tactor in these touches, each a (start, touch, length)."""
    limits, calibration = limits or Limits(), calibration or Calibration()
    known: dict[tuple[Touch, float], dict[str, _Demand]] = {}
    planned: dict[str, list[tuple[float, _Demand]]] = {name: [] for name in channels}
    failures: dict[str, float] = {}
    for start, touch, slot_length in touches:
        length = slot_length if touch.duration is None else min(slot_length, touch.duration)
        key = (touch, round(length, 6))
        try:
            if key not in known:
                known[key] = _demands(touch, length, channels)
        except (BadInput, ArithmeticError, ValueError) as error:
            failures.setdefault(str(error), start)
            continue
        for name, demand in known[key].items():
            planned[name].append((start, demand))

    messages = [f"the touch at {start:.1f} s: {error}" for error, start in failures.items()]
    for name, demands in planned.items():
        if demands and (scale := calibration.scale(name)):
            excesses = (*_too_strong(demands, scale, limits), *_too_long(demands, limits))
            messages += [f"tactor '{name}' {excess}" for excess in excesses]
    return [Problem(message) for message in messages]


def _demands(touch: Touch, length: float, channels: Sequence[str]) -> dict[str, _Demand]:
    if length <= 0:
        return {}
    count = min(math.ceil(length / _STEP), _MOST_STEPS)
    step = length / count
    peaks = dict.fromkeys(channels, 0.0)
    stretches: dict[str, list[_Stretch]] = {name: [] for name in channels}
    for index in range(count):
        start, end = index * step, (index + 1) * step
        for name, level in levels_at(touch, start + step * (index * _GOLDEN % 1), peaks).items():
            if level:
                peaks[name] = max(peaks[name], level)
                own = stretches[name]
                own.append((own.pop()[0] if own and own[-1][1] == start else start, end))
    # A ramp is strongest at its very end.
    for name, level in levels_at(touch, max(0.0, length - ROUNDING), peaks).items():
        peaks[name] = max(peaks[name], level)
    return {name: _Demand(peak, stretches[name]) for name, peak in peaks.items() if peak}


def _too_strong(
    demands: Sequence[tuple[float, _Demand]], scale: float, limits: Limits
) -> Iterator[str]:
    start, strongest = max(demands, key=lambda planned: planned[1].peak)
    if (level := strongest.peak * scale) > limits.level + ROUNDING:
        yield (
            f"would reach level {level:.3g} in the touch at {start:.1f} s, and the rig's limit"
            f" 'level' is {limits.level:g}. Lower the touch's level, or calibrate lower"
            " with `paradigm calibrate tactors`."
        )


def _too_long(demands: Sequence[tuple[float, _Demand]], limits: Limits) -> Iterator[str]:
    usage = Usage()
    on_time = duty_cycle = (0.0, 0.0)
    for start, end in sorted(
        (onset + start, onset + end) for onset, demand in demands for start, end in demand.stretches
    ):
        usage.add(start, end)
        if usage.on_time > on_time[0] + ROUNDING:
            on_time = (usage.on_time, end)
        if usage.duty_cycle > duty_cycle[0] + ROUNDING:
            duty_cycle = (usage.duty_cycle, end)
    if on_time[0] > limits.on_time + 2 * ROUNDING:
        yield (
            f"would be on for {on_time[0]:.4g} s without a rest, until {on_time[1]:.1f} s, and the"
            f" rig's limit 'on_time' is {limits.on_time:g} s. Shorten the touch, or raise the limit"
            " if the tactor's data sheet allows."
        )
    if duty_cycle[0] > limits.duty_cycle + 2 * ROUNDING:
        yield (
            f"would be on for {duty_cycle[0]:.1%} of the {WINDOW:g} s up to {duty_cycle[1]:.1f} s,"
            f" and the rig's limit 'duty_cycle' is {limits.duty_cycle:.1%}. Lengthen the breaks, or"
            " raise the limit if the tactor's data sheet allows."
        )
