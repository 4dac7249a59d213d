"""What an LSL stream says of its channels and its amplifier, live or in an XDF file."""

import math
from typing import Any
from xml.etree import ElementTree

from paradigm.recordings.signal import AmplifierFacts, Channel, Position

_HEAD = (0.05, 0.17)
"""An electrode is between these distances from the point between the ears, in metres."""


def parse_description(xml: str) -> Any:
    """A stream's XML in the form that pyxdf gives: each element is a dictionary of lists."""

    def plain(element: ElementTree.Element) -> Any:
        children: dict[str, list[Any]] = {}
        for child in element:
            children.setdefault(child.tag, []).append(plain(child))
        return children or element.text

    try:
        return plain(ElementTree.fromstring(xml))
    except (ElementTree.ParseError, RecursionError):
        return {}


def channels_of(info: Any, count: int) -> tuple[Channel, ...]:
    """The stream's `count` channels. Where it describes fewer, they are taken to be the first."""
    listing = _child(info, "desc", "channels") or _child(info, "desc")
    described = listing.get("channel", []) if isinstance(listing, dict) else []
    if len(described) > count:
        # There is no telling which of them are sent.
        described = []
    filters = _child(info, "desc", "filtering") or _child(info, "desc", "filters")
    return tuple(_channel(each, filters) for each in (*described, *[None] * count)[:count])


def amplifier_of(info: Any) -> AmplifierFacts:
    described = _child(info, "desc")
    own = _child(described, "acquisition")
    # BioSemi's connector names a reference that it has not subtracted.
    is_referenced = text_of(described, "reference", "subtracted").lower() != "no"
    return AmplifierFacts(
        text_of(own, "manufacturer") or text_of(described, "manufacturer"),
        text_of(own, "model"),
        text_of(own, "serial_number"),
        text_of(described, "reference", "label") if is_referenced else "",
        is_replay=text_of(described, "replay") == "true",
    )


def _channel(element: Any, filters: Any) -> Channel:
    impedance = _number(element, "impedance")
    filters = _child(element, "filtering") or filters
    return Channel(
        text_of(element, "label") or text_of(element, "name"),
        text_of(element, "type"),
        text_of(element, "unit"),
        scale=_number(element, "scaling_factor") or 1.0,
        position=_position(element),
        impedance=impedance if impedance and impedance > 0 else None,
        high_pass=_first(filters, "highpass", "highpass/upper", "bandpass/lower"),
        low_pass=_first(filters, "lowpass", "lowpass/lower", "bandpass/upper"),
        notch=_notch(_child(filters, "notch")),
    )


def _first(element: Any, *paths: str) -> float | None:
    numbers = (_number(element, *path.split("/")) for path in paths)
    return next((number for number in numbers if number and number > 0), None)


def _notch(element: Any) -> float | None:
    lower, upper = _first(element, "lower"), _first(element, "upper")
    return (lower + upper) / 2 if lower and upper else _first(element, "center")


def _position(channel: Any) -> Position | None:
    """XDF's `location` is in millimetres, and MNE-LSL's `loc` in metres, along the same axes."""
    x, y, z = (
        (_number(channel, "location", axis) or 0.0) / 1000
        or _number(channel, "loc", f"R0{axis.lower()}")
        or 0.0
        for axis in "XYZ"
    )
    return (x, y, z) if _HEAD[0] <= math.hypot(x, y, z) <= _HEAD[1] else None


def _number(element: Any, *names: str) -> float | None:
    try:
        # A program that runs in a German locale writes a decimal comma.
        number = float(text_of(element, *names).replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _child(element: Any, *names: str) -> Any:
    for name in names:
        element = (element.get(name) or [None])[0] if isinstance(element, dict) else None
    return None if isinstance(element, str) and not element.strip() else element


def text_of(element: Any, *names: str) -> str:
    """The text of the element that these names lead to, or nothing."""
    text = _child(element, *names)
    return text.strip() if isinstance(text, str) else ""
