"""Brings a walk to where an earlier sitting left off, with the answers that were given."""

from collections.abc import Mapping
from typing import NamedTuple

from paradigm.plan.items import Cell, PlannedPhase, RunEnd, RunStart
from paradigm.plan.walk import Walk
from paradigm.problems.errors import BadInput


class ResumePoint(NamedTuple):
    section: int = 0
    serial: int = 0
    """Of the first phase that is still to be played."""
    answers: Mapping[tuple[int, int], tuple[Cell, float | None]] = {}
    """By part and serial: the response and its time."""
    skipped: frozenset[int] = frozenset()
    """The parts of runs that the operator left out."""


def fast_forward(walk: Walk, resume_point: ResumePoint) -> RunStart | None:
    """Returns the run that it stops in, if any."""
    run, place, items = None, (0, 0), iter(walk)
    while place < (resume_point.section, resume_point.serial):
        item = next(items, None)
        if isinstance(item, RunStart) and item.section in resume_point.skipped:
            item = walk.leave_run(again=False)
        if isinstance(item, PlannedPhase):
            if item.response_window is not None:
                item.response_window.settle(
                    *resume_point.answers.get((item.section, item.serial), (None, None))
                )
            place = (item.section, item.serial + 1)
        elif isinstance(item, RunStart | RunEnd):
            run, place = item if isinstance(item, RunStart) else None, (item.section, 0)
        elif item is None:
            raise BadInput("the journal goes further than the plan. Start a new session instead.")
    return run
