"""`preview`: a dry run, and the real renderer's picture of each phase in it."""

import io
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

from paradigm.authoring.storyboard.examples import Examples, Shown, Take, examples
from paradigm.authoring.storyboard.frames import Inputs, frames_of
from paradigm.authoring.storyboard.model import (
    PICTURE_SIZE,
    Frame,
    Panel,
    Storyboard,
    Strip,
    TaskBoard,
)
from paradigm.authoring.storyboard.timeline import Timeline, keys_words, time_words
from paradigm.devices.virtual_display import has_display, virtual_display
from paradigm.expressions.values import as_text
from paradigm.plan.items import Scene
from paradigm.plan.setup import ASSUMED_SCREEN, ASSUMED_WORDS, Geometry, Setup
from paradigm.problems.errors import BadInput
from paradigm.problems.prose import counted, rough_length
from paradigm.protocol.loading import Loaded, load
from paradigm.session.checks.files import files_of, unusable_files
from paradigm.session.checks.texts import unusable_texts
from paradigm.session.dry.dry_run import Section
from paradigm.session.request import Request

if TYPE_CHECKING:
    from paradigm.devices.window import Window

Step = Callable[[float, float, str], None]
_MOST_PANELS = 24
"""Of one trial."""
_MOST_NAMED = 12


def make_storyboard(
    request: Request, refresh: float = 60.0, step: Step | None = None
) -> Storyboard:
    """Loads PsychoPy into this process. Faults are raised before any window opens."""
    director = _Director(request, refresh, ASSUMED_SCREEN)
    with hidden_window() as window:
        return director.shoot(window, step)


def draw_storyboard(request: Request, window: "Window") -> Storyboard:
    """For several in a row, since a process can have only one virtual display."""
    return _Director(request, 60.0, ASSUMED_SCREEN).shoot(window, None)


@contextmanager
def hidden_window() -> Iterator["Window"]:
    size = (ASSUMED_SCREEN.width, ASSUMED_SCREEN.height)
    with ExitStack() as stack:
        if not has_display():
            stack.enter_context(virtual_display(size))
        from paradigm.devices.window import Window

        yield stack.enter_context(closing(Window(fullscreen=False, size=size, visible=False)))


class _Director:
    def __init__(self, request: Request, refresh: float, geometry: Geometry) -> None:
        self._request, self._refresh, self._geometry = request, refresh, geometry
        self._loaded = loaded = load(request.protocol, request.text, lenient=True)
        self._inputs = Inputs({name: i.default for name, i in loaded.protocol.inputs.items()})
        setup = replace(request.setup(loaded, refresh), geometry=geometry, inputs=self._inputs)
        self._found = found = examples(loaded, setup, request.autopilot)
        if problems := unusable_files(*files_of(found.dry)) + unusable_texts(found.dry):
            raise BadInput(problems)
        self._timeline = Timeline(found.dry)
        self._scenes: dict[Scene, int] = {}
        self._sections = tuple(self._section(*each) for each in found.takes.items())

    def shoot(self, window: "Window", step: Step | None) -> Storyboard:
        width, height, *_ = window.display
        assumed = self._geometry
        if (width, height) != (assumed.width, assumed.height):
            # A desktop may give another size than was asked for.
            per_cm = (assumed.pixels_per_cm or 0) * width / assumed.width
            given = Geometry(width, height, per_cm, assumed.distance)
            return _Director(self._request, self._refresh, given).shoot(window, step)
        pictures = []
        for number, scene in enumerate(self._scenes):
            if step is not None:
                step(number, len(self._scenes), "Drawing")
            pictures.append(_picture(window, scene))
        loaded, dry, autopilot = self._loaded, self._found.dry, self._request.autopilot
        return Storyboard(
            loaded.name,
            loaded.title,
            loaded.protocol.about or "",
            _summary([section for _, section in dry.runs], dry.seconds),
            tuple(_notes(loaded, dry.setup, self._found, bool(autopilot and autopilot.script))),
            self._sections,
            tuple(pictures),
        )

    def _section(self, task: str | None, takes: list[Take]) -> TaskBoard:
        strips: list[Strip] = []
        for timed, together in groupby(takes, _needs_timeline):
            if timed:
                strips += map(self._strip, together)
            else:
                strips.append(Strip("", "", False, tuple(map(self._screen, together))))
        sections = [section for run, section in self._found.dry.runs if run.task == task]
        if task is None:
            heading = "After the last run" if self._found.dry.runs else "Outside runs"
            return TaskBoard(heading, "", tuple(strips))
        summary = _summary(sections, sum(section.seconds for section in sections))
        return TaskBoard(f"Task {task}", summary, tuple(strips))

    def _strip(self, take: Take) -> Strip:
        first, run = take.shown[0], take.section.run
        where = [f"run {run.number}"] if run else []
        where += [f"trial {first.phase.trial}"] if first.phase.trial else []
        facts = [", ".join(where)] if where else []
        units = self._found.dry.walk.code_table.units
        facts += [
            f"{name}: {as_text(value)} {units.get(name) or ''}".rstrip()
            for name, value in take.columns.items()
            if value is not None
        ]
        if len(take.shown) > _MOST_PANELS:
            facts.insert(1, f"the first {_MOST_PANELS} of {len(take.shown)} phases")
        panels = tuple(self._panel(shown, first.start) for shown in take.shown[:_MOST_PANELS])
        title = f"Trial {take.trial_name}" if take.trial_name else f"Phase {first.phase.name}"
        return Strip(title, " · ".join(facts), True, panels, self._timeline.bars(take))

    def _screen(self, take: Take) -> Panel:
        events = (f"{event.name} ({event.code})" for event in self._timeline.events(take))
        return replace(self._panel(take.shown[0], take.shown[0].start), note=", ".join(events))

    def _panel(self, shown: Shown, zero: float) -> Panel:
        frames = tuple(
            Frame(self._scenes.setdefault(scene, len(self._scenes)), caption)
            for scene, caption in frames_of(shown, self._refresh, self._inputs)
        )
        seconds = shown.end - shown.start
        length = self._length(shown)
        return Panel(shown.phase.name, shown.start - zero, seconds, length, "", frames)

    def _length(self, shown: Shown) -> str:
        phase, hold = shown.phase, shown.phase.ending_window
        if hold is not None and hold.question is not None:
            return "until answered"
        until = "" if hold is None else f"until {keys_words(hold)}"
        if phase.frames is None:
            return until
        varies = len(self._found.lengths[phase.place]) > 1
        length = time_words(phase.frames / self._refresh)
        if phase.asked is not None and phase.asked.unit == "frames":
            length = f"{counted(phase.frames, 'frame')}, {length}"
        length += " (varies)" * varies
        return f"{length}, or {until}" if until else length


def _needs_timeline(take: Take) -> bool:
    phase = take.shown[0].phase
    listens = (
        phase.response_window is not None
        and phase.response_window.logged
        and not phase.response_window.question
    )
    return bool(take.trial_name or phase.playbacks or (listens and phase.frames))


def _picture(window: "Window", scene: Scene) -> bytes:
    window.prepare(scene.pictures)
    window.draw(scene.pictures, scene.background)
    picture = window.capture()
    picture.thumbnail(PICTURE_SIZE, reducing_gap=1.0)
    picture.save(file := io.BytesIO(), "PNG", compress_level=4)
    return file.getvalue()


def _summary(runs: list[Section], seconds: float) -> str:
    counts = (("run", len(runs)), ("trial", sum(section.trials for section in runs)))
    return ", ".join([*(counted(n, thing) for thing, n in counts if n), rough_length(seconds)])


def _notes(loaded: Loaded, setup: Setup, found: Examples, is_scripted: bool) -> Iterator[str]:
    screen = setup.geometry
    yield (
        f"This assumes {ASSUMED_WORDS}, with {screen.width} × {screen.height} pixels at "
        f"{setup.refresh:g} Hz."
    )
    changed = [
        f"{name} = {as_text(value)}"
        for name, value in setup.parameters.items()
        if value != loaded.protocol.parameters[name].default
    ]
    given = f", with {', '.join(changed)}" if changed else ""
    whose = "the script's, then the autopilot's" if is_scripted else "the autopilot's"
    yield f"The examples are from subject {setup.subject}{given}. Responses are {whose}."
    if found.dry.walk.stage.inputs_used:
        yield "No LSL stream was read: the values of inputs are made up."
    if found.left_out:
        yield f"There are more variants than are shown of: {_few(found.left_out)}."
    if found.unreached:
        yield f"Not reached with these parameters and responses: {_few(found.unreached)}."


def _few(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
