"""A sitting with no lab: a window, a simulated amplifier, virtual tactors, and LSL kept private."""

import logging
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from paradigm.devices.amplifier.simulated import SimulatedAmplifier
from paradigm.devices.amplifier.simulation import Simulation
from paradigm.devices.lsl.loopback import keep_lsl_private
from paradigm.devices.rig import Rig
from paradigm.devices.rig_file import changed_text, read_rig
from paradigm.devices.screen.virtual_display import has_display, virtual_display
from paradigm.devices.virtual import VirtualPlayer
from paradigm.engine.autopilot import Autopilot
from paradigm.engine.control import Inbox
from paradigm.engine.ports import DeviceError, Report
from paradigm.engine.records import Answer
from paradigm.plan.items import PlannedPhase
from paradigm.plan.replay import ResumePoint
from paradigm.plan.setup import ASSUMED_WORDS
from paradigm.problems.errors import BadInput, suggest
from paradigm.protocol.loading import load
from paradigm.session.checks.tactors import tactor_names
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.exploring import Explored
from paradigm.session.headers import sound_names
from paradigm.session.live.equipment import Equipment, Remarks
from paradigm.session.live.front_end import FrontEnd
from paradigm.session.live.news import Notice, Tell
from paradigm.session.live.preparation import Preparation
from paradigm.session.live.sitting import Outcome, run
from paradigm.session.request import Request
from paradigm.store.dataset import Dataset

_log = logging.getLogger(__name__)

_DEMO = Path(__file__).with_name("demo.yaml")
_RIG = """\
format: 1
screen: {fullscreen: false, size: [1024, 640], width: 53 cm, distance: 60 cm}
recording: {recorder: builtin, manufacturer: Paradigm, model: Simulated amplifier}
"""


class Excerpt(NamedTuple):
    """What to rehearse: the first trial of one kind, or the block that it is in."""

    trial: str
    whole_block: bool = False


def demo(data: Path, tell: Tell, faulty: Mapping[str, str] | None = None) -> Outcome:
    """Play the demo's protocol with the autopilot, into the dataset `data`.

    `faulty` gives the word for each channel's fault, such as {'T7': 'flat'}.
    """
    from ruamel.yaml import YAML

    settings = YAML(typ="safe", pure=True).load(_DEMO.read_text(encoding="utf-8"))
    request = Request(
        settings["protocol"],
        Dataset(data).next_subject(),
        parameters={name: str(value) for name, value in settings["parameters"].items()},
        autopilot=Autopilot(response_time=settings["reading_seconds"]),
        data=data,
    )
    # A mistyped fault is refused before a window opens.
    Simulation.of(load(request.protocol).protocol).with_faults(faulty or {})
    return _simulated(request, tell, None, faulty or {}, None)


def rehearse(
    request: Request, tell: Tell, inbox: Inbox | None = None, excerpt: Excerpt | None = None
) -> Outcome:
    """Play the session, or an excerpt of it, into a dataset that is deleted afterwards."""
    # On Windows, a virus scanner that still reads a file keeps it from being deleted.
    with tempfile.TemporaryDirectory(
        prefix="paradigm-rehearsal-", ignore_cleanup_errors=True
    ) as folder:
        request = replace(request, data=Path(folder), resume=False)
        return replace(_simulated(request, tell, inbox, {}, excerpt), saved=None)


def _simulated(
    request: Request,
    tell: Tell,
    inbox: Inbox | None,
    faulty: Mapping[str, str],
    excerpt: Excerpt | None,
) -> Outcome:
    @contextmanager
    def simulated_lab(
        request: Request, dataset: Dataset, front_end: FrontEnd
    ) -> Iterator[Preparation]:
        _log.info("This sitting is a rehearsal or the demo.")
        keep_lsl_private()
        with ExitStack() as stack:
            if not has_display():
                stack.enter_context(virtual_display())
                _log.info("The window is on a virtual screen.")
                front_end.tell(Notice("There is no display, so the window is on a virtual screen."))
            yield _SimulatedPreparation(request, dataset, front_end, faulty, excerpt)

    return run(request, tell, inbox, simulated_lab)


class _SimulatedPreparation(Preparation):
    simulated = True

    def __init__(
        self,
        request: Request,
        dataset: Dataset,
        front_end: FrontEnd,
        faulty: Mapping[str, str],
        excerpt: Excerpt | None,
    ) -> None:
        # One trial should start at once, without waiting for a recorder.
        rig = read_rig(None, changed_text(_RIG, {"recording": None}) if excerpt else _RIG)
        super().__init__(request, rig, dataset, front_end)
        self.equipment = _SimulatedEquipment(rig.rig, front_end.report, faulty)
        if excerpt is not None:
            self._narrow_to(excerpt)

    def _narrow_to(self, excerpt: Excerpt) -> None:
        phases: list[PlannedPhase] = []
        dry = DryRun(self.start.loaded, self.start.setup, on_phase=phases.append)
        first = next((phase for phase in phases if phase.trial_name == excerpt.trial), None)
        if first is None:
            hint = suggest(excerpt.trial, {p.trial_name for p in phases if p.trial_name})
            raise BadInput(f"the session plays no trial named '{excerpt.trial}'. {hint}")
        unit = "block" if excerpt.whole_block else "trial"
        serials = [
            phase.serial
            for phase in phases
            if phase.section == first.section and getattr(phase, unit) == getattr(first, unit)
        ]
        answers = {
            (record.section, record.serial): (record.response, record.response_time)
            for section in dry.sections
            for record in section.records
            if type(record) is Answer
        }
        self.start = replace(
            self.start, resume_point=ResumePoint(first.section, serials[0], answers)
        )
        self.end = (first.section, serials[-1] + 1)

    def _fit_rig(self) -> None:
        if names := tactor_names(self.explored):
            tactors = {"driver": "virtual", "channels": names}
            self.rig = read_rig(None, changed_text(self.rig.text, {"tactors": tactors}))
            self.equipment.rig = self.rig.rig
        self.front_end.remark(f"Sizes are worked out for {ASSUMED_WORDS}.")


class _SimulatedEquipment(Equipment):
    def __init__(self, rig: Rig, report: Report, faulty: Mapping[str, str]) -> None:
        super().__init__(rig, report)
        self.speaker_stand_in = VirtualPlayer()
        self._faulty = faulty

    def _open_sources(self, explored: Explored, remarks: Remarks) -> None:
        if self.rig.recording is not None:
            protocol = explored.loaded.protocol
            simulation = Simulation.of(protocol, sound_names(protocol)).with_faults(self._faulty)
            self.open_streams([self.own(SimulatedAmplifier(simulation)).query])
            remarks.remark("The EEG is simulated: no person is recorded.")
        for name in sorted({*explored.inputs_read, *explored.needs.inputs}):
            remarks.remark(f"The input '{name}' stays at its default.")

    def _open_session_speaker(self, remarks: Remarks) -> None:
        try:
            super()._open_session_speaker(remarks)
        except DeviceError as error:
            _log.warning("The speaker did not open: %s", str(error))
            remarks.remark("There is no sound card, so this session is silent.")
