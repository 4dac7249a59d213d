"""Keeps the response windows that are open, and gives each key press to the right one."""

import math
from dataclasses import dataclass, field

from paradigm.engine.autopilot import Autopilot
from paradigm.engine.flags import Flag
from paradigm.engine.log import EventLog
from paradigm.engine.ports import Output, Press
from paradigm.engine.records import Answer, FormAnswer, KeyPress, Update
from paradigm.plan.items import Cell, PlannedPhase, ResponseWindow

_OUTCOME_FLAGS = ("premature", "miss")


@dataclass(eq=False, slots=True)
class _Window:
    response_window: ResponseWindow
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
        self.released: ResponseWindow | None = None
        """The latest window that got a press in time. It may end phases."""
        self._unclaimed: list[Press] = []
        """Presses in this trial that no window took."""
        self._pauses: list[tuple[float, float]] = []
        """The start and length of each pause since then."""
        self._trial_began = -math.inf

    def new_trial(self, time: float) -> None:
        self._unclaimed, self._pauses, self._trial_began = [], [], time

    def begin(self, phase: PlannedPhase, stamp: float, zero: float, event: int | None) -> None:
        response_window = phase.response_window
        assert response_window is not None
        closes = math.inf if response_window.within is None else zero + response_window.within
        window = _Window(response_window, phase, stamp, zero, closes, event)
        self.open.append(window)
        if self._autopilot is not None:
            may_withhold = response_window.within is not None or phase.frames is not None
            window.pilot = self._autopilot.presses(
                response_window, zero + response_window.opens, may_withhold
            )
        if response_window.premature:
            early = next((p for p in self._unclaimed if p.key in response_window.keys), None)
            self._unclaimed = []
            if early is not None:
                window.zero -= sum(length for began, length in self._pauses if began >= early.time)
                self._settle(window, early.key, early.time)
                window.zero = zero

    def insist(self, response_window: ResponseWindow, now: float) -> None:
        """Has the autopilot answer this window, for which a phase may wait without end."""
        for window in self.open:
            if window.response_window is response_window and self._autopilot and not window.pilot:
                window.pilot = self._autopilot.presses(response_window, now, may_withhold=False)

    def next_moment(self) -> float:
        """When the autopilot next presses, or a window runs out."""
        moments = (min(w.closes, w.pilot[0].time) if w.pilot else w.closes for w in self.open)
        return min(moments, default=math.inf)

    def press(self, press: Press) -> None:
        if press.key:
            self._output.send(KeyPress(press.time, press.key))
        # Where windows overlap, the oldest that waits for a key takes it. If none does, the press
        # is a false alarm to the latest stimulus.
        waiting = [window for window in self.open if window.response_window.right != ()]
        withholding = [window for window in self.open if window.response_window.right == ()]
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
                if window.closes == math.inf and not window.response_window.settled:
                    self.insist(window.response_window, press.time)
            if window.closes <= now and window in self.open:
                self.close(window.response_window)

    def is_open(self, response_window: ResponseWindow) -> bool:
        return any(window.response_window is response_window for window in self.open)

    def will_close(self) -> bool:
        """Whether a window is open that has a set end."""
        return any(window.closes < math.inf for window in self.open)

    def waits_for(self, trial: int) -> bool:
        return any(window.phase.trial == trial for window in self.open)

    def force_oldest(self, due: float, period: float) -> None:
        """A phase that is due needs an answer now."""
        oldest = self.open[0]
        self.advance(min(due, oldest.closes))
        self.close(
            oldest.response_window, () if oldest.closes <= due + period else (Flag.WINDOW_CUT,)
        )

    def close_at(self, response_window: ResponseWindow, time: float) -> None:
        for window in self.open:
            if window.response_window is response_window:
                window.closes, window.has_ended = min(window.closes, time), True

    def close(self, response_window: ResponseWindow, flags: tuple[str, ...] = ()) -> None:
        for window in [window for window in self.open if window.response_window is response_window]:
            self.open.remove(window)
            if not response_window.settled:
                self._settle(window, None, None, flags)

    def close_all(self, flags: tuple[str, ...] = ()) -> None:
        for window in list(self.open):
            self.close(window.response_window, flags)

    def abandon(self) -> None:
        """Nobody missed a window that a stop took away, so it gets no answer at all."""
        for window in self.open:
            if window.phase.trial is not None and not window.response_window.settled:
                self._log.flag_trial(window.phase.trial, Flag.INTERRUPTED)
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
            response_window = window.response_window
            is_awaited = (
                response_window.logged and not response_window.settled and window.closes > after
            )
            if is_awaited and flag not in window.flags:
                window.flags += (flag,)
                rows = () if window.event is None else (window.event,)
                self._log.flag(rows, window.phase.trial, flag)

    def _takes(self, window: _Window, press: Press) -> bool:
        response_window, question = window.response_window, window.response_window.question
        is_early = window.elapsed(press.time) < response_window.opens
        if is_early and not (response_window.premature and press.time >= self._trial_began):
            return False
        if question is not None:
            if not question.press(press.key, press.text):
                return True
        elif press.key not in response_window.keys:
            return False
        if not response_window.settled:
            self._settle(window, question.value if question else press.key, press.time)
        if not is_early:
            self.open.remove(window)
            self.released = response_window
        return True

    def _settle(
        self, window: _Window, response: Cell, time: float | None, flags: tuple[str, ...] = ()
    ) -> None:
        response_window, phase = window.response_window, window.phase
        delay = None if time is None else window.elapsed(time)
        response_window.settle(response, delay)
        send = self._output.send
        send(Answer(phase.section, phase.serial, response, delay, phase.name))
        question = response_window.question
        if question is not None and question.form is not None:
            levels = {str(value): label or str(value) for value, label in question.levels.items()}
            send(FormAnswer(question.form, question.name, question.text, response, levels))
        rows = [] if window.event is None or not response_window.logged else [window.event]
        if time is not None and response_window.events is not None:
            pressed = [self._log.send(event, phase, time) for event in response_window.events()]
            rows = rows or pressed[:1]
        if response_window.outcome in _OUTCOME_FLAGS and question is None:
            flags = (response_window.outcome, *flags)
        for row in rows:
            send(Update(row, None, response, delay, response_window.correct, flags))
        self._log.fill_in()
