"""Parsers turn any value into the type that a key needs, or raise ValueError with the fix."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from paradigm.expressions.quantities import Between, Quantity, plain
from paradigm.expressions.values import (
    TRUTH_WORDS,
    Row,
    as_text,
    describe,
    digits_hint,
    from_cell,
    shortened,
)
from paradigm.problems import limits
from paradigm.problems.errors import WrongValue, suggest
from paradigm.protocol.keyboard_keys import key_name, listed_keys

Parser = Callable[[Any], Any]
TIME_UNITS = ("s", "frames")
LENGTH_UNITS = ("deg", "cm", "px", "%")
DIRECTIONS = {"up": 0.0, "right": 90.0, "down": 180.0, "left": 270.0}


def is_not(value: Any, needed: str, fix: str = "") -> WrongValue:
    """The error for a value of another type than the one that is `needed`, such as 'a time'."""
    return WrongValue(shortened(value), f"{describe(value)} is not {needed}", fix)


def anything(value: Any) -> Any:
    return value


def is_none(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() == "none")


def or_none(parse: Parser) -> Parser:
    return lambda value: None if is_none(value) else parse(value)


def _single(value: Any) -> Any:
    """The value that a row or a cell's text stands for where one value is needed."""
    value = value.label if type(value) is Row else value
    return from_cell(value) if type(value) is str else value


def ranged(parse: Parser) -> Parser:
    """A parser that takes what `parse` does, and also a range `A to B` of such values."""

    def parse_range(value: Any) -> Any:
        value = _single(value)
        if type(value) is not Between:
            return parse(value)
        low, high = parse(value.low), parse(value.high)
        if high < low:
            raise ValueError(f"'{value}' runs backwards. Put the smaller value first.")
        return Between(low, high, value.typed)

    return parse_range


def measure(what: str, units: tuple[str, ...], *spellings: str, signed: bool = False) -> Parser:
    """A parser for a quantity in one of `units`. Messages name it `what` and offer `spellings`."""

    def parse(value: Any) -> Quantity:
        value = _single(value)
        if type(value) is Quantity and value.unit in units:
            if value.value < 0 and not signed:
                raise ValueError(f"{what} cannot be negative, and this is {value}.")
            return value
        if value == 0 and type(value) in (int, float):
            return Quantity(0, "px" if "px" in units else units[0])
        if type(value) in (int, float):
            forms = " or ".join(f"'{plain(value)} {unit}'" for unit in spellings)
            raise ValueError(f"{what} needs a unit. Write {forms}.")
        if value is None:
            raise ValueError(
                f"{what} is needed, and this is none, as after a missed key or in an empty cell. "
                f"Give a stand-in, as in $(x or 1 {spellings[0]})."
            )
        if type(value) is str and re.match(r"\s*\d+,\d", value):
            raise ValueError(f"write the decimal with a point: '{value.replace(',', '.')}'.")
        if type(value) is str and (ends := re.fullmatch(r"(\d[^-–]*?) *[-–] *(\d.*)", value)):
            raise ValueError(f"for a range, write '{ends[1]} to {ends[2]}'.")
        example = f"Write a number and a unit, such as '2 {spellings[0]}'."
        raise is_not(value, what, f"{example} The units are {', '.join(spellings)}.")

    return parse


_time = measure("a time", TIME_UNITS, "s", "ms", "frames")
length = measure("a size", LENGTH_UNITS, *LENGTH_UNITS)
offset = measure("a position", LENGTH_UNITS, *LENGTH_UNITS, signed=True)
_hertz = measure("a frequency", ("Hz",), "Hz", "kHz")
_degrees = measure("an angle", ("deg",), "deg", signed=True)
_decibels = measure("a level", ("dB",), "dB", signed=True)


def time(value: Any) -> Quantity:
    result: Quantity = _time(value)
    if result.value > limits.SECONDS * (1 if result.unit == "s" else 60):
        raise ValueError(f"{result} is more than a day. Check its unit.")
    return result


def frequency(value: Any) -> float:
    """An audible frequency in Hz."""
    hertz = float(_hertz(value).value)
    if not 0 < hertz <= 20_000:
        raise ValueError(f"{describe(value)} cannot be heard. Use up to 20 kHz, and more than 0.")
    return hertz


def angle(value: Any) -> float:
    """An angle in degrees."""
    return float(_degrees(value).value)


def level(value: Any) -> float:
    """A level in dB, which is at most 0."""
    decibels = float(_decibels(value).value)
    if decibels > 0:
        raise ValueError(
            f"a level is in dB below the sound card's full scale, so {plain(decibels)} dB would "
            "clip. Use 0 dB or less, and set the loudness at the ear with a sound level meter."
        )
    return decibels


def number(value: Any) -> float:
    if type(value := _single(value)) not in (int, float, bool):
        raise is_not(value, "a plain number", digits_hint(value).strip())
    return float(value)


def fraction(value: Any, least: float = 0.0) -> float:
    value = _single(value)
    share = value.value / 100 if type(value) is Quantity and value.unit == "%" else number(value)
    if not least - 1e-9 <= share <= 1 + 1e-9:
        raise ValueError(f"{describe(value)} is not from {least:g} to 1, or {least:.0%} to 100%.")
    return min(1.0, max(least, share))


def whole(value: Any, least: int = 0, most: int = limits.TRIALS) -> int:
    value = _single(value)
    if type(value) is str and value.strip().isdecimal():
        value = int(value[:30])
    if type(value) not in (int, float) or abs(value - round(value)) > 1e-9:
        raise is_not(value, "a whole number")
    if not least <= value <= most:
        raise ValueError(f"this must be from {least} to {most:,}, and is {plain(value)}.")
    return round(float(value))


def code(value: Any) -> int:
    """An event's code, which must fit the int32 in which LSL carries it."""
    return whole(value, 1, 2**31 - 1)


def trigger(value: Any) -> int | str:
    return "none" if is_none(value) else whole(value, 1, 255)


def boolean(value: Any) -> bool:
    if isinstance(value, str):
        if (word := value.strip().lower()) in TRUTH_WORDS:
            return TRUTH_WORDS[word]
        raise is_not(value, "true or false", "An expression begins with '$'.")
    return bool(value)


def text(value: Any) -> str:
    return "" if value is None else as_text(value)


def line(value: Any) -> str:
    if type(value) is tuple or (type(value) is Row) or not text(value).strip():
        raise ValueError("this needs some text.")
    return as_text(value).strip()


def word(value: Any) -> str:
    result = text(value).strip()
    if type(value) is tuple or not re.fullmatch(r"[^\x00-\x1f\x7f-\x9f\"]{1,200}", result):
        raise is_not(value, "a name", "Use one line, without double quotes.")
    return result


def label(value: Any) -> str:
    result = text(value).strip()
    if not re.fullmatch(r"[0-9a-zA-Z]{1,40}", result):
        fix = re.sub(r"[^0-9a-zA-Z]", "", result)[:40] or "mytask"
        raise ValueError(f"BIDS allows only letters and digits in this label. Write '{fix}'.")
    return result


def one_of(*options: str) -> Parser:
    def parse(value: Any) -> str:
        typed = re.sub(r"[ -]", "_", as_text(value).strip().lower()).replace("center", "centre")
        if typed not in options:
            raise is_not(value, "an option here", suggest(typed, options))
        return typed

    return parse


def several(parse: Parser) -> Parser:
    """A parser for a list of such values, for one alone, or for none."""

    def parse_all(value: Any) -> list[Any]:
        values = value if isinstance(value, tuple | list) else (value,)
        return [parse(item) for item in values if not is_none(item)]

    return parse_all


def keys(value: Any) -> list[str]:
    names: list[str] = several(key_name)(listed_keys(value))
    return names


def items(value: Any) -> list[Any]:
    if not isinstance(value, tuple | list):
        fix = "Write [a, b], $name for a table, or $split(name) for the words of a text."
        if type(value) is Between and type(value.low) is type(value.high) is int:
            fix = f'For each of these numbers, write "$range({value.low}, {value.high + 1})".'
        raise is_not(value, "a list", fix)
    return list(value)


def pair(parse: Parser, *, single: bool = False) -> Parser:
    """A parser for two such values. With `single`, it takes one alone too."""

    def parse_pair(value: Any) -> tuple[Any, ...]:
        if isinstance(value, tuple | list) and len(value) == 2:
            return (parse(value[0]), parse(value[1]))
        if single and not isinstance(value, tuple | list):
            return (parse(value),)
        raise is_not(value, "two values, across and up: [2 deg, 1 deg]")

    return parse_pair


def colour(value: Any) -> tuple[float, float, float]:
    """A colour as red, green and blue, each from 0 to 1."""
    if type(value := _single(value)) is Quantity and value.unit == "%":
        grey = fraction(value)
        return (grey, grey, grey)
    if isinstance(value, tuple | list) and len(value) == 3:
        red, green, blue = (number(channel) / 255 for channel in value)
        if all(-1e-9 <= channel <= 1 + 1e-9 for channel in (red, green, blue)):
            return (red, green, blue)
    elif isinstance(value, str) and not re.fullmatch(r"[-+$\[\]\d.,; ]+", value):
        return _named_colour(value)
    raise is_not(
        value,
        "a colour",
        "Write a name, '#ff8800' in quotes, [255, 136, 0] in brackets and from 0 to 255, "
        "or a grey such as 50 %.",
    )


@lru_cache(maxsize=512)
def _named_colour(name: str) -> tuple[float, float, float]:
    import webcolors

    name = re.sub(r"[\s_-]", "", name).lower()
    try:
        red, green, blue = (webcolors.hex_to_rgb if "#" in name else webcolors.name_to_rgb)(name)
    except ValueError:
        hint = suggest(name, webcolors.names())
        raise WrongValue(name, f"no colour named '{name}'", hint) from None
    return (red / 255, green / 255, blue / 255)


def direction(value: Any) -> float:
    """A direction in degrees, clockwise from up."""
    return DIRECTIONS[one_of(*DIRECTIONS)(value)] if type(_single(value)) is str else angle(value)
