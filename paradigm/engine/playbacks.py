"""Accounts for each sound and touch, and flags the events of one that was late, cut or lost."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from paradigm.engine.devices import Devices
from paradigm.engine.flags import Flag
from paradigm.engine.log import EventLog
from paradigm.engine.ports import Fault, FaultSource, Player, Playing
from paradigm.plan.items import PlannedEvent, PlannedPlayback
from paradigm.plan.percepts import Sound
from paradigm.problems.errors import BadInput

_LATE = 0.005
"""A sound or touch that follows its place in the phase by more than this is flagged."""
_REMEMBERED = 10.0
"""Every device has noticed a fault within this many seconds."""
_RUNS_OUT_WITHIN = 3.0
"""The end of a run, and a pause between trials, wait this long for a sound or touch."""


class _Kind(NamedTuple):
    source: FaultSource
    noun: str
    late: Flag
    lost: Flag


_SOUND = _Kind(FaultSource.SPEAKER, "sound", Flag.SOUND_LATE, Flag.NOT_PLAYED)
_TOUCH = _Kind(FaultSource.TACTORS, "touch", Flag.TACTORS_LATE, Flag.TACTORS_LOST)


class SentEvent(NamedTuple):
    id: int
    planned: PlannedEvent
    stamped_by: str | None
    """The name of the sound or touch that stamped it."""


class _Presenter(NamedTuple):
    """A phase that presented a playback, with the events that answer for it."""

    began: float
    rows: Sequence[int]
    trial: int | None


class Playback:
    """One sound or touch, from when it is queued until its device has reported on it."""

    __slots__ = (
        "_faults", "_playing", "_stop_at", "due", "early_faults", "is_lost", "kind", "latency",
        "player", "presenters", "signal", "stamps",
    )  # fmt: skip

    def __init__(
        self,
        signal: PlannedPlayback,
        due: float,
        devices: Devices,
        faults: "deque[tuple[Playback, Fault]]",
    ) -> None:
        self.signal, self.due, self._faults = signal, due, faults
        is_sound = isinstance(signal.percept, Sound)
        self.kind = _SOUND if is_sound else _TOUCH
        self.player: Player[Any] | None = devices.speaker if is_sound else devices.tactors
        percept: Any = signal.percept
        self.latency = devices.audio_latency if is_sound else 0.0
        self.presenters: deque[_Presenter] = deque()
        self.early_faults: list[Fault] = []
        """Those that were reported before its phase began."""
        self.stamps = False
        """Whether an event has been sent with its onset as the stamp."""
        self.is_lost = False
        self._stop_at = math.inf
        self._playing: Playing | None = None
        try:
            if self.player is None:
                raise BadInput("the rig has no device for it.")
            self._playing = self.player.play(percept, due - self.latency, self._report)
        except BadInput as error:
            self._tell(f"was not played: {error.problems[0].message}", self.kind.lost)

    @property
    def is_scheduled(self) -> bool:
        return self._playing is not None

    @property
    def onset(self) -> float:
        """When it reaches the participant."""
        return self.due if self._playing is None else self._playing.onset + self.latency

    @property
    def end(self) -> float:
        return min(self._stop_at, self.onset + (self._playing.length if self._playing else 0.0))

    def goes_on_as(self, signal: PlannedPlayback, until: float) -> bool:
        """Whether it can stand for this signal of the next phase, without starting anew."""
        is_alive = not self.is_lost and self._stop_at >= until - _LATE
        return is_alive and self.signal.percept == signal.percept

    def stop(self, at: float) -> bool:
        """Ends it at that time. Returns whether that keeps it from beginning at all."""
        if self._playing is None:
            return True
        self._stop_at = min(self._stop_at, at)
        never_begins = self._playing.stop(at - self.latency)
        if never_begins and self.stamps:
            self._tell("was marked, and then called off before its onset.", self.kind.lost)
        return never_begins

    def judge_onset(self) -> None:
        """An event that it stamps tells its real onset. Any other would hide a delay."""
        if not self.stamps and (delay := self.onset - self.due) > _LATE:
            self._tell(f"began {delay * 1000:.0f} ms late.", self.kind.late)

    def _tell(self, what: str, flag: Flag) -> None:
        kind = self.kind
        self._report(Fault(kind.source, f"The {kind.noun} '{self.signal.name}' {what}", flag))

    def _report(self, fault: Fault) -> None:
        self.is_lost |= fault.flag == self.kind.lost
        self._faults.append((self, fault))


class Playbacks:
    """The engine starts every sound and touch here, and tells which events go with it."""

    def __init__(self, devices: Devices, log: EventLog, alert: Callable[[Fault], None]) -> None:
        self._devices, self._log, self._alert = devices, log, alert
        self.faults: deque[tuple[Playback, Fault]] = deque()
        """Any thread may add to these."""
        self._recent: list[Playback] = []
        """Those whose phase has begun, and on which a device may still report."""

    def start(self, signal: PlannedPlayback, due: float) -> Playback:
        return Playback(signal, due, self._devices, self.faults)

    def phase_began(
        self,
        playbacks: Mapping[str, Playback],
        events: Sequence[SentEvent],
        trial: int | None,
        time: float,
    ) -> None:
        """A playback belongs to the events that name it, or else to those that name no other."""
        self._recent = [
            each for each in self._recent if each.end > min(time, _told(each)) and not each.is_lost
        ]
        for name, playback in playbacks.items():
            rows = [event.id for event in events if name in (event.stamped_by, event.planned.at)]
            rows = rows or [event.id for event in events if event.planned.at is None]
            presenters = playback.presenters
            presenters.append(_Presenter(time, rows, trial))
            if len(presenters) == 1:
                self._recent.append(playback)
                playback.stamps = any(event.stamped_by == name for event in events)
                playback.judge_onset()
                self.faults += [(playback, fault) for fault in playback.early_faults]
            while len(presenters) > 2 and presenters[1].began < time - _REMEMBERED:
                presenters.popleft()

    def attend(self) -> None:
        """Turns what the devices have reported into flags and alerts."""
        while self.faults:
            playback, fault = self.faults.popleft()
            if not playback.presenters:
                playback.early_faults.append(fault)
                continue
            self._alert(fault)
            # A steady sound goes through many phases, of which only the latest have suffered.
            for began, rows, trial in reversed(playback.presenters):
                # A delay makes nothing untrue unless a row of the phase says when it was due.
                is_delay = fault.flag == playback.kind.late
                self._log.flag(rows, None if is_delay else trial, fault.flag or playback.kind.lost)
                if began <= fault.since:
                    break

    def are_running_out(self, now: float, since: float) -> bool:
        """Whether one is about to end, or has ended with no word from its device yet."""
        deadline = since + _RUNS_OUT_WITHIN
        return now < deadline and any(
            not each.is_lost and (each.end if each.end < deadline else since) > _told(each)
            for each in self._recent
        )

    def cut_off(self, now: float) -> None:
        """Silences every device, for a pause or a stop."""
        for playback in self._recent:
            if playback.end > now:
                playback.stop(now)
                _, rows, trial = playback.presenters[-1]
                self._log.flag(rows, trial, Flag.INTERRUPTED)
        for player in (self._devices.speaker, self._devices.tactors):
            if player is not None:
                player.silence()
        self.attend()

    def forget(self) -> None:
        """Their events are in a journal that is now closed."""
        for playback in self._recent:
            playback.presenters.clear()
        self._recent = []


def _told(playback: Playback) -> float:
    """The time up to which its device has reported every fault."""
    player = playback.player
    return math.inf if player is None else player.reported_until + playback.latency
