"""The kinds of value that keys take."""

from pathlib import Path
from typing import Annotated, Any

from paradigm.expressions.quantities import Quantity
from paradigm.problems.errors import BadInput, suggest
from paradigm.protocol import parsers as p
from paradigm.protocol.colours import scale_fault
from paradigm.protocol.document import Items, Node, Scalar
from paradigm.protocol.fields import Reads, constant
from paradigm.protocol.files import endings
from paradigm.protocol.keys import PARTICIPANT_KEYS
from paradigm.protocol.reading import Role, current
from paradigm.protocol.setting import Setting

Rgb = tuple[float, float, float]
_WITH_UNIT = {"anyOf": [{"type": "string"}, {"const": 0}]}
_SINGULAR = {"stimuli": "stimulus", "events": "event", "trials": "trial", "parts": "part"}
_KEY = {"anyOf": [{"enum": sorted(PARTICIPANT_KEYS)}, {"type": ["integer", "string"]}]}


def choice(*options: str, computed: bool = True) -> Reads:
    what = ", ".join(f"`{option}`" for option in options)
    return Reads(what, p.one_of(*options), {"enum": options}, computed, as_typed=True)


def reference(section: str) -> p.Parser:
    """Takes the name of something in one of the protocol's sections."""
    known = tuple(current().sections.get(section, ()))
    folded = {name.casefold(): name for name in known}
    exact = frozenset(known)

    def parse(value: Any) -> str:
        if type(value) is str and value in exact:
            return value
        name = p.word(value)
        if found := (name if name in exact else folded.get(name.casefold())):
            return found
        hint = suggest(name, known) if known else f"Add it under '{section}'."
        if "," in name:
            hint = f"For several, write [{name}]."
        raise ValueError(f"no {_SINGULAR[section]} named '{name}'. {hint}")

    return parse


def name_in(section: str) -> Reads:
    what = f"the name of one of the `{section}`"
    return Reads(what, p.word, as_typed=True, prepare=lambda _: reference(section))


def folder_of(node: Node) -> Path:
    return Path(node.place.file).parent if node.place else Path()


def file(*suffixes: str) -> Reads:
    def prepare(node: Node) -> p.Parser:
        finder, folder = current().finder, folder_of(node)
        return lambda value: finder.find(p.text(value), folder, suffixes)

    return Reads(f"a file: {endings(suffixes)}", p.text, as_typed=True, prepare=prepare)


def _colour(node: Node) -> Node:
    if isinstance(node, Scalar) and node.value is None and not node.text:
        raise BadInput(
            "no colour is given. Put '#ff8800' in quotes: # begins a comment.", node.place
        )
    if fault := scale_fault(constant(node)):
        raise BadInput(fault, node.place)
    return node


def _items_in_place(node: Node) -> Node:
    """Names a faulty key by its own place in the list."""
    for item in node if isinstance(node, Items) else ():
        Setting(item, p.keys, as_typed=True)
    return node


Value = Annotated[Setting[Any], Reads("any value", p.anything)]
Flag = Annotated[Setting[bool], Reads("true or false", p.flag, {"type": "boolean"}, role=Role.TEST)]
Text = Annotated[Setting[str], Reads("text", p.text, as_typed=True, role=Role.SHOWN)]
Word = Annotated[Setting[str], Reads("a name", p.word, as_typed=True)]
Words = Annotated[Setting[list[str]], Reads("names", p.several(p.word), as_typed=True)]
Label = Annotated[Setting[str], Reads("letters and digits", p.label, as_typed=True)]
Number = Annotated[Setting[float], Reads("a number", p.ranged(p.number))]
Fraction = Annotated[Setting[float], Reads("0 to 1, or %", p.ranged(p.fraction))]
Count = Annotated[Setting[int], Reads("a whole number", p.ranged(p.whole))]
Time = Annotated[Setting[Quantity], Reads("a time", p.ranged(p.time), _WITH_UNIT)]
Length = Annotated[Setting[Quantity], Reads("a length", p.ranged(p.length), _WITH_UNIT)]
Angle = Annotated[Setting[float], Reads("an angle", p.ranged(p.angle), _WITH_UNIT)]
Size = Annotated[
    Setting[tuple[Quantity, ...]],
    Reads("a length, or [width, height]", p.pair(p.ranged(p.length), single=True)),
]
Position = Annotated[Setting[tuple[Quantity, ...]], Reads("[x, y]", p.pair(p.ranged(p.offset)))]
Colour = Annotated[Setting[Rgb], Reads("a colour", p.colour, prepare=_colour, role=Role.COLOUR)]
ColourOrNone = Annotated[
    Setting[Rgb | None],
    Reads("a colour, or `none`", p.or_none(p.colour), prepare=_colour, role=Role.COLOUR),
]
List = Annotated[Setting[list[Any]], Reads("a list, or a table", p.items)]
Keys = Annotated[
    Setting[list[str]],
    Reads(
        "a key, or a list of keys",
        p.keys,
        {"anyOf": [_KEY, {"type": "array", "items": _KEY}]},
        as_typed=True,
        prepare=_items_in_place,
    ),
]

# These are never expressions.
Prose = Annotated[str, Reads("text", p.line, computed=False, as_typed=True)]
Name = Annotated[str, Reads("a name", p.word, computed=False, as_typed=True)]
Switch = Annotated[bool, Reads("true or false", p.flag, {"type": "boolean"}, computed=False)]
Constant = Annotated[Any, Reads("any constant", p.anything, computed=False)]
