"""The values that names can have at a step, worked out without playing the session."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, NamedTuple, TypeVar

from paradigm.expressions.evaluation import Definition, NeedsRng
from paradigm.expressions.values import Later, NotYet, Scope, identity
from paradigm.problems.errors import BadInput
from paradigm.protocol.setting import Setting

K = TypeVar("K")
_MOST_CASES = 20_000
"""Names with more combinations of values than this count as unknown."""


def _not_yet() -> Any:
    raise NotYet


UNKNOWN = Later(_not_yet)
"""The value of a name that only the session itself settles."""


class _Table(NamedTuple):
    """Names whose values go together, with one row for each case."""

    names: frozenset[str]
    rows: Sequence[Scope]
    is_guess: bool = False
    """Whether some of its rows may never occur."""


class Values(NamedTuple):
    """What a setting can come to."""

    found: list[Any]
    is_open: bool
    """Whether it can come to others too."""
    faults: list[BadInput]
    """Those of the cases that the design is sure to hold."""


def names_read(
    settings: Iterable[Setting[Any]], definitions: Mapping[str, Setting[Any]]
) -> set[str]:
    """The names that these settings can read, through definitions too."""
    names: set[str] = set()
    waiting = [name for setting in settings for name in setting.names]
    while waiting:
        if (name := waiting.pop()) not in names:
            names.add(name)
            waiting += definitions[name].names if name in definitions else ()
    return names


@dataclass(frozen=True)
class Possible:
    """A scope in which a name has one value, one of several, or an unknown one.

    It never leaves out a case that a session can meet, so what it rules out cannot happen.
    """

    definitions: Mapping[str, Setting[Any]]
    scope: Scope
    """The constants. A name of one of the tables is unknown here."""
    tables: tuple[_Table, ...] = ()
    is_sure: bool = True
    """False behind a condition that answers, variables or chance decide."""
    guesses: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The names that change with each response, each with all the values that it can take."""

    def without(self, names: Iterable[str]) -> "Possible":
        """These names become unknown."""
        if not (hidden := frozenset(names)):
            return self
        tables = [table._replace(names=table.names - hidden) for table in self.tables]
        scope = self.scope | dict.fromkeys(hidden, UNKNOWN)
        guesses = {name: values for name, values in self.guesses.items() if name not in hidden}
        return replace(
            self, scope=scope, tables=(*(t for t in tables if t.names),), guesses=guesses
        )

    def after_a_response(self) -> "Possible":
        """What a condition has shown of the `guesses` no longer holds."""
        fresh = (
            _Table(frozenset([name]), [{name: value} for value in values], is_guess=True)
            for name, values in self.guesses.items()
        )
        others = self.without(self.guesses)
        return replace(others, tables=(*others.tables, *fresh), guesses=self.guesses)

    def values(self, *settings: Setting[Any]) -> Values:
        """For several settings, each value is a tuple of theirs in one case."""

        def work(scope: Scope) -> Any:
            values = tuple([setting.get(scope) for setting in settings])
            return values if len(settings) > 1 else values[0]

        joined, _ = self._joined(settings)
        results = {id(result): result for _, result in self._cases(joined, settings, work)}.values()
        is_sure = self.is_sure and not joined.is_guess
        return Values(
            [result for result in results if not isinstance(result, Exception)],
            any(isinstance(result, NotYet | NeedsRng) for result in results),
            [result for result in results if isinstance(result, BadInput) and is_sure],
        )

    def where(
        self, setting: Setting[Any] | None, holds: Callable[[Any], object] = bool
    ) -> "Possible | None":
        """Only the cases in which the setting's value can pass this test, or None if none can."""
        if setting is None:
            return self
        return self.split(setting, [True], lambda value: [True] if holds(value) else []).get(True)

    def split(
        self, setting: Setting[Any], keys: Iterable[K], keys_of: Callable[[Any], Iterable[K]]
    ) -> "dict[K, Possible]":
        """For each key that the setting's value can lead to, the cases in which it can."""
        if setting.fixed:
            return dict.fromkeys(keys_of(setting.get({})), self)
        joined, others = self._joined([setting])
        decided: dict[K, list[Scope]] = {}
        undecided: list[Scope] = []
        for row, result in self._cases(joined, [setting], setting.undrawn):
            if isinstance(result, Exception):
                undecided.append(row)
            else:
                for key in keys_of(result):
                    decided.setdefault(key, []).append(row)
        is_sure = self.is_sure and not (joined.is_guess or undecided)
        rows = {key: decided.get(key, []) + undecided for key in (keys if undecided else decided)}
        return {
            key: replace(self, tables=(*others, joined._replace(rows=own)), is_sure=is_sure)
            for key, own in rows.items()
        }

    def with_rows(
        self, setting: Setting[Any], rows_of: Callable[[Any], Iterable[Mapping[str, Any]]]
    ) -> "Possible | None":
        """With the columns of the rows that the setting's value gives, or None if it is unknown."""
        joined, others = self._joined([setting])
        rows: list[Scope] = []
        names: set[str] = set()
        for row, result in self._cases(joined, [setting], setting.get):
            if isinstance(result, Exception):
                return None
            added = list(rows_of(result))
            if rows and len(rows) + len(added) > _MOST_CASES:
                return None
            names.update(*added)
            kept = _only(joined.names, row)
            rows += [{**kept, **cells} for cells in added]
        if not rows:
            return None
        rest = replace(self, tables=others).without(names)
        table = _Table(joined.names | names, rows, joined.is_guess)
        return replace(rest, tables=(*rest.tables, table))

    def reads(self, settings: Iterable[Setting[Any]]) -> set[str]:
        """The names that these settings can read here, where a column may hide a definition."""
        shown = {n: d for n, d in self.definitions.items() if type(self.scope[n]) is Definition}
        return names_read(settings, shown)

    def _joined(self, settings: Sequence[Setting[Any]]) -> tuple[_Table, tuple[_Table, ...]]:
        """The tables that these settings read, crossed into one, and the other tables."""
        names = self.reads(settings)
        read = [table for table in self.tables if not names.isdisjoint(table.names)]
        if len(read) > 1 and math.prod(len(table.rows) for table in read) > _MOST_CASES:
            read = []
        others = tuple(t for t in self.tables if t.names and not any(t is one for one in read))
        if len(read) == 1:
            return read[0], others
        own = [[_only(table.names, row) for row in table.rows] for table in read]
        rows = [{n: v for row in case for n, v in row.items()} for case in product(*own)]
        columns = frozenset().union(*(table.names for table in read))
        return _Table(columns, rows, any(table.is_guess for table in read)), others

    def _cases(
        self, table: _Table, settings: Sequence[Setting[Any]], work: Callable[[Scope], Any]
    ) -> Iterator[tuple[Scope, Any]]:
        """Each row, with what `work` gives or raises. Rows that read alike share one result."""
        names = sorted(self.reads(settings) & table.names)
        results: dict[tuple[object, ...], Any] = {}
        for row in table.rows:
            key = tuple([identity(row.get(name, UNKNOWN)) for name in names])
            if key not in results:
                try:
                    results[key] = work(self.scope | _only(names, row))
                except (NotYet, NeedsRng, BadInput) as error:
                    results[key] = error
            yield row, results[key]


def _only(names: Iterable[str], row: Scope) -> Scope:
    """A row may still hold columns that have been hidden since."""
    return {name: row[name] for name in names if name in row}
