"""What a dry run notes of each phase, for the checks to judge afterwards."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from paradigm.engine.records import Event
from paradigm.expressions.quantities import Quantity
from paradigm.plan.contents import contents
from paradigm.plan.items import PlannedPhase, PlannedPlayback
from paradigm.plan.percepts import Image, Picture, Scene, Sound, Text, Touch, file_of
from paradigm.plan.stimuli.presentation import PresentationMaker
from paradigm.problems.errors import Place
from paradigm.protocol.model.phases import Ask, Phase, Say
from paradigm.protocol.model.top import Protocol

MOST_PICTURES = 20_000
_MOMENTS = (0.25, 0.5, 0.75, 1.0)
_TRIED_IN_MOTION = 12
"""How many phases of each step have their later moments tried."""
_PROBED, _MOST_MOTIONS = 300, 24
"""Among so many phases of a step, up to so many that move differently are kept."""
_PROBE = 0.0137
"""Seconds into a phase, at which two ways of moving are unlikely to look alike."""
_MOST_FRAMES = 2_000
_OPEN_WAIT = 5.0
"""A phase with no set end is looked at for this many seconds."""


class Observations:
    """A dry run's notes on its phases, each kept by the place of the step that gave the phase."""

    def __init__(
        self, protocol: Protocol, presentations: PresentationMaker, refresh: float
    ) -> None:
        self._presentations, self._refresh = presentations, refresh
        every = (step for kind in (Phase, Say, Ask) for step in contents(protocol, kind))
        self.steps: dict[Place | None, Phase | Say | Ask] = {
            step.place: step for step in every if isinstance(step, Phase | Say | Ask)
        }
        self.lengths: dict[Place | None, Counter[tuple[Quantity, int, int]]] = defaultdict(Counter)
        """How often each time was asked for, with the frames that it got and its section."""
        self.too_loud: set[Place | None] = set()
        """The phases whose sounds can add up to more than full scale."""
        self.squeezed: set[Place | None] = set()
        """The phases with `ends_at` for which earlier ones can leave no time."""
        self.stamps: dict[tuple[Place | None, str], set[str | None]] = defaultdict(set)
        """What has stamped each event that has no `at`, in phases that start a sound or touch."""
        self.timed_sounds: dict[Path, Place | None] = {}
        """The sound files that start with an event or a response window."""
        self.restarts: dict[tuple[Place | None, Path], float] = {}
        """Each sound file that a phase starts after the one before did, with the least gap."""
        self.unended: dict[Place | None, str] = {}
        """By the place of each window with `ends`, a phase that it lasts into and does not end."""
        self._latest: PlannedPhase | None = None
        self.stills: dict[Picture, Place | None] = {}
        self.motions: dict[Place | None, dict[Scene, PlannedPhase]] = defaultdict(dict)
        self._tried: Counter[Place | None] = Counter()

    def note(self, phase: PlannedPhase, events: list[Event]) -> None:
        """Takes note of a phase that has begun, with the events that were sent for it."""
        place, before, self._latest = phase.place, self._latest, phase
        if phase.straddling_window is not None:
            self.unended[phase.straddling_window.place] = phase.name
        if phase.asked is not None and phase.asked.unit == "s":
            self.lengths[place][phase.asked, phase.ends_at or phase.frames or 0, phase.section] += 1
        if phase.frames == 1 and (phase.ends_at or 0) > 1:
            self.squeezed.add(place)
        if phase.animate is None and len(self.stills) < MOST_PICTURES:
            for picture in phase.with_question(phase.scene).pictures:
                self.stills[picture] = place
        if not phase.playbacks:
            return
        if len(phase.playbacks) > 1 and _peak(phase.playbacks) > 1.001:
            self.too_loud.add(place)
        for planned, event in zip(phase.events, events, strict=False):
            if planned.at is None and not all(playback.sustained for playback in phase.playbacks):
                self.stamps[place, event.name].add(event.stamped_by)
        for playback in phase.playbacks if phase.events or phase.response_window else ():
            if source := file_of(playback.percept):
                self.timed_sounds[source] = place
        if before is not None and (before.section, before.trial) == (phase.section, phase.trial):
            for playback in set(phase.playbacks) & set(before.playbacks):
                if (source := file_of(playback.percept)) and playback.percept.duration is None:
                    gap = self.restarts.get((place, source), math.inf)
                    self.restarts[place, source] = min(gap, before.seconds or 0.0)

    def later_pictures(self, phase: PlannedPhase) -> Iterator[Picture]:
        """Tries the later moments of a phase that changes. Raises BadInput if one is faulty."""
        self._tried[phase.place] += 1
        tried, last = self._tried[phase.place], last_moment(phase, self._refresh)
        if (animate := phase.animate) is not None:
            motions = self.motions[phase.place]
            if tried <= _PROBED and len(motions) < _MOST_MOTIONS:
                motions.setdefault(animate(min(_PROBE, last)), phase)
            swapped = self._presentations.swapped_in_time(self.steps[phase.place].present)
            if Image in swapped or (swapped and tried <= _TRIED_IN_MOTION):
                yield from self._every_file_and_text(phase, last)
        if tried > _TRIED_IN_MOTION:
            return
        percepts = [playback.percept for playback in phase.playbacks]
        changing = [p.levels if isinstance(p, Touch) else p.follow for p in percepts]
        for moment in _MOMENTS:
            later = animate(moment * last).pictures if animate else ()
            yield from later if moment == 1 else ()
            for change in filter(None, changing):
                change(moment * last)

    def _every_file_and_text(self, phase: PlannedPhase, last: float) -> Iterator[Picture]:
        assert phase.animate is not None
        frames, met = round(last * self._refresh) + 1, set[object]()
        for frame in range(0, frames, 1 + frames // _MOST_FRAMES):
            for picture in phase.animate(frame / self._refresh).pictures:
                if isinstance(picture, Image | Text) and picture[0] not in met:
                    met.add(picture[0])
                    yield picture


def last_moment(phase: PlannedPhase, refresh: float) -> float:
    """The seconds from a phase's start to its last frame."""
    return _OPEN_WAIT if phase.frames is None else (phase.frames - 1) / refresh


def _peak(playbacks: tuple[PlannedPlayback, ...]) -> float:
    """The greatest amplitude in either ear, if all sounds of one moment are in phase."""
    sounds = [(playback.delay, playback.percept) for playback in playbacks]
    return max(
        sum(
            sound.gain * min(1.0, 1 + side * sound.pan)
            for delay, sound in sounds
            if isinstance(sound, Sound) and delay <= moment < delay + (sound.duration or math.inf)
        )
        for moment, _ in sounds
        for side in (-1, 1)
    )
