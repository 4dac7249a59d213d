"""Traces what an expression can give back to the values that are written in the protocol.

It goes by names alone, with no regard to which step sees which, and needs no dry run. So it
covers every path, and may find a value that no session would reach.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from paradigm.expressions.compiler import Compiler, is_computed
from paradigm.expressions.functions import FUNCTIONS, Passes
from paradigm.expressions.values import identity
from paradigm.problems.errors import Place
from paradigm.protocol.fields import constant, entry, key_spelling
from paradigm.protocol.load_state import LoadState, Role
from paradigm.protocol.yaml_nodes import Entries, Items, Node, Scalar, walk

_GIVE_VALUES = ("let", "set", "variables", "definitions")
_DEEPEST_LIST = 4


class Written(NamedTuple):
    """A constant in a protocol or in a table."""

    name: str
    value: Any
    place: Place | None
    """Its place in the protocol. For a table's cell, that is where the table is named."""
    row: Place | None = None
    """For a table's cell, the place of its row in the table file."""

    @property
    def about(self) -> str:
        """How a message begins to speak of it."""
        where = f" on line {self.row.line} of {Path(self.row.file).name}" if self.row else ""
        return f"'{self.name}'{where}"


class BuiltIn(NamedTuple):
    """A name that the protocol does not define, such as `session`."""

    name: str


_Term = Node | ast.expr | Written
_Lead = tuple[_Term, int]
"""Something to look into, and how many levels of lists to open in it."""


class Origins:
    """Built once for a protocol that has been read, for the checks in `slips`."""

    def __init__(self, root: Node, state: LoadState) -> None:
        self._defined = state.defined
        self._pieces: dict[str, list[str | ast.expr]] = {}
        self._traced: dict[tuple[int, int, bool], list[Written]] = {}
        self._loops: dict[ast.expr, ast.expr] = {}
        """For a name that a `for` sets, the list that it goes through."""
        self._held: defaultdict[str, list[_Lead]] = defaultdict(list)
        self._fields: defaultdict[str, list[_Lead]] = defaultdict(list)
        """The cells of mappings, which only a dot can read, as in `target.size`."""
        self._note_parameters(state.named.get("parameters", Entries()))
        for node in walk(root):
            self._note_names(node)
        self._note_rows(state)

    def pieces(self, node: Node) -> list[str | ast.expr]:
        """The plain stretches and the expressions of a computed value, or else nothing."""
        if not isinstance(node, Scalar) or not is_computed(node.text):
            return []
        if node.text not in self._pieces:
            self._pieces[node.text] = []
            with suppress(ValueError):
                (compiler := Compiler()).text(node.text)
                self._pieces[node.text] = compiler.pieces
                self._loops |= compiler.loops
        return self._pieces[node.text]

    def written(self, term: Node | ast.expr, depth: int = 0, shown: bool = False) -> list[Written]:
        """The constants that a term can give, or their items at a `depth` of lists.

        With `shown`, it also follows them into the longer texts that they are joined into.
        """
        if not isinstance(term, ast.expr) and len(pieces := self.pieces(term)) == 1:
            # Equal expressions share one tree, so a line that is written often is traced once.
            term = term if isinstance(pieces[0], str) else pieces[0]
        if (key := (id(term), depth, shown)) not in self._traced:
            ends = self._trace(term, depth, shown)
            self._traced[key] = [end for end in ends if isinstance(end, Written)]
        return self._traced[key]

    def built_in(self, term: ast.expr) -> set[str]:
        """The built-in names whose value the term can be."""
        return {end.name for end in self._trace(term, 0, False) if isinstance(end, BuiltIn)}

    def _note_parameters(self, parameters: Entries) -> None:
        for name, node in parameters.items():
            default, choices = entry(node, "default"), entry(node, "choices")
            for value, depth in ((node if default is None else default, 0), (choices, 1)):
                if value is not None:
                    self._held[name].append((Written(name, constant(value), value.place), depth))

    def _note_names(self, node: Node) -> None:
        key = key_spelling(node.key)
        if (items := entry(node, "items")) is not None:
            self._held["item"].append((items, 1))
        if not isinstance(node, Entries) or key not in (*_GIVE_VALUES, "factors"):
            return
        for names, value in node.items():
            lead = (value, int(key == "factors"))
            if key == "let" and (pool := entry(value, "draw")) is not None:
                lead = (pool, int(entry(value, "count") is None))
            for name in names.split(","):
                self._held[name.strip()].append(lead)
            for inner in walk(lead[0]):
                for name, cell in inner.items() if isinstance(inner, Entries) else ():
                    self._fields[name].append((cell, 0))

    def _note_rows(self, state: LoadState) -> None:
        lines = {id(cells): place for cells, place in state.rows}
        for node in state.values_for(Role.ROWS):
            if isinstance(node, Items):
                for row in node:
                    for name, cell in row.items() if isinstance(row, Entries) else ():
                        self._held[name].append((cell, 0))
            elif isinstance(node, Scalar) and isinstance(node.value, list):
                first: dict[object, Written] = {}
                for cells in (row.cells for row in node.value):
                    for name, value in cells.items():
                        if (key := (name, identity(value))) not in first:
                            first[key] = Written(name, value, node.place, lines[id(cells)])
                for written in first.values():
                    self._held[written.name].append((written, 0))

    def _trace(self, start: _Term, depth: int, shown: bool) -> Iterator[Written | BuiltIn]:
        waiting: list[_Lead] = [(start, depth)]
        seen: set[tuple[int, int]] = set()
        for term, depth in waiting:
            if depth > _DEEPEST_LIST or (id(term), depth) in seen:
                continue
            seen.add((id(term), depth))
            if isinstance(term, ast.expr):
                waiting += self._leads(term, depth, shown)
                is_free = isinstance(term, ast.Name) and term not in self._loops
                if is_free and not depth and (name := ast.unparse(term)) not in self._defined:
                    yield BuiltIn(name)
            elif isinstance(term, Written):
                if type(term.value) is tuple and (depth or shown):
                    waiting += [(term._replace(value=v), max(0, depth - 1)) for v in term.value]
                elif not depth:
                    yield term
            elif not isinstance(term, Scalar) and (depth or shown):
                items = term.values() if isinstance(term, Entries) else term
                waiting += [(item, max(0, depth - 1)) for item in items]
            elif not (pieces := self.pieces(term)):
                waiting.append((Written(term.key, constant(term), term.place), depth))
            elif shown or not isinstance(pieces[0], str):
                waiting += [
                    (
                        Written(term.key, piece, term.place) if isinstance(piece, str) else piece,
                        depth,
                    )
                    for piece in pieces
                ]

    def _leads(self, tree: ast.expr, depth: int, shown: bool) -> list[_Lead]:
        """The terms whose value an expression can hand on unchanged."""
        held: list[_Lead] = []
        match tree:
            case ast.Name() if tree in self._loops:
                held = [(self._loops[tree], 1)]
            case ast.Name(name):
                held = self._held[name]
            case ast.Attribute(attr=name) | ast.Subscript(slice=ast.Constant(str(name))):
                held = self._held[name] + self._fields[name]
            case ast.Subscript(items, index):
                held = [(items, int(not isinstance(index, ast.Slice)))]
            case ast.IfExp(_, then, otherwise):
                held = [(then, 0), (otherwise, 0)]
            case ast.BoolOp(_, operands):
                held = [(operand, 0) for operand in operands]
            case ast.BinOp(left, ast.Add(), right) if depth or shown:
                held = [(left, 0), (right, 0)]
            case ast.List(listed) | ast.Tuple(listed) if depth or shown:
                held = [(item, -1) for item in listed]
            case ast.ListComp(item) | ast.GeneratorExp(item) if depth or shown:
                held = [(item, -1)]
            case ast.Call(ast.Name(name), [first, *_]):
                passes = FUNCTIONS[name].passes
                if passes is Passes.ONE_ITEM:
                    held = [(first, 1)]
                elif passes is Passes.ITEMS or (shown and passes is Passes.TEXT):
                    held = [(first, 0)]
        return [(term, max(0, depth + more)) for term, more in held]
