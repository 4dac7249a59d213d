"""Finds pictures that change faster than the screen can show."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise

from paradigm.plan.percepts import Grating, Scene, Shape
from paradigm.problems.errors import BadInput
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.observations import last_moment

_LOOKS_A_FRAME = 6.3
"""How many times in each frame a scene is sampled."""
_GLANCE, _CLOSE_LOOK = 6, 120
"""How many frames are sampled at first, and how many if those show a fast change."""
_STILL = 1e-6
"""A property that changes by no more than this counts as still."""

Animation = Callable[[float], Scene]


def check_flicker(dry: DryRun) -> Iterator[ProtocolWarning]:
    refresh = dry.setup.refresh
    for place, motions in dry.observed.motions.items():
        for phase in motions.values():
            assert phase.animate is not None
            frames = round(last_moment(phase, refresh) * refresh) + 1
            try:
                rate = _unshowable_rate(phase.animate, frames, refresh)
            except BadInput:
                continue  # It is faulty only between frames, which nobody sees.
            if rate:
                message = (
                    f"something here changes about {rate:.3g} times a second, and a screen at "
                    f"{refresh:.4g} Hz shows a rate truly only below {refresh / 2:.3g} Hz. The "
                    "participant would see another. Lower it, or use a faster screen."
                )
                yield ProtocolWarning(WarningKind.FAST_FLICKER, message, place)
                break


def _unshowable_rate(animate: Animation, frames: int, refresh: float) -> float | None:
    if _fastest(animate, min(frames, _GLANCE), refresh)[0] < 0.4 * refresh:
        return None
    rate, key = _fastest(animate, min(frames, _CLOSE_LOOK), refresh)
    error = 1 / (_LOOKS_A_FRAME * min(frames, _CLOSE_LOOK))
    if rate > refresh / 2 * (1 + 3 * error):
        return rate
    # At just half the refresh rate, a sine can be caught at zero in every frame.
    shown = [dict(_numbers(animate(frame / refresh))).get(key, 0.0) for frame in range(4)]
    return rate if rate > 0.49 * refresh and max(shown) - min(shown) < _STILL else None


def _fastest(animate: Animation, frames: int, refresh: float) -> tuple[float, object]:
    """The most cycles a second that any property goes through, and which property that is."""
    step = 1 / (refresh * _LOOKS_A_FRAME)
    courses: dict[object, list[tuple[float, float]]] = defaultdict(list)
    for look in range(int(frames * _LOOKS_A_FRAME)):
        for key, value in _numbers(animate(look * step)):
            course = courses[key]
            if not course or abs(value - course[-1][1]) > _STILL:
                course.append((look * step, value))
    rates = [(_cycles_a_second(course), key) for key, course in courses.items()]
    return max(rates, key=lambda each: each[0])


def _cycles_a_second(course: list[tuple[float, float]]) -> float:
    moves = [(time, after > before) for (_, before), (time, after) in pairwise(course)]
    peaks = [time for (_, rose), (time, rises) in pairwise(moves) if rose and not rises]
    return (len(peaks) - 1) / (peaks[-1] - peaks[0]) if len(peaks) > 1 else 0.0


def _numbers(scene: Scene) -> Iterator[tuple[object, float]]:
    """Each property that can change, under a key that stays the same from frame to frame."""
    count = len(scene.pictures)
    yield "count", count
    yield from ((("background", axis), value) for axis, value in enumerate(scene.background))
    for index, picture in enumerate(scene.pictures):
        if type(picture) is Grating:
            picture = picture._replace(shift=math.cos(2 * math.pi * picture.shift))
        # A growing wedge's corners go to and fro, though the wedge only grows.
        for field, value in enumerate(picture[1:] if type(picture) is Shape else picture):
            for axis, number in enumerate(value if isinstance(value, tuple) else (value,)):
                if isinstance(number, int | float):
                    yield (count, index, field, axis), number
