"""A sitting with no lab: a window, a simulated amplifier, virtual tactors, and LSL kept private."""

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from paradigm.devices.amplifier.simulated import SimulatedAmplifier
from paradigm.devices.lsl.loopback import keep_lsl_private
from paradigm.devices.rig_file import changed_text, read_rig
from paradigm.devices.virtual import VirtualPlayer
from paradigm.devices.virtual_display import has_display, virtual_display
from paradigm.engine.autopilot import Autopilot
from paradigm.engine.control import Inbox
from paradigm.engine.ports import DeviceError
from paradigm.engine.records import Answer
from paradigm.plan.items import PlannedPhase
from paradigm.plan.replay import ResumePoint
from paradigm.plan.setup import ASSUMED_WORDS
from paradigm.problems.errors import BadInput, suggest
from paradigm.session.checks.tactors import tactor_names
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.exploring import Explored
from paradigm.session.live.news import Notice, Tell
from paradigm.session.live.sitting import Outcome, Sitting
from paradigm.session.request import Request
from paradigm.store.dataset import Dataset

_DEMO = Path(__file__).with_name("demo.yaml")
_RIG = """\
format: 1
screen: {fullscreen: false, size: [1024, 640], width: 53 cm, distance: 60 cm}
recording: {recorder: builtin, manufacturer: Paradigm, model: Simulated amplifier}
"""


class Excerpt(NamedTuple):
    """The first trial of one kind, or the block that it is in."""

    trial: str
    whole_block: bool = False


def demo(data: Path, tell: Tell) -> Outcome:
    from ruamel.yaml import YAML

    settings = YAML(typ="safe", pure=True).load(_DEMO.read_text(encoding="utf-8"))
    request = Request(
        settings["protocol"],
        Dataset(data).next_subject(),
        parameters={name: str(value) for name, value in settings["parameters"].items()},
        autopilot=Autopilot(response_time=settings["reading_seconds"]),
        data=data,
    )
    return _simulated(request, tell, None, settings["mu_falls_at"], None)


def rehearse(
    request: Request, tell: Tell, inbox: Inbox | None = None, excerpt: Excerpt | None = None
) -> Outcome:
    """Nothing is kept."""
    with tempfile.TemporaryDirectory(prefix="paradigm-rehearsal-") as folder:
        request = replace(request, data=Path(folder), resume=False)
        return replace(_simulated(request, tell, inbox, {}, excerpt), saved=None)


def _simulated(
    request: Request,
    tell: Tell,
    inbox: Inbox | None,
    mu_falls_at: Mapping[str, Sequence[str]],
    excerpt: Excerpt | None,
) -> Outcome:
    keep_lsl_private()
    with ExitStack() as stack:
        if not has_display():
            stack.enter_context(virtual_display())
            tell(Notice("There is no display, so the window is on a virtual screen."))
        return _Rehearsal(request, tell, inbox, mu_falls_at, excerpt).run()


class _Rehearsal(Sitting):
    simulated = True

    def __init__(
        self,
        request: Request,
        tell: Tell,
        inbox: Inbox | None,
        mu_falls_at: Mapping[str, Sequence[str]],
        excerpt: Excerpt | None,
    ) -> None:
        # One trial should start at once, without waiting for a recorder.
        rig = read_rig(None, changed_text(_RIG, {"recording": None}) if excerpt else _RIG)
        super().__init__(request, rig, tell, inbox)
        self._mu_falls_at = mu_falls_at
        if excerpt is not None:
            self._narrow_to(excerpt)

    def _narrow_to(self, excerpt: Excerpt) -> None:
        phases: list[PlannedPhase] = []
        dry = DryRun(self._start.loaded, self._start.setup, on_phase=phases.append)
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
        self._start = replace(
            self._start, resume_point=ResumePoint(first.section, serials[0], answers)
        )
        self._end = (first.section, serials[-1] + 1)

    def _fit_rig(self, explored: Explored) -> None:
        if names := tactor_names(explored):
            tactors = {"driver": "virtual", "channels": names}
            self._rig = read_rig(None, changed_text(self._rig.text, {"tactors": tactors}))
            self._equipment.rig = self._rig.rig
        self._remark(f"Sizes are worked out for {ASSUMED_WORDS}.")

    def _open_sources(self, explored: Explored) -> None:
        equipment = self._equipment
        if equipment.rig.recording is not None:
            amplifier = equipment.enter_context(closing(SimulatedAmplifier(self._mu_falls_at)))
            equipment.open_streams([amplifier.query])
            self._remark("The EEG is simulated: no person is recorded.")
        for name in sorted({*explored.inputs_read, *explored.needs.inputs}):
            self._remark(f"The input '{name}' stays at its default.")

    def _stand_ins(self) -> dict[str, object]:
        return {} if self._equipment.speaker else {"speaker": VirtualPlayer()}

    def _open_speaker(self) -> None:
        try:
            super()._open_speaker()
        except DeviceError:
            self._remark("There is no sound card, so this session is silent.")
