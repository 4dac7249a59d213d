"""Finds parameters that do nothing, because every step that reads one sees something else."""

from collections.abc import Iterator, Mapping
from typing import Any

from paradigm.problems.errors import Place
from paradigm.problems.warnings import WarningKind
from paradigm.protocol.fields import Model
from paradigm.protocol.load_state import LoadState, Role
from paradigm.protocol.model.designs import Design, Draw, Let
from paradigm.protocol.model.steps import Block, Trials, Use
from paradigm.protocol.model.stimuli import Reference
from paradigm.protocol.model.top import Protocol
from paradigm.protocol.setting import Setting
from paradigm.protocol.yaml_nodes import Entries, Items, Scalar

_BEFORE_THE_ROWS = ("conditions", "factors", "total", "order", "times", "duration", "when")
_FOR_EACH_ROW = ("where", "each", "share")

_Seen = tuple[Any, Place | None]
"""A piece of the protocol, and the place of what hides the parameter from it."""


def check_parameters(protocol: Protocol, state: LoadState) -> None:
    columns = _columns(state)
    for name in sorted(state.defined_again.union(*columns.values()) & protocol.parameters.keys()):
        hiders = list(_Readers(protocol, name, columns).hiders())
        place = state.named["parameters"].key_places[name]
        # An included protocol's parameters come along unasked, and may well be replaced.
        is_own = place and protocol.place and place.file == protocol.place.file
        if is_own and hiders and all(hiders) and (hider := hiders[0]):
            file = "" if place and hider.file == place.file else f" of {hider.file}"
            state.warn(
                WarningKind.HIDDEN_PARAMETER,
                f"setting '{name}' changes nothing: wherever it is read, it is hidden by another "
                f"'{name}', such as the one from line {hider.line}{file}. Remove or rename one.",
                place,
            )


def _columns(state: LoadState) -> dict[Place | None, set[str]]:
    """The columns of each set of rows that is written out or read from a file."""
    found: dict[Place | None, set[str]] = {}
    for node in state.values_for(Role.ROWS):
        if isinstance(node, Items):
            found[node.place] = {name for row in node if isinstance(row, Entries) for name in row}
        elif isinstance(node, Scalar) and isinstance(node.value, list):
            found[node.place] = set(node.value[0].cells)
    return found


class _Readers:
    """Follows one parameter through all that the session can come to."""

    def __init__(
        self, protocol: Protocol, name: str, columns: Mapping[Place | None, set[str]]
    ) -> None:
        self._protocol, self._name, self._columns = protocol, name, columns

    def hiders(self) -> Iterator[Place | None]:
        """For each value that reads the name, what hides the parameter from it, or None."""
        protocol = self._protocol
        roots = (protocol.appearance, protocol.wording, protocol.tables, protocol.variables)
        waiting: list[_Seen] = [(thing, None) for thing in (*roots, protocol.session)]
        seen: set[tuple[int, bool]] = set()
        for thing, hider in waiting:
            if (key := (id(thing), hider is None)) in seen:
                continue
            seen.add(key)
            if isinstance(thing, Setting) and self._name in thing.names:
                yield hider
            waiting += self._inside(thing, hider)

    def _inside(self, thing: Any, hider: Place | None) -> list[_Seen]:
        protocol = self._protocol
        if isinstance(thing, Design):
            return self._design(thing, hider)
        if isinstance(thing, Use):
            lets, inner = self._let(thing.let, hider)
            parts = [(part, inner) for part in _chosen(thing.use, protocol.parts)]
            return [(thing.use, hider), (thing.when, hider), *lets, *parts]
        things: list[Any] = []
        if isinstance(thing, Setting):
            things = [protocol.definitions.get(name) for name in sorted(thing.names)]
        elif isinstance(thing, Reference):
            things = [thing.name, *_chosen(thing.name, protocol.stimuli)]
        elif isinstance(thing, Model | dict):
            things = list((thing if isinstance(thing, dict) else vars(thing)).values())
        elif isinstance(thing, tuple):
            things = list(thing)
        return [(each, hider) for each in things if each is not None]

    def _design(self, design: Design, outer: Place | None) -> list[_Seen]:
        fields = dict(vars(design))
        found = [(fields.pop(key), outer) for key in _BEFORE_THE_ROWS]
        found.append((design.pause and design.pause.every, outer))
        hider = outer or self._column(design)
        found += [(fields.pop(key), hider) for key in _FOR_EACH_ROW]
        lets, hider = self._let(fields.pop("let"), hider)
        found += [*lets, (fields.pop("task", None), hider)]
        if isinstance(design, Block):
            variables, hider = self._let(fields.pop("variables"), hider)
            found += variables
        elif isinstance(design, Trials):
            found += [(steps, hider) for steps in _chosen(design.trial, self._protocol.trials)]
        return found + [(thing, hider) for thing in fields.values()]

    def _column(self, design: Design) -> Place | None:
        if (factor := design.factors.get(self._name)) is not None:
            return factor.place
        if (rows := design.conditions) is None:
            return None
        tables = [table for name, table in self._protocol.tables.items() if name in rows.names]
        sources = [rows] if rows.place in self._columns or not tables else tables
        has_it = all(self._name in self._columns.get(source.place, ()) for source in sources)
        return rows.place if has_it else None

    def _let(self, let: Mapping[str, Let], hider: Place | None) -> tuple[list[_Seen], Place | None]:
        """Each value sees the names before it. Also gives what hides the parameter after all."""
        found: list[_Seen] = []
        for names, value in let.items():
            is_it = self._name in (name.strip() for name in names.split(","))
            after = hider or (value.place if is_it else None)
            if isinstance(value, Draw):
                found += [(value.draw, hider), (value.count, hider), (value.where, after)]
            else:
                found.append((value, hider))
            hider = after
        return found, hider


def _chosen(choice: Setting[Any], named: Mapping[str, Any]) -> list[Any]:
    """What a name stands for, or everything that a computed name could."""
    names = choice.get({}) if choice.fixed else named
    return [named[name] for name in ([names] if isinstance(names, str) else names)]
