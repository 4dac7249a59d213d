"""Makes time stand still, for the operator's pause or for a stall, and flags what that harms."""

from collections.abc import Callable
from dataclasses import dataclass

from paradigm.engine import stalls
from paradigm.engine.devices import Devices
from paradigm.engine.flags import Flag
from paradigm.engine.lineup import Lineup
from paradigm.engine.log import EventLog
from paradigm.engine.operator import Left, Operator
from paradigm.engine.playbacks import Playbacks
from paradigm.engine.projector import Projector
from paradigm.engine.responses import Responses


@dataclass(frozen=True)
class Pauses:
    """The engine decides when to pause, and moves its own grid by the frames that this returns."""

    devices: Devices
    projector: Projector
    lineup: Lineup
    playbacks: Playbacks
    responses: Responses
    log: EventLog
    operator: Operator
    show_pause: Callable[[], None]
    """Shows the pause screen for one frame, and reads the keys."""

    def pause(self) -> int:
        """Until the operator goes on. Returns how many frames that took."""
        operator, grid, began = self.operator, self.projector.grid, self.devices.clock.now()
        self.silence(began)
        self.log.flag_lasting(Flag.INTERRUPTED)
        self.responses.flag_open(Flag.INTERRUPTED, after=self.projector.light_at(grid.shown + 1))
        operator.begin_pause()
        try:
            self.show_pause()
            first = grid.shown
            while operator.paused:
                self.show_pause()
        except Left:
            # What the pause took off the screen does not come back.
            self.log.end_all(began, (Flag.INTERRUPTED,))
            raise
        operator.write("continue")
        self.leave_out(first, frames := grid.shown + 1 - first)
        return frames

    def leave_out(self, first: int, frames: int) -> None:
        """These frames count for no response time and no length."""
        seconds = frames * self.projector.grid.period
        self.responses.postpone(self.projector.light_at(first), seconds)
        self.log.leave_out(seconds)
        self.lineup.postpone(frames)

    def take_stall(self, trial: int | None, first: int, frames: int) -> None:
        """A stall in this trial has taken these frames, and the grid gives way to it."""
        seconds = frames * self.projector.grid.period
        if trial is None:
            self.log.flag_lasting(Flag.INTERRUPTED)
        else:
            self.log.flag_trial(trial, Flag.INTERRUPTED)
        # Keys are kept through a stall, so it costs time only to a window with phases to come.
        if trial is not None and trial == self.operator.trial:
            self.responses.postpone(self.projector.light_at(first), seconds, trial)
        self.lineup.postpone(frames)
        fault = stalls.fault(seconds, trial)
        if seconds >= stalls.LONG and self.devices.autopilot is None:
            self.operator.insist_on_pause(fault)
        else:
            self.operator.alert(fault)

    def call_off(self) -> None:
        """What is queued for the next phases would come at the wrong time."""
        for name in self.lineup.unqueue(self.devices.clock.now()):
            self.operator.write("info", f"'{name}' could not be called back, and has no event.")

    def silence(self, now: float) -> None:
        """Ends every sound and touch, which breaks into the trial under way."""
        self.call_off()
        self.playbacks.cut_off(now)
        self.lineup.release(now)
        if self.operator.trial is not None:
            self.log.flag_trial(self.operator.trial, Flag.INTERRUPTED)
