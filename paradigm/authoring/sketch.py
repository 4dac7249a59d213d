"""A protocol at a glance, from one dry run: quick enough to follow an editor's typing."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from paradigm.plan.items import PlannedPhase, Scene
from paradigm.plan.percepts import Sound
from paradigm.problems.errors import BadInput, Problem
from paradigm.problems.warnings import ProtocolWarning
from paradigm.session.request import Request

if TYPE_CHECKING:
    from paradigm.session.dry.dry_run import DryRun

_MOST_PANELS = 12
_MOST_TEXTS = 4


class Panel(NamedTuple):
    name: str
    length: str
    scene: Scene
    extras: tuple[str, ...]
    """What it sounds, vibrates and listens for."""
    events: tuple[str, ...]


class Strip(NamedTuple):
    trial: str | None
    """The kind of trial whose first it shows. None for the screens between trials."""
    count: int  # type: ignore[assignment]
    panels: tuple[Panel, ...]
    left_out: int


class Stretch(NamedTuple):
    """A run, or what lies between runs."""

    label: str | None
    seconds: float
    trials: int


class Sketch(NamedTuple):
    screen: tuple[int, int]
    strips: tuple[Strip, ...]
    stretches: tuple[Stretch, ...]
    events: dict[str, int]
    waits: int
    notes: tuple[Problem, ...]
    warnings: tuple[ProtocolWarning, ...] = ()

    @property
    def seconds(self) -> float:
        return sum(stretch.seconds for stretch in self.stretches)

    @property
    def runs(self) -> list[Stretch]:
        return [stretch for stretch in self.stretches if stretch.label]


def sketch(request: Request) -> Sketch | tuple[Problem, ...]:
    """Or all that `check` finds wrong."""
    from paradigm.session.checking import check

    try:
        # What one subject cannot play must not keep another from starting.
        checked = check(request, others_refuse=False)
        strips = _strips(checked.dry)
    except BadInput as error:
        return error.problems
    dry = checked.dry
    stretches = tuple(
        Stretch(
            section.run and f"{section.run.task} {section.run.number}",
            section.seconds,
            section.trials,
        )
        for section in dry.sections
    )
    events = sum((task.events for task in checked.tasks), Counter[str]())
    rounding = [Problem(f"at 60 Hz, {line}.") for line in checked.rounding]
    screen = (dry.setup.geometry.width, dry.setup.geometry.height)
    notes = (*checked.notes, *checked.unreached, *rounding)
    return Sketch(screen, strips, stretches, events, dry.waits, notes, tuple(checked.warnings))


def _strips(dry: "DryRun") -> tuple[Strip, ...]:
    from paradigm.session.dry.dry_run import DryRun

    trials: dict[str, dict[tuple[int, int | None], None]] = {}
    panels: dict[str, list[Panel]] = {}
    texts: dict[object, Panel] = {}

    def look(phase: PlannedPhase) -> None:
        if phase.trial_name is not None:
            seen = trials.setdefault(phase.trial_name, {})
            seen[phase.section, phase.trial] = None
            if len(seen) == 1:
                panels.setdefault(phase.trial_name, []).append(_panel(phase))
        elif phase.place not in texts and phase.with_question(phase.scene).pictures:
            texts[phase.place] = _panel(phase)

    DryRun(dry.loaded, dry.setup, on_phase=look)
    strips = [
        _strip(name, len(trials[name]), panels[name], _MOST_PANELS)
        for name in sorted(trials, key=lambda name: -len(trials[name]))
    ]
    if texts:
        strips.append(
            _strip(None, 0, list(texts.values()), _MOST_TEXTS if strips else _MOST_PANELS)
        )
    return tuple(strips)


def _strip(trial: str | None, count: int, panels: list[Panel], most: int) -> Strip:
    return Strip(trial, count, tuple(panels[:most]), max(0, len(panels) - most))


def _panel(phase: PlannedPhase) -> Panel:
    seconds = (phase.frames or 0) / 60
    length = f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.0f} ms"
    extras = [
        f"{'sound' if isinstance(signal.percept, Sound) else 'touch'} {signal.name}"
        for signal in phase.playbacks
    ]
    if (
        phase.response_window is not None
        and phase.response_window.logged
        and phase.response_window.keys
    ):
        extras.append(f"keys {' '.join(phase.response_window.keys)}")
    return Panel(
        phase.name,
        "waits" if phase.frames is None else length,
        phase.with_question(phase.scene),
        tuple(extras),
        tuple(event.name for event in phase.events),
    )


def storyboard_file(request: Request, folder: Path) -> Path:
    """The page that `paradigm preview` writes."""
    from paradigm.authoring.storyboard import child as storyboard_child
    from paradigm.authoring.storyboard import page as storyboard_page

    board = storyboard_child.storyboard_apart(request)
    assert board is not None
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{Path(request.protocol).stem}.html"
    storyboard_page.save(board, path)
    return path
