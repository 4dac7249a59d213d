"""Finds the steps that nobody comes to, and the events that are never sent."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from paradigm.engine.records import Event
from paradigm.plan.needs.survey import Needs, find_needs
from paradigm.problems.errors import Place, Problem
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.protocol.model import steps as s
from paradigm.protocol.model.designs import Break, Design
from paradigm.protocol.model.phases import Phase
from paradigm.session.dry.exploring import Explored


class Reachability:
    """Compares the steps and events of a protocol with those that its dry runs came to.

    It judges only the protocol's own file, since an included one may hold more than is used.
    """

    def __init__(self, explored: Explored) -> None:
        self._explored, self._loaded = explored, explored.loaded
        self._played = {step for path in explored.paths for step in path.dry.walk.coverage.steps}
        sent = {
            r.name
            for _, section in explored.sections()
            for r in section.records
            if type(r) is Event
        }
        self._unsent = {
            name: place
            for name, place in (explored.needs.named_events | explored.needs.events).items()
            if name not in sent and self._is_own(place)
        }

    @property
    def is_complete(self) -> bool:
        """Whether all that these settings allow has been seen."""
        needs = self._explored.needs
        return needs.events.keys().isdisjoint(self._unsent) and not any(
            id(step) in needs.steps for _, step in self._unplayed
        )

    def warnings(self) -> Iterator[ProtocolWarning]:
        for what, step in self._unplayed:
            if id(step) not in self._ever.steps:
                message = (
                    f"nothing can reach {what}, whatever the parameters and the participant do. "
                    "Check the 'when' and the counts that lead to it, or remove it."
                )
                yield ProtocolWarning(WarningKind.UNREACHABLE, message, step.place)
        for name, place in self._unsent.items():
            if self._is_amiss(name):
                message = (
                    f"the event '{name}' is never sent, in any session that was tried. Check the "
                    "condition that leads to it."
                )
                yield ProtocolWarning(WarningKind.NEVER_SENT, message, place)

    def notes(self) -> Iterator[Problem]:
        needs = self._explored.needs
        for what, step in self._unplayed:
            if id(step) in needs.steps:
                yield Problem(f"no participant that was tried comes to {what}.", step.place)
            elif id(step) in self._ever.steps and self._explored.dry.setup.only_task is None:
                yield Problem(f"these settings leave out {what}.", step.place)
        for name, place in self._unsent.items():
            if name in needs.events and not self._is_amiss(name):
                yield Problem(f"with these parameters, the event '{name}' is never sent.", place)

    def _is_amiss(self, event: str) -> bool:
        """Whether an event that was not sent deserves a warning.

        A parameter can switch an event off in ways that cannot be seen, as by a chance of 0.
        """
        declared = self._loaded.protocol.parameters
        given = self._explored.dry.setup.parameters
        is_default = all(value == declared[name].default for name, value in given.items())
        if event in self._explored.needs.events:
            return is_default
        return event not in self._ever.events

    @cached_property
    def _ever(self) -> Needs:
        """What the protocol can need with any parameters."""
        return find_needs(self._loaded, self._explored.dry.setup, any_settings=True)

    def _is_own(self, place: Place | None) -> bool:
        return place is not None and place.file == str(self._loaded.path)

    @cached_property
    def _unplayed(self) -> list[tuple[str, Any]]:
        """The outermost steps that were not played, each with the words for it."""
        protocol = self._loaded.protocol
        found = list(self._unplayed_in(protocol.session))
        for kind, named in (("trial", protocol.trials), ("part", protocol.parts)):
            for name, steps in named.items():
                inner = [s.unwrapped(step) for step in steps]
                if any(id(step) in self._played for step in inner):
                    found += self._unplayed_in(steps)
                elif inner:
                    likeliest = max(inner, key=lambda step: id(step) in self._ever.steps)
                    found.append((f"the {kind} '{name}'", likeliest))
        return [(what, step) for what, step in found if self._is_own(step.place)]

    def _unplayed_in(self, steps: Iterable[s.Step]) -> Iterator[tuple[str, Any]]:
        for outer in steps:
            if id(step := s.unwrapped(outer)) not in self._played:
                kind = next(name for name, model in s.STEPS.items() if isinstance(outer, model))
                what = f"the phase '{step.phase}'" if isinstance(step, Phase) else f"this '{kind}'"
                yield what, step
                continue
            yield from self._unplayed_in(getattr(step, "steps", ()))
            pause = step.pause if isinstance(step, Design) else None
            if pause is not None and id(pause) not in self._played and not _is_plain(pause):
                yield "this break", pause


def _is_plain(pause: Break) -> bool:
    """Whether a break is left out only where there is one repetition, which surprises nobody."""
    return pause.every.fixed and pause.every.get({}) == 1 and pause.when.fixed
