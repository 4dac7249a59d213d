"""Whether this machine's fonts can draw a session's texts."""

from paradigm.plan.percepts import Text
from paradigm.protocol.problems import BadInput, Problem
from paradigm.protocol.reading import in_order
from paradigm.session.dry_run import DryRun


def unusable_texts(*drys: DryRun) -> list[Problem]:
    texts = {
        (picture.text, picture.font, picture.bold): place
        for dry in drys
        for part in dry.parts
        for picture, place in part.pictures.items()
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
