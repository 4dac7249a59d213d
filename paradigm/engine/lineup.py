"""The phases that come next, with their sounds and touches queued in time to start with them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from paradigm.engine.devices import Devices
from paradigm.engine.grid import FrameGrid
from paradigm.engine.playbacks import Playback, Playbacks
from paradigm.plan.items import (
    Item,
    PlannedPhase,
    PlannedPlayback,
    RunEnd,
    RunStart,
    TrialEnd,
    Wait,
)
from paradigm.plan.percepts import Sound
from paradigm.problems.errors import BadInput

_SPARE_FRAMES = 4
"""Beyond the devices' own lead, so that a missed frame or two makes no sound late."""


@dataclass(eq=False, slots=True)
class Entry:
    phase: PlannedPhase
    trial_end: TrialEnd | None = None
    trial_began: int = 0
    started: dict[str, Playback] = field(default_factory=dict)
    sustained: dict[str, Playback] = field(default_factory=dict)
    """What it keeps on, whether begun by it or before."""

    @property
    def is_on_its_way(self) -> bool:
        """Whether a device has been given one of its sounds or touches."""
        return any(playback.is_scheduled for playback in self.started.values())

    def has_begun_within(self, seconds: float) -> bool:
        """Whether one of its sounds or touches comes this soon after its planned start."""
        return any(
            each.is_scheduled and each.onset - each.due + each.signal.delay < seconds
            for each in self.started.values()
        )


class Lineup:
    def __init__(self, items: Iterator[Item], devices: Devices, playbacks: Playbacks) -> None:
        self._items, self._playbacks = items, playbacks
        self._speaker, self._tactors = devices.speaker, devices.tactors
        self._screen_latency, self._audio_latency = devices.screen_latency, devices.audio_latency
        self.coming: deque[Entry] = deque()
        self.current: Entry | None = None
        self.boundary: RunStart | RunEnd | None = None
        """What ended this part of the plan; None at the end of the session."""
        self.exhausted = False
        self.fault: BadInput | None = None
        """What keeps the plan from going on after the phases in `coming`."""
        self._queued = 0
        """The first so many of `coming` are queued. A run that is behind its plan has many."""
        self._queued_frames = 0

    def start_section(self) -> None:
        self.coming.clear()
        self._queued = self._queued_frames = 0
        self.current, self.boundary, self.exhausted = None, None, False

    def pull(self) -> bool:
        """Adds one phase, unless the plan must wait or the part is over."""
        while not self.exhausted and self.fault is None:
            try:
                item = next(self._items, None)
            except BadInput as error:
                # The phases before a fault are still played.
                self.fault = error
                break
            if isinstance(item, PlannedPhase):
                self.coming.append(Entry(item))
                return True
            if isinstance(item, Wait):
                break
            if isinstance(item, TrialEnd):
                last = self.coming[-1] if self.coming else self.current
                if last is not None and last.phase.trial == item.trial:
                    last.trial_end = item
            else:
                self.boundary, self.exhausted = item, True
        return False

    @property
    def trial(self) -> int | None:
        """The trial of the latest phase to have begun."""
        return self.current.phase.trial if self.current else None

    def following(self) -> PlannedPhase | None:
        return self.coming[0].phase if self.coming or self.pull() else None

    def after(self, entry: Entry) -> PlannedPhase | None:
        """The phase that follows the current one or the next one, if that is known yet."""
        index = 0 if entry is self.current else 1
        return self.coming[index].phase if len(self.coming) > index or self.pull() else None

    def plan_ahead(self) -> None:
        """In an idle frame, so that the frame with the next phase's events need not do it."""
        if len(self.coming) < 2:
            self.pull()

    def take_next(self, start: int, grid: FrameGrid) -> Entry:
        """It becomes the current phase, from this frame."""
        entry = self.coming.popleft()
        if not self._queued:
            self._queue(entry, self.current, start, grid)
        self._queued -= 1
        self._queued_frames -= entry.phase.frames or 0
        self.current = entry
        return entry

    def drop_next(self) -> None:
        """A response has made it needless. Nothing may be queued."""
        dropped = self.coming.popleft()
        dropped.sustained = self.current.sustained if self.current else {}
        dropped.trial_began = self.current.trial_began if self.current else 0
        self.current = dropped

    def _lead(self, signal: PlannedPlayback) -> float:
        if isinstance(signal.percept, Sound):
            lead = self._speaker.lead + self._audio_latency if self._speaker else 0.0
        else:
            lead = self._tactors.lead if self._tactors else 0.0
        return lead - self._screen_latency - signal.delay

    def horizon(self, grid: FrameGrid) -> int:
        """How many frames before a phase its sounds and touches are queued."""
        sound = self._speaker.lead + self._audio_latency if self._speaker else 0.0
        touch = self._tactors.lead if self._tactors else 0.0
        return grid.frames_in(max(sound, touch)) + _SPARE_FRAMES

    def frames_needed(self, grid: FrameGrid) -> int:
        """How long the next phase must wait, after a free choice of its start, for its sounds."""
        needed, offset, index, horizon = 0, 0, 0, self.horizon(grid)
        while offset < horizon and (index < len(self.coming) or self.pull()):
            phase = self.coming[index].phase
            for signal in phase.playbacks:
                if (lead := self._lead(signal)) > 0:
                    needed = max(needed, grid.frames_in(lead) + 1 - offset)
            offset += horizon if phase.frames is None else phase.frames
            index += 1
        return needed

    def look_ahead(self, start: int, limit: int, grid: FrameGrid, pausing: bool) -> None:
        """Queue what starts by frame `limit`, given that the next phase starts at `start`.

        With `pausing`, nothing beyond the trial is queued.
        """
        before, index = self.current, 0
        if self._queued and not pausing:
            before, index = self.coming[self._queued - 1], self._queued
            if before.phase.frames is None:
                return
            start += self._queued_frames
        while start <= limit and (index < len(self.coming) or self.pull()):
            entry = self.coming[index]
            if pausing and before and (before.trial_end or before.phase.trial is None):
                return
            if index == self._queued:
                self._queue(entry, before, start, grid)
            if entry.phase.frames is None:
                return
            before, start, index = entry, start + entry.phase.frames, index + 1

    def _queue(self, entry: Entry, before: Entry | None, start: int, grid: FrameGrid) -> None:
        phase = entry.phase
        goes_on = before is not None and before.phase.trial == phase.trial
        entry.trial_began = before.trial_began if before and goes_on else start
        if phase.ends_at is not None:
            phase.frames = max(1, min(phase.ends_at, entry.trial_began + phase.ends_at - start))
        self._queued += 1
        self._queued_frames += phase.frames or 0
        if not (phase.playbacks or (before and before.sustained)):
            return
        due = grid.time_of(start) + self._screen_latency
        ending = dict(before.sustained) if before else {}
        for signal in phase.playbacks:
            kept = ending.get(signal.name)
            if kept is not None and kept.goes_on_as(
                signal, due + (phase.frames or 0) * grid.period
            ):
                entry.sustained[signal.name] = ending.pop(signal.name)
                continue
            entry.started[signal.name] = self._playbacks.start(signal, due + signal.delay)
            if signal.sustained:
                entry.sustained[signal.name] = entry.started[signal.name]
        for playback in ending.values():
            playback.stop(due)

    def unqueue(self, now: float) -> list[str]:
        """The next phase will not start on time. Returns what could not be called back."""
        escaped = []
        for entry in self.coming:
            for name, playback in entry.started.items():
                if not playback.stop(min(now, playback.onset)):
                    escaped.append(name)
            entry.started, entry.sustained = {}, {}
        self._queued = self._queued_frames = 0
        return escaped

    def postpone(self, frames: int) -> None:
        """A pause does not count towards the time at which a phase with `ends_at` ends."""
        if self.current is not None:
            self.current.trial_began += frames

    def release(self, at: float) -> None:
        """End what lasts with the current phase."""
        if self.current is not None:
            for playback in self.current.sustained.values():
                playback.stop(at)
            self.current.sustained = {}

    def resume_sounds(self, now: float) -> dict[str, Playback]:
        """After a pause in mid-phase, steady sounds such as a masking noise come back."""
        if self.current is None or self._speaker is None:
            return {}
        due = now + self._speaker.lead + self._audio_latency
        for signal in self.current.phase.playbacks:
            sound = signal.percept
            if signal.sustained and isinstance(sound, Sound) and not (sound.follow or signal.delay):
                self.current.sustained[signal.name] = self._playbacks.start(signal, due)
        return self.current.sustained
