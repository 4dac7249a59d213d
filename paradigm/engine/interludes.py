"""What is shown while no track plays: a pause, and the blank before and after phases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from paradigm.engine.devices import Devices
from paradigm.engine.event_log import EventLog
from paradigm.engine.flags import Flag
from paradigm.engine.operator import Operator, SectionLeft
from paradigm.engine.presenter import Presenter
from paradigm.engine.track import Track
from paradigm.plan.look import Look
from paradigm.plan.percepts import Scene

_SETTLE = 1.0
"""Seconds of blank screen between a pause and the next trial."""


@dataclass(frozen=True)
class Interludes:
    """Stops all tracks together, shows something else meanwhile, and flags what that harms.

    The engine calls it. Each method that waits goes on polling, and so can raise SectionLeft.
    """

    devices: Devices
    presenter: Presenter
    main: Track
    tracks: Sequence[Track]
    operator: Operator
    log: EventLog
    poll: Callable[[], None]
    look: Look
    paused_text: str

    def pause_tracks(self) -> None:
        """Pauses where the main track stands, and leaves all tracks ready to go on."""
        if self.main.is_between_phases:
            self._pause_between_phases()
        else:
            self._pause_in_phase()

    def _pause_between_phases(self) -> None:
        main, operator = self.main, self.operator
        is_in_trial = operator.trial is not None
        for track in self.tracks:
            track.unschedule_playbacks()
        self.clear_screen()
        if not is_in_trial and operator.wants_pause != "now":
            self.let_run_out()
        while operator.must_pause:
            self.wait_for_operator()
            if not is_in_trial:
                self.rest(_SETTLE)
        if is_in_trial:
            self._leave_out_frames(main.start_frame, main.soonest_start() - main.start_frame)
        else:
            main.start_soon()

    def _pause_in_phase(self) -> None:
        main, grid = self.main, self.presenter.grid
        self.wait_for_operator()
        # The next phase's sounds need their notice, however little is left of this one.
        if wait := main.missing_lead_frames():
            self._leave_out_frames(grid.shown + 1, wait)
            main.schedule_next_phase()
            self.presenter.show(self.look.blank(), grid.shown + wait)
        for track in self.tracks:
            track.resume_phase()

    def wait_for_operator(self) -> None:
        """Shows the pause screen until the operator goes on."""
        operator, grid, began = self.operator, self.presenter.grid, self.devices.clock.now()
        for track in self.tracks:
            track.stop_playbacks(began)
        self.log.flag_lasting(Flag.INTERRUPTED)
        for track in self.tracks:
            track.responses.flag_open(Flag.INTERRUPTED, after=grid.light_at(grid.shown + 1))
        operator.begin_pause()
        try:
            self._show(operator.pause_screen(self.look, self.paused_text))
            first = grid.shown
            while operator.paused:
                self._show(operator.pause_screen(self.look, self.paused_text))
                self.presenter.regain_sync(at_once=not operator.paused)
        except SectionLeft:
            # What the pause took off the screen does not come back.
            self.log.end_all(began, (Flag.INTERRUPTED,))
            raise
        operator.write("continue")
        self._leave_out_frames(first, grid.shown + 1 - first)

    def _leave_out_frames(self, first: int, frames: int) -> None:
        """So many frames, from the frame `first` on, count for no length and no response time."""
        self.log.leave_out_seconds(frames * self.presenter.grid.period)
        for track in self.tracks:
            track.leave_out_frames(first, frames)

    def rest(self, seconds: float) -> None:
        """Shows a blank screen for so long, and for at least one frame. A pause cuts it short."""
        grid = self.presenter.grid
        end = grid.shown + grid.frames_in(seconds)
        self._show(self.look.blank())
        while grid.shown < end and not self.operator.must_pause:
            self._show(self.look.blank())

    def clear_screen(self) -> None:
        """Ends the latest phase on time, where no other follows it at once."""
        main = self.main
        for track in self.tracks:
            track.end_sustained()
        stamp = self.presenter.show(self.look.blank(), main.start_frame, main.phase)
        for track in self.tracks:
            track.stamp_blank(stamp)
        self.poll()

    def let_run_out(self) -> None:
        """Gives the last trial as long for its answer, its sound and its touch as any other."""
        since = self.devices.clock.now()
        while any(track.is_running_out(since) for track in self.tracks):
            if self.operator.wants_pause == "now":
                self.wait_for_operator()
            self._show(self.look.blank())
        for track in self.tracks:
            track.log_outcomes()

    def _show(self, scene: Scene) -> None:
        self.presenter.show(scene)
        self.poll()
