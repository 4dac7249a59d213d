"""`check`: every fault in a protocol, or else its warnings and what a session will be like."""

from collections import Counter
from dataclasses import dataclass, replace

from paradigm.devices.rig import Rig
from paradigm.engine.records import Event
from paradigm.problems.errors import BadInput, Problem, in_order
from paradigm.problems.warnings import ProtocolWarning, WarningKind, worth_showing
from paradigm.protocol.loading import Loaded, load
from paradigm.session.checks.effects import effect_notes
from paradigm.session.checks.everything import while_authoring
from paradigm.session.checks.files import outside_files
from paradigm.session.checks.findings import warnings_or_refusal
from paradigm.session.checks.lengths import rounding_lines
from paradigm.session.checks.reach import Reachability
from paradigm.session.checks.subjects import with_other_subjects
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.exploring import Explored, explore
from paradigm.session.request import Request


@dataclass(frozen=True)
class TaskSummary:
    """The size of one task's runs together, with the count of each event."""

    task: str
    runs: int
    trials: int
    seconds: float
    events: Counter[str]


@dataclass(frozen=True)
class Checked:
    """What `check` has found out about a protocol that has no fault."""

    explored: Explored
    tasks: list[TaskSummary]
    rounding: list[str]
    warnings: list[ProtocolWarning]
    notes: list[Problem]
    unreached: list[Problem]
    """The steps and events that were left out for a reason that deserves no warning."""

    @property
    def dry(self) -> DryRun:
        return self.explored.dry

    @property
    def loaded(self) -> Loaded:
        return self.dry.loaded


def check(
    request: Request,
    refresh: float | None = None,
    rig: Rig | None = None,
    *,
    others_refuse: bool = True,
) -> Checked:
    """Check a protocol, and raise BadInput with all of its faults.

    Without `others_refuse`, a fault that only another subject meets is a warning.
    """
    loaded = load(request.protocol, request.text, lenient=True)
    try:
        setup = request.setup(loaded, refresh or (rig and rig.screen.refresh) or 60.0)
    except BadInput as error:
        raise BadInput([*loaded.problems, *error.problems]) from None
    lab = None
    if rig is not None:
        from paradigm.session.preflight import assumed_geometry, uncalibrated

        setup, lab = replace(setup, geometry=assumed_geometry(rig)), (rig, uncalibrated(rig))
    dry = DryRun(loaded, setup)
    own = explore(dry)
    try:
        explored = with_other_subjects(own)
        warnings = warnings_or_refusal(while_authoring(explored, lab))
    except BadInput as error:
        if others_refuse:
            raise
        explored, warnings = own, warnings_or_refusal(while_authoring(own, lab))
        kind = WarningKind.OTHER_SUBJECT
        warnings += (ProtocolWarning(kind, p.message, p.place) for p in error.problems)
    notes = [*loaded.notes, *outside_files(loaded), *_notes(dry, rig), *effect_notes(explored)]
    unreached = in_order(list(Reachability(explored).notes()))
    rounding = rounding_lines(dry)
    return Checked(explored, _tasks(dry), rounding, worth_showing(warnings), notes, unreached)


def _tasks(dry: DryRun) -> list[TaskSummary]:
    summaries = []
    for task in dict.fromkeys(run.task for run, _ in dry.runs):
        sections = [section for run, section in dry.runs if run.task == task]
        events = Counter(
            r.name for section in sections for r in section.records if type(r) is Event
        )
        trials, seconds = sum(s.trials for s in sections), sum(s.seconds for s in sections)
        summaries.append(TaskSummary(task, len(sections), trials, seconds, events))
    return summaries


def _notes(dry: DryRun, rig: Rig | None) -> list[Problem]:
    notes = []
    if rig is None and (missing := dry.walk.code_table.without_trigger):
        names = ", ".join(list(missing)[:8]) + (", …" if len(missing) > 8 else "")
        message = (
            f"no trigger byte for {names}. A rig with a trigger line needs 'trigger: 1' to "
            "'trigger: 255', or 'trigger: none', for each."
        )
        notes.append(Problem(message))
    if rig is not None and rig.audio is None and dry.speaker.played:
        notes.append(Problem("the rig has 'audio: none', so the sounds will not be played."))
    if not dry.runs:
        notes.append(Problem("the session has no 'run', so no events will be logged."))
    return notes
