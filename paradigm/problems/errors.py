"""Errors in what a user gave us: where, what, and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import SequenceMatcher, get_close_matches

_SHOWN_WIDTH = 160
_SHOWN_OPTIONS = 12
_LONGEST_WHOLE_LIST = 400
"""A list of options is shown whole up to this many characters."""


@dataclass(frozen=True, slots=True)
class Place:
    """A stretch of one line in a file. Lines and columns count from 1, and 0 is unknown."""

    file: str
    line: int = 0
    column: int = 0
    width: int = field(default=1, compare=False)
    source: str = field(default="", compare=False)
    """The whole line, to show under the message."""

    def __str__(self) -> str:
        return ":".join(str(piece) for piece in (self.file, self.line, self.column) if piece)

    def excerpt(self) -> str:
        """The line, with the stretch underlined."""
        start = max(0, self.column - _SHOWN_WIDTH // 2) if len(self.source) > _SHOWN_WIDTH else 0
        shown = self.source[start : start + _SHOWN_WIDTH].replace("\t", " ")
        indent = max(0, self.column - 1 - start)
        width = max(1, min(self.width, len(shown) - indent))
        return f"{self.line:>5} | {shown}\n      | {' ' * indent}{'^' * width}"


@dataclass(frozen=True, slots=True)
class Problem:
    """One thing that is wrong. The message gives the cause and the fix."""

    message: str
    place: Place | None = None

    def __str__(self) -> str:
        if self.place is None:
            return self.message
        head = f"{self.place}: {self.message}"
        return f"{head}\n{self.place.excerpt()}" if self.place.source else head


@dataclass(frozen=True, slots=True, kw_only=True)
class MissingKey(Problem):
    """The mapping at `place` lacks a key. A form can point to that key's field."""

    key: str


@dataclass(frozen=True, slots=True, kw_only=True)
class ParameterProblem(Problem):
    """A parameter cannot have the value that it was given."""

    parameter: str
    reason: str
    """The message without the parameter's name, to show beside its field."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ValueProblem(Problem):
    """A WrongValue at its place. A later check that knows a better fix can put it after `cause`."""

    word: str
    cause: str


class WrongValue(ValueError):
    """A key cannot take a value. `word` is what `cause` quotes, and `cause` has no full stop."""

    def __init__(self, word: str, cause: str, fix: str = "") -> None:
        super().__init__(f"{cause}. {fix}" if fix else f"{cause}.")
        self.word = word
        self.cause = cause


def problem_from(error: ValueError, place: Place | None) -> Problem:
    """What a parser raised, at the place of the value that it was given."""
    if isinstance(error, WrongValue):
        return ValueProblem(str(error), place, word=error.word, cause=error.cause)
    return Problem(str(error), place)


class BadInput(Exception):
    """Input that cannot be used. Commands print it and exit with status 2."""

    def __init__(self, problems: str | Iterable[Problem], place: Place | None = None) -> None:
        self.problems = (Problem(problems, place),) if isinstance(problems, str) else (*problems,)
        super().__init__("\n".join(map(str, self.problems)))


def nearest(word: str, options: Iterable[str]) -> str | None:
    """The option that the word may be a misspelling of, or None if none is close."""
    folded = {option.casefold(): option for option in sorted(options)}
    close = get_close_matches(word.casefold()[:100], folded, n=1, cutoff=0.65)
    return folded[close[0]] if close else None


def suggest(word: str, options: Iterable[str]) -> str:
    """A sentence that offers the nearest option, or lists them. Of many, it lists the likeliest."""
    known = sorted(options)
    if (meant := nearest(word, known)) is not None:
        return f"Did you mean '{meant}'?"
    if not known:
        return "There are none."
    if len(known) <= _SHOWN_OPTIONS or len(", ".join(known)) <= _LONGEST_WHOLE_LIST:
        return f"Choose from: {', '.join(known)}."
    matcher = SequenceMatcher(None, "", word.casefold()[:100])

    def in_common(option: str) -> int:
        matcher.set_seq1(option.casefold()[:100])
        return matcher.find_longest_match().size

    likeliest = sorted(known, key=in_common, reverse=True)[:_SHOWN_OPTIONS]
    return f"Choose from: {', '.join(likeliest)} and {len(known) - len(likeliest):,} more."


def in_order(problems: list[Problem]) -> list[Problem]:
    """Sort problems by file and line, and keep the first for each place."""
    unique = {p.place if p.place and p.place.line else p: p for p in reversed(problems)}
    return sorted(
        unique.values(),
        key=lambda p: (p.place.file, p.place.line, p.place.column) if p.place else ("", 0, 0),
    )
