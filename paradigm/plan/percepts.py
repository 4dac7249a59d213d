"""What the participant sees, hears and feels, with every expression and unit worked out.

Lengths are pixels from the screen's centre, with y upwards. Angles are degrees clockwise, times
are seconds, and colours are red, green and blue from 0 to 1. Pictures and sounds are hashable, so
that devices can cache what they build for them.

Every kind of picture ends with the fields `position`, `rotation` and `opacity`. Pictures compare as
tuples, so no two kinds may have the same types of field. The flicker warning and the storyboard
follow each number in a picture from frame to frame; one that goes round, as a grating's `shift`
does, needs a case in `session/checks/flicker.py` and in `authoring/storyboard/frames.py`.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

Colour = tuple[float, float, float]
Point = tuple[float, float]


class Shape(NamedTuple):
    """A closed polygon, which may be concave."""

    points: tuple[Point, ...]
    """The corners, to be multiplied by `size`. A shape keeps them as it moves or grows."""
    size: Point
    fill: Colour | None
    outline: Colour | None = None
    line_width: float = 0.0
    position: Point = (0.0, 0.0)
    rotation: float = 0.0
    opacity: float = 1.0


class Text(NamedTuple):
    """Plain text in any script, never markup. The block of lines is centred on `position`."""

    text: str
    height: float
    """The font's size."""
    colour: Colour
    wrap: float
    align: Literal["left", "centre", "right"] = "centre"
    font: str | None = None
    bold: bool = False
    position: Point = (0.0, 0.0)
    rotation: float = 0.0
    opacity: float = 1.0
    anchored: bool = False
    """Whether `position` is the middle of the block's left edge instead."""


class Image(NamedTuple):
    """A still picture from a file."""

    file: Path
    size: Point | None
    """With None it has the file's own size."""
    stretch: bool = False
    """Whether it fills `size` exactly, instead of fitting inside with the file's proportions."""
    tint: Colour | None = None
    """Multiplies each pixel: white takes this colour and black stays black."""
    position: Point = (0.0, 0.0)
    rotation: float = 0.0
    opacity: float = 1.0


class Grating(NamedTuple):
    """Upright stripes, or checks, around mid-grey."""

    pattern: Literal["sine", "square", "checks"]
    size: Point
    period: float
    """The width of a light and a dark stripe together."""
    shift: float = 0.0
    """How far the stripes are shifted, in periods."""
    contrast: float = 1.0
    mask: Literal["none", "circle", "gauss"] = "none"
    position: Point = (0.0, 0.0)
    rotation: float = 0.0
    opacity: float = 1.0


Picture = Shape | Text | Image | Grating


class Scene(NamedTuple):
    """All that is on the screen in one frame, with the first picture at the back."""

    pictures: tuple[Picture, ...]
    background: Colour

    def under(self, pictures: tuple[Picture, ...]) -> "Scene":
        """This scene with those pictures on top."""
        return Scene(self.pictures + pictures, self.background)


SoundSource = float | Literal["white", "pink"] | Path
"""A sine's frequency in Hz, a kind of noise, or a sound file, for `devices.sound.synthesis`."""


class Sound(NamedTuple):
    """A tone, noise or file."""

    source: SoundSource
    duration: float | None
    """With None a file lasts as long as it is, and a tone or noise until it is stopped."""
    gain: float
    """Multiplies a full-scale sine, a noise of the same RMS, or the file's samples."""
    ramp: float = 0.0
    """The length of the raised-cosine rise and of the fall, both inside `duration`."""
    pan: float = 0.0
    """-1 is the left speaker alone, 1 the right alone, and 0 both at full gain."""
    follow: "Callable[[float], Sound] | None" = None
    """If frequency, gain or pan change, this gives the sound at so many seconds from its start."""


class Touch(NamedTuple):
    """Vibration on named tactors."""

    levels: Callable[[float], Mapping[str, float]]
    """Gives each tactor's level, 0 to 1, at so many seconds from its start, to any thread."""
    duration: float | None
    """With None it lasts until it is stopped."""


def file_of(percept: Sound | Touch) -> Path | None:
    """The file that it plays, or None for a tone, a noise or a touch."""
    source = percept.source if isinstance(percept, Sound) else None
    return source if isinstance(source, Path) else None
