"""`check`: every fault in a protocol, or else what a session of it will be like."""

from collections import Counter
from dataclasses import dataclass

from paradigm.engine.records import Event
from paradigm.protocol.loading import Loaded, load
from paradigm.protocol.problems import BadInput, Problem
from paradigm.protocol.prose import counted
from paradigm.protocol.quantities import plain
from paradigm.protocol.reading import in_order
from paradigm.session.checks.files import check_files
from paradigm.session.checks.findings import warnings_or_refusal
from paradigm.session.dry_run import DryRun
from paradigm.session.exploring import Explored, explore
from paradigm.session.request import Request


@dataclass(frozen=True)
class TaskSummary:
    task: str
    runs: int
    trials: int
    seconds: float
    events: Counter[str]


@dataclass(frozen=True)
class Checked:
    explored: Explored
    tasks: list[TaskSummary]
    rounding: list[str]
    notes: list[Problem]

    @property
    def dry(self) -> DryRun:
        return self.explored.dry

    @property
    def loaded(self) -> Loaded:
        return self.dry.loaded


def check(request: Request, refresh: float = 60.0, *, open_files: bool = True) -> Checked:
    """Raises BadInput with all faults. Without `open_files`, stimulus files need only exist."""
    loaded = load(request.protocol, request.text, lenient=True)
    try:
        setup = request.setup(loaded, refresh)
    except BadInput as error:
        raise BadInput([*loaded.problems, *error.problems]) from None
    dry = DryRun(loaded, setup)
    explored = explore(dry)
    warnings_or_refusal(check_files(explored, every=True) if open_files else ())
    return Checked(explored, _tasks(dry), _rounding(dry), [*loaded.notes, *_notes(dry)])


def _tasks(dry: DryRun) -> list[TaskSummary]:
    summaries = []
    for task in dict.fromkeys(run.task for run, _ in dry.runs):
        parts = [part for run, part in dry.runs if run.task == task]
        events = Counter(r.name for part in parts for r in part.records if type(r) is Event)
        trials, seconds = sum(p.trials for p in parts), sum(p.seconds for p in parts)
        summaries.append(TaskSummary(task, len(parts), trials, seconds, events))
    return summaries


def _rounding(dry: DryRun) -> list[str]:
    lines = []
    for name, asked, frames in dry.rounded.values():
        real = frames / dry.setup.refresh
        if abs(real - asked.value) >= 0.0005:
            count = counted(frames, "frame")
            lines.append(f"{name}: {asked} becomes {count}, {plain(round(real * 1000, 1))} ms")
    return list(dict.fromkeys(lines))


def _notes(dry: DryRun) -> list[Problem]:
    clips = "these sounds add up to more than full scale, and may clip. Lower their 'level'."
    late = "earlier phases can use up this time, so that the trial lasts longer. Raise 'ends_at'."
    notes = [Problem(clips, place) for place in dry.too_loud]
    notes = in_order([*notes, *(Problem(late, place) for place in dry.squeezed)])
    if missing := dry.walk.marker.without_trigger:
        names = ", ".join(list(missing)[:8]) + (", …" if len(missing) > 8 else "")
        message = (
            f"no trigger byte for {names}. A rig with a trigger line needs 'trigger: 1' to "
            "'trigger: 255', or 'trigger: none', for each."
        )
        notes.append(Problem(message))
    if not dry.runs:
        notes.append(Problem("the session has no 'run', so no events will be logged."))
    return notes
