"""The whole session on a virtual clock, with the autopilot. Checks and plans are made from it."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from paradigm.devices.virtual import NoKeys, Played, VirtualClock, VirtualPlayer, VirtualScreen
from paradigm.engine.autopilot import Autopilot
from paradigm.engine.devices import Devices
from paradigm.engine.engine import Engine
from paradigm.engine.operator import Ending
from paradigm.engine.ports import Display
from paradigm.engine.records import Record, Start, Update
from paradigm.plan.items import PlannedPhase, RunStart, Signal
from paradigm.plan.percepts import Picture, Sound, Touch
from paradigm.plan.replay import Progress
from paradigm.plan.setup import Setup
from paradigm.plan.walk import TooManyFaults, Walk
from paradigm.protocol.loading import Loaded
from paradigm.protocol.problems import BadInput, Place, Problem, suggest
from paradigm.protocol.quantities import Quantity
from paradigm.protocol.reading import in_order
from paradigm.session.actors import Actor, ScriptedActor
from paradigm.session.conductor import conduct

_MOMENTS = (0.25, 0.5, 0.75, 1.0)
_TRIED_IN_MOTION = 12
"""How many phases of each name have their later frames tried."""
_MOST_PICTURES = 20_000


@dataclass
class Part:
    """A run, or a stretch between runs."""

    run: RunStart | None
    began: float
    number: int = -1
    seconds: float = 0.0
    trials: int = 0
    starts: dict[int, float] = field(default_factory=dict)
    """Each phase's time in the part, by serial."""
    records: list[Record] = field(default_factory=list)
    pictures: dict[Picture, Place | None] = field(default_factory=dict)
    sounds: dict[Sound, Place | None] = field(default_factory=dict)
    touches: list[Played[Touch]] = field(default_factory=list)
    times_responses: bool = False
    instructions: list[str] = field(default_factory=list)


class DryRun:
    """Raises BadInput with every fault that it meets, unless it is `lenient`."""

    def __init__(
        self,
        loaded: Loaded,
        setup: Setup,
        autopilot: Autopilot | None = None,
        *,
        progress: Progress | None = None,
        on_phase: Callable[[PlannedPhase], None] | None = None,
        lenient: bool = False,
    ) -> None:
        self.loaded, self.setup = loaded, setup
        self.progress = progress or Progress()
        self.parts = [Part(None, 0.0)]
        self.rounded: dict[Place | None, tuple[str, Quantity, int]] = {}
        """For each phase whose length is typed out: its name, that length, and its frames."""
        self.waits = 0
        """How many phases wait for the participant."""
        self.too_loud: set[Place | None] = set()
        """The phases whose sounds can add up to more than full scale."""
        self.squeezed: set[Place | None] = set()
        """The phases with `ends_at` for which earlier ones can leave no time."""
        self._faults = list(loaded.problems)
        self._clock = VirtualClock()
        self.speaker: VirtualPlayer[Sound] = VirtualPlayer()
        self._tactors: VirtualPlayer[Touch] = VirtualPlayer()
        self._tried: Counter[Place | None] = Counter()
        self._on_phase = on_phase
        autopilot = autopilot or Autopilot()
        autopilot = ScriptedActor(autopilot) if autopilot.script else autopilot
        self._actor = autopilot if isinstance(autopilot, Actor) else None
        self._windows: Place | None = None
        try:
            self.walk = Walk(loaded, setup, self._faults)
            if self._actor is not None:
                self._actor.begin(self.walk, self._faults)
            self._play(autopilot, self.progress)
        except TooManyFaults:
            pass
        except BadInput as error:
            self._faults += error.problems
        if lenient:
            return
        if not self._faults and self._actor is not None:
            self._faults += self._actor.problems()
        if self._faults:
            raise BadInput(in_order(self._faults))
        if setup.only_task is not None and setup.only_task not in self.walk.runs:
            hint = suggest(setup.only_task, self.walk.runs)
            raise BadInput(f"no run has the task label '{setup.only_task}'. {hint}")

    @property
    def runs(self) -> list[tuple[RunStart, Part]]:
        return [(part.run, part) for part in self.parts if part.run is not None]

    @property
    def seconds(self) -> float:
        return sum(part.seconds for part in self.parts)

    def instructions(self, task: str) -> tuple[str, ...]:
        """What was last said between runs, before each run of this task."""
        texts: list[str] = []
        latest: list[str] = []
        for part in self.parts:
            if part.run is None:
                latest = part.instructions or latest
            elif part.run.task == task:
                texts += latest
        return tuple(dict.fromkeys(texts))

    def _play(self, autopilot: Autopilot, progress: Progress) -> None:
        geometry = self.setup.geometry
        display = Display(geometry.width, geometry.height, self.setup.refresh, synced=True)
        devices = Devices(
            self._clock,
            VirtualScreen(self._clock, display),
            NoKeys(),
            output=self,
            speaker=self.speaker,
            tactors=self._tactors,
            autopilot=autopilot,
            watcher=self,
            every_frame=False,
        )
        end = conduct(Engine(self.walk, devices), self.walk, self, progress)
        self._next_part(None)
        self.parts.pop()
        if end.error is not None:
            raise end.error

    def start_run(self, run: RunStart) -> bool:
        self._next_part(run)
        return True

    def end_run(self, run: RunStart, ending: Ending) -> None:
        self._next_part(None)

    def _next_part(self, run: RunStart | None) -> None:
        part, now = self.parts[-1], self._clock.now()
        part.seconds = now - part.began if part.starts else 0.0
        part.touches, self._tactors.played = self._tactors.played, []
        self.parts.append(Part(run, now))

    def send(self, record: Record) -> None:
        part = self.parts[-1]
        part.records.append(record)
        if type(record) is Update and "window_cut" in record.flags:
            message = (
                "this window is still open when a later step needs its answer. Shorten 'within', "
                "or keep the window open 'through' a phase."
            )
            self._faults.append(Problem(message, self._windows))
        elif type(record) is Start:
            part.began = record.time

    def showing(self, phase: PlannedPhase, following: PlannedPhase | None, time: float) -> None:
        part = self.parts[-1]
        part.number, part.starts[phase.serial] = phase.part, time - part.began
        part.trials = phase.trial or part.trials
        if len(part.pictures) < _MOST_PICTURES:
            for picture in phase.scene.pictures:
                part.pictures[picture] = phase.place
        for signal in phase.signals:
            if isinstance(signal.percept, Sound):
                part.sounds[signal.percept._replace(follow=None)] = phase.place
        if len(phase.signals) > 1 and _peak(phase.signals) > 1.001:
            self.too_loud.add(phase.place)
        if phase.frames == 1 and (phase.ends_at or 0) > 1:
            self.squeezed.add(phase.place)
        if phase.instruction and part.run is None:
            part.instructions.append(phase.instruction)
        if phase.listener is not None:
            self._note_listener(phase, part)
        if phase.asked is not None and phase.asked.unit == "s" and phase.asked.typed:
            frames = phase.ends_at or phase.frames or 0
            self.rounded.setdefault(phase.place, (phase.name, phase.asked, frames))
        self.waits += phase.frames is None
        if phase.animate is not None or phase.signals:
            self._try_in_motion(phase)
        if self._on_phase is not None:
            self._on_phase(phase)
        if self._actor is not None:
            self._actor.watch(phase, time)

    def _note_listener(self, phase: PlannedPhase, part: Part) -> None:
        listener = phase.listener
        assert listener is not None
        if listener.question is not None:
            part.pictures |= dict.fromkeys(listener.question.pictures(), phase.place)
        elif listener.logged:
            part.times_responses = True
            self._windows = listener.place if listener.within else self._windows or listener.place

    def _try_in_motion(self, phase: PlannedPhase) -> None:
        self._tried[phase.place] += 1
        if self._tried[phase.place] > _TRIED_IN_MOTION:
            return
        last = 5.0 if phase.frames is None else (phase.frames - 1) / self.setup.refresh
        percepts = [signal.percept for signal in phase.signals]
        changing = [p.levels if isinstance(p, Touch) else p.follow for p in percepts]
        try:
            for moment in _MOMENTS:
                if phase.animate is not None:
                    later = phase.animate(moment * last).pictures
                    if moment == 1:
                        self.parts[-1].pictures |= dict.fromkeys(later, phase.place)
                for change in filter(None, changing):
                    change(moment * last)
        except BadInput as error:
            self._faults += error.problems


def _peak(signals: tuple[Signal, ...]) -> float:
    """In the louder ear, with all that sound at the same moment in phase."""
    sounds = [(signal.delay, signal.percept) for signal in signals]
    return max(
        sum(
            sound.gain * min(1.0, 1 + side * sound.pan)
            for delay, sound in sounds
            if isinstance(sound, Sound) and delay <= moment < delay + (sound.duration or math.inf)
        )
        for moment, _ in sounds
        for side in (-1, 1)
    )
