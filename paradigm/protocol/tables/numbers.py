"""Numbers as they are written in different countries."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

NUMBER = (
    r"[-+−]?(?:[0-9][0-9.,'’\xa0\u202f]{0,40}(?<=[0-9])|[.,][0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?"
)
"""Whatever might be a number."""

_WHOLE = re.compile(r"[-+]?(?:0|[1-9][0-9]*)")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_FRACTION = re.compile(r"[-+]?(?:0|[1-9][0-9]*)?(?:([.,])[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}([.,'’\xa0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?"
)


class AmbiguousNumber(Exception):
    """A number such as 1,234, whose mark may set off decimals or thousands."""


@dataclass(frozen=True, slots=True)
class Notation:
    """What is known about how one table writes numbers."""

    stated: str | None
    """The decimal mark that the protocol names."""
    seen: frozenset[str]
    """Decimal marks in numbers that can be read only one way."""
    grouping: frozenset[str]
    """Thousands marks in numbers that can be read only one way."""
    semicolons: bool
    """Whether semicolons separate the cells, as spreadsheets do where decimals have a comma."""

    def plain(self, text: str) -> str | None:
        """The number as Python writes it, or None if the text is no number."""
        text = text.replace("−", "-")
        if _WHOLE.fullmatch(text):
            return text
        if either := _EITHER.fullmatch(text):
            return text.replace(either[1], "." if self._is_decimal(either[1]) else "")
        if fraction := _FRACTION.fullmatch(text):
            if fraction[1] == "," and self.stated == ".":
                return None
            text = text.replace(",", ".")
            return text if math.isfinite(float(text)) else None
        grouped = _GROUPED.fullmatch(text)
        # With nothing else to go by, 255,255,255 is more likely a colour.
        if grouped and (grouped[2] or grouped[1] not in ".," or self._groups(grouped[1])):
            return text.replace(grouped[1], "").replace(",", ".")
        return None

    def _groups(self, mark: str) -> bool:
        return mark != self.stated if self.stated else mark in self.grouping - self.seen

    def _is_decimal(self, mark: str) -> bool:
        if self.stated or self._groups(mark):
            return mark == self.stated
        if self.seen == {mark} or (mark == "." and not self.seen and not self.semicolons):
            return True
        raise AmbiguousNumber


def find_notation(numbers: Iterable[str], stated: str | None, *, semicolons: bool) -> Notation:
    seen, grouping = set(), set()
    for number in numbers:
        text = number.replace("−", "-")
        if _EITHER.fullmatch(text):
            continue
        if (fraction := _FRACTION.fullmatch(text)) and fraction[1]:
            seen.add(fraction[1])
        elif (grouped := _GROUPED.fullmatch(text)) and grouped[2]:
            grouping.add(grouped[1])
            seen.add(grouped[2])
    return Notation(stated, frozenset(seen), frozenset(grouping), semicolons)


def to_number(plain: str) -> int | float:
    return int(plain) if _WHOLE.fullmatch(plain) else float(plain)
