"""Accounts for each sound and touch, and flags the events of one that was late, cut or lost."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from paradigm.engine.event_log import EventLog, SentEvent
from paradigm.engine.flags import Flag
from paradigm.engine.players import Players, PlayerSlot
from paradigm.engine.ports import Fault, Playing
from paradigm.plan.items import PlannedPlayback
from paradigm.problems.errors import BadInput

_LATE = 0.005
"""A playback that follows its place in the phase by more seconds than this is flagged."""
_REMEMBERED = 10.0
"""Every device has noticed a fault within this many seconds."""
_RUNS_OUT_WITHIN = 3.0
"""The end of a run, and a pause between trials, wait this many seconds for a playback."""


class _Owner(NamedTuple):
    """A phase that presented a playback, with the events that answer for it."""

    began: float
    rows: Sequence[int]
    trial: int | None


class Playback:
    """One sound or touch, from when it is scheduled until its device has reported on it."""

    def __init__(
        self,
        planned: PlannedPlayback,
        due: float,
        slot: PlayerSlot,
        faults: "deque[tuple[Playback, Fault]]",
    ) -> None:
        """It is to reach the participant at the time `due`. Its faults are added to `faults`."""
        self.planned, self.due, self.slot, self._faults = planned, due, slot, faults
        self.owners: deque[_Owner] = deque()
        self.early_faults: list[Fault] = []
        """The faults that were reported before its phase began."""
        self.stamps = False
        """Whether an event has been sent with its onset as the stamp."""
        self.is_lost = False
        self._stop_at = math.inf
        self._playing: Playing | None = None
        try:
            if slot.player is None:
                raise BadInput("the rig has no device for it.")
            self._playing = slot.player.play(planned.percept, due - slot.latency, self._report)
        except BadInput as error:
            self._tell(f"was not played: {error.problems[0].message}", slot.lost)

    @property
    def is_scheduled(self) -> bool:
        return self._playing is not None

    @property
    def onset(self) -> float:
        """When it reaches the participant."""
        return self.due if self._playing is None else self._playing.onset + self.slot.latency

    @property
    def end(self) -> float:
        return min(self._stop_at, self.onset + (self._playing.length if self._playing else 0.0))

    def goes_on_as(self, planned: PlannedPlayback, until: float) -> bool:
        """Whether it can stand for this playback of the next phase, without starting anew."""
        is_alive = not self.is_lost and self._stop_at >= until - _LATE
        return is_alive and self.planned.percept == planned.percept

    def stop(self, at: float) -> bool:
        """Ends it at that time. Returns whether that keeps it from beginning at all."""
        if self._playing is None:
            return True
        self._stop_at = min(self._stop_at, at)
        never_begins = self._playing.stop(at - self.slot.latency)
        if never_begins and self.stamps:
            self._tell("was marked, and then called off before its onset.", self.slot.lost)
        return never_begins

    def judge_onset(self) -> None:
        """An event that it stamps tells its real onset. Any other would hide a delay."""
        if not self.stamps and (delay := self.onset - self.due) > _LATE:
            self._tell(f"began {delay * 1000:.0f} ms late.", self.slot.late)

    def _tell(self, what: str, flag: Flag) -> None:
        slot = self.slot
        self._report(Fault(slot.source, f"The {slot.noun} '{self.planned.name}' {what}", flag))

    def _report(self, fault: Fault) -> None:
        self.is_lost |= fault.flag == self.slot.lost
        self._faults.append((self, fault))


class Playbacks:
    """A track starts every sound and touch here, and says which events go with each."""

    def __init__(self, players: Players, log: EventLog, alert: Callable[[Fault], None]) -> None:
        self._players, self._log, self._alert = players, log, alert
        self.faults: deque[tuple[Playback, Fault]] = deque()
        """What the devices have reported. Any thread may add to it."""
        self._recent: list[Playback] = []
        """The playbacks whose phase has begun, and on which a device may still report."""

    @property
    def longest_lead(self) -> float:
        return max([slot.lead for slot in self._players.values()])

    def lead_of(self, planned: PlannedPlayback) -> float:
        return self._players[type(planned.percept)].lead

    def can_play(self, planned: PlannedPlayback) -> bool:
        return self._players[type(planned.percept)].player is not None

    def start(self, planned: PlannedPlayback, due: float) -> Playback:
        return Playback(planned, due, self._players[type(planned.percept)], self.faults)

    def phase_began(
        self,
        playbacks: Mapping[str, Playback],
        events: Sequence[SentEvent],
        trial: int | None,
        time: float,
    ) -> None:
        """A playback belongs to the events that name it, or else to those that name no other."""
        self._recent = [
            each
            for each in self._recent
            if each.end > min(time, each.slot.reported_until) and not each.is_lost
        ]
        for name, playback in playbacks.items():
            rows = [event.id for event in events if name in (event.stamped_by, event.planned.at)]
            rows = rows or [event.id for event in events if event.planned.at is None]
            owners = playback.owners
            owners.append(_Owner(time, rows, trial))
            if len(owners) == 1:
                self._recent.append(playback)
                playback.stamps = any(event.stamped_by == name for event in events)
                playback.judge_onset()
                self.faults += [(playback, fault) for fault in playback.early_faults]
                if playback.planned.stim_file is not None:
                    self._log.note_file(playback.planned.stim_file)
            while len(owners) > 2 and owners[1].began < time - _REMEMBERED:
                owners.popleft()

    def report_faults(self) -> None:
        """Turns what the devices have reported into flags and alerts."""
        while self.faults:
            playback, fault = self.faults.popleft()
            if not playback.owners:
                playback.early_faults.append(fault)
                continue
            self._alert(fault)
            # A steady sound goes through many phases, of which only the latest have suffered.
            for began, rows, trial in reversed(playback.owners):
                # A delay makes nothing untrue unless a row of the phase says when it was due.
                is_delay = fault.flag == playback.slot.late
                self._log.flag(rows, None if is_delay else trial, fault.flag or playback.slot.lost)
                if began <= fault.since:
                    break

    def are_running_out(self, now: float, since: float) -> bool:
        """Whether one is about to end, or has ended with no word from its device yet."""
        deadline = since + _RUNS_OUT_WITHIN
        return now < deadline and any(
            (each.end if each.end < deadline else since) > each.slot.reported_until
            for each in self._recent
            if not each.is_lost
        )

    def cut_off(self, now: float) -> None:
        """Silences every device, for a pause or a stop."""
        for playback in self._recent:
            if playback.end > now:
                playback.stop(now)
                _, rows, trial = playback.owners[-1]
                self._log.flag(rows, trial, Flag.INTERRUPTED)
        for slot in self._players.values():
            if slot.player is not None:
                slot.player.silence()
        self.report_faults()

    def forget(self) -> None:
        """Drops all playbacks, since their events are in a journal that is about to be closed."""
        for playback in self._recent:
            playback.owners.clear()
        self._recent = []
