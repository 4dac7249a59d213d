"""The line that the `text` driver sends, such as "{centre},{right},{up}\\n"."""

import math
import re
from collections.abc import Sequence
from string import Formatter
from typing import NamedTuple

from paradigm.problems.errors import BadInput, suggest

_FORMAT = re.compile(r"(0?[1-9])?([dxX]|(\.\d)?f)?")
_LONGEST = 500
_FEWEST_STEPS = 10


class _Field(NamedTuple):
    channel: int
    format: str


class LineTemplate:
    """The rig's `line`, checked, into which `TextDriver` fills the levels."""

    def __init__(self, line: str, channels: Sequence[str], full_scale: float) -> None:
        if not 0 < full_scale <= 1e9:
            raise BadInput(
                f"'full_scale' is {full_scale}. Give the number, above 0, that the controller takes"
                " for its strongest vibration."
            )
        self._full_scale = full_scale
        self._pieces = _parse(line, channels)
        fields = [piece for piece in self._pieces if isinstance(piece, _Field)]
        for index, name in enumerate(channels):
            formats = [field.format for field in fields if field.channel == index]
            if not formats:
                raise BadInput(f"'line' leaves out tactor '{name}'. Put {{{name}}} in it.")
            if "" in formats and full_scale < _FEWEST_STEPS:
                raise BadInput(
                    f"{{{name}}} is sent as a whole number, which is very coarse with a"
                    f" 'full_scale' of {full_scale:g}. Write {{{name}:.3f}} for decimals, or"
                    f" {{{name}:d}} if whole numbers are meant."
                )

    def fill(self, levels: Sequence[float]) -> bytes:
        return "".join(
            piece if isinstance(piece, str) else self._number(levels[piece.channel], piece.format)
            for piece in self._pieces
        ).encode("ascii")

    def _number(self, level: float, spec: str) -> str:
        value = level * self._full_scale
        if spec.endswith("f"):
            return format(value, spec)
        return format(min(round(value), math.floor(self._full_scale)), spec)


def _parse(line: str, channels: Sequence[str]) -> list[str | _Field]:
    if len(line) > _LONGEST:
        raise BadInput(f"'line' has {len(line)} characters. The most is {_LONGEST}.")
    if "\\n" in line or "\\r" in line:
        raise BadInput(
            "'line' would send a backslash and a letter instead of a line end. Put it in double"
            " quotes."
        )
    try:
        parsed = list(Formatter().parse(line))
    except ValueError as error:
        raise BadInput("'line' has an unpaired brace. Write {{ or }} to send one.") from error
    pieces: list[str | _Field] = []
    for text, name, spec, conversion in parsed:
        if not text.isascii():
            raise BadInput(f"'line' may only send ASCII characters. Change {text!r}.")
        pieces.append(text)
        if name is None:
            continue
        if name not in channels:
            raise BadInput(f"'line' names no tactor with {{{name}}}. {suggest(name, channels)}")
        if conversion or not _FORMAT.fullmatch(spec or ""):
            raise BadInput(
                f"'line' has no number format for '{name}' that can be used. Write {{{name}}},"
                f" {{{name}:03d}}, {{{name}:02X}} or {{{name}:.3f}}."
            )
        pieces.append(_Field(channels.index(name), spec or ""))
    return pieces
