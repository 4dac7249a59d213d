"""Turns a column's text into numbers, truth values, lists and words."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from paradigm.protocol.tables.numbers import NUMBER, Notation, to_number
from paradigm.protocol.tables.raw import RawCell, quoted

Value = str | int | float | bool | None | tuple["Value", ...]

_UNIT = r"\s*(?:s|ms|min|frames?|deg|°|cm|mm|px|%|k?Hz|dB)"
_NUMBER = re.compile(NUMBER)
_QUANTITY = re.compile(f"{NUMBER}(?:(?:{_UNIT})?\\s+to\\s+{NUMBER})?{_UNIT}", re.IGNORECASE)
_PADDED = re.compile("0[0-9]+")
_TRUTH = {"true": True, "false": False}
_NOTHING = {"na", "n/a", "nan", "none", "null", "-", "–", "."}
_TRANSLATED_TRUTH = (
    {"WAHR", "FALSCH"}, {"VRAI", "FAUX"}, {"VERDADERO", "FALSO"}, {"VERDADEIRO", "FALSO"},
    {"VERO", "FALSO"}, {"WAAR", "ONWAAR"}, {"PRAWDA", "FAŁSZ"}, {"ИСТИНА", "ЛОЖЬ"},
)  # fmt: skip
_TOKEN = r"""'[^']*'|"[^"]*"|[\[\]()]|SEPARATOR|(?:(?!SEPARATOR)[^\[\]()])+"""
_MAX_DEPTH = 8


@dataclass(frozen=True, slots=True)
class ColumnProfile:
    """What a column mostly holds, which settles the cells that could be read two ways."""

    words: frozenset[str]
    """Its cells that are plainly text."""
    wordy: bool
    """Whether it has at least as many such words as numbers."""
    padded: bool
    """Whether some cell is like 007, so that digits are labels here."""

    def numbers(self, cells: Iterable[RawCell]) -> Iterator[str]:
        """The numbers that tell how the table writes them."""
        for cell in set(cells):
            if isinstance(cell, str) and cell not in self.words:
                if _QUANTITY.fullmatch(cell):
                    yield from _NUMBER.findall(cell)
                elif not self.wordy and _NUMBER.fullmatch(cell):
                    yield cell

    def value(self, cell: RawCell, notation: Notation) -> Value:
        if not isinstance(cell, str):
            return str(cell) if self.padded and type(cell) is int else cell
        if not cell:
            return None
        if cell.lower() in _TRUTH:
            # In a list of words to show, "true" is one of them.
            return cell if len(self.words) > 2 else _TRUTH[cell.lower()]
        if _NUMBER.fullmatch(cell):
            return self._number(cell, notation)
        if _QUANTITY.fullmatch(cell):
            return _quantity(cell, notation)
        items = _list(cell) if cell[0] in "[(" and cell[-1] in "])" else None
        return cell if items is None else items

    def _number(self, cell: str, notation: Notation) -> Value:
        if (self.padded and cell.isdigit()) or (self.words and re.fullmatch(r"\d+[eE]\d+", cell)):
            return cell
        if self.wordy:
            # Among words, only what would be written back the same is a number: not 1.10 or 1,2.
            simple = re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", cell)
            return to_number(cell) if simple and str(to_number(cell)) == cell else cell
        plain = notation.plain(cell)
        return cell if plain is None else to_number(plain)


def profile_column(cells: Sequence[RawCell]) -> ColumnProfile:
    numbers, words, padded = 0, Counter[str](), False
    for cell, count in Counter(cells).items():
        if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
            numbers += count
            padded = padded or bool(_PADDED.fullmatch(str(cell)))
        elif cell and not (cell.lower() in _NOTHING | _TRUTH.keys() or _QUANTITY.fullmatch(cell)):
            words[cell] = count
    return ColumnProfile(frozenset(words), words.total() >= max(1, numbers), padded)


class Oddity(NamedTuple):
    """A value that stands out in its column."""

    row: int
    message: str
    is_suspect: bool
    """It is false for a plain word among numbers, as the key `space` is among digits."""


def find_oddity(values: Sequence[Value]) -> Oddity | None:
    texts = {value for value in values if isinstance(value, str)}
    if texts in _TRANSLATED_TRUTH:
        row = next(row for row, value in enumerate(values) if value in texts)
        message = f"{' and '.join(sorted(texts))} stay words. For truth values write true, false."
        return Oddity(row, message, True)
    numbers = sum(type(value) in (int, float) for value in values)
    odd = [
        Oddity(
            row,
            f"{quoted(value)} stays text, among numbers. Retype it if it is one.",
            any(map(str.isdigit, value)),
        )
        for row, value in enumerate(values if numbers else ())
        if isinstance(value, str) and value.lower() not in _NOTHING
    ]
    return max(odd, key=lambda each: each.is_suspect) if 0 < len(odd) < numbers else None


def _quantity(cell: str, notation: Notation) -> str:
    plain = _NUMBER.sub(lambda found: notation.plain(found[0]) or found[0], cell)
    return " ".join(plain.split())


def _list(cell: str) -> tuple[Value, ...] | None:
    """The items of `[0, 1]`, `(0,5; 1)` or `['a', 'b']`; None for prose in brackets."""
    if ";" in cell and "'" not in cell and '"' not in cell:
        separator = ";"
    elif re.fullmatch(r".\s*[-−]?\d+(,\d+)?(, +[-−]?\d+(,\d+)?)+\s*.", cell):
        separator = ", "
    else:
        separator = ","
    tokens = re.findall(rf"\s*({_TOKEN.replace('SEPARATOR', separator)})", cell)[::-1]
    try:
        items = _items(tokens, separator, 1)
    except (ValueError, IndexError):
        return None
    return None if tokens else items


def _items(tokens: list[str], separator: str, depth: int) -> tuple[Value, ...]:
    """Take one bracketed list off the end of `tokens`."""
    close = "]" if tokens.pop() == "[" else ")"
    items: list[Value] = []
    separated = False
    while tokens[-1] != close:
        if tokens[-1] in ("[", "(") and depth < _MAX_DEPTH:
            items.append(_items(tokens, separator, depth + 1))
        else:
            # Bare words make a list only as YAML writes one: [left, right].
            words = close == "]" and (separated or tokens[-2] == separator)
            items.append(_item(tokens.pop().strip(), words=words))
        if tokens[-1] != close:
            separated = True
            if tokens.pop() != separator:
                raise ValueError("no separator")
    tokens.pop()
    if close == ")" and not separated:
        raise ValueError("an aside, such as (1)")
    return tuple(items)


def _item(token: str, *, words: bool) -> Value:
    if len(token) > 1 and token[0] == token[-1] and token[0] in "'\"":
        return token[1:-1]
    if token.lower() in _TRUTH:
        return _TRUTH[token.lower()]
    notation = Notation(",", frozenset(), frozenset(), False) if "," in token else _POINT
    if _NUMBER.fullmatch(token):
        plain = notation.plain(token)
        return token if plain is None else to_number(plain)
    if _QUANTITY.fullmatch(token):
        return _quantity(token, notation)
    if words and re.fullmatch(r"\w[\w.\\/-]*", token):
        return token
    raise ValueError("prose")


_POINT = Notation(".", frozenset(), frozenset(), False)
