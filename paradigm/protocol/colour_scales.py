"""Colours that are written on another program's scale, where 1 is full and -1 or 0 is dark."""

from typing import Any

_NEARLY_BLACK = 32


def scale_fault(value: Any) -> str | None:
    """The message for a list of numbers that is on such a scale, or None for any other value."""
    if not _is_numbers(value) or max(value) > 1 or not any(value):
        return None
    message = "colours run from 0 to 255, so white is [255, 255, 255]."
    if len(value) != 3 or min(value) < -1:
        return message
    signed = [int((channel + 1) * 127.5 + 0.5) for channel in value]
    unsigned = [int(channel * 255 + 0.5) for channel in value]
    if min(value) < 0 or signed == unsigned:
        return f"{message} If this is on PsychoPy's scale of -1 to 1, write {signed}."
    return f"{message} Write {unsigned} if this runs from 0 to 1, or {signed} if from -1 to 1."


def is_nearly_black(value: Any) -> bool:
    """Whether a colour is as dark as [2, 2, 2], beside which [1, 1, 1] may well be meant."""
    return _is_numbers(value) and 1 < max(value) <= _NEARLY_BLACK


def _is_numbers(value: Any) -> bool:
    return type(value) is tuple and bool(value) and all(type(v) in (int, float) for v in value)
