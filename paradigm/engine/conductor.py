"""Takes the engine through a session, part by part."""

from typing import Protocol

from paradigm.engine.engine import Engine, SectionEnd
from paradigm.engine.operator import Ending
from paradigm.plan.items import RunStart
from paradigm.plan.replay import ResumePoint, fast_forward
from paradigm.plan.walk import Walk

_FRESH_START = 3.0
"""Seconds of blank screen before a resumed run, so that its first epoch fits."""


class RunHooks(Protocol):
    """Does what must be done around each run."""

    def start_run(self, run: RunStart) -> bool:
        """False stops the session."""

    def end_run(self, run: RunStart, ending: Ending) -> None: ...


def conduct(engine: Engine, walk: Walk, hooks: RunHooks, resume_point: ResumePoint) -> SectionEnd:
    run = fast_forward(walk, resume_point)
    lead_in = _FRESH_START if resume_point.serial else 0.0
    while True:
        if run is not None and not hooks.start_run(run):
            return SectionEnd("stopped", None)
        end = SectionEnd("failed", None)
        try:
            end = engine.play(in_run=run is not None, lead_in=lead_in)
        finally:
            if run is not None:
                hooks.end_run(run, end.ending)
        if end.error is not None:
            return end
        if end.ending in ("skipped", "repeated"):
            walk.leave_run(again=end.ending == "repeated")
        elif end.boundary is None:
            return end
        run, lead_in = end.boundary if isinstance(end.boundary, RunStart) else None, 0.0
