"""Plays a plan, frame by frame."""

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from paradigm.engine import onsets, stalls
from paradigm.engine.control import Inbox, protocol_fault
from paradigm.engine.devices import Devices
from paradigm.engine.flags import Flag
from paradigm.engine.lineup import Entry, Lineup
from paradigm.engine.log import NOTICEABLE, EventLog
from paradigm.engine.operator import FOCUS_LOST, Ending, Left, Operator
from paradigm.engine.pauses import Pauses
from paradigm.engine.playbacks import Playbacks, SentEvent
from paradigm.engine.ports import Fault, FaultSource
from paradigm.engine.projector import Projector
from paradigm.engine.records import End, FileShown, Reached, Start
from paradigm.engine.responses import Responses
from paradigm.plan.items import PlannedPhase, RunEnd, RunStart, Scene, TrialEnd
from paradigm.plan.percepts import file_of
from paradigm.plan.walk import Walk
from paradigm.problems.errors import BadInput

_LATE_SIGNAL = 0.001
_UNSHOWABLE = Flag.STIMULUS_ERROR
_SETTLE = 1.0
"""Seconds of blank screen between a pause and the next trial."""


class SectionEnd(NamedTuple):
    ending: Ending
    boundary: RunStart | RunEnd | None
    """What comes next, if the part was complete and the session is not."""
    error: BadInput | None = None
    """A fault of the protocol, past which this walk cannot go."""
    goes_on: bool = False
    """Whether the operator has seen that fault, and wants the session to go on."""


class Engine:
    def __init__(self, walk: Walk, devices: Devices, inbox: Inbox | None = None) -> None:
        self._walk, self._devices = walk, devices
        self._inbox = inbox or Inbox()
        self._blank = Scene((), walk.stage.look.background)
        self._projector = Projector(devices, self._blank, self._note_file)
        self._log = EventLog(devices.output, self._projector.grid.period)
        self._responses = Responses(devices.output, self._log, devices.autopilot)
        self._operator = Operator(self._inbox, devices.clock, devices.output, self._log)
        self._playbacks = Playbacks(devices, self._log, self._operator.alert_once)
        self._lineup = Lineup(iter(walk), devices, self._playbacks)
        self._pauses = Pauses(
            devices, self._projector, self._lineup, self._playbacks, self._responses, self._log,
            self._operator, self._show_pause,
        )  # fmt: skip
        self._files: set[Path] = set()
        """Those that this part has presented."""
        self._due = 0
        """The frame at which the next phase is planned to start."""
        self._borrowed = 0
        """By how many frames the latest phase has outlasted that."""
        self._ending: int | None = None
        """The planned length of the phase that the next flip will end."""
        self._finished: list[TrialEnd] = []
        self._row: int | None = None
        """The event to which an answer in this trial belongs."""
        self._sent: list[SentEvent] = []
        """The events of the latest phase."""
        self._started = False
        self._unshowable: PlannedPhase | None = None
        self._picture_fault: str | None = None
        """Why a frame of that phase could not be worked out, until its events are flagged."""

    def play(self, *, in_run: bool, lead_in: float = 0.0) -> SectionEnd:
        """Plays one part of the session: up to the next start or end of a run."""
        self._lineup.start_section()
        self._operator.start_section(in_run)
        self._projector.start_grid(self._blank)
        self._files.clear()
        self._started, self._ending, self._row = not in_run, None, None
        try:
            self._rest(lead_in)
            self._start_anew()
            while self._has_next():
                self._play_next()
            self._clear_screen()
            self._let_run_out()
        except Left as left:
            return self._finish(left.ending)
        except BadInput as error:
            return self._fail(error)
        except BaseException:
            self._finish("failed", can_draw=False)
            raise
        return self._finish("complete")._replace(boundary=self._lineup.boundary)

    def show_wait(self) -> None:
        """Between parts, tells the participant that something takes a moment."""
        text = self._walk.stage.look.text(self._walk.wait_text)
        self._projector.start_grid(self._blank._replace(pictures=(text,)))

    def idle(self, until: Callable[[], bool]) -> None:
        """Keeps the window alive between parts. Commands wait for the next part."""
        while not until():
            self.show_wait()
            for press in self._devices.keyboard.poll():
                self._operator.takes_later(press)
            self._devices.clock.wait_until(self._devices.clock.now() + 0.02)

    def ask_operator(self, fault: Fault) -> bool:
        """Between parts: pause for this fault. Returns whether the operator chose to go on."""
        self._operator.start_section(in_run=False)
        self._inbox.put(fault._replace(pause=True))
        try:
            self._operator.attend()
            self._pauses.pause()
        except Left:
            return False
        self._operator.alerts.pop(fault.origin, None)
        return True

    def _fail(self, error: BadInput) -> SectionEnd:
        """Pauses with the protocol's fault, unless the autopilot plays with nobody to read it."""
        ending: Ending = "failed"
        if goes_on := self._devices.autopilot is None:
            try:
                with suppress(BadInput):
                    self._clear_screen()
                    self._let_run_out()
                self._operator.insist_on_pause(protocol_fault(error))
                self._pauses.pause()
            except Left as left:
                goes_on = left.ending != "stopped"
                ending = left.ending if goes_on else ending
        else:
            self._operator.write("alert", str(error))
        return self._finish(ending)._replace(error=error, goes_on=goes_on)

    def _finish(self, ending: Ending, can_draw: bool = True) -> SectionEnd:
        output, stamp = self._devices.output, self._devices.clock.now()
        if ending == "complete":
            self._lineup.release(stamp)
            self._responses.close_all()
            self._report_finished()
            stamp = self._projector.light_at(self._projector.grid.shown)
        else:
            self._pauses.silence(stamp)
            self._report_finished()
            self._finished.clear()
            self._responses.abandon()
            stamp = self._projector.show(self._blank) if can_draw else stamp
        self._log.end_all(stamp, () if ending == "complete" else (Flag.INTERRUPTED,))
        self._playbacks.forget()
        if not self._started:
            output.send(Start(stamp))
        if self._operator.in_run:
            output.send(End(stamp, ending, self._projector.grid.shown))
        return SectionEnd(ending, None)

    def _has_next(self) -> bool:
        lineup, responses, projector = self._lineup, self._responses, self._projector
        end = projector.light_at(self._due + self._borrowed)
        while True:
            is_known = lineup.following() is not None or lineup.exhausted or lineup.fault
            # The plan may only now have found that a window ends with this phase.
            if lineup.current is not None and (
                response_window := lineup.current.phase.closing_window
            ):
                responses.close_at(response_window, end)
            if is_known:
                break
            # The next phase depends on an answer, so its window must close before the flip.
            responses.force_oldest(end, projector.grid.period)
        if self._operator.trial is None:
            self._operator.now_in(None)
        if lineup.current is not None and lineup.current.trial_end is not None:
            self._finished.append(lineup.current.trial_end)
            lineup.current.trial_end = None
            self._operator.now_in(None)
        if lineup.fault is not None and not lineup.coming:
            raise lineup.fault
        return bool(lineup.coming)

    def _play_next(self) -> None:
        lineup, operator, grid = self._lineup, self._operator, self._projector.grid
        phase = lineup.coming[0].phase
        if (
            phase.carried_window is not None
            and phase.ending_window is self._responses.released is phase.carried_window
        ):
            self._pauses.call_off()
            lineup.drop_next()
            self._due = max(self._due, self._soonest_start())
            return
        late = grid.first_within_reach(self._devices.clock.now()) - self._due
        if not self._can_absorb(lineup.coming[0], lineup.trial, self._projector.scene, late):
            self._pauses.call_off()
            frames = self._soonest_start() - self._due
            self._pauses.take_stall(lineup.trial, self._due, frames)
            self._due += frames
        # A sound that is already on its way cannot be called back, so its trial is played first.
        if operator.must_pause and (
            operator.wants_pause == "now" or not lineup.coming[0].is_on_its_way
        ):
            self._pause_between_phases()
        previous = lineup.trial
        entry, horizon = lineup.take_next(self._due, grid), lineup.horizon(grid)
        if phase.frames is not None:
            limit, pausing = self._due - 1 + horizon, operator.wants_pause != "no"
            lineup.look_ahead(self._due + phase.frames, limit, grid, pausing)
        self._play(entry, previous, horizon)

    def _play(self, entry: Entry, previous: int | None, horizon: int) -> None:
        """`previous` is the trial of the phase before."""
        projector, responses, lineup = self._projector, self._responses, self._lineup
        phase, grid, before = entry.phase, projector.grid, projector.scene
        hold, every_frame = phase.ending_window, self._devices.every_frame
        lit = onsets.lit_frames(entry, before) if self._devices.photodiode else 0
        frame = max(self._due, grid.shown + 1)
        stamp = projector.show(self._scene_at(phase, frame - self._due), frame, phase, lit > 0)
        late = grid.shown - self._due
        is_absorbed = self._can_absorb(entry, previous, before, late)
        self._begin(entry, before, stamp, stalled=0 if is_absorbed else late)
        start, dark_from, quiet_frame, borrowed = self._due, grid.shown + lit, grid.shown + 3, 0
        if late and is_absorbed:
            borrowed = onsets.frames_borrowed(phase, before, lineup.following(), late, grid.period)
        operator = self._operator
        is_still = phase.animate is None and not (
            phase.response_window and phase.response_window.question
        )
        while True:
            self._attend()
            end = None if phase.frames is None else start + phase.frames
            if hold is not None and (
                responses.released is hold or (end is None and not responses.is_open(hold))
            ):
                soonest = self._soonest_start()
                if end is None or soonest < end:
                    self._pauses.call_off()
                    self._due, self._ending, self._borrowed = soonest, soonest - start, 0
                    return
            if operator.wants_pause != "no" and operator.must_pause:
                start += self._pause_in_phase(phase, start)
                continue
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
            if phase.animate is not None and (grid.shown - frame) * grid.period > NOTICEABLE:
                self._log.flag_lasting(Flag.STALLED)
        # Its window stays open for as long as it is really on the screen.
        self._due, self._ending, self._borrowed = end, phase.frames, max(0, frame - end)

    def _can_absorb(self, entry: Entry, previous: int | None, before: Scene, late: int) -> bool:
        if late <= 0:
            return True
        trial = entry.phase.trial
        return stalls.can_absorb(
            entry,
            before,
            self._lineup.after(entry),
            late,
            self._projector.grid.period,
            begins_trial=trial is not None and trial != previous,
        )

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
                    self._unshowable, self._picture_fault = phase, error.problems[0].message
                return self._projector.scene if frame else scene
        return phase.with_question(scene) if self._devices.every_frame else scene

    def _begin(self, entry: Entry, before: Scene, stamp: float, stalled: int) -> None:
        """Its first frame is up. `stalled` is how many frames late, if the grid must give way."""
        phase, due = entry.phase, self._projector.light_at(self._due)
        if not self._started:
            self._started = True
            self._devices.output.send(Start(min(stamp, due)))
        if phase.trial is None or phase.trial != self._operator.trial:
            self._row = None
            self._responses.new_trial(stamp)
        zero, sent = None, []
        for event in phase.events:
            time, planned, late = stamp, due, self._projector.grid.shown > self._due
            signal = onsets.stamping_signal(event, entry, before)
            if signal is not None:
                time, planned = entry.started[signal.name].onset, due + signal.delay
                late = time - planned > _LATE_SIGNAL
            file = signal.stim_file if signal and signal.stim_file else phase.stim_file
            name = signal.name if signal else None
            row = self._log.send(
                event, phase, time, planned, began=stamp, late=late, stim_file=file, signal=name
            )
            sent.append(SentEvent(row, event, name))
            if zero is None:
                zero, self._row = time, row
        self._log.phase_changed(self._ending, stamp, due)
        self._ending, self._sent = None, sent
        self._operator.now_in(phase.trial, waits=phase.frames is None)
        for flag in self._operator.lasting.values() if phase.trial is None else ():
            self._log.flag((event.id for event in sent), None, flag)
        if phase.playbacks:
            self._playbacks.phase_began(entry.sustained | entry.started, sent, phase.trial, stamp)
            for playback in entry.started.values():
                if sound := file_of(playback.signal.percept):
                    self._note_file(sound)
        if phase.response_window is not None:
            self._responses.begin(phase, stamp, stamp if zero is None else zero, self._row)
            if phase.response_window.logged:
                self._row = None  # A row holds one answer.
        elif phase.frames is None and phase.carried_window is not None:
            self._responses.insist(phase.carried_window, stamp)
        if self._devices.watcher is not None:
            self._devices.watcher.showing(phase, self._lineup.following(), stamp)
        if stalled:
            self._pauses.call_off()
            self._pauses.take_stall(phase.trial, self._due, stalled)
            self._due += stalled

    def _note_file(self, file: Path) -> None:
        if file not in self._files:
            self._files.add(file)
            self._devices.output.send(FileShown(self._walk.stage.labels[file]))

    def _attend(self) -> None:
        listening = bool(self._responses.open) and not self._operator.paused
        now = self._devices.clock.now() if listening else 0.0
        for press in self._devices.keyboard.poll(listening or self._operator.paused):
            if not self._operator.takes(press):
                self._responses.press(press)
        if listening:
            if self._operator.lacks_keys:
                self._responses.flag_open(FOCUS_LOST)
            self._responses.advance(now)
        if self._finished:
            self._report_finished()
        if (cause := self._picture_fault) is not None:
            self._picture_fault = None
            self._log.flag((event.id for event in self._sent), self._lineup.trial, _UNSHOWABLE)
            self._operator.alert_once(Fault(FaultSource.STIMULUS, cause, _UNSHOWABLE))
        if self._playbacks.faults:
            self._playbacks.attend()
        if self._inbox.waiting:
            self._operator.attend()

    def _report_finished(self) -> None:
        """A trial is safely over once its last frame is gone and its answer is in."""
        while self._finished and not self._responses.waits_for(self._finished[0].trial):
            trial, section, serial = self._finished.pop(0)
            self._devices.output.send(Reached(section, serial, trial))

    def _soonest_start(self) -> int:
        """The first frame at which the next phase can start together with its sounds."""
        grid = self._projector.grid
        # This may work out a whole run's order, so the clock is read after it.
        needed = 0 if self._operator.wants_pause == "now" else self._lineup.frames_needed(grid)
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

    def _let_run_out(self) -> None:
        """The last trial has as long for its answer, its sound and its touch as any other."""
        now = self._devices.clock.now
        since = now()
        while self._responses.will_close() or (
            self._devices.every_frame and self._playbacks.are_running_out(now(), since)
        ):
            if self._operator.wants_pause == "now":
                self._pauses.pause()
            self._show_once(self._blank)
        self._playbacks.attend()

    def _rest(self, seconds: float) -> None:
        grid = self._projector.grid
        end = grid.shown + grid.frames_in(seconds)
        self._show_once(self._blank)
        while grid.shown < end and not self._operator.must_pause:
            self._show_once(self._blank)

    def _pause_between_phases(self) -> None:
        is_in_trial, due = self._operator.trial is not None, self._due
        self._pauses.call_off()
        self._clear_screen()
        if not is_in_trial and self._operator.wants_pause != "now":
            self._let_run_out()
        while self._operator.must_pause:
            due += self._pauses.pause()
            if not is_in_trial:
                self._rest(_SETTLE)
        self._start_anew()
        if is_in_trial:
            self._pauses.leave_out(due, self._due - due)

    def _pause_in_phase(self, phase: PlannedPhase, start: int) -> int:
        """Returns how many frames later the phase now ends."""
        lineup, grid, paused = self._lineup, self._projector.grid, self._pauses.pause()
        if phase.frames is not None:
            # The next phase's sounds need their notice, however little is left of this one.
            end = start + paused + phase.frames
            if (wait := self._soonest_start() - end) > 0 and lineup.frames_needed(grid):
                self._pauses.leave_out(grid.shown + 1, wait)
                pausing = self._operator.wants_pause != "no"
                lineup.look_ahead(end + wait, end + wait + lineup.horizon(grid), grid, pausing)
                self._projector.show(self._blank, grid.shown + wait)
                paused += wait
        now = self._devices.clock.now()
        self._playbacks.phase_began(lineup.resume_sounds(now), self._sent, phase.trial, now)
        self._projector.scene = phase.scene
        return paused

    def _show_pause(self) -> None:
        pictures = self._operator.pause_screen(self._walk.stage.look, self._walk.paused_text)
        self._show_once(self._blank._replace(pictures=pictures))
