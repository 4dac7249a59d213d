"""Finds texts that the participant could not read: with no font, or with a value missing."""

from collections.abc import Iterator

from paradigm.expressions.values import as_text
from paradigm.plan.percepts import Text
from paradigm.problems.errors import BadInput, Problem, in_order
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.session.dry.dry_run import DryRun


def unusable_texts(*dry_runs: DryRun) -> list[Problem]:
    """A problem for each text that the fonts of this machine cannot draw."""
    texts = {
        (picture.text, picture.font, picture.bold): place
        for dry in dry_runs
        for section in dry.sections
        for picture, place in section.pictures.items()
        if type(picture) is Text and not _is_plain(picture)
    }
    if not texts:
        return []
    from paradigm.devices.drawing.lettering import check_text

    problems = []
    for text, place in texts.items():
        try:
            check_text(*text)
        except BadInput as error:
            problems += [Problem(p.message, p.place or place) for p in error.problems]
    return in_order(problems)


def _is_plain(text: Text) -> bool:
    """Whether the default font is sure to draw it, so that no font need be loaded to tell."""
    letters = text.text.replace("\n", "")
    return (
        text.font is None and len(letters) < 5_000 and letters.isascii() and letters.isprintable()
    )


def check_missing_values(dry: DryRun) -> Iterator[ProtocolWarning]:
    """Warn where the participant reads 'n/a' in place of a value.

    A protocol that has the word itself, in its text or its tables, may mean to show it.
    """
    missing, loaded = as_text(None), dry.loaded
    shown = {
        place: picture.text
        for picture, place in dry.observed.stills.items()
        if type(picture) is Text and missing in picture.text
    }
    cells = (cell for row, _ in loaded.rows for cell in row.values() if type(cell) is str)
    if shown and not any(missing in text for text in (*loaded.files.values(), *cells)):
        for place, text in shown.items():
            line = next(line for line in text.splitlines() if missing in line)
            message = (
                f"the participant reads '{line}', because a value here is none. Give it a "
                "stand-in, or leave the text out with 'when'."
            )
            yield ProtocolWarning(WarningKind.MISSING_SHOWN, message, place)
