"""A report's verdict. Front ends need this, and none of the libraries that make a report."""

from pathlib import Path
from typing import Literal, NamedTuple

Level = Literal["good", "check", "bad"]


class VerdictPoint(NamedTuple):
    """One line of a verdict."""

    level: Level
    words: str
    subject: str = ""
    """The runs or the sitting that it is about, unless it is about the whole session."""
    tells_of_stop: bool = False
    """Whether it only says that the operator stopped them."""

    @property
    def text(self) -> str:
        return f"{self.subject}: {self.words}" if self.subject else self.words


class Verdict(NamedTuple):
    """The head of a report. The launcher and the command line show it too."""

    level: Level
    headline: str
    findings: tuple[VerdictPoint, ...]
    """The verdict's points, the gravest first."""


class Report(NamedTuple):
    """A session's report as it was written."""

    path: Path
    verdict: Verdict
