"""Finds pictures and texts that do not fit on the screen."""

import math
from collections.abc import Iterator

from paradigm.plan.items import PlannedPhase
from paradigm.plan.percepts import Image, Picture, Shape, Text
from paradigm.plan.setup import Geometry
from paradigm.problems.errors import BadInput
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.observations import last_moment

_LINE_SPACING = 1.3
_WIDEST_LETTER = 1.2
"""A letter's greatest width in ems. A text that would fit even so need not be laid out."""
_LOOKS = 200
"""How many times a moving picture that starts off the screen is sampled."""


def check_layout(dry: DryRun, judged: set[Picture]) -> Iterator[ProtocolWarning]:
    """Warn of what does not fit. Pictures in `judged` are skipped, and the others added to it."""
    screen, observed = dry.setup.geometry, dry.observed
    faults = {}
    for picture, place in observed.stills.items():
        if place not in faults and picture not in judged and (fault := _fault(picture, screen)):
            faults[place] = fault
    judged.update(observed.stills)
    for place, motions in observed.motions.items():
        for phase in motions.values():
            if fault := _lasting_fault(phase, screen, dry.setup.refresh):
                faults.setdefault(place, fault)
    for place, fault in faults.items():
        message = f"on a screen of {screen.width} × {screen.height} pixels, {fault}"
        yield ProtocolWarning(WarningKind.OFF_SCREEN, message, place)


def _lasting_fault(phase: PlannedPhase, screen: Geometry, refresh: float) -> str | None:
    """The fault of a moving picture that never fits. One that enters or leaves has none."""
    assert phase.animate is not None
    first, last = phase.scene.pictures, last_moment(phase, refresh)
    faults = {n: fault for n, picture in enumerate(first) if (fault := _fault(picture, screen))}
    for look in range(1, _LOOKS + 1):
        if not faults:
            break
        try:
            pictures = phase.animate(last * look / _LOOKS).pictures
        except BadInput:
            continue
        if len(pictures) == len(first):
            faults = {n: fault for n, fault in faults.items() if _fault(pictures[n], screen)}
    return next(iter(faults.values()), None)


def _fault(picture: Picture, screen: Geometry) -> str | None:
    if not picture.opacity:
        return None
    x, y = picture.position
    try:
        if type(picture) is Text:
            return _text_fault(picture, screen)
        if type(picture) is Image and picture.size is None:
            from paradigm.devices.drawing.raster import shown_size

            width, height = shown_size(picture.file, None, False)
            if width > screen.width or height > screen.height:
                size = f"{width:.0f} × {height:.0f}"
                return (
                    f"{picture.file.name} is cut off, having {size} of its own. Give it a 'size'."
                )
    except BadInput:
        return None  # The checks of files and fonts tell this.
    if type(picture) is Shape and not picture.rotation:
        # A polygon's corners need not lie around its position.
        xs, ys = zip(*picture.points, strict=True)
        x += picture.size[0] * (min(xs) + max(xs)) / 2
        y += picture.size[1] * (min(ys) + max(ys)) / 2
    if abs(x) > screen.width / 2 + 1 or abs(y) > screen.height / 2 + 1:
        return (
            f"a stimulus is centred off the screen, {x:.0f} px across and {y:.0f} px up. Move it "
            "in: the top edge is at 50 %."
        )
    return None


def _text_fault(text: Text, screen: Geometry) -> str | None:
    def fits(width: float, lines: int) -> bool:
        height = (1 + (lines - 1) * _LINE_SPACING) * text.height
        turn = math.radians(text.rotation)
        sin, cos = abs(math.sin(turn)), abs(math.cos(turn))
        x = text.position[0] + (width / 2 if text.anchored else 0)
        return (
            2 * abs(x) + width * cos + height * sin <= screen.width + 2
            and 2 * abs(text.position[1]) + width * sin + height * cos <= screen.height + 2
        )

    if not (text.text.strip() and text.height and text.wrap):
        return None
    widths = [len(line) * _WIDEST_LETTER * text.height for line in text.text.splitlines()]
    if fits(min(text.wrap, max(widths)), sum(1 + int(2 * width / text.wrap) for width in widths)):
        return None
    from paradigm.devices.drawing.lettering import lay_out

    block = lay_out(text.text, text.wrap / text.height, text.font, text.bold)
    if fits(block.width * text.height, len(block.lines)):
        return None
    words = " ".join(text.text.split())
    opening = words if len(words) <= 30 else f"{words[:29]}…"
    fix = "Split it over several screens" if len(block.lines) > 3 else "Move it in"
    return f"the text '{opening}' does not fit. {fix}, or make it smaller."
