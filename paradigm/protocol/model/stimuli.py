"""The kinds of stimulus. `plan.stimuli` says what each becomes.

A model under `@_kind` is all that the loader, the JSON Schema and the reference need.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, Union

from pydantic import BeforeValidator, Discriminator, Tag

from paradigm.expressions.quantities import Quantity
from paradigm.problems import limits
from paradigm.problems.errors import WrongValue, problem_from, suggest
from paradigm.protocol import parsers as p
from paradigm.protocol import syntax
from paradigm.protocol import value_types as k
from paradigm.protocol.fields import (
    REQUIRED,
    Many,
    Model,
    ParserFor,
    Reads,
    entry,
    key,
    key_spelling,
)
from paradigm.protocol.load_state import current
from paradigm.protocol.setting import Setting
from paradigm.protocol.syntax import Syntax
from paradigm.protocol.yaml_nodes import Entries, Node, Scalar, node_of

IMAGE_FILES = (
    *(".png", ".jpg", ".jpeg", ".svg", ".tif", ".tiff", ".bmp", ".webp", ".gif", ".avif", ".jp2"),
    *(".ppm", ".tga", ".psd", ".jfif", ".jpe", ".mpo", ".j2k", ".j2c", ".jpc", ".jpf", ".jpx"),
    *(".pgm", ".pbm", ".pnm", ".pfm", ".qoi", ".ico", ".icns", ".cur", ".dib", ".pcx", ".dcx"),
    *(".dds", ".blp", ".ftc", ".ftu", ".fit", ".fits", ".gbr", ".im", ".msp", ".pcd", ".pxr"),
    *(".sgi", ".rgb", ".rgba", ".bw", ".ras", ".xbm", ".xpm"),
)
SOUND_FILES = (
    *(".wav", ".flac", ".ogg", ".mp3", ".aiff", ".aif", ".aifc", ".opus", ".oga"),
    *(".au", ".snd", ".caf", ".w64", ".sph"),
)


KINDS: "dict[str, type[Kind]]" = {}
"""Each kind of stimulus, by the name that follows `type:`, in the order of the reference."""
BASES: "dict[type[Kind], str]" = {}
"""The models whose keys several kinds share, each with its heading in the reference."""
_K = TypeVar("_K", bound="type[Kind]")


def _kind(name: str) -> Callable[[_K], _K]:
    def add(model: _K) -> _K:
        KINDS[name] = model
        return model

    return add


def _shared_by(heading: str) -> Callable[[_K], _K]:
    def add(model: _K) -> _K:
        BASES[model] = heading
        return model

    return add


@_shared_by("every stimulus")
class Kind(Model):
    type: k.Name = key("Which kind of stimulus it is.", REQUIRED)
    when: k.Boolean = key("It is presented only while this holds.", True)


@_shared_by("visual stimuli")
class Visual(Kind):
    position: k.Position = key("Of its centre, from the screen's centre; y is upwards.", [0, 0])
    rotation: k.Angle = key("Clockwise.", 0)
    opacity: k.Fraction = key("1 covers what is behind it.", 1)


@_shared_by("shapes")
class Figure(Visual):
    colour: k.ColourOrNone | None = key("Its fill. By default the `appearance`'s colour.")
    outline: k.ColourOrNone | None = key("The colour of its edge.")
    line_width: k.Length = key("Of its edge.", "2 px")


@_kind("text")
class Text(Visual):
    """Text in any script, on one line or several."""

    text: k.Text = key("What it says.", REQUIRED)
    size: k.Length | None = key("The font's size. By default the `appearance`'s.")
    colour: k.Colour | None = key("By default the `appearance`'s colour.")
    width: k.Length | None = key("Lines wrap here. By default most of the screen.")
    align: Annotated[Setting[Any], k.choice("left", "centre", "right")] = key(
        "Of its lines against each other.", "centre"
    )
    font: k.Word | None = key("An installed font. By default the `appearance`'s.")
    bold: k.Boolean = key("Heavier strokes.", False)


@_kind("cross")
class Cross(Figure):
    """A fixation cross."""

    size: k.Length = key("From tip to tip.", "6 %")
    thickness: k.Length | None = key("Of its arms. By default a tenth of its size.")


@_kind("arrow")
class Arrow(Figure):
    """An arrow."""

    direction: k.Direction = key("Where it points.", "right")
    size: k.Size = key("Its length. Two sizes are as it points right.", "16 %")
    gap: k.Length | None = key("Its tail stands this far out from `position`. Else it is centred.")


@_kind("circle")
class Circle(Figure):
    """A disc, an ellipse or a wedge."""

    size: k.Size = key("Its diameter.", "10 %")
    sweep: k.Angle = key("Less than a full turn is a wedge, clockwise from twelve.", "360 deg")


@_kind("rectangle")
class Rectangle(Figure):
    """A square, a rectangle or a bar."""

    size: k.Size = key("Its side, or [width, height].", "10 %")


@_kind("polygon")
class Polygon(Figure):
    """Any closed shape."""

    points: Annotated[
        Setting[list[tuple[Quantity, ...]]],
        Reads(Syntax("a list of [x, y]"), p.several(p.pair(p.offset))),
    ] = key("Its corners, from `position`.", REQUIRED)


@_kind("line")
class Line(Visual):
    """A straight line."""

    start: k.Position = key("One end, from `position`.", [0, 0], name="from")
    end: k.Position = key("The other end.", REQUIRED, name="to")
    thickness: k.Length = key("Its width.", "0.4 %")
    colour: k.Colour | None = key("By default the `appearance`'s colour.")


@_kind("image")
class Image(Visual):
    """A still picture from a file. A colour profile in it is applied, to give sRGB."""

    file: Annotated[Setting[Path], k.file(*IMAGE_FILES)] = key("The picture.", REQUIRED)
    size: k.Size | None = key(
        "One length is a square that it fits inside; two stretch it. By default its own pixels."
    )
    tint: k.ColourOrNone | None = key("White takes this colour, and black stays black.")


@_kind("grating")
class Grating(Visual):
    """Stripes, a Gabor patch or a checkerboard, around mid-grey."""

    pattern: Annotated[Setting[Any], k.choice("sine", "square", "checks")] = key(
        "Its profile.", "sine"
    )
    size: k.Size = key("Its side, or [width, height].", "30 %")
    period: k.Length = key("The width of a light and a dark stripe together.", "5 %")
    shift: k.Number = key("In periods: 0.5 reverses the pattern.", 0)
    contrast: k.Fraction = key("1 runs from black to white.", 1)
    mask: Annotated[Setting[Any], k.choice("none", "circle", "gauss")] = key("Its edge.", "none")


@_kind("group")
class Group(Visual):
    """Visual stimuli that move, turn and fade together."""

    of: "Presented" = key("Its members, back to front.", REQUIRED)


def _count_or_list(value: Any) -> list[Any]:
    if isinstance(value, tuple | list):
        return list(value)
    return list(range(1, p.whole(value, 0, limits.PICTURES) + 1))


@_kind("array")
class Array(Visual):
    """One stimulus many times over: a grid, a row, a ring, or wherever each puts itself."""

    items: Annotated[
        Setting[list[Any]], Reads(Syntax("a count, a list or a table"), _count_or_list)
    ] = key("One copy for each.", REQUIRED)
    of: "Presented" = key(
        "What is copied. It can read `item`, `item_index` (from 0), and in a grid `item_row` and "
        "`item_column` (from 1).",
        REQUIRED,
    )
    spacing: k.Size | None = key("Lays them out as a grid, this far from centre to centre.")
    columns: k.Count | None = key("Of the grid. By default they form one row.")
    radius: k.Length | None = key("Lays them out as a ring, clockwise from twelve.")

    def check(self) -> None:
        if self.radius and self.spacing:
            self.complain("an array is a ring ('radius') or a grid ('spacing'). Keep one.")
        if self.columns and not self.spacing:
            self.complain_of_missing("spacing", "a grid needs 'spacing'. Add that key.")


@_shared_by("sounds and touches")
class Timed(Kind):
    duration: k.Time | None = key(
        "With none, it lasts while consecutive phases present it; a file plays to its end."
    )
    delay: k.Time = key("From the start of the phase.", 0)


@_shared_by("sounds")
class Audible(Timed):
    level: Annotated[Setting[float], Reads(syntax.LEVEL, p.ranged(p.level))] = key(
        "Below the sound card's full scale.", "-12 dB"
    )
    ramp: k.Time = key("Its rise and its fall, which are inside its duration.", "5 ms")
    pan: Annotated[
        Setting[float], Reads(Syntax("-1 to 1"), p.ranged(lambda value: p.fraction(value, -1.0)))
    ] = key("-1 is left only, and 1 right only.", 0)


@_kind("tone")
class Tone(Audible):
    """A sine tone."""

    frequency: Annotated[Setting[float], Reads(syntax.FREQUENCY, p.ranged(p.frequency))] = key(
        "Its pitch.", "1 kHz"
    )


@_kind("noise")
class Noise(Audible):
    """Noise, as loud in RMS as a tone of the same level."""

    spectrum: Annotated[Setting[Any], k.choice("white", "pink")] = key("Its colour.", "white")


@_kind("sound")
class Sound(Audible):
    """A sound file."""

    file: Annotated[Setting[Path], k.file(*SOUND_FILES)] = key("The recording.", REQUIRED)
    level: Annotated[Setting[float], Reads(syntax.LEVEL, p.ranged(p.level))] = key(
        "Below the file's own level.", "0 dB"
    )
    ramp: k.Time = key("Its rise and its fall.", 0)


@_shared_by("touches")
class Tactile(Timed):
    level: k.Fraction = key("Of the participant's calibrated level.", 1)
    pattern: Annotated[
        Setting[list[Quantity]], Reads(Syntax("a list of times"), p.several(p.time))
    ] = key("On, off, on, off and so on, repeated. By default it is steady.", [])


@_kind("vibration")
class Vibration(Tactile):
    """A burst or a pattern on named tactors."""

    tactors: k.Words = key("Names from the rig's `channels`.", REQUIRED)


@_kind("felt_point")
class FeltPoint(Tactile):
    """A point felt between tactors. At x between two, they get level·√(1−x) and level·√x."""

    path: k.Words = key("The tactors that it passes, in order.", REQUIRED)
    along: k.Fraction = key("Where it is: 0 at the first tactor, 1 at the last.", "$progress")


class Reference(Model):
    """The name of one of the protocol's stimuli, or an expression that gives names."""

    SHORT = "name"
    name: Annotated[
        Setting[list[str]],
        Reads(syntax.NAME, ParserFor(lambda _: p.several(k.reference("stimuli"))), as_typed=True),
    ] = key("Which.", REQUIRED)


def _with_likeness(node: Node, depth: int = 0) -> Node:
    """Resolve `like: name`, with which a stimulus starts from the keys of another."""
    like = entry(node, "like")
    if not isinstance(node, Entries) or like is None:
        return node
    if depth > limits.NESTING:
        raise ValueError("these stimuli are each 'like' the other. Give one a 'type'.")
    name = k.reference("stimuli")(getattr(like, "text", ""))
    merged = Entries()
    for source in (_with_likeness(current().named["stimuli"][name], depth + 1), node):
        for typed, value in source.items() if isinstance(source, Entries) else ():
            merged.put(key_spelling(typed), value, source.key_places[typed])  # type: ignore[union-attr]
    del merged["like"]
    merged.place = node.place
    return merged


def _tag(node: Node) -> str:
    return key_spelling(getattr(entry(node, "type"), "text", "")) or "reference"


def _of_known_kind(value: Any) -> Node:
    node = node_of(value)
    try:
        node = _with_likeness(node)
        kind = entry(node, "type")
        if _tag(node) in KINDS:
            return node
        if isinstance(kind, Scalar):
            node = kind
            cause = f"no kind of stimulus named '{kind.text}'"
            raise WrongValue(kind.text, cause, suggest(kind.text, KINDS))
        raise ValueError("a stimulus needs a 'type', as in {type: cross}.")
    except ValueError as error:
        current().report(problem_from(error, (entry(node, "like") or node).place), broken=True)
        return node_of({"type": "cross"})


def _name_or_stimulus(value: Any) -> Node:
    node = node_of(value)
    return _of_known_kind(node) if isinstance(node, Entries) else node


_TAGGED = tuple(Annotated[model, Tag(name)] for name, model in KINDS.items())
_ANY_KIND: Any = Union[_TAGGED]  # noqa: UP007
_KIND_OR_NAME: Any = Union[(*_TAGGED, Annotated[Reference, Tag("reference")])]

if TYPE_CHECKING:
    Stimulus = Kind
    Presented = tuple[Kind | Reference, ...]
else:
    Stimulus = Annotated[_ANY_KIND, Discriminator(_tag), BeforeValidator(_of_known_kind)]
    _One = Annotated[_KIND_OR_NAME, Discriminator(_tag), BeforeValidator(_name_or_stimulus)]
    Presented = Annotated[tuple[_One, ...], Many()]
