"""A virtual lab whose devices fail and come back, with an operator who always goes on.

Times count from the run's first frame.
"""

import math
from dataclasses import dataclass, field

from paradigm.devices.outstanding_playbacks import Outstanding
from paradigm.engine.control import Command
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault
from paradigm.engine.records import Event, Note
from tests.bench.virtual_lab import Lab, Player

NOTICED_AFTER = 0.4
"""No device knows of a fault at once."""


@dataclass
class Mishaps:
    """Each is a list of (from, to)."""

    speaker: list = field(default_factory=list)
    dropouts: list = field(default_factory=list)
    tactors: list = field(default_factory=list)
    triggers: list = field(default_factory=list)
    focus: list = field(default_factory=list)


class FailingPlayer(Player):
    def __init__(self, lab, lead, source, lost_flag, outages, dropouts=()):
        super().__init__(lab.clock, lead)
        self._lab, self._source, self._flag = lab, source, lost_flag
        self._outages, self._dropouts = sorted(outages), sorted(dropouts)
        self._outstanding, self._is_lost = Outstanding(), False

    @property
    def reported_until(self):
        return self._outstanding.reported_until

    def play(self, percept, at, report):
        played = super().play(percept, at, report)
        played.report, played.was_lost = report, self._is_lost
        if self._is_lost:
            report(Fault(self._source, "It is still away.", self._flag))
        else:
            self._outstanding.add(played)
        return played

    def watch(self):
        """What a real device's thread does."""
        zero, now, source = self._lab.zero, self.clock.now(), self._source
        while self._dropouts and now >= zero + self._dropouts[0][1] + NOTICED_AFTER / 2:
            since, until = (zero + time for time in self._dropouts.pop(0))
            self._outstanding.blame(Fault(source, "It ran dry.", Flag.DROPOUT, since=since), until)
        while self._outages:
            since, until = (zero + time for time in self._outages[0])
            if not self._is_lost and now >= since + NOTICED_AFTER:
                self._is_lost = True
                for played in self.given:
                    played.was_lost |= played.end > played.onset >= since
                self._outstanding.give_up(Fault(source, "It is gone.", self._flag, since=since))
                self._lab.inbox.put(Fault(source, "It is gone.", pause=True))
            if not (self._is_lost and now >= until):
                break
            self._is_lost = False
            self._lab.inbox.put(Fault(source, "It is back.", over=True))
            del self._outages[0]
        if not self._is_lost:
            self._outstanding.confirm(now - NOTICED_AFTER)


class AwkwardLab(Lab):
    """The operator goes on after each pause has lasted `pause_length`."""

    def __init__(self, body, script=(), mishaps=None, pause_length=0.7, lead=0.08, **options):
        self.mishaps = mishaps = mishaps or Mishaps()
        self.wire, self.keys_heard, self.has_stalls = [], [], bool(options.get("stalls"))
        self._pause_length, self._goes_on_at = pause_length, math.inf
        focus = [
            change
            for lost, back in mishaps.focus
            for change in (
                (lost, Fault("keyboard", "No keys.", Flag.FOCUS_LOST, pause=True)),
                (back, Fault("keyboard", "Keys again.", over=True)),
            )
        ]
        super().__init__(body, [*script, *focus], lead=lead, **options)

    def players(self, lead):
        mishaps = self.mishaps
        return (
            FailingPlayer(
                self, lead, "speaker", Flag.NOT_PLAYED, mishaps.speaker, mishaps.dropouts
            ),
            FailingPlayer(self, 0.002, "tactors", Flag.TACTORS_LOST, mishaps.tactors),
        )

    def send(self, record):
        super().send(record)
        if isinstance(record, Note) and record.kind == "pause":
            self._goes_on_at = self.clock.now() + self._pause_length
        elif isinstance(record, Event) and self._is_in(self.mishaps.triggers, record.time):
            self.inbox.put(Fault("triggers", "Not sent.", Flag.TRIGGER_LOST, event=record.id))
        elif isinstance(record, Event):
            self.wire.append(record.id)

    def poll(self, fresh=True):
        if self.zero is not None:
            self.speaker.watch()
            self.tactors.watch()
        if self.clock.now() >= self._goes_on_at:
            self._goes_on_at = math.inf
            self.inbox.put(Command("continue"))
        heard = [p for p in super().poll(fresh) if not self._is_in(self.mishaps.focus, p.time)]
        self.keys_heard += [(press.time - self.zero, press.key) for press in heard]
        return heard

    def _is_in(self, spans, time):
        return any(start <= time - self.zero < end for start, end in spans)
