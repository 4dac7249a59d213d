"""YAML 1.2 read into values that remember where they stand."""

import re
from collections.abc import Iterator
from copy import copy
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from paradigm.problems import limits
from paradigm.problems.errors import BadInput, Place, Problem

# Narrower than YAML's own, so that 007 and 1e5 stay as typed.
_INTEGER = re.compile(r"[-+]?(0|[1-9]\d{0,17})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9]\d{0,17})\.\d*|\.\d+)([eE][-+]?\d\d?)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_ODD_SPACES = "\xa0\u202f\u3000"
_ODD_SPACE = "here is a no-break or wide space, as in pasted text. Type a plain one."


class Scalar:
    """A single YAML value, with the text that was typed for it."""

    __slots__ = ("key", "place", "text", "value")

    def __init__(self, value: Any, text: str, place: Place | None, key: str = "") -> None:
        self.value = value
        self.text = text
        self.place = place
        self.key = key
        """The key that it stands under."""


class Items(list["Node"]):
    """A YAML list. Like a Scalar, it knows its place and the key that it stands under."""

    place: Place | None = None
    key = ""


class Entries(dict[str, "Node"]):
    """A YAML mapping, which also knows the place of each key. Its own is that of the first."""

    place: Place | None = None
    key = ""

    def __init__(self) -> None:
        super().__init__()
        self.key_places: dict[str, Place | None] = {}

    def put(self, key: str, value: "Node", place: Place | None) -> None:
        self[key] = value
        self.key_places[key] = place


Node = Scalar | Items | Entries


def node_of(value: Any, place: Place | None = None, key: str = "") -> Node:
    """A plain value, such as a default, as if it had been read from a file."""
    if isinstance(value, Scalar | Items | Entries):
        return value
    node: Items | Entries
    if isinstance(value, dict):
        node = Entries()
        for name, item in value.items():
            node.put(name, node_of(item, place, name), place)
    elif isinstance(value, list | tuple):
        node = Items(node_of(item, place, key) for item in value)
    else:
        return Scalar(value, "" if value is None else str(value), place, key)
    node.place, node.key = place, key
    return node


def plain_value(text: str) -> Any:
    """The value of a word without quotes: a number, true, false, None, or else the text."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def walk(node: Node) -> Iterator[Node]:
    """Yield the node and all that it holds, in the file's order."""
    yield node
    if not isinstance(node, Scalar):
        for child in node.values() if isinstance(node, Entries) else node:
            yield from walk(child)


def read_document(text: str, file: str, problems: list[Problem]) -> Node:
    """Parse YAML. Faults that leave the rest readable go to `problems`; others raise BadInput."""
    # Text pasted from a web page or a paper brings no-break spaces into the indentation.
    text = re.sub(r"(?m)^[ \xa0]+", lambda spaces: " " * len(spaces[0]), text)
    reader = _Reader(text, file, problems)
    try:
        return reader.document()
    except YAMLError as error:
        raise BadInput([reader.explain(error)]) from None


class _Reader:
    """Builds nodes from ruamel.yaml's events, within the limits on size and depth."""

    def __init__(self, text: str, file: str, problems: list[Problem]) -> None:
        self._file = file
        self._lines = text.split("\n")
        self._problems = problems
        self._events = YAML(typ="safe", pure=True).parse(text)
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._count = 0
        self._deepest = 0

    def document(self) -> Node:
        root: Node | None = None
        for event in self._events:
            if isinstance(event, events.NodeEvent):
                node = self._node(event, "", 0, in_flow=False)
                if root is None:
                    root = node
                elif not (isinstance(node, Scalar) and node.value is None):
                    raise BadInput("a second document begins here. Remove '---'.", node.place)
        return root if root is not None else Scalar(None, "", Place(self._file))

    def _place(self, start: Any, end: Any = None) -> Place:
        line = self._lines[min(start.line, len(self._lines) - 1)]
        stop = end.column if end is not None and end.line == start.line else len(line)
        width = stop - start.column if end is not None else 1
        return Place(self._file, start.line + 1, start.column + 1, width, line)

    def _node(self, event: Any, key: str, depth: int, in_flow: bool) -> Node:
        place = self._place(event.start_mark, event.end_mark)
        before, deepest = self._count, self._deepest
        node: Node
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise BadInput(
                    f"no '&{event.anchor}' stands complete before this '*'. If this is text, "
                    "put it in quotes.",
                    place,
                )
            node, count, height = self._anchors[event.anchor]
            self._grow(count, depth + height, place)
            # A value's Rng is named by its key. With the anchor's key it would repeat that draw.
            node = copy(node)
            node.key = key
            return node
        self._deepest = depth
        self._grow(1, depth, place)
        if event.tag is not None:
            raise BadInput("'!' begins a YAML tag. If this is text, put it in quotes.", place)
        if isinstance(event, events.ScalarEvent):
            node = self._scalar(event, place, in_flow)
        elif isinstance(event, events.SequenceStartEvent):
            node = Items(
                self._node(item, key, depth + 1, event.flow_style) for item in self._children()
            )
        else:
            node = self._entries(depth, event.flow_style)
        node.key = key
        if not isinstance(node, Scalar):
            first = (
                next(iter(node.key_places.values()), None) if isinstance(node, Entries) else None
            )
            node.place = first or place
        if event.anchor:
            self._anchors[event.anchor] = (node, self._count - before, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return node

    def _grow(self, count: int, depth: int, place: Place) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if depth > limits.NESTING:
            raise BadInput(f"this is nested more than {limits.NESTING} deep. Flatten it.", place)
        if self._count > limits.NODES:
            raise BadInput(
                f"the file has more than {limits.NODES:,} values, counting aliases in full. "
                "Move long lists to a table file.",
                place,
            )

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), events.CollectionEndEvent):
            yield event

    def _scalar(self, event: Any, place: Place, in_flow: bool) -> Scalar:
        text = event.value
        if event.style:
            return Scalar(text, text, place)
        if in_flow and "$" in text and text.count("(") > text.count(")"):
            raise BadInput([_needs_quotes(place)])
        return Scalar(plain_value(text), text, place)

    def _entries(self, depth: int, in_flow: bool) -> Entries:
        entries, merged = Entries(), []
        for event in self._children():
            key = self._node(event, "", depth + 1, in_flow)
            if not isinstance(key, Scalar):
                raise BadInput("a key must be a word. If this is text, use quotes.", key.place)
            name = key.text.strip()
            if re.match(rf"\w+:[{_ODD_SPACES}]", name):
                raise BadInput(_ODD_SPACE, key.place)
            value = self._node(next(self._events), name, depth + 1, in_flow)
            if isinstance(value, Scalar) and not value.text:
                value = Scalar(value.value, "", key.place, name)
            if name == "<<" and isinstance(value, Entries):
                merged.append(value)
            elif first := entries.key_places.get(name):
                message = f"'{name}' is already given on line {first.line}. Keep one of them."
                self._problems.append(Problem(message, key.place))
            else:
                entries.put(name, value, key.place)
        for other in merged:
            for name in [name for name in other if name not in entries]:
                entries.put(name, other[name], other.key_places[name])
        return entries

    def explain(self, error: YAMLError) -> Problem:
        """Say what is wrong in an author's words.

        ruamel.yaml has no error codes, so its English `problem` and `context` tell the cases apart.
        """
        mark = getattr(error, "problem_mark", None)
        if mark is None:
            reason = "the file holds a control character. Save it again as plain text."
            return Problem(reason, Place(self._file))
        place, problem = self._place(mark), str(getattr(error, "problem", ""))
        context = str(getattr(error, "context", ""))
        if "\t" in place.source[: place.column]:
            return Problem("YAML does not indent with tabs. Use spaces.", place)
        for number in range(max(0, mark.line - 1), min(mark.line + 1, len(self._lines))):
            if odd := re.search(rf"^[\w -]*:?[{_ODD_SPACES}]", line := self._lines[number]):
                return Problem(_ODD_SPACE, Place(self._file, number + 1, odd.end(), 1, line))
        if place.source.startswith("```"):
            return Problem("this line came along from a web page. Remove it.", place)
        for number in range(max(0, mark.line - 2), mark.line + 1) if "flow" in context else ():
            line = self._lines[min(number, len(self._lines) - 1)]
            if colour := re.search(r"[{\[].*: +(#[0-9a-fA-F]{3,8})\b", line):
                at = Place(self._file, number + 1, colour.start(1) + 1, len(colour[1]), line)
                return Problem(f'# begins a comment. Put the colour in quotes: "{colour[1]}".', at)
        above = self._lines[mark.line - 1] if 0 < mark.line <= len(self._lines) else ""
        if "mapping values" in problem and (key := re.fullmatch(r"[ -]*(\w+)\s*", above)):
            at = Place(self._file, mark.line, key.start(1) + 1, len(key[1]), above)
            return Problem(f"a colon is missing. Write '{key[1]}:'.", at)
        if "flow" in context and "$" in place.source[: place.column]:
            return _needs_quotes(place)
        if opened := getattr(error, "context_mark", None):
            if "quoted" in context:
                return Problem("this quote is never closed.", self._place(opened))
            if "flow" in context and opened.line != mark.line:
                return Problem("this bracket is not closed, or lacks a comma.", self._place(opened))
        if "mapping values" in problem:
            fix = "Put text that has ': ' in quotes, or line this key up with the others."
        elif "flow" in context:
            fix = "Look for a missing comma or bracket, and put text that has one in quotes."
        else:
            fix = "Line it up with its neighbours, and put a space after each ':' and '-'."
        return Problem(f"this is not valid YAML ({problem}). {fix}", place)


def _needs_quotes(place: Place) -> Problem:
    line = place.source
    dollar = line.rfind("$", 0, place.column + place.width)
    start = max(line.rfind(": ", 0, dollar) + 1, *(line.rfind(c, 0, dollar) for c in "[,"), -1) + 1
    start += len(line[start:]) - len(line[start:].lstrip())
    depth, end = 0, len(line)
    for index in range(start, len(line)):
        if depth == 0 and line[index] in ",]}":
            end = index
            break
        depth += (line[index] in "([{") - (line[index] in ")]}")
    value = line[start:end].rstrip()
    quoted = '"' + value.replace('"', '\\"') + '"'
    return Problem(
        "inside {…} or […], an expression with a comma, bracket or brace needs quotes:\n"
        f"        {line[:start]}{quoted}{line[start + len(value) :]}",
        Place(place.file, place.line, start + 1, len(value), line),
    )
