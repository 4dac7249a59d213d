"""The virtual lab behind a graphics driver that may queue frames, on a machine that stalls."""

import math
import random

from paradigm.devices.screen.refresh import measure_display
from paradigm.devices.virtual import VirtualClock
from paradigm.engine.control import Command
from paradigm.engine.records import Event, Note
from tests.bench.virtual_lab import Lab
from tests.bench.vsync_site.graphics_driver import GraphicsDriver

JITTERS = {
    "little": lambda chance: chance.uniform(0, 0.0002),
    "even": lambda chance: chance.uniform(0, 0.001),
    "bell": lambda chance: abs(chance.gauss(0, 0.001)),
    "long tail": lambda chance: chance.expovariate(1000),
}
"""How late a flip returns, in seconds, on a quiet machine."""
_ANY_JITTER = JITTERS | {"busy": lambda chance: chance.choice([0, chance.uniform(0, 0.007)])}


class Machine:
    """Flips through a driver, or with none has no sync. Drawing takes `work` seconds.

    The `stalls` share of frames is held up for up to `longest` periods: while it is drawn, in the
    flip before the driver has it, or after that.
    """

    def __init__(self, driver, *, work=0.0005, jitter="little", stalls=0.0, longest=5, seed=0):
        self.driver, self.clock, self.stalls = driver, VirtualClock(), stalls
        self.chance = random.Random(seed)
        self.clock.time = 1000 + self.chance.random()
        self._work, self._jitter, self._longest = work, _ANY_JITTER[jitter], longest
        self.light = None
        """When the latest frame lights up."""

    def _stall(self):
        if self.chance.random() < self.stalls / 3:
            rate = self.driver.rate if self.driver else 60
            self.clock.time += self.chance.uniform(0.3, self._longest) / rate

    def draw(self):
        self.clock.time += self._work * self.chance.uniform(0.9, 1.1)
        self._stall()

    def swap(self):
        self._stall()
        self.light = self.clock.time
        if self.driver is not None:
            self.light, self.clock.time = self.driver.swap(self.clock.time)
        self.clock.time += self._jitter(self.chance)
        self._stall()
        return self.clock.time

    def flip(self):
        self.draw()
        return self.swap()

    def measure(self, expected=None):
        return measure_display(self.flip, self.clock, (1920, 1080), expected)


def machine(rate, queue=0, *, variable=False, missed=0.0, seed=0, **habits):
    return Machine(GraphicsDriver(rate, queue, variable, missed, seed), seed=seed, **habits)


class DriverLab(Lab):
    """The display is as the product measures it. A pause ends by itself after `pause` seconds.

    `changes` maps a time to the driver from then on.
    """

    def __init__(self, body, machine, script=(), *, changes=None, pause=0.3, **wiring):
        self._machine, self._changes = machine, dict(changes or {})
        self._pause, self._go_on_at = pause, math.inf
        display = machine.measure()
        super().__init__(
            body, script, rate=machine.driver.rate, clock=machine.clock, display=display, **wiring
        )

    def draw(self, pictures, background):
        super().draw(pictures, background)
        self._machine.draw()

    def flip(self):
        machine, now = self._machine, self.clock.now()
        self._flip_began = now
        if self._changes and self.zero is not None and now >= self.zero + min(self._changes):
            earlier, machine.driver = machine.driver, self._changes.pop(min(self._changes))
            if earlier and machine.driver:
                machine.driver.take_over(earlier)
        if now >= self._go_on_at:
            self._go_on_at = math.inf
            self.inbox.put(Command("continue"))
        returned = machine.swap()
        self.flips.append((machine.light, self._drawn))
        assert len(self.flips) < 200_000, "the session does not end"
        return returned

    def send(self, record):
        super().send(record)
        if isinstance(record, Note) and record.kind == "pause":
            self._go_on_at = record.time + self._pause

    def lags(self, name):
        """For each event of a text, the seconds from its stamp to its light, and its flags."""
        stamps = [event.time for event in self.of_kind(Event) if event.name == name]
        lights = [self.zero + shown.onset for shown in self.shown(name)]
        return [
            (min((light - stamp for light in lights), key=abs), row.flags)
            for stamp, row in zip(stamps, self.rows(name), strict=True)
        ]

    def alerts(self):
        return [note for note in self.of_kind(Note) if note.source == "screen"]
