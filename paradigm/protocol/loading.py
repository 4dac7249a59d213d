"""Reads a protocol with all that it includes, and checks the names in it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from paradigm.expressions.names import BUILT_IN_NAMES
from paradigm.expressions.values import as_text
from paradigm.problems import limits
from paradigm.problems.errors import BadInput, Place, Problem, in_order, nearest, suggest
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.protocol.fields import Named, entry, key_spelling
from paradigm.protocol.files import bundled_protocols, find_protocol
from paradigm.protocol.load_state import LoadState, StoredProtocol, reading
from paradigm.protocol.model.effects import check_effects
from paradigm.protocol.model.top import FORMAT, Protocol
from paradigm.protocol.slips.everything import find_slips
from paradigm.protocol.slips.response_names import answer_readers
from paradigm.protocol.text_files import read_text
from paradigm.protocol.value_types import folder_of
from paradigm.protocol.yaml_nodes import Entries, Items, Node, Scalar, read_document, walk

if TYPE_CHECKING:
    from paradigm.protocol.tables.table import Table

_NAMED = {
    name: note
    for name, field in Protocol.model_fields.items()
    for note in field.metadata
    if isinstance(note, Named) and name != "effects"
}
"""The top-level keys that hold named things, such as `stimuli`. An include shares these."""
_OF_A_RIG = ("screen", "audio", "recording")
_NAMES_COLUMNS = ("max_in_a_row", "columns")


@dataclass(frozen=True)
class Loaded:
    """A protocol, with all that went into it. `load` makes it, and `plan` plays it."""

    protocol: Protocol
    path: Path
    files: dict[str, str]
    """The text of the protocol and of each file that it includes, by path."""
    tables: dict[str, "Table"]
    labels: dict[Path, str]
    """Each stimulus file found so far, with its name in the log."""
    names: frozenset[str]
    """Every name that an expression reads."""
    answer_readers: dict[str, Place | None]
    """Which of `response`, `correct` and their like are read, each with one such place."""
    rows: list[tuple[Mapping[str, Any], Place | None]]
    """The cells of every row of conditions, with where it is written."""
    notes: tuple[Problem, ...]
    """Facts about how its files were read."""
    warnings: tuple[ProtocolWarning, ...]
    """The warnings that the text alone shows. A dry run finds more."""
    problems: tuple[Problem, ...]
    """Faults that still let the rest be tried out."""

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def texts(self) -> dict[str, str]:
        """The texts by file name, so that a shared dataset does not show the lab's folders."""
        texts: dict[str, str] = {}
        for path, text in self.files.items():
            name = Path(path).name
            texts[f"{name} ({len(texts)})" if name in texts else name] = text
        return texts

    @property
    def title(self) -> str:
        return self.protocol.title or self.name

    def traced(self, problem: Problem, columns: Mapping[str, Any]) -> Problem:
        """Add the row to a fault in a value that reads one column, as it is mostly that cell's."""
        if (place := problem.place) is None:
            return problem
        typed = place.source[place.column - 1 :][: place.width]
        read = _mentioned_names(Scalar(typed, typed.strip("\"'"), place)) & columns.keys()
        for cells, row in self.rows if len(read) == 1 else ():
            (name,) = read
            if row and name in cells and as_text(cells[name]) == as_text(columns[name]):
                where = f"line {row.line}" + (f" of {row.file}" if row.file != place.file else "")
                return Problem(f"{problem.message} This '{name}' is on {where}.", place)
        return problem


def load(
    name: str | Path,
    text: str | None = None,
    *,
    lenient: bool = False,
    stored: StoredProtocol | None = None,
) -> Loaded:
    """Read a protocol by its path or bundled name. Raises BadInput with all of its faults.

    `text` stands in for the file's, and `stored` for all its files and tables. With `lenient`,
    faults that still allow a dry run are returned in `problems`.
    """
    path = find_protocol(name) if text is None and stored is None else Path(name)
    with reading() as state:
        state.stored = stored
        files: dict[str, str] = {}
        try:
            root = _with_includes(path, text, state, files, ())
        except BadInput as error:
            raise BadInput(in_order([*state.problems, *error.problems])) from None
        if entry(root, "task") is None and any(entry(root, key) for key in _OF_A_RIG):
            raise BadInput("this is a rig file, not a protocol. Give it after --rig.", root.place)
        state.named = {n: s for n in _NAMED if isinstance(s := entry(root, n), Entries)}
        state.mentioned = _mentioned_names(root)
        protocol = Protocol.model_validate(root)
        if hasattr(protocol, "session"):
            protocol.check_code_table()
            _check_definitions(protocol, state)
            _check_effects(root, protocol, state)
        _check_names(state)
        find_slips(root, protocol, state)
    problems = in_order(state.problems)
    if problems and not (lenient and state.is_complete):
        raise BadInput(problems)
    return Loaded(
        protocol=protocol,
        path=path,
        files=files,
        tables=state.tables,
        labels=state.finder.labels,
        names=frozenset().union(*(names for names, _ in state.names_read)),
        answer_readers=dict(answer_readers(root)),
        rows=state.rows,
        notes=tuple(state.notes),
        warnings=tuple(dict.fromkeys(state.warnings)),
        problems=tuple(problems),
    )


def read_yaml(path: Path, text: str | None, state: LoadState) -> tuple[Entries, str]:
    """The top mapping of a protocol or rig file, and its text. `text` stands in for the file's."""
    if text is None:
        text, encoding, guessed = read_text(path, limits.FILE_BYTES)
        if guessed:
            message = (
                f"the encoding is a guess: this file was read as {encoding}. Check this line's "
                "letters, and save the file as UTF-8 to be sure."
            )
            state.warn(WarningKind.GUESSED_ENCODING, message, _first_beyond_ascii(path, text))
    elif len(text) > limits.FILE_BYTES:
        raise BadInput(f"it is over {limits.FILE_BYTES:,} bytes. Split it up.", Place(str(path)))
    root = read_document(text, str(path), state.problems)
    if not isinstance(root, Entries):
        raise BadInput(
            "this file must hold keys and values, starting with 'format: 1'.", root.place
        )
    newer = entry(root, "format")
    if isinstance(newer, Scalar) and type(newer.value) is int and newer.value > FORMAT:
        message = f"this file has format {newer.value}, from a newer Paradigm. Upgrade Paradigm."
        raise BadInput(message, newer.place)
    return root, text


def _first_beyond_ascii(path: Path, text: str) -> Place:
    lines = enumerate(text.split("\n"), 1)
    number, line = next(((n, line) for n, line in lines if not line.isascii()), (0, ""))
    return Place(str(path), number, source=line)


def _with_includes(
    path: Path, text: str | None, state: LoadState, files: dict[str, str], chain: tuple[Path, ...]
) -> Entries:
    if state.stored is not None:
        text = list(state.stored.texts.values())[len(files)]
    root, files[str(path)] = read_yaml(path, text, state)
    include = entry(root, "include")
    for node in include if isinstance(include, Items) else [include]:
        if not isinstance(node, Scalar) or not node.text:
            continue
        try:
            other = bundled_protocols().get(node.text) or state.finder.find(
                node.text, folder_of(node), (".yaml", ".yml")
            )
        except ValueError as error:
            if state.stored is None:
                bundled = suggest(node.text, bundled_protocols())
                raise BadInput(str(error) if "." in node.text else bundled, node.place) from None
            other = folder_of(node) / node.text
        if other.resolve() in (*chain, path.resolve()):
            raise BadInput("these files include each other. Remove one include.", node.place)
        if len(files) >= limits.INCLUDED_FILES:
            raise BadInput(f"more than {limits.INCLUDED_FILES} files are included.", node.place)
        if str(other) not in files:
            _merge(root, _with_includes(other, None, state, files, (*chain, path.resolve())), state)
    return root


def _merge(root: Entries, other: Entries, state: LoadState) -> None:
    for top_key in _NAMED:
        theirs, ours = entry(other, top_key), entry(root, top_key)
        if not isinstance(theirs, Entries):
            continue
        if ours is None:
            root.put(top_key, theirs, theirs.place)
        for name, node in theirs.items() if isinstance(ours, Entries) else ():
            assert isinstance(ours, Entries)
            if name not in ours:
                ours.put(name, node, theirs.key_places[name])
            elif top_key not in ("parameters", "columns") and _shape(ours[name]) != _shape(node):
                message = f"'{name}' means something else in {theirs.key_places[name]}. Rename one."
                state.complain(message, ours.key_places[name])


def _shape(node: Node) -> list[object]:
    return [n.text if isinstance(n, Scalar) else (n.key, len(n)) for n in walk(node)]


def _mentioned_names(root: Node) -> set[str]:
    """The words that may name a column: those in expressions, and under keys that take one."""
    words: set[str] = set()
    for node in walk(root):
        if isinstance(node, Scalar):
            if (node.text.startswith("$") and not node.text.startswith("${")) or node.key == "same":
                words.update(re.findall(r"\w+", re.sub(r"'[^']*'", "", node.text)))
            else:
                words.update(re.findall(r"\w+", " ".join(re.findall(r"\$\{[^}]*", node.text))))
        elif isinstance(node, Entries) and key_spelling(node.key) in _NAMES_COLUMNS:
            words.update(node)
    if isinstance(effects := entry(root, "effects"), Entries):
        columns = (entry(effect, "by") for effect in effects.values())
        words.update(column.text for column in columns if isinstance(column, Scalar))
    return words


def _check_effects(root: Node, protocol: Protocol, state: LoadState) -> None:
    if not protocol.effects:
        return
    unlogged = {*protocol.parameters, *protocol.definitions, *protocol.tables, *protocol.inputs}
    columns = (state.defined - unlogged) | state.defined_again | {"response", "correct"}
    events: set[str] | None = set(protocol.events)
    for node in walk(root):
        if isinstance(node, Entries) and key_spelling(node.key) == "log":
            columns.update(node)
        elif entry(node, "event") is not None and entry(node, "code") is not None:
            events = None
    logged = {name for name in columns if not name.startswith("_")}
    check_effects(root, protocol.effects, None if state.lacks_a_table else logged, events)


def _check_names(state: LoadState) -> None:
    known = state.defined | BUILT_IN_NAMES.keys()
    for names, place in () if state.lacks_a_table else state.names_read:
        for name in sorted(names - known):
            hint = f"If it is text, put it in quotes: '{name}'."
            if meant := nearest(name, known):
                hint = f"Did you mean '{meant}'?"
            state.complain(f"no parameter, column or variable named '{name}'. {hint}", place)


def _check_definitions(protocol: Protocol, state: LoadState) -> None:
    owners: dict[str, str] = {}
    for top_key in [name for name, named in _NAMED.items() if named.defines]:
        for name in getattr(protocol, top_key):
            if (first := owners.setdefault(name, top_key)) != top_key:
                place = state.named[top_key].key_places[name]
                state.complain(f"'{name}' is already under '{first}'. Rename one.", place)
    formulas = {name: formula for name, formula in protocol.definitions.items() if formula}
    try:
        TopologicalSorter({name: f.names for name, f in formulas.items()}).prepare()
    except CycleError as error:
        circle = error.args[1]
        message = f"these definitions go in a circle: {' → '.join(circle)}. Break it."
        state.complain(message, formulas[circle[0]].place, broken=True)
