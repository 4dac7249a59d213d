"""Plays a session, and picks the few trials and screens that stand for all of it."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from paradigm.engine.autopilot import Autopilot
from paradigm.expressions.values import Cell
from paradigm.plan.items import PlannedPhase
from paradigm.plan.percepts import Scene, Text
from paradigm.plan.setup import Setup
from paradigm.problems.errors import Place
from paradigm.protocol.loading import Loaded
from paradigm.session.dry.dry_run import DryRun, Section

_MOST_EXAMPLES = 8
"""The most examples of one kind of trial in one task."""
_MOST_WORDINGS = 30
"""The most wordings of one screen, such as an `ask` that is repeated for a table of items."""
_FEW_LEVELS = 4
"""A column with no more values than this is a condition, and each of them gets an example."""


class PlayedPhase(NamedTuple):
    """A phase as the dry run played it. Its start and end are on the dry run's clock."""

    phase: PlannedPhase
    scene: Scene
    """Its first frame, with a question still unanswered."""
    start: float
    end: float


@dataclass(eq=False)
class Example:
    """A trial, or one phase outside trials, that a storyboard may show."""

    section: Section
    phases: list[PlayedPhase]

    @property
    def trial_name(self) -> str | None:
        return self.phases[0].phase.trial_name

    @property
    def columns(self) -> dict[str, Cell]:
        events = [event for each in self.phases for event in each.phase.events]
        return dict(events[0].columns) if events else {}


@dataclass
class Examples:
    """The examples that were chosen from a dry run, and what they leave out."""

    dry: DryRun
    is_scripted: bool
    """Whether a script gave the first responses, and not the autopilot."""
    by_task: dict[str | None, list[Example]] = field(default_factory=dict)
    """Each task label's examples, in order. Those under None follow the last run."""
    trial_counts: Counter[str] = field(default_factory=Counter)
    """How often each kind of trial occurs in the session."""
    left_out: list[str] = field(default_factory=list)
    """The kinds of trial and screen that have more variants than are shown."""
    unreached: list[str] = field(default_factory=list)
    """The protocol's own steps that never came, each with its line."""
    lengths: dict[Place | None, set[int | None]] = field(default_factory=dict)
    """Each phase's numbers of frames, over the session."""


def choose_examples(loaded: Loaded, setup: Setup, autopilot: Autopilot | None) -> Examples:
    played: list[tuple[PlannedPhase, Scene]] = []

    def note(phase: PlannedPhase) -> None:
        played.append((phase, phase.with_question(phase.scene)))

    found = Examples(
        DryRun(loaded, setup, autopilot, on_phase=note), bool(autopilot and autopilot.script)
    )
    for phase, _ in played:
        found.lengths.setdefault(phase.place, set()).add(phase.frames)
    for task, examples in _by_task(found.dry, played).items():
        kinds: dict[Hashable, list[Example]] = defaultdict(list)
        for example in examples:
            kinds[example.trial_name or example.phases[0].phase.place].append(example)
        # A trial's examples stand together, where it first comes. Screens keep their own places.
        chosen: dict[Example, list[Example]] = {}
        for alike in kinds.values():
            few, is_all = _trials(alike) if alike[0].trial_name else _screens(alike)
            if alike[0].trial_name:
                found.trial_counts[alike[0].trial_name] += len(alike)
                chosen[alike[0]] = [example for example in alike if example in few]
            else:
                chosen |= {example: [example] for example in few}
            if not is_all:
                found.left_out.append(alike[0].trial_name or alike[0].phases[0].phase.name)
        found.by_task[task] = [each for example in examples for each in chosen.get(example, ())]
    if setup.only_task is None:
        own = {place: step for place, step in found.dry.observed.steps.items() if place}
        found.unreached = [
            f"{getattr(step, 'phase', type(step).__name__.lower())} (line {place.line})"
            for place, step in sorted(own.items(), key=lambda each: each[0].line)
            if place not in found.lengths and place.file == str(loaded.path)
        ]
    return found


def _by_task(
    dry: DryRun, played: list[tuple[PlannedPhase, Scene]]
) -> dict[str | None, list[Example]]:
    tasks: dict[str | None, list[Example]] = {}
    waiting: list[Example] = []
    phases = iter(played)
    for section in dry.sections:
        edges = [section.began + time for time in (*section.starts.values(), section.seconds)]
        shown = [PlayedPhase(*next(phases), *edges[n : n + 2]) for n in range(len(section.starts))]
        if shown and (frames := shown[-1].phase.frames) and shown[-1].phase.ending_window is None:
            shown[-1] = shown[-1]._replace(end=shown[-1].start + frames / dry.setup.refresh)
        for trial, together in groupby(shown, lambda each: each.phase.trial):
            group = list(together)
            groups = [[each] for each in group] if trial is None else [group]
            waiting += [Example(section, group) for group in groups]
        if section.run is not None:
            tasks.setdefault(section.run.task, []).extend(waiting)
            waiting = []
    return tasks | ({None: waiting} if waiting else {})


def _traits(phase: PlannedPhase) -> tuple[Hashable, ...]:
    return (phase.name, *(e.name for e in phase.events), *(s.name for s in phase.playbacks))


def _trials(examples: list[Example]) -> tuple[list[Example], bool]:
    """Few trials that have every phase, event, playback, outcome and level between them.

    Returns also whether they do have all of those.
    """
    levels: dict[str, set[Cell]] = defaultdict(set)
    columns = {example: example.columns for example in examples}
    for row in columns.values():
        for name, value in row.items():
            levels[name].add(value)
    candidates: dict[tuple[frozenset[Hashable], frozenset[Hashable]], Example] = {}
    for example in examples:
        course: set[Hashable] = set()
        for phase, *_ in example.phases:
            outcome = (
                phase.response_window.outcome
                if phase.response_window and phase.response_window.settled
                else None
            )
            course |= {(phase.place, trait) for trait in (*_traits(phase), outcome)}
        cells = {cell for cell in columns[example].items() if len(levels[cell[0]]) <= _FEW_LEVELS}
        candidates.setdefault((frozenset(course), frozenset(cells)), example)
    wanted = {trait for both in candidates for traits in both for trait in traits}
    chosen: list[Example] = []
    while wanted and len(chosen) < _MOST_EXAMPLES:
        best = max(candidates, key=lambda both: [len(traits & wanted) for traits in both])
        chosen.append(candidates[best])
        wanted.difference_update(*best)
    return chosen, not wanted


def _screens(examples: list[Example]) -> tuple[list[Example], bool]:
    """Every wording of a text or question, and of any other phase one example for each event.

    Returns also whether there was room for all of them.
    """
    distinct: dict[Hashable, Example] = {}
    for example in examples:
        phase, scene, *_ = example.phases[0]
        is_wording = phase.is_text or (phase.response_window and phase.response_window.question)
        texts = [p.text for p in scene.pictures if type(p) is Text and is_wording]
        # 'Run 2 of 6' is the same screen as 'Run 1 of 6'.
        distinct.setdefault((_traits(phase), re.sub(r"\d+", "", " ".join(texts))), example)
    return list(distinct.values())[:_MOST_WORDINGS], len(distinct) <= _MOST_WORDINGS
