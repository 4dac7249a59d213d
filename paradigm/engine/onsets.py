"""Which stimulus stamps an event, and when a late stimulus keeps its length."""

from paradigm.engine.event_log import EventLog, SentEvent
from paradigm.engine.phase_queue import QueuedPhase
from paradigm.plan.items import PlannedEvent, PlannedPhase, PlannedPlayback
from paradigm.plan.percepts import Scene

_BRIEF = 1.0
"""Up to this many seconds, a stimulus that starts late keeps its length."""
_PATCH_FRAMES = 3
_LATE_PLAYBACK = 0.001
"""An event is late if its sound or touch comes more than this many seconds after its time."""


def shows_something_new(scene: Scene, before: Scene) -> bool:
    return scene.background != before.background or any(
        picture not in before.pictures for picture in scene.pictures
    )


def is_blank(phase: PlannedPhase, before: Scene) -> bool:
    """Whether it only passes time, with nothing new to see, hear, mark or answer."""
    is_eventful = phase.events or phase.playbacks or phase.response_window
    return not (is_eventful or shows_something_new(phase.scene, before))


def _stamping_playback(
    event: PlannedEvent, queued: QueuedPhase, before: Scene
) -> PlannedPlayback | None:
    """The sound or touch that stamps the event, or None where the screen's flip does."""
    if not queued.started:
        return None
    started = [each.planned for each in queued.started.values() if each.is_scheduled]
    if event.at is not None:
        return next((planned for planned in started if planned.name == event.at), None)
    return None if shows_something_new(queued.phase.scene, before) else next(iter(started), None)


def send_events(
    log: EventLog, queued: QueuedPhase, before: Scene, stamp: float, due: float, *, is_late: bool
) -> list[SentEvent]:
    """Sends the events of a phase whose first light came at `stamp`, and was planned for `due`."""
    phase, sent = queued.phase, []
    for event in phase.events:
        time, planned, late, name, file = stamp, due, is_late, None, phase.stim_file
        if (playback := _stamping_playback(event, queued, before)) is not None:
            name, file = playback.name, playback.stim_file or file
            time, planned = queued.started[name].onset, due + playback.delay
            late = time - planned > _LATE_PLAYBACK
        row = log.send(
            event, phase, time, planned, began=stamp, late=late, stim_file=file, stamped_by=name
        )
        sent.append(SentEvent(row, time, event, name))
    return sent


def lit_frames(queued: QueuedPhase, before: Scene) -> int:
    """How many frames the photodiode's patch is lit. It must be dark before the next phase."""
    phase = queued.phase
    if all(_stamping_playback(event, queued, before) for event in phase.events):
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
