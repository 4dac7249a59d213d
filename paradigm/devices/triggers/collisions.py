"""Planned events that are too close together for one trigger line."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from paradigm.engine.records import Event
from paradigm.problems.errors import Problem

_ROUNDING = 1e-6


class Collision(NamedTuple):
    """Two events whose triggers are planned too close together."""

    first: Event
    second: Event


def find_collisions(events: Iterable[Event], spacing: float) -> list[Collision]:
    sent = sorted((event for event in events if event.trigger), key=lambda event: event.time)
    return [
        Collision(first, second)
        for first, second in pairwise(sent)
        if second.time - first.time < spacing - _ROUNDING
    ]


def collision_problems(events: Iterable[Event], spacing: float) -> list[Problem]:
    """One problem for each pair of names, however often they collide."""
    by_names: dict[tuple[str, str], list[Collision]] = {}
    for collision in find_collisions(events, spacing):
        by_names.setdefault((collision.first.name, collision.second.name), []).append(collision)
    return [_problem(collisions, spacing) for collisions in by_names.values()]


def _problem(collisions: list[Collision], spacing: float) -> Problem:
    first, second = collisions[0]
    gap = round((second.time - first.time) * 1000, 1)
    when = f"{gap:g} ms after" if gap else "together with"
    trial = "" if second.trial is None else f" of trial {second.trial}"
    often = f" ({len(collisions)} times in all)" if len(collisions) > 1 else ""
    shorter = ", shorten the rig's 'pulse' if the device allows," if gap >= 2 else ""
    return Problem(
        f"event '{second.name}' comes {when} '{first.name}' in phase '{second.phase}'{trial}"
        f"{often}, and the trigger line needs {spacing * 1000:g} ms between codes. Move them"
        f" apart{shorter} or give one of them 'trigger: none'."
    )
