"""Marks become events, with their codes and columns."""

from collections.abc import Mapping
from typing import Any

from paradigm.expressions.quantities import Quantity
from paradigm.expressions.values import Cell, Later, NotYet, Scope, as_cell, known
from paradigm.plan import rng_names
from paradigm.plan.items import PlannedEvent
from paradigm.plan.setup import Setup
from paradigm.problems.errors import suggest
from paradigm.protocol.model.phases import Mark
from paradigm.protocol.model.top import Protocol, trigger_byte
from paradigm.protocol.setting import Setting


class CodeTable:
    """Makes a walk's events, and keeps their codes, computed ones too, and their columns' units."""

    def __init__(self, protocol: Protocol, setup: Setup) -> None:
        self._setup = setup
        self.codes = {name: (event.code, event.byte) for name, event in protocol.events.items()}
        self.units: dict[str, str | None] = {}
        self.without_trigger = {
            name: event.place
            for name, event in protocol.events.items()
            if event.byte is None and event.trigger is None
        }
        """The events that neither have a byte nor say `trigger: none`."""
        self._names = {code: name for name, (code, _) in self.codes.items()}
        self._bytes = {byte: name for name, (_, byte) in self.codes.items() if byte}
        self._folded = {name.casefold(): name for name in self.codes}

    def add_from(self, other: "CodeTable") -> None:
        """Takes in the events and columns that another way through the session has led to."""
        for name, (code, byte) in other.codes.items():
            if name not in self.codes and code not in self._names:
                self.codes[name], self._names[code] = (code, byte), name
        self.without_trigger = other.without_trigger | self.without_trigger
        for name, unit in other.units.items():
            self.units[name] = self.units.get(name) or unit

    def cells(self, values: Mapping[str, Any]) -> dict[str, Cell]:
        """The values as the log holds them. Names that begin with '_' are left out."""
        return {name: self._cell(name, value) for name, value in values.items() if name[0] != "_"}

    def _cell(self, name: str, value: Any) -> Cell:
        value = known(value)
        if type(value) is Quantity:
            self.units[name] = value.unit
        elif name not in self.units:
            self.units[name] = None
        return as_cell(value)

    def events(
        self,
        marks: tuple[Mark, ...],
        scope: Scope,
        columns: Mapping[str, Cell],
        variables: Mapping[str, Any],
        answered: Scope,
    ) -> list[PlannedEvent]:
        """The marks' events. `answered` is the scope with the phase's own answer, for `log`."""
        events = []
        for index, mark in enumerate(marks):
            own = scope if mark.when.fixed else rng_names.mark_scope(scope, index)
            if not mark.when.get(own):
                continue
            name = self._name(mark, scope)
            ready, later = dict(columns) if variables or mark.log else columns, {}
            logged = {column: _later(setting, answered) for column, setting in mark.log.items()}
            for column, value in (*variables.items(), *logged.items()):
                if column[0] != "_":
                    assert isinstance(ready, dict)
                    try:
                        ready[column] = self._cell(column, value)
                    except NotYet:
                        later[column] = self._later_cell(column, value)
            frames = seconds = None
            if mark.duration:
                length = mark.duration.get(scope)
                frames, seconds = self._setup.frames(length), self._setup.seconds(length)
            flags = tuple(mark.flag.get(scope)) if mark.flag else ()
            events.append(
                PlannedEvent(name, *self.codes[name], frames, mark.at, flags, ready, later, seconds)
            )
        return events

    def _later_cell(self, column: str, value: Any) -> Later:
        self.units.setdefault(column, None)
        return Later(lambda: self._cell(column, value))

    def _name(self, mark: Mark, scope: Scope) -> str:
        name = mark.event.get(scope)
        if mark.code is None:
            if found := (name if name in self.codes else self._folded.get(name.casefold())):
                return found
            hint = suggest(name, self.codes) if self.codes else "Add it under 'events'."
            if name in scope:
                hint = f"For the value of the column or variable, write '${name}'."
            raise mark.event.fail(f"no event named '{name}'. {hint}")
        code = mark.code.get(scope)
        trigger = mark.trigger.get(scope) if mark.trigger else None
        byte = trigger_byte(code, trigger)
        if (other := self._names.setdefault(code, name)) != name:
            raise mark.code.fail(f"code {code} is both '{other}' and '{name}'. One code, one name.")
        if byte and (other := self._bytes.setdefault(byte, name)) != name:
            raise mark.code.fail(
                f"trigger {byte} is both '{other}' and '{name}'. Give each its own."
            )
        if (earlier := self.codes.setdefault(name, (code, byte))) != (code, byte):
            raise mark.code.fail(
                f"'{name}' has code {code} and trigger {byte} here, but {earlier[0]} and "
                f"{earlier[1]} elsewhere. Put what differs into the name too."
            )
        if byte is None and trigger is None:
            self.without_trigger[name] = mark.place
        return name


def _later(setting: Setting[Any], scope: Scope) -> Later:
    return Later(lambda: setting.get(scope))
