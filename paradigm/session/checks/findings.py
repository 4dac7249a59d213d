"""What a check hands back."""

from collections.abc import Iterable

from paradigm.problems.errors import BadInput, Problem, in_order
from paradigm.problems.warnings import ProtocolWarning, worth_showing
from paradigm.session.dry.exploring import TriedPath

Diagnostic = Problem | ProtocolWarning
"""A problem refuses the session. A warning does not."""


def on_path(message: str, path: TriedPath) -> str:
    """The message, with who meets it if that is not everybody."""
    return f"{message} {path.who}".strip()


def warnings_or_refusal(findings: Iterable[Diagnostic]) -> list[ProtocolWarning]:
    """The warnings that are worth showing. Raises BadInput if there is any problem."""
    found = list(findings)
    if problems := [finding for finding in found if isinstance(finding, Problem)]:
        raise BadInput(in_order(problems))
    return worth_showing(finding for finding in found if isinstance(finding, ProtocolWarning))
