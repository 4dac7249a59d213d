"""A seed gives the session that it gave in release 0.1, in every feature that is random.

`seeds-1/` is never edited. Release 0.1 made its tables from its protocol: `plan-*.tsv` with the
`plan` command, and `presented-*.txt` by `presented` below. A new random feature gets a new folder.
"""

from pathlib import Path

import pytest

from paradigm.protocol.loading import load
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.request import Request
from tests.bench.command import paradigm, read_tsv

FROZEN = Path(__file__).with_name("seeds-1")
SUBJECTS = ("01", "02")


def described(value):
    if isinstance(value, tuple | list):
        return f"({' '.join(map(described, value))})"
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def presented(subject):
    """One line for each phase, with all in it that chance can decide and `plan` does not print."""
    lines = []

    def note(phase):
        scene = phase.animate(0.1) if phase.animate else phase.scene
        facts = [phase.name, phase.frames, scene.background]
        for picture in scene.pictures:
            what = (picture.text, picture.height) if hasattr(picture, "text") else picture.size
            facts.append((what, picture.position, picture.rotation))
        for percept in (playback.percept for playback in phase.playbacks):
            is_touch = hasattr(percept, "levels")
            what = [*percept.levels(0.0).items()] if is_touch else percept.source
            facts.append((what, percept.duration))
        if phase.response_window and phase.response_window.question:
            facts.append(phase.response_window.question.text)
        lines.append(described(facts)[1:-1] + "\n")

    request = Request(str(FROZEN / "chance.yaml"), subject)
    loaded = load(request.protocol)
    DryRun(loaded, request.setup(loaded, 60.0), on_phase=note)
    return "".join(lines)


@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_plan_is_the_one_that_was_released(subject):
    frozen = read_tsv((FROZEN / f"plan-{subject}.tsv").read_text("utf-8"))
    printed = paradigm("plan", "chance.yaml", "--subject", subject, cwd=FROZEN).stdout
    assert [{name: row[name] for name in frozen[0]} for row in read_tsv(printed)] == frozen


@pytest.mark.parametrize("subject", SUBJECTS)
def test_each_phase_presents_what_it_did_in_the_release(subject):
    frozen = (FROZEN / f"presented-{subject}.txt").read_text("utf-8")
    assert presented(subject).splitlines() == frozen.splitlines()
