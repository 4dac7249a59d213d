"""Warnings that only a walk can find: names that do not hold what a step seems to expect."""

import re
from collections.abc import Iterator
from typing import Any

from paradigm.expressions.values import Scope
from paradigm.plan.contents import contents
from paradigm.plan.items import ResponseWindow
from paradigm.plan.needs.possible import names_read
from paradigm.problems.errors import Place
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.protocol.loading import Loaded
from paradigm.protocol.model import steps as s
from paradigm.protocol.model.phases import Ask, Phase, Say, Set
from paradigm.protocol.setting import Setting


class WalkWarnings:
    """A walk tells it what happens, and the checks read what it has `found`."""

    def __init__(self, loaded: Loaded) -> None:
        self._loaded, self._protocol = loaded, loaded.protocol
        self.found: list[ProtocolWarning] = []
        self.rating: ResponseWindow | None = None
        """The latest response, if nothing scores it and an earlier one of the trial is scored."""
        self._looked_at: set[int] = set()
        self._unset: dict[str, Place | None] = {}
        """The variables that a skipped run would have set, each with where."""

    def after_rating(self, reader: Any) -> None:
        """A step or a setting is come to while `rating` is the latest response."""
        if self.rating is None or id(reader) in self._looked_at:
            return
        self._looked_at.add(id(reader))
        unscored = {"correct"} | ({"outcome"} if self.rating.question else set())
        for setting in _settings_of(reader):
            for name in sorted(names_read([setting], self._protocol.definitions) & unscored):
                line = f" on line {self.rating.place.line}" if self.rating.place else ""
                message = (
                    f"'{name}' here is that of the latest response, the one{line}, which is never "
                    "right or wrong. Move this before it, or keep the score in a variable first, "
                    f"as in set: {{score: ${name}}}."
                )
                self._warn(WarningKind.UNSCORED_RESPONSE, message, setting.place)

    def skipping(self, steps: s.Steps, variables: Scope) -> None:
        """`--task` leaves out these steps, where these variables exist."""
        waiting, seen = [steps], {id(steps)}
        while waiting:
            steps = waiting.pop()
            for step in contents(steps, Set):
                self._unset |= {n: v.place for n, v in step.set.items() if n in variables}
            for ask in contents(steps, Ask):
                if ask.ask.fixed and (name := ask.ask.get({})) in variables:
                    self._unset[name] = ask.place
            for named in self._named_in(steps):
                if id(named) not in seen:
                    seen.add(id(named))
                    waiting.append(named)

    def setting(self, step: Set) -> None:
        """A variable that starts anew owes nothing to the runs before."""
        for name in step.set.keys() & self._unset.keys():
            if name not in names_read([step.set[name]], self._protocol.definitions):
                del self._unset[name]

    def emptying(self, name: str, setting: Setting[Any]) -> None:
        """A variable that builds on itself has become none."""
        if id(setting) not in self._looked_at and not re.search(r"\bnone\b", setting.text):
            self._looked_at.add(id(setting))
            message = (
                f"'{name}' becomes none here, as arithmetic with a missing value does, and then "
                "stays none. Give that value a stand-in, as in (response_time or 1 s), or a 'when'."
            )
            self._warn(WarningKind.LOST_VARIABLE, message, setting.place)

    def marking(self, variables: Scope) -> None:
        """An event is planned, and logs these variables."""
        while self._unset:
            name, place = self._unset.popitem()
            if name in variables and (name in self._loaded.names or not name.startswith("_")):
                message = (
                    f"--task leaves out an earlier run that sets '{name}' here, so the chosen runs "
                    "start without what it would have found. Run the whole session, or start "
                    f"'{name}' from a parameter and give that with --set."
                )
                self._warn(WarningKind.SKIPPED_VARIABLE, message, place)

    def _named_in(self, steps: s.Steps) -> Iterator[s.Steps]:
        protocol = self._protocol
        names = [(step.trial, protocol.trials) for step in contents(steps, s.Trials)]
        names += [(step.use, protocol.parts) for step in contents(steps, s.Use)]
        for name, named in names:
            yield from [named[name.get({})]] if name.fixed else named.values()

    def _warn(self, kind: WarningKind, message: str, place: Place | None) -> None:
        self.found.append(ProtocolWarning(kind, message, place))


def _settings_of(reader: Any) -> Iterator[Setting[Any]]:
    """Those that are worked out with the latest response, and not with one that is to come."""
    if isinstance(reader, Setting | Set):
        return contents(reader, Setting)
    if isinstance(reader, Phase | Say | Ask):
        listens = isinstance(reader, Ask) or getattr(reader, "response", None)
        later = ("mark", "response") if listens else ()
        return contents([value for key, value in vars(reader).items() if key not in later], Setting)
    return contents(s.unwrapped(reader).when, Setting)
