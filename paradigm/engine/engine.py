"""Plays a plan, frame by frame."""

import math
from collections.abc import Callable
from typing import NamedTuple

from paradigm.engine import onsets
from paradigm.engine.control import Inbox
from paradigm.engine.devices import Devices
from paradigm.engine.lineup import Entry, Lineup
from paradigm.engine.log import EventLog
from paradigm.engine.operator import Ending, Left, Operator
from paradigm.engine.ports import Fault
from paradigm.engine.projector import Projector
from paradigm.engine.records import End, Reached, Start
from paradigm.engine.responses import Responses
from paradigm.plan.items import PlannedPhase, RunEnd, RunStart, Scene, TrialEnd
from paradigm.plan.walk import Walk
from paradigm.protocol.problems import BadInput

_LATE_SIGNAL = 0.001
_SETTLE = 1.0
"""Seconds of blank screen between a pause and the next trial."""


class PartEnd(NamedTuple):
    ending: Ending
    boundary: RunStart | RunEnd | None
    """What comes next, if the part was complete and the session is not."""
    error: BadInput | None = None


class Engine:
    def __init__(self, walk: Walk, devices: Devices, inbox: Inbox | None = None) -> None:
        self._walk, self._devices = walk, devices
        self._inbox = inbox or Inbox()
        self._blank = Scene((), walk.stage.look.background)
        self._projector = Projector(devices, self._blank)
        self._log = EventLog(devices.output, self._projector.grid.period)
        self._responses = Responses(devices.output, self._log, devices.autopilot)
        self._lineup = Lineup(iter(walk), devices)
        self._operator = Operator(self._inbox, devices.clock, devices.output, self._log)
        self._due = 0
        """The frame at which the next phase is planned to start."""
        self._ending: int | None = None
        """The planned length of the phase that the next flip will end."""
        self._finished: list[TrialEnd] = []
        self._row: int | None = None
        """The event to which an answer in this trial belongs."""
        self._started = False
        self._in_pause = False
        self._unshowable: PlannedPhase | None = None

    def play(self, *, in_run: bool, lead_in: float = 0.0) -> PartEnd:
        """Plays one part of the session: up to the next start or end of a run."""
        self._lineup.start_part()
        self._operator.start_part(in_run)
        self._projector.start_grid(self._blank)
        self._started, self._ending, self._row = not in_run, None, None
        try:
            self._rest(lead_in)
            self._start_anew()
            while self._has_next():
                self._play_next()
            self._clear_screen()
            self._let_windows_run_out()
        except Left as left:
            return self._finish(left.ending)
        except BadInput as error:
            self._operator.write("alert", str(error))
            return self._finish("failed")._replace(error=error)
        except BaseException:
            self._finish("failed", can_draw=False)
            raise
        return self._finish("complete")._replace(boundary=self._lineup.boundary)

    def idle(self, until: Callable[[], bool]) -> None:
        """Keeps the window alive between parts. Commands wait for the next part."""
        scene = self._blank._replace(pictures=(self._walk.stage.look.text(self._walk.wait_text),))
        while not until():
            self._projector.start_grid(scene)
            for press in self._devices.keyboard.poll():
                self._operator.takes_later(press)
            self._devices.clock.wait_until(self._devices.clock.now() + 0.02)

    def ask_operator(self, fault: Fault) -> bool:
        """Between parts: pause for this fault. Returns whether the operator chose to go on."""
        self._operator.start_part(in_run=False)
        self._inbox.put(fault._replace(pause=True))
        try:
            self._operator.attend()
            self._pause()
        except Left:
            return False
        self._operator.alerts.pop(fault.source, None)
        return True

    def _finish(self, ending: Ending, can_draw: bool = True) -> PartEnd:
        output, stamp = self._devices.output, self._devices.clock.now()
        if ending == "complete":
            self._lineup.release(stamp)
            self._responses.close_all()
            self._report_finished()
            stamp = self._projector.light_at(self._projector.grid.shown)
        else:
            self._lineup.silence(stamp)
            self._report_finished()
            self._finished.clear()
            self._responses.abandon()
            self._interrupt()
            stamp = self._projector.show(self._blank) if can_draw else stamp
        self._log.end_all(stamp, () if ending == "complete" else ("interrupted",))
        if not self._started:
            output.send(Start(stamp))
        if self._operator.in_run:
            output.send(End(stamp, ending, self._projector.grid.shown))
        return PartEnd(ending, None)

    def _has_next(self) -> bool:
        lineup, responses = self._lineup, self._responses
        while not lineup.has_next() and not lineup.exhausted:
            # The next phase depends on an answer, so its window must close before the flip.
            responses.force_oldest(self._projector.light_at(self._due), self._projector.grid.period)
        if self._operator.trial is None:
            self._operator.now_in(None)
        if lineup.current is not None and lineup.current.trial_end is not None:
            self._finished.append(lineup.current.trial_end)
            lineup.current.trial_end = None
            self._operator.now_in(None)
        return bool(lineup.coming)

    def _play_next(self) -> None:
        lineup, operator = self._lineup, self._operator
        # A sound that is already on its way cannot be called back, so its trial is played first.
        if operator.must_pause and (operator.wants_pause == "now" or not lineup.coming[0].started):
            lineup.unqueue(self._devices.clock.now())
            self._clear_screen()
            self._let_windows_run_out()
            while operator.must_pause:
                self._pause()
                self._rest(_SETTLE)
            self._start_anew()
        phase = lineup.coming[0].phase
        if phase.spanned is not None and phase.hold is self._responses.released is phase.spanned:
            lineup.drop_next(self._devices.clock.now())
            self._due = max(self._due, self._soonest_start())
            return
        grid = self._projector.grid
        entry, horizon = lineup.take_next(self._due, grid), lineup.horizon(grid)
        if phase.frames is not None:
            limit, pausing = self._due - 1 + horizon, operator.wants_pause != "no"
            lineup.look_ahead(self._due + phase.frames, limit, grid, pausing)
        self._play(entry, horizon)

    def _play(self, entry: Entry, horizon: int) -> None:
        projector, responses, lineup = self._projector, self._responses, self._lineup
        phase, start, grid, before = entry.phase, self._due, projector.grid, projector.scene
        hold, every_frame = phase.hold, self._devices.every_frame
        lit = onsets.lit_frames(entry, before) if self._devices.photodiode else 0
        frame = max(start, grid.shown + 1)
        stamp = projector.show(self._scene_at(phase, frame - start), frame, phase, lit > 0)
        self._begin(entry, before, start, stamp)
        dark_from, quiet_frame, borrowed = grid.shown + lit, grid.shown + 3, 0
        if late := grid.shown - start:
            borrowed = onsets.frames_borrowed(phase, before, lineup.following(), late, grid.period)
        operator = self._operator
        is_still = phase.animate is None and not (phase.listener and phase.listener.question)
        while True:
            self._attend()
            if operator.wants_pause != "no" and operator.must_pause:
                paused_at = grid.shown
                self._pause()
                start += grid.shown - paused_at
                lineup.resume_sounds(self._devices.clock.now())
                projector.scene = phase.scene
            end = None if phase.frames is None else start + phase.frames
            if hold is not None and (
                responses.released is hold or (end is None and not responses.is_open(hold))
            ):
                soonest = self._soonest_start()
                if end is None or soonest < end:
                    lineup.unqueue(self._devices.clock.now())
                    self._due, self._ending = soonest, soonest - start
                    return
            frame = grid.shown + 1 if every_frame else self._next_moment(end)
            if end is not None and frame + horizon > end:
                lineup.look_ahead(end, grid.shown + horizon, grid, operator.wants_pause != "no")
                if frame >= end + borrowed:
                    break
            if frame == quiet_frame and every_frame:
                lineup.plan_ahead()
            scene = phase.scene if is_still else self._scene_at(phase, frame - start)
            show = projector.show_last if frame + 1 - borrowed == end else projector.show
            show(scene, frame, phase, frame < dark_from)
        self._due, self._ending = end, phase.frames
        if phase.closes is not None:
            responses.close_at(phase.closes, projector.light_at(max(frame, end)))

    def _next_moment(self, end: int | None) -> int:
        """The next frame in which something can happen."""
        grid, moment = self._projector.grid, self._responses.next_moment()
        if moment == math.inf:
            return grid.shown + 1 if end is None else end
        frame = grid.shown + max(1, grid.frames_in(moment - grid.time_of(grid.shown)))
        return frame if end is None else min(frame, end)

    def _scene_at(self, phase: PlannedPhase, frame: int) -> Scene:
        scene = phase.scene
        if phase.animate is not None and self._devices.every_frame:
            try:
                scene = phase.animate(frame * self._projector.grid.period)
            except BadInput as error:
                # One bad value, as from a classifier, must not end the session.
                if self._unshowable is not phase:
                    self._unshowable = phase
                    self._inbox.put(Fault("stimulus", error.problems[0].message, "stimulus_error"))
                return self._projector.scene if frame else scene
        return phase.with_question(scene) if self._devices.every_frame else scene

    def _begin(self, entry: Entry, before: Scene, start: int, stamp: float) -> None:
        phase, due = entry.phase, self._projector.light_at(start)
        if not self._started:
            self._started = True
            self._devices.output.send(Start(min(stamp, due)))
        if phase.trial is None or phase.trial != self._operator.trial:
            self._row = None
            self._responses.new_trial(stamp)
        zero = None
        for event in phase.events:
            time, planned, late = stamp, due, self._projector.grid.shown > start
            signal = onsets.stamping_signal(event, entry, before)
            if signal is not None:
                time = entry.started[signal.name].onset + self._lineup.latency_of(signal)
                planned = due + signal.delay
                late = time - planned > _LATE_SIGNAL
            file = signal.stim_file if signal and signal.stim_file else phase.stim_file
            row = self._log.send(
                event,
                phase,
                time,
                planned,
                began=stamp,
                late=late,
                stim_file=file,
                signal=signal.name if signal else None,
            )
            if zero is None:
                zero, self._row = time, row
        self._log.phase_changed(self._ending, stamp, due)
        self._ending = None
        self._operator.now_in(phase.trial, waits=phase.frames is None)
        if phase.listener is not None:
            self._responses.begin(phase, stamp if zero is None else zero, self._row)
            if phase.listener.logged:
                self._row = None  # A row holds one answer.
        elif phase.frames is None and phase.spanned is not None:
            self._responses.insist(phase.spanned, stamp)
        if self._devices.watcher is not None:
            self._devices.watcher.showing(phase, self._lineup.following(), stamp)

    def _attend(self) -> None:
        listening = bool(self._responses.open) and not self._in_pause
        now = self._devices.clock.now() if listening else 0.0
        for press in self._devices.keyboard.poll(listening):
            if not self._operator.takes(press):
                self._responses.press(press)
        if listening:
            self._responses.advance(now)
        if self._finished:
            self._report_finished()
        if self._inbox.waiting:
            self._operator.attend()

    def _report_finished(self) -> None:
        """A trial is safely over once its last frame is gone and its answer is in."""
        while self._finished and not self._responses.waits_for(self._finished[0].trial):
            trial, part, serial = self._finished.pop(0)
            self._devices.output.send(Reached(part, serial, trial))

    def _soonest_start(self) -> int:
        """The first frame at which the next phase can start together with its sounds."""
        grid = self._projector.grid
        # This may work out a whole run's order, so the clock is read after it.
        needed = self._lineup.frames_needed(grid)
        return grid.first_within_reach(self._devices.clock.now()) + needed

    def _start_anew(self) -> None:
        self._due = self._soonest_start()

    def _clear_screen(self) -> None:
        """End the last phase on time, where no other follows it at once."""
        self._lineup.release(self._projector.light_at(self._due))
        last = self._lineup.current
        stamp = self._projector.show(self._blank, self._due, last.phase if last else None)
        self._log.phase_changed(self._ending, stamp, self._projector.light_at(self._due))
        self._ending = None
        self._attend()

    def _show_once(self, scene: Scene) -> None:
        self._projector.show(scene)
        self._attend()

    def _let_windows_run_out(self) -> None:
        """The participant has as long to answer the last trial as any other."""
        while self._responses.will_close() and self._operator.wants_pause != "now":
            self._show_once(self._blank)

    def _rest(self, seconds: float) -> None:
        grid = self._projector.grid
        end = grid.shown + grid.frames_in(seconds)
        self._show_once(self._blank)
        while grid.shown < end and not self._operator.must_pause:
            self._show_once(self._blank)

    def _interrupt(self) -> None:
        if self._operator.trial is not None:
            self._log.flag_trial(self._operator.trial, "interrupted")

    def _pause(self) -> None:
        operator, began = self._operator, self._devices.clock.now()
        self._lineup.silence(began)
        self._interrupt()
        self._log.flag_lasting("interrupted")
        operator.begin_pause()
        self._in_pause = True
        try:
            while operator.paused:
                pictures = operator.pause_screen(self._walk.stage.look, self._walk.paused_text)
                self._show_once(self._blank._replace(pictures=pictures))
        except Left:
            # What the pause took off the screen does not come back.
            self._log.end_all(began, ("interrupted",))
            raise
        finally:
            self._in_pause = False
        operator.write("continue")
        self._responses.postpone(self._devices.clock.now() - began)
