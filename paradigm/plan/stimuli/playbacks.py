"""What each kind of sound and touch becomes."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

from paradigm.expressions.values import Scope
from paradigm.plan.percepts import Sound, SoundSource, Touch
from paradigm.plan.setup import Setup
from paradigm.protocol.model import stimuli as s

SOURCES: dict[type, Callable[[Any, Scope], SoundSource]] = {
    s.Tone: lambda tone, scope: tone.frequency.get(scope),
    s.Noise: lambda noise, scope: noise.spectrum.get(scope),
    s.Sound: lambda sound, scope: sound.file.get(scope),
}
"""What gives the source of each audible kind."""


def sound(stimulus: s.Audible, scope: Scope, setup: Setup) -> Sound:
    source = SOURCES[type(stimulus)](stimulus, scope)
    duration = _duration(stimulus, scope, setup)
    ramp = min(setup.seconds(stimulus.ramp.get(scope)), (duration or math.inf) / 2)
    gain = 10 ** (stimulus.level.get(scope) / 20) if stimulus.when.get(scope) else 0.0
    return Sound(source, duration, gain, ramp, stimulus.pan.get(scope))


def touch(stimulus: s.Tactile, scope_at: Callable[[float], Scope], setup: Setup) -> Touch:
    start = scope_at(0.0)
    edges = list(accumulate(setup.seconds(time) for time in stimulus.pattern.get(start)))
    if len(edges) % 2 or (edges and not edges[-1]):
        raise stimulus.pattern.fail("a pattern is pairs of on and off times: [50 ms, 150 ms].")

    def levels(time: float) -> dict[str, float]:
        scope = scope_at(time)
        resting = edges and sum(edge <= time % edges[-1] for edge in edges) % 2
        level = 0.0 if resting or not stimulus.when.get(scope) else stimulus.level.get(scope)
        return LEVELS[type(stimulus)](stimulus, scope, level)

    levels(0.0)
    return Touch(levels, _duration(stimulus, start, setup))


def _vibration(vibration: s.Vibration, scope: Scope, level: float) -> dict[str, float]:
    return dict.fromkeys(vibration.tactors.get(scope), level)


def _felt_point(point: s.FeltPoint, scope: Scope, level: float) -> dict[str, float]:
    """The energy law of Israr and Poupyrev (2011): the squares of the two levels add up."""
    path = point.path.get(scope)
    if len(path) < 2 or any(one == other for one, other in pairwise(path)):
        raise point.path.fail("a path goes from one tactor to another: [centre, right].")
    place = point.along.get(scope) * (len(path) - 1)
    leg = min(int(place), len(path) - 2)
    x = place - leg
    return {path[leg]: level * math.sqrt(1 - x), path[leg + 1]: level * math.sqrt(x)}


LEVELS: dict[type, Callable[[Any, Scope, float], dict[str, float]]] = {
    s.Vibration: _vibration,
    s.FeltPoint: _felt_point,
}
"""What shares out a level among the tactors, for each tactile kind."""


def _duration(stimulus: s.Timed, scope: Scope, setup: Setup) -> float | None:
    if stimulus.duration is None:
        return None
    if not (duration := setup.seconds(stimulus.duration.get(scope))):
        raise stimulus.duration.fail("this would last no time. To leave it out, use 'when'.")
    return duration
