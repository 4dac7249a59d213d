"""`doctor`: tries each component of a rig, through the calls that a run makes."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from paradigm.devices.rig import Rig
from paradigm.engine.ports import Fault
from paradigm.problems.errors import BadInput
from paradigm.session.doctor.examiners import (
    disk,
    keys,
    recorder,
    screen,
    signal,
    sound,
    streams,
    tactors,
    triggers,
)
from paradigm.session.doctor.examiners.examination import Depth, Examination, State, StateAndText


class Finding(NamedTuple):
    """What `doctor` says about one component of the rig."""

    component: str
    state: State
    text: str


def examine(component: str, rig: Rig, data: Path, depth: Depth = "quick") -> Finding:
    """Try one of `COMPONENTS`. Unless quick, the screen and the keys need the main thread."""
    from paradigm.devices.serial_ports import PortError
    from paradigm.session.live.equipment import Equipment

    faults: list[Fault] = []
    try:
        with Equipment(rig, faults.append) as equipment:
            state, text = EXAMINERS[component].examine(Examination(equipment, data, depth))
    except PortError as error:
        return Finding(component, "fault", _sentence(error.cause))
    except BadInput as error:
        return Finding(component, "fault", _sentence(str(error)))
    if reported := [fault for fault in faults if not fault.over]:
        worst = max(reported, key=lambda fault: fault.pause)
        if worst.pause:
            return Finding(component, "fault", _sentence(worst.message))
        advice = f"{_sentence(worst.message).rstrip('.')}. Close other programs, and try again."
        return Finding(component, "warning", f"{text}\n{advice}")
    return Finding(component, state, text)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


class Examiner(NamedTuple):
    """How `doctor` tries one component."""

    examine: Callable[[Examination], StateAndText]
    rig_key: str | None
    """The key of the rig file that describes the component, if one does."""


EXAMINERS = {
    "screen": Examiner(screen.examine_screen, "screen"),
    "keys": Examiner(keys.examine_keys, None),
    "sound": Examiner(sound.examine_sound, "audio"),
    "streams": Examiner(streams.examine_streams, "recording"),
    "signal": Examiner(signal.examine_signal, "recording"),
    "inputs": Examiner(streams.examine_inputs, "inputs"),
    "recorder": Examiner(recorder.examine_recorder, "recording"),
    "triggers": Examiner(triggers.examine_triggers, "triggers"),
    "tactors": Examiner(tactors.examine_tactors, "tactors"),
    "disk": Examiner(disk.examine_disk, None),
}
COMPONENTS = tuple(EXAMINERS)
