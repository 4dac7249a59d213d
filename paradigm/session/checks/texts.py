"""Whether this machine's fonts can draw a session's texts."""

from paradigm.plan.percepts import Text
from paradigm.protocol.problems import BadInput, Problem
from paradigm.protocol.reading import in_order
from paradigm.session.dry_run import DryRun


def unusable_texts(*drys: DryRun) -> list[Problem]:
    from paradigm.devices.drawing.lettering import check_text

    texts = {
        (picture.text, picture.font, picture.bold): place
        for dry in drys
        for part in dry.parts
        for picture, place in part.pictures.items()
        if type(picture) is Text
    }
    problems = []
    for text, place in texts.items():
        try:
            check_text(*text)
        except BadInput as error:
            problems += [Problem(p.message, p.place or place) for p in error.problems]
    return in_order(problems)
