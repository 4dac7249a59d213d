"""`run`: one live sitting, from preflight to export."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace

from paradigm.devices.lsl.loopback import quiet_lsl
from paradigm.devices.monitors import check_screen
from paradigm.devices.rig_file import LoadedRig, load_rig
from paradigm.devices.tactors.calibration import Calibration
from paradigm.devices.window import load_psychopy
from paradigm.engine.conductor import conduct
from paradigm.engine.control import Command, Inbox, protocol_fault
from paradigm.engine.engine import Engine, SectionEnd
from paradigm.engine.operator import Ending
from paradigm.engine.ports import DeviceError, Display
from paradigm.engine.records import End, Note
from paradigm.plan.needs.survey import find_needs
from paradigm.plan.walk import Walk
from paradigm.problems.errors import BadInput, Place
from paradigm.problems.warnings import ProtocolWarning, WarningKind, worth_showing
from paradigm.session import headers, preflight
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.exploring import Explored, TriedPath, explore
from paradigm.session.live.calibrating import offer_calibration, stored_calibration
from paradigm.session.live.equipment import Equipment
from paradigm.session.live.news import Doing, Notice, Tell, Uncalibrated
from paradigm.session.live.news_feed import NewsFeed
from paradigm.session.live.realtime import stopping_on_signals
from paradigm.session.live.relay import Relay
from paradigm.session.live.resuming import StartingPoint, starting_point
from paradigm.session.live.runs import Desk, Runs
from paradigm.session.request import Request
from paradigm.session.saving import Saved, check_dataset, clear_false_starts, export
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header, RecordingFacts
from paradigm.store.journal import JournalWriter


@dataclass(frozen=True)
class Outcome:
    ending: Ending
    saved: Saved | None
    """None if it was stopped before anything was written."""
    error: str | None = None


def run(request: Request, tell: Tell, inbox: Inbox | None = None) -> Outcome:
    """Raises BadInput only before the session begins."""
    quiet_lsl()
    return Sitting(request, load_rig(request.rig), tell, inbox).run()


class _StoppedEarly(Exception):
    """The operator gave up during preflight."""


class Sitting:
    simulated = False
    _explored: Explored
    _calibration: Calibration | None
    """Preflight gives these two."""

    def __init__(self, request: Request, rig: LoadedRig, tell: Tell, inbox: Inbox | None) -> None:
        self._request, self._rig = request, rig
        self._inbox = inbox or Inbox()
        self._dataset = Dataset(request.data)
        self._start = starting_point(request, self._dataset)
        self._known = set(self._dataset.runs(request.subject, request.session))
        self._monitor = NewsFeed(tell, self._inbox, self._dataset)
        self._tell, self._report = self._monitor.tell, self._monitor.report
        self._equipment = Equipment(rig.rig, self._report)
        self._screen_width = 0
        self._remarks: list[str] = []
        self._played: list[Runs] = []
        """One for each time that the session began or went on in this process."""
        self._end: tuple[int, int] | None = None

    def run(self) -> Outcome:
        with stopping_on_signals(self._stop), closing(self._monitor), self._equipment:
            try:
                self._preflight()
                self._calibrate()
            except _StoppedEarly:
                return Outcome("stopped", None)
            while (end := self._play()).goes_on:
                self._request = replace(self._request, resume=True)
            try:
                self._equipment.close()
            except Exception as error:
                # The others have closed all the same, and the data still need their report.
                self._tell(Notice(f"A device did not close properly: {error}"))
            return self._outcome(end)

    def _stop(self) -> None:
        self._inbox.put(Command("stop"))

    def _is_stopped(self) -> bool:
        return Command("stop") in self._inbox.waiting.copy()

    def _step(self, text: str | None = None) -> None:
        """Between two steps of preflight, where giving up leaves nothing half open."""
        if self._is_stopped():
            raise _StoppedEarly
        if text is not None:
            self._tell(Doing(text))

    def _remark(self, text: str) -> None:
        self._remarks.append(text)
        self._tell(Notice(text))

    def _warn(self, warnings: list[ProtocolWarning]) -> None:
        for text in map(str, worth_showing(warnings)):
            if text not in self._remarks:
                self._remark(text)

    def _preflight(self) -> None:
        request, rig, start = self._request, self._rig.rig, self._start
        self._step("Checking the protocol and the rig")
        for note in filter(None, (start.remark, *start.loaded.notes)):
            self._remark(str(note))
        monitor = check_screen(rig.screen.index)
        size = (monitor.width, monitor.height) if rig.screen.fullscreen else rig.screen.size
        self._screen_width = monitor.width
        explored = self._explore(start, size, rig.screen.refresh or 60.0)
        dry = explored.dry
        check_dataset(self._dataset, dry, simulated=self.simulated, resuming=request.resume)
        calibration = stored_calibration(self._dataset, request.subject, start.earlier)
        self._fit_rig(explored)
        self._warn(preflight.check_plan(explored, self._rig, calibration))
        self._step("Connecting the devices")
        self._open_devices(explored)
        equipment = self._equipment
        values = sum(stream.channels * stream.rate for stream in equipment.streams)
        preflight.check_disk(self._dataset, dry.seconds, values)
        if rig.markers.wait_for_consumer and equipment.markers is not None:
            self._step("Waiting for something to listen to the 'paradigm' stream")
            equipment.markers.wait_for_consumer(self._is_stopped)
        self._step("Opening the window")
        display = equipment.open_window(on_close=self._stop).display
        if display[:2] != size or abs(display.refresh / dry.setup.refresh - 1) > 0.01:
            self._screen_width = display.width if rig.screen.fullscreen else monitor.width
            explored = self._explore(start, (display.width, display.height), display.refresh)
            self._warn(preflight.check_plan(explored, self._rig, calibration))
        self._step()
        self._describe(display)
        self._explored, self._calibration = explored, calibration

    def _fit_rig(self, explored: Explored) -> None:
        """A real rig is as it is."""

    def _explore(self, start: StartingPoint, size: tuple[int, int], refresh: float) -> Explored:
        geometry = preflight.geometry_of(self._rig.rig, self._screen_width, size)
        setup = replace(start.setup, refresh=refresh, geometry=geometry)
        dry = DryRun(start.loaded, setup, self._request.autopilot, resume_point=start.resume_point)
        try:
            return explore(dry)
        except BadInput as error:
            if start.earlier is None or start.is_mended:
                raise
            # A session that has begun must be able to end, though some answers would pause it.
            self._remark(str(error))
            return Explored([TriedPath(dry)], find_needs(dry.loaded, dry.setup))

    def _open_devices(self, explored: Explored) -> None:
        equipment, request, needs = self._equipment, self._request, explored.needs
        self._open_sources(explored)
        equipment.open_triggers()
        if explored.plays_touches:
            equipment.open_tactors()
        elif needs.touches:
            with self._if_possible(needs.touches[0]):
                equipment.open_tactors()
        if explored.plays_sounds:
            self._open_speaker()
        elif needs.sounds:
            with self._if_possible(needs.sounds[0]):
                self._open_speaker()
        codes = {name: code for name, (code, _) in explored.dry.walk.code_table.codes.items()}
        labels = {"subject": request.subject, "session": request.session}
        equipment.open_markers(codes, **labels, task=self._start.loaded.protocol.task)
        equipment.open_recorder()

    @contextmanager
    def _if_possible(self, place: Place | None) -> Iterator[None]:
        """Around the opening of a device that the protocol may need, though no path tried does."""
        try:
            yield
        except DeviceError as error:
            message = (
                f"{error} No participant that was tried comes to this, so the session goes on."
            )
            self._warn([ProtocolWarning(WarningKind.UNMET_NEED, message, place)])

    def _open_sources(self, explored: Explored) -> None:
        equipment, declared = self._equipment, self._start.loaded.protocol.inputs
        equipment.open_streams()
        read = explored.inputs_read
        suspected = {name: at for name, at in explored.needs.inputs.items() if name not in read}
        if suspected:
            with self._if_possible(next(iter(suspected.values()))):
                equipment.open_inputs(declared, [*sorted(read), *suspected])
        if equipment.inputs is None:
            equipment.open_inputs(declared, sorted(read))

    def _open_speaker(self) -> None:
        self._equipment.open_speaker(meanwhile=load_psychopy)
        if self._rig.rig.audio is None:
            self._remark("The rig has 'audio: none', so this protocol's sounds are not played.")

    def _describe(self, display: Display) -> None:
        if display.synced:
            self._tell(Notice(f"The screen refreshes at {display.refresh:.2f} Hz, as measured."))
        else:
            self._remark(
                f"The screen has no vertical sync, so frames are paced by the clock at "
                f"{display.refresh:g} Hz. Do not rely on its timing for a study."
            )
        if self._rig.rig.recording is None and not self.simulated:
            cause = "The rig names no recording" if self._rig.path else "There is no rig file"
            self._remark(f"{cause}, so no EEG is recorded. Events go to beh/.")
        if self._request.autopilot is not None:
            self._remark("The autopilot answers in place of a participant.")

    def _calibrate(self) -> None:
        request, equipment = self._request, self._equipment
        if equipment.tactors is None:
            return
        full = preflight.uncalibrated(self._rig.rig)
        level = f"A touch at full level is then played at the rig's limit, {full.level:g}."
        is_attended = request.autopilot is None and not self.simulated
        # A resumed session keeps the levels that it began with, calibrated or not.
        if is_offered := self._calibration is None and is_attended and not request.resume:
            news = Uncalibrated(
                f"The tactors are not calibrated for sub-{request.subject}, so the participant "
                f"does that now. To go on without, press Esc and then F9. {level}"
            )
            goes_on, self._calibration = offer_calibration(
                equipment, self._dataset, request.subject, self._inbox, lambda: self._tell(news)
            )
            if not goes_on:
                raise _StoppedEarly
        equipment.tactors.calibration = self._calibration or full
        if self._calibration is None:
            chosen = " The operator chose to go on without." * is_offered
            self._remark(f"The tactors are not calibrated for this participant.{chosen} {level}")

    def _play(self) -> SectionEnd:
        """Under a sitting's journal of its own, until the session or its protocol ends."""
        request, equipment, dry = self._request, self._equipment, self._explored.dry
        assert equipment.window is not None
        display = equipment.window.display
        inputs = equipment.inputs.values if equipment.inputs else dict
        walk = Walk(self._start.loaded, replace(dry.setup, refresh=display.refresh, inputs=inputs))
        walk.end = self._end
        with ExitStack() as stack:
            desk = self._open_desk(stack, dry, display, self._calibration)
            devices = equipment.devices(
                desk.relay, autopilot=request.autopilot, watcher=self._monitor, **self._stand_ins()
            )
            engine = Engine(walk, devices, self._inbox)
            runs = stack.enter_context(closing(Runs(desk, equipment, engine, dry)))
            self._played.append(runs)
            self._monitor.follow(dry, equipment, runs)
            stack.callback(self._monitor.stop_following)
            equipment.window.prepare(dry.sections[0].pictures)
            end = SectionEnd("failed", None)
            try:
                end = conduct(engine, walk, runs, self._start.resume_point)
                runs.finish_saving()
                if end.goes_on and not self._read_again(engine, desk, display):
                    end = end._replace(goes_on=False)
            except BadInput as error:
                desk.relay.send(Note(equipment.clock.now(), "alert", str(error)))
                end = SectionEnd("failed", None, error)
            finally:
                end = end._replace(ending="failed") if end.error else end
                desk.relay.send(End(equipment.clock.now(), end.ending, 0))
            return end

    def _stand_ins(self) -> dict[str, object]:
        """A real rig has none."""
        return {}

    def _read_again(self, engine: Engine, desk: Desk, display: Display) -> bool:
        """After a fault of the protocol, until it can be used. False if the operator gave up."""
        request = replace(self._request, resume=True, resume_from="mended")
        while True:
            self._tell(Doing("Reading the protocol again"))
            engine.show_wait()
            desk.relay.flush()
            try:
                start = starting_point(request, self._dataset)
                if start.is_mended:
                    self._take_mended(start, display)
            except BadInput as error:
                if not engine.ask_operator(protocol_fault(error)):
                    return False
            else:
                loaded = start.loaded if start.is_mended else self._start.loaded
                self._start = replace(start, loaded=loaded)
                return True

    def _take_mended(self, start: StartingPoint, display: Display) -> None:
        explored = self._explore(start, (display.width, display.height), display.refresh)
        for device, is_needed in explored.devices.items():
            if is_needed and not self._explored.devices[device]:
                raise BadInput(f"it now needs the rig's {device}. Stop, and use --resume.")
        warnings = preflight.check_plan(explored, self._rig, self._calibration)
        self._explored = explored
        self._remark(start.remark or "")
        self._warn(warnings)

    def _open_desk(
        self, stack: ExitStack, dry: DryRun, display: Display, calibration: Calibration | None
    ) -> Desk:
        request, equipment, dataset = self._request, self._equipment, self._dataset
        claim = stack.enter_context(dataset.claim(request.subject, request.session))
        clear_false_starts(dataset, request.subject, request.session)
        # Another sitting may have come and gone since preflight.
        if not request.resume and set(dataset.runs(request.subject, request.session)) - self._known:
            raise BadInput(f"another sitting has just saved runs of sub-{request.subject}.")
        name = claim.reserve_sitting(self._start.loaded.protocol.task)
        header = self._header(dry, display, name.sitting, calibration)
        between = stack.enter_context(JournalWriter(dataset.journal(name), header, self._report))
        relay = Relay(equipment.markers, equipment.triggers, self._tell, self._report)
        stack.enter_context(closing(relay)).switch(between)
        for remark in self._remarks:
            between.send(Note(header.lsl_time, "info", remark))
        return Desk(dataset, claim, header, between, relay, self._tell, self._report, self._remarks)

    def _header(
        self, dry: DryRun, display: Display, sitting: int, calibration: Calibration | None
    ) -> Header:
        recording, earlier = self._rig.rig.recording, self._start.earlier
        facts = ("recorder", "reference", "ground", "line_frequency", "unit")
        return headers.first_header(
            dry,
            display,
            self._equipment.clock.now(),
            headers.LIVE_PACKAGES,
            sitting=sitting,
            resumes=earlier and earlier.sitting,
            rig=self._rig.values,
            simulated=self.simulated,
            autopilot=self._request.autopilot is not None,
            participant={**(earlier.participant if earlier else {}), **self._request.participant},
            recording=recording and RecordingFacts(**{f: getattr(recording, f) for f in facts}),
            calibration=calibration
            and {"level": calibration.level, "gains": dict(calibration.gains)},
        )

    def _outcome(self, end: SectionEnd) -> Outcome:
        request, names = self._request, self._played[-1].names
        self._tell(Doing("Writing the report"))
        # A crash has left the runs before this sitting as they were.
        every = self._dataset.runs(request.subject, request.session)
        try:
            saved = export(
                request.data,
                runs=[run for run in every if request.resume or run in names],
                subject=request.subject,
                session=request.session,
            )
        except (BadInput, OSError) as error:
            advice = f"{error} What was recorded is kept. Mend that, and run `paradigm export`."
            return Outcome("failed", None, advice)
        problems = (problem for runs in self._played for problem in runs.problems)
        saved = replace(saved, problems=(*problems, *saved.problems))
        return Outcome(end.ending, saved, str(end.error) if end.error else None)
