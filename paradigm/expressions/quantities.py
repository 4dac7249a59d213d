"""Numbers with units, and ranges of them."""

import math
import re
from typing import Any

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"

# Each spelling, in lower case, with the unit that it is kept in and its size in that unit.
_UNITS: dict[str, tuple[str, float]] = {
    "s": ("s", 1),
    "sec": ("s", 1),
    "ms": ("s", 1e-3),
    "us": ("s", 1e-6),
    "µs": ("s", 1e-6),
    "min": ("s", 60),
    "frames": ("frames", 1),
    "frame": ("frames", 1),
    "deg": ("deg", 1),
    "°": ("deg", 1),
    "cm": ("cm", 1),
    "mm": ("cm", 0.1),
    "px": ("px", 1),
    "%": ("%", 1),
    "hz": ("Hz", 1),
    "khz": ("Hz", 1e3),
    "db": ("dB", 1),
}
UNIT = "|".join(sorted(_UNITS, key=len, reverse=True))
_QUANTITY = re.compile(rf"([-+−]?{NUMBER})\s*({UNIT})?", re.IGNORECASE)
_RANGE = re.compile(r"(\S.{0,30}?)\s+to\s+(\S.{0,30})", re.IGNORECASE)


class Quantity:
    """A number in s, frames, deg, cm, px, %, Hz or dB. Mixing units raises ValueError."""

    __slots__ = ("typed", "unit", "value")

    def __init__(self, value: float, unit: str, typed: str = "") -> None:
        self.value = value
        self.unit = unit
        self.typed = typed

    def __str__(self) -> str:
        return self.typed or f"{plain(self.value)} {self.unit}"

    __repr__ = __str__

    def _of(self, other: object) -> float:
        """The other operand's number in this unit. A plain 0 goes with every unit."""
        if isinstance(other, Quantity):
            if other.unit == self.unit:
                return other.value
            in_time = {self.unit, other.unit} == {"s", "frames"}
            fix = "Write frames as 3 * frame_time." if in_time else "Use one unit for both."
            raise ValueError(f"{self} and {other} are in different units. {fix}")
        if other == 0:
            return 0.0
        if isinstance(other, int | float):
            unit = typed[2] if (typed := _QUANTITY.fullmatch(self.typed)) else self.unit
            raise ValueError(f"{other} needs a unit to go with {self}, such as '{other} {unit}'.")
        raise TypeError

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Quantity) and other.unit != self.unit:
            return False
        if not isinstance(other, Quantity | int | float):
            return False
        return math.isclose(self.value, self._of(other), abs_tol=1e-12)

    def __hash__(self) -> int:
        return hash((round(self.value, 9), self.unit))

    def __bool__(self) -> bool:
        return self.value != 0

    def __lt__(self, other: object) -> bool:
        return self.value < self._of(other) - 1e-12

    def __gt__(self, other: object) -> bool:
        return self.value > self._of(other) + 1e-12

    def __le__(self, other: object) -> bool:
        return not self > other

    def __ge__(self, other: object) -> bool:
        return not self < other

    def __neg__(self) -> "Quantity":
        return Quantity(-self.value, self.unit)

    def __pos__(self) -> "Quantity":
        return self

    def __abs__(self) -> "Quantity":
        return Quantity(abs(self.value), self.unit)

    def __add__(self, other: object) -> "Quantity":
        return Quantity(self.value + self._of(other), self.unit)

    __radd__ = __add__

    def __sub__(self, other: object) -> "Quantity":
        return Quantity(self.value - self._of(other), self.unit)

    def __rsub__(self, other: object) -> "Quantity":
        return Quantity(self._of(other) - self.value, self.unit)

    def __mod__(self, other: object) -> "Quantity":
        return Quantity(round(self.value, 9) % self._of(other), self.unit)

    def __floordiv__(self, other: object) -> int:
        return math.floor(self.value / self._of(other) + 1e-9)

    def __mul__(self, other: Any) -> "Quantity | float":
        if not isinstance(other, Quantity):
            return Quantity(self.value * other, self.unit)
        if {self.unit, other.unit} == {"s", "Hz"}:
            return self.value * other.value
        raise ValueError(f"cannot multiply {self} by {other}. Divide one by its unit first.")

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Quantity | float":
        if isinstance(other, Quantity):
            return self.value / self._of(other)
        return Quantity(self.value / other, self.unit)

    def __rtruediv__(self, other: float) -> "Quantity":
        if self.unit not in ("s", "Hz"):
            raise ValueError(f"cannot divide the plain number {other} by {self}.")
        return Quantity(other / self.value, "Hz" if self.unit == "s" else "s")


class Between:
    """`A to B`: a value to be drawn evenly from that range, ends included."""

    __slots__ = ("high", "low", "typed")

    def __init__(self, low: Any, high: Any, typed: str) -> None:
        self.low = low
        self.high = high
        self.typed = typed

    def __str__(self) -> str:
        return self.typed


def plain(number: float) -> str:
    """A number as a person would write it, without the noise of binary fractions."""
    return str(number) if isinstance(number, int) else f"{number + 0.0:.12g}"


def quantity(number: str, unit: str, typed: str = "") -> Quantity:
    """The quantity in the unit that it is kept in, so that 250 ms becomes 0.25 s."""
    name, size = _UNITS[unit.lower()]
    return Quantity(round(float(number.replace("−", "-")) * size, 12), name, typed)


def read_amount(text: str) -> Quantity | Between | None:
    """The quantity or range that `text` spells, if it spells one."""
    text = text.strip()
    if not text or len(text) > 70 or text[0] not in "0123456789+-−.":
        return None
    if single := _QUANTITY.fullmatch(text):
        return quantity(single[1], single[2], text) if single[2] else None
    if not (ends := _RANGE.fullmatch(text)):
        return None
    low, high = _QUANTITY.fullmatch(ends[1]), _QUANTITY.fullmatch(ends[2])
    if not low or not high or (low[2] and not high[2]):
        return None
    if high[2]:
        return Between(quantity(low[1], low[2] or high[2]), quantity(high[1], high[2]), text)
    return Between(_number(low[1]), _number(high[1]), text)


def _number(text: str) -> float:
    text = text.replace("−", "-")
    return int(text) if text.lstrip("+-").isdigit() else float(text)
