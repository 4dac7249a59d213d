"""Which stimulus stamps an event, and when a late stimulus keeps its length."""

from paradigm.engine.lineup import Entry
from paradigm.plan.items import PlannedEvent, PlannedPhase, PlannedPlayback, Scene

_BRIEF = 1.0
"""Up to this many seconds, a stimulus that starts late keeps its length."""
_PATCH_FRAMES = 3


def shows_something_new(scene: Scene, before: Scene) -> bool:
    return scene.background != before.background or any(
        picture not in before.pictures for picture in scene.pictures
    )


def is_blank(phase: PlannedPhase, before: Scene) -> bool:
    """Whether it only passes time, with nothing new to see, hear, mark or answer."""
    is_eventful = phase.events or phase.playbacks or phase.response_window
    return not (is_eventful or shows_something_new(phase.scene, before))


def stamping_signal(event: PlannedEvent, entry: Entry, before: Scene) -> PlannedPlayback | None:
    """None where the screen's flip stamps it."""
    if not entry.started:
        return None
    started = [each.signal for each in entry.started.values() if each.is_scheduled]
    if event.at is not None:
        return next((signal for signal in started if signal.name == event.at), None)
    return None if shows_something_new(entry.phase.scene, before) else next(iter(started), None)


def lit_frames(entry: Entry, before: Scene) -> int:
    """For the photodiode's patch, which must go dark again before the next phase."""
    phase = entry.phase
    if all(stamping_signal(event, entry, before) for event in phase.events):
        return 0
    return _PATCH_FRAMES if phase.frames is None else max(1, min(_PATCH_FRAMES, phase.frames - 1))


def frames_borrowed(
    phase: PlannedPhase, before: Scene, following: PlannedPhase | None, late: int, period: float
) -> int:
    """How much of the next phase a brief stimulus takes, if that phase is only a blank."""
    if following is None or following.frames is None or phase.frames is None:
        return 0
    if phase.frames * period > _BRIEF + period or not shows_something_new(phase.scene, before):
        return 0
    # A fixation cross that was there before the stimulus is as good as a blank.
    known = Scene(before.pictures + phase.scene.pictures, following.scene.background)
    return min(late, following.frames - 1) if is_blank(following, known) else 0
