"""Keeps the response windows that are open, and gives each key press to the right one."""

import math
from dataclasses import dataclass, field

from paradigm.engine.autopilot import Autopilot
from paradigm.engine.log import EventLog
from paradigm.engine.ports import Output, Press
from paradigm.engine.records import Answer, FormAnswer, KeyPress, Update
from paradigm.plan.items import Cell, Listener, PlannedPhase

_OUTCOME_FLAGS = ("premature", "miss")


@dataclass(eq=False, slots=True)
class _Window:
    listener: Listener
    phase: PlannedPhase
    opened: float
    """The stamp of its phase."""
    zero: float
    """Response times count from here."""
    closes: float
    event: int | None
    """The row that takes the answer."""
    pilot: list[Press] = field(default_factory=list)
    pauses: list[tuple[float, float]] = field(default_factory=list)
    """The start and length of each, which count for no response time."""
    has_ended: bool = False
    """Whether its last phase is over, so that it waits only for keys that are already pressed."""
    flags: tuple[str, ...] = ()
    """What has hindered the answer so far."""

    def elapsed(self, time: float) -> float:
        paused = sum(min(max(0.0, time - began), length) for began, length in self.pauses)
        return time - self.zero - paused


class Responses:
    def __init__(self, output: Output, log: EventLog, autopilot: Autopilot | None) -> None:
        self._output, self._log, self._autopilot = output, log, autopilot
        self.open: list[_Window] = []
        self.released: Listener | None = None
        """The latest window that got a press in time. It may end phases."""
        self._unclaimed: list[Press] = []
        """Presses in this trial that no window took."""
        self._pauses: list[tuple[float, float]] = []
        """The start and length of each pause since then."""
        self._trial_began = -math.inf

    def new_trial(self, time: float) -> None:
        self._unclaimed, self._pauses, self._trial_began = [], [], time

    def begin(self, phase: PlannedPhase, stamp: float, zero: float, event: int | None) -> None:
        listener = phase.listener
        assert listener is not None
        closes = math.inf if listener.within is None else zero + listener.within
        window = _Window(listener, phase, stamp, zero, closes, event)
        self.open.append(window)
        if self._autopilot is not None:
            may_withhold = listener.within is not None or phase.frames is not None
            window.pilot = self._autopilot.presses(listener, zero + listener.opens, may_withhold)
        if listener.premature:
            early = next((p for p in self._unclaimed if p.key in listener.keys), None)
            self._unclaimed = []
            if early is not None:
                window.zero -= sum(length for began, length in self._pauses if began >= early.time)
                self._settle(window, early.key, early.time)
                window.zero = zero

    def insist(self, listener: Listener, now: float) -> None:
        """Has the autopilot answer this window, for which a phase may wait without end."""
        for window in self.open:
            if window.listener is listener and self._autopilot and not window.pilot:
                window.pilot = self._autopilot.presses(listener, now, may_withhold=False)

    def next_moment(self) -> float:
        """When the autopilot next presses, or a window runs out."""
        moments = (min(w.closes, w.pilot[0].time) if w.pilot else w.closes for w in self.open)
        return min(moments, default=math.inf)

    def press(self, press: Press) -> None:
        if press.key:
            self._output.send(KeyPress(press.time, press.key))
        # Where windows overlap, the oldest that waits for a key takes it. If none does, the press
        # is a false alarm to the latest stimulus.
        waiting = [window for window in self.open if window.listener.right != ()]
        withholding = [window for window in self.open if window.listener.right == ()]
        for window in (*waiting, *reversed(withholding)):
            if press.time <= window.closes and self._takes(window, press):
                return
        if press.time >= self._trial_began and len(self._unclaimed) < 1000:
            self._unclaimed.append(press)

    def advance(self, now: float) -> None:
        for window in list(self.open):
            while window.pilot and window.pilot[0].time <= min(now, window.closes):
                if window not in self.open:
                    break
                self.press(press := window.pilot.pop(0))
                # As a person would, it tries again if an earlier window took its key.
                if window.closes == math.inf and not window.listener.settled:
                    self.insist(window.listener, press.time)
            if window.closes <= now and window in self.open:
                self.close(window.listener)

    def is_open(self, listener: Listener) -> bool:
        return any(window.listener is listener for window in self.open)

    def will_close(self) -> bool:
        """Whether a window is open that has a set end."""
        return any(window.closes < math.inf for window in self.open)

    def waits_for(self, trial: int) -> bool:
        return any(window.phase.trial == trial for window in self.open)

    def force_oldest(self, due: float, period: float) -> None:
        """A phase that is due needs an answer now."""
        oldest = self.open[0]
        self.advance(min(due, oldest.closes))
        self.close(oldest.listener, () if oldest.closes <= due + period else ("window_cut",))

    def close_at(self, listener: Listener, time: float) -> None:
        for window in self.open:
            if window.listener is listener:
                window.closes, window.has_ended = min(window.closes, time), True

    def close(self, listener: Listener, flags: tuple[str, ...] = ()) -> None:
        for window in [window for window in self.open if window.listener is listener]:
            self.open.remove(window)
            if not listener.settled:
                self._settle(window, None, None, flags)

    def close_all(self, flags: tuple[str, ...] = ()) -> None:
        for window in list(self.open):
            self.close(window.listener, flags)

    def abandon(self) -> None:
        """Nobody missed a window that a stop took away, so it gets no answer at all."""
        for window in self.open:
            if window.phase.trial is not None and not window.listener.settled:
                self._log.flag_trial(window.phase.trial, "interrupted")
        self.open, self._unclaimed = [], []

    def postpone(self, began: float, seconds: float, trial: int | None = None) -> None:
        """Time stood still for so long: for the windows of this trial, or else for all."""
        self._pauses.append((began, seconds))
        for window in self.open:
            stalled_in_it = trial == window.phase.trial and window.opened <= began
            if window.closes > began and not window.has_ended and (trial is None or stalled_in_it):
                window.pauses.append((began, seconds))
                window.closes += seconds
                window.pilot = [press._replace(time=press.time + seconds) for press in window.pilot]

    def flag_open(self, flag: str, after: float = -math.inf) -> None:
        """Flags each answer that is still awaited after that time."""
        for window in self.open:
            listener = window.listener
            is_awaited = listener.logged and not listener.settled and window.closes > after
            if is_awaited and flag not in window.flags:
                window.flags += (flag,)
                rows = () if window.event is None else (window.event,)
                self._log.flag(rows, window.phase.trial, flag)

    def _takes(self, window: _Window, press: Press) -> bool:
        listener, question = window.listener, window.listener.question
        is_early = window.elapsed(press.time) < listener.opens
        if is_early and not (listener.premature and press.time >= self._trial_began):
            return False
        if question is not None:
            if not question.press(press.key, press.text):
                return True
        elif press.key not in listener.keys:
            return False
        if not listener.settled:
            self._settle(window, question.value if question else press.key, press.time)
        if not is_early:
            self.open.remove(window)
            self.released = listener
        return True

    def _settle(
        self, window: _Window, response: Cell, time: float | None, flags: tuple[str, ...] = ()
    ) -> None:
        listener, phase = window.listener, window.phase
        delay = None if time is None else window.elapsed(time)
        listener.settle(response, delay)
        send = self._output.send
        send(Answer(phase.part, phase.serial, response, delay, phase.name))
        question = listener.question
        if question is not None and question.form is not None:
            levels = {str(value): label or str(value) for value, label in question.levels.items()}
            send(FormAnswer(question.form, question.name, question.text, response, levels))
        rows = [] if window.event is None or not listener.logged else [window.event]
        if time is not None and listener.events is not None:
            pressed = [self._log.send(event, phase, time) for event in listener.events()]
            rows = rows or pressed[:1]
        if listener.outcome in _OUTCOME_FLAGS and question is None:
            flags = (listener.outcome, *flags)
        for row in rows:
            send(Update(row, None, response, delay, listener.correct, flags))
        self._log.fill_in()
