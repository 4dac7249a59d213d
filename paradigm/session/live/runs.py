"""What happens around each run of a live sitting: its name, journal, recorder and export."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import TypeVar

from paradigm.devices.lsl.streams import LslStream
from paradigm.engine.engine import Engine
from paradigm.engine.operator import Ending
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report
from paradigm.engine.records import Note
from paradigm.plan.items import RunStart
from paradigm.problems.errors import BadInput
from paradigm.session import headers
from paradigm.session.dry.dry_run import DryRun, Section
from paradigm.session.live.equipment import Equipment
from paradigm.session.live.news import Doing, Notice, RunBegan, RunEnded, Tell
from paradigm.session.live.realtime import undisturbed
from paradigm.session.live.relay import Relay
from paradigm.session.live.storage import Storage
from paradigm.store.claim import Claim
from paradigm.store.dataset import Dataset
from paradigm.store.header import Header, StreamFacts
from paradigm.store.journal import JournalWriter
from paradigm.store.names import RunName

T = TypeVar("T")
_SOUND_SETTLES = 1.0
"""Getting ready can starve the sound card, whose clock must then be found anew."""
_QUICK = 0.5


@dataclass(frozen=True)
class Desk:
    """Where a sitting's records go."""

    dataset: Dataset
    claim: Claim
    header: Header
    between: JournalWriter
    """The sitting's own journal."""
    relay: Relay
    tell: Tell
    report: Report
    remarks: list[str]
    """Facts about the set-up, for the top of each journal."""


class Runs:
    def __init__(self, desk: Desk, equipment: Equipment, engine: Engine, dry: DryRun) -> None:
        self._desk, self._equipment, self._engine, self._dry = desk, equipment, engine, dry
        self.names: list[RunName] = []
        self.section: Section | None = None
        """The plan of the run under way."""
        self.recording = False
        self.problems: list[str] = []
        self._order = {run.section: (n + 1, section) for n, (run, section) in enumerate(dry.runs)}
        self._chores = ThreadPoolExecutor(1, "saving")
        # Its thread starts now, or on Linux it would inherit a run's high priority.
        self._chores.submit(lambda: None)
        self._saving: Future[None] | None = None
        self._during = ExitStack()
        self._storage = Storage(desk.dataset, desk.claim, desk.between, dry.loaded.labels)
        desk.relay.switch(self._storage.between)

    def wait_for(self, work: "Future[T]") -> T:
        self._engine.idle(work.done)
        return work.result()

    def _do(self, chore: Callable[[], T]) -> T:
        """For work that is mostly quick, and then must not flash the text that says to wait."""
        wait([work := self._chores.submit(chore)], _QUICK)
        return self.wait_for(work)

    def start_run(self, run: RunStart) -> bool:
        equipment = self._equipment
        self.finish_saving()
        number, section = self._order.get(run.section, (len(self.names) + 1, Section(run, 0.0)))
        self.section = section
        assert equipment.window is not None
        equipment.window.prepare(section.pictures)
        if equipment.speaker is not None:
            equipment.speaker.prepare(section.sounds)
        while self._wait_for_storage():
            try:
                if (name := self._begin(run, section)) is None:
                    return False
            except BadInput as error:
                if not self._desk.dataset.is_present():
                    continue
                if isinstance(error, DeviceError):
                    raise
                if not self._engine.ask_operator(
                    Fault(FaultSource.DISK, f"{error} Go on to try again.")
                ):
                    return False
            else:
                self._desk.tell(RunBegan(str(name), number, section.trials, section.seconds))
                return True
        return False

    def _wait_for_storage(self) -> bool:
        """False if the operator gave up."""
        while obstacle := self._do(self._storage.obstacle):
            if not self._engine.ask_operator(obstacle):
                return False
        self._do(self._export_stored)
        return True

    def _begin(self, run: RunStart, section: Section) -> RunName | None:
        """None if the operator gave up. Unless the run begins, nothing of it is left."""
        desk, equipment = self._desk, self._equipment
        assert equipment.window is not None
        with ExitStack() as undo:
            name = self._storage.reserve_run(run.task)
            undo.callback(self._storage.give_back, name)
            undo.callback(self._do, self._stop_recorder)
            undo.callback(self._during.close)
            self._during.enter_context(undisturbed(equipment.window.display.synced))
            settled = equipment.clock.now() + (_SOUND_SETTLES if section.sounds else 0.0)
            if (streams := self._start_recorder(name)) is None:
                return None
            self._engine.idle(lambda: equipment.clock.now() >= settled)
            header = self._header(run, name, streams)
            journal = self._storage.open_run(name, header, desk.report)
            undo.pop_all()
        for remark in desk.remarks:
            journal.send(Note(header.lsl_time, "info", remark))
        self.names.append(name)
        self._during.callback(desk.relay.switch, self._storage.between)
        desk.relay.switch(journal)
        return name

    def _header(self, run: RunStart, name: RunName, streams: tuple[LslStream, ...]) -> Header:
        equipment = self._equipment
        own = {
            "task": run.task,
            "run": name.run,
            "section": run.section,
            "instructions": self._dry.instructions(run.task),
        }
        header = self._desk.header.model_copy(update=own | headers.at(equipment.clock.now()))
        if header.recording is None:
            return header
        facts = tuple(StreamFacts(**s.facts()) for s in streams[: len(equipment.streams)])
        recording = header.recording.model_copy(update={"streams": facts})
        return header.model_copy(update={"recording": recording})

    def _start_recorder(self, name: RunName) -> tuple[LslStream, ...] | None:
        """None if the operator gave up."""
        desk, recorder = self._desk, self._equipment.recorder
        while recorder is not None:
            desk.tell(Doing("Starting the recorder"))
            try:
                started = self._chores.submit(recorder.start, desk.dataset.recording(name))
                streams = self.wait_for(started)
            except DeviceError as error:
                if desk.header.autopilot or not desk.dataset.is_present():
                    raise
                if not self._engine.ask_operator(
                    Fault(FaultSource.RECORDER, f"{error} Go on to try again.")
                ):
                    return None
            else:
                self.recording = True
                self._end_recording_faults()
                return streams
        return self._equipment.streams

    def _end_recording_faults(self) -> None:
        """Those that spoil a recording for good are over once a new one has begun."""
        watch = self._equipment.watch
        over = Fault(FaultSource.RECORDER, "A new recording has begun.", over=True)
        self._desk.report(over)
        for stream in watch.health() if watch else ():
            if stream.ok:
                self._desk.report(over._replace(source=FaultSource.STREAM, name=stream.name))

    def end_run(self, run: RunStart, ending: Ending) -> None:
        self._during.close()
        self.section = None
        self._desk.tell(RunEnded(str(self.names[-1]), ending))
        # The break's text is up meanwhile. It has no events, so it can share the processor.
        self._saving = self._chores.submit(self._save)

    def _save(self) -> None:
        self._stop_recorder()
        self._export_stored()

    def _stop_recorder(self) -> None:
        if self.recording and (recorder := self._equipment.recorder) is not None:
            self._desk.tell(Doing("Closing the recording"))
            recorder.stop()
            self.recording = False

    def _export_stored(self) -> None:
        """A run whose journal is still short waits until the dataset has taken all of it."""
        desk = self._desk
        try:
            names = self._storage.close_stored()
        except BadInput as error:
            self._complain(str(error))
            return
        for name in names:
            desk.tell(Doing(f"Writing the BIDS files of {name}"))
            # A fault in the export must not cost the runs that are still to come.
            try:
                from paradigm.export.bids import export_dataset

                problems = export_dataset(desk.dataset.root, None, [name]).problems
            except Exception as error:
                problems = (f"{name} is saved, but could not be exported: {error}",)
            for problem in dict.fromkeys(problems):
                desk.tell(Notice(problem))

    def _complain(self, problem: str) -> None:
        self.problems.append(problem)
        self._desk.tell(Notice(problem))

    def folder_is_back(self) -> None:
        """From any thread."""
        # If this fails, it is tried again before the next run, where the operator is told.
        with suppress(BadInput):
            self._desk.claim.renew()

    def finish_saving(self) -> None:
        if self._saving is not None:
            self.wait_for(self._saving)

    def close(self) -> None:
        self._during.close()
        self._chores.shutdown()
        self._desk.relay.switch(self._desk.between)
        for problem in self._storage.close():
            self._complain(problem)
