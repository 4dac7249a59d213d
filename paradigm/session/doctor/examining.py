"""`doctor`: tries each component of a rig, through the calls that a run makes."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from paradigm.devices.rig import Rig
from paradigm.engine.ports import DeviceError, Fault
from paradigm.problems.errors import BadInput
from paradigm.session.doctor import probes

if TYPE_CHECKING:
    from paradigm.session.live.equipment import Equipment

State = Literal["ok", "warning", "fault", "unused"]
"""How a component is. With a warning, a run would still go ahead."""
Depth = Literal["quick", "thorough", "attended"]
"""A quick examination opens no window, card or port, and is safe beside a run. An attended one
needs a person.
"""
_StateAndText = tuple[State, str]

_LOW_DISK = 2_000_000_000


class Finding(NamedTuple):
    """What `doctor` says about one component of the rig."""

    component: str
    state: State
    text: str


class _Examination(NamedTuple):
    """What each component's examiner is given."""

    equipment: "Equipment"
    data: Path
    depth: Depth


def examine(component: str, rig: Rig, data: Path, depth: Depth = "quick") -> Finding:
    """Try one of `COMPONENTS`. Unless quick, the screen and the keys need the main thread."""
    from paradigm.devices.serial_ports import PortError
    from paradigm.session.live.equipment import Equipment

    faults: list[Fault] = []
    try:
        with Equipment(rig, faults.append) as equipment:
            state, text = EXAMINERS[component].examine(_Examination(equipment, data, depth))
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


def _screen(exam: _Examination) -> _StateAndText:
    from paradigm.devices.screen.monitors import check_screen

    wanted = exam.equipment.rig.screen
    monitor = check_screen(wanted.index)
    text, warnings = f"Screen {monitor.index}, {monitor.width} × {monitor.height}", []
    if exam.depth != "quick":
        display = exam.equipment.open_window().display
        if display.synced:
            text += f", {display.refresh:.2f} Hz as measured"
        else:
            warnings.append(
                "It has no vertical sync, so its timing is not fit for a study. Turn sync on in "
                "the graphics driver, and do not use a remote desktop or a virtual machine."
            )
    if not wanted.fullscreen:
        warnings.append("A window has worse timing. For a study, set 'fullscreen: true'.")
    if wanted.width is None or wanted.distance is None:
        warnings.append(
            "Sizes in deg need the screen's 'width' and 'distance'. Add them to the rig."
        )
    return "warning" if warnings else "ok", "\n".join([f"{text}.", *warnings])


def _keys(exam: _Examination) -> _StateAndText:
    from paradigm.devices.screen.monitors import screens

    screens()
    if exam.depth == "quick":
        return "ok", "Read from the participant's window."
    if exam.equipment.rig.screen.index >= len(screens()):
        return "unused", "They cannot be tried without the screen."
    window = exam.equipment.open_window()
    if exam.depth == "thorough":
        window.keyboard.poll()
        return "ok", "The window listens for keys. Nobody was asked to press one."
    if (key := probes.await_key(window)) is None:
        raise DeviceError(
            f"no key arrived in {probes.KEY_PATIENCE:g} s. Click on the window and press one. "
            "A response box must be set to act as a keyboard."
        )
    return "ok", f"The key '{key}' arrived."


def _sound(exam: _Examination) -> _StateAndText:
    from paradigm.devices.sound.stream import choose_device, output_devices

    equipment = exam.equipment
    if (audio := equipment.rig.audio) is None:
        return "unused", "The rig has 'audio: none'."
    if exam.depth == "quick":
        if audio.backend == "psychtoolbox":
            return "ok", f"'{audio.device}' through Psychtoolbox, which lists its own devices."
        return "ok", f"{choose_device(audio.device, output_devices()).label}."
    equipment.open_speaker()
    assert equipment.speaker is not None
    is_heard = exam.depth == "attended"
    probes.play_tones(equipment.speaker, equipment.clock, audible=is_heard)
    played = "a tone on the left, then one on the right" if is_heard else "silence"
    return "ok", f"{equipment.speaker.name} played {played}."


def _streams(exam: _Examination) -> _StateAndText:
    from paradigm.devices.lsl.loopback import check_stamps_are_kept
    from paradigm.devices.lsl.streams import check_streams, find_streams
    from paradigm.session.live.equipment import recorded_queries

    check_stamps_are_kept()
    if not (queries := recorded_queries(exam.equipment.rig.recording)):
        return "unused", "The rig names no stream to record."
    found = check_streams(find_streams(queries))
    # In the launcher's checklist, what tells streams apart matters only when there is a fault.
    named = [(s.in_brief if exam.depth == "quick" else str(s), s.rate) for s in found]
    return "ok", "\n".join(f"{s} {'sends samples' if rate else 'answers'}." for s, rate in named)


def _inputs(exam: _Examination) -> _StateAndText:
    from paradigm.devices.lsl.inputs import InputSource, LslInputs
    from paradigm.session.live.equipment import query_of

    if not (named := exam.equipment.rig.inputs):
        return "unused", "The rig names no input."
    sources = {name: InputSource(query_of(given), given.channel) for name, given in named.items()}
    # A classifier may well be silent until a run begins.
    LslInputs(sources, lambda fault: None).close()
    return "ok", f"Found the stream and channel of: {', '.join(named)}."


def _recorder(exam: _Examination) -> _StateAndText:
    recording = exam.equipment.rig.recording
    if recording is None:
        return "warning", "No EEG will be recorded. To record it, add 'recording' to the rig."
    if recording.recorder == "external":
        return "ok", "The lab's own. Start it by hand, and attach its file afterwards."
    is_remote = recording.recorder == "remote"
    where = f"LabRecorder at {recording.host}:{recording.port}" if is_remote else "LabRecorder"
    device = probes.open_recorder(exam.equipment, with_streams=exam.depth != "quick")
    if exam.depth == "quick":
        return "ok", f"{where} {'answers' if is_remote else 'is installed'}."
    with tempfile.TemporaryDirectory(prefix="paradigm-doctor-") as folder:
        path = Path(folder, "paradigm-doctor.xdf")
        names = ", ".join(repr(stream.name) for stream in device.start(path))
        device.stop()
    if is_remote:
        return "ok", f"{where} recorded a moment. Look for {path.name} in {recording.folder}."
    return "ok", f"{where} recorded a moment of {names}, and closed its file."


def _triggers(exam: _Examination) -> _StateAndText:
    equipment = exam.equipment
    if (line := equipment.rig.triggers) is None:
        return "unused", "The rig has none."
    what = f"{line.device} on {line.port}"
    if exam.depth == "quick":
        if line.device == "parallel":
            return "ok", f"{what}, not opened."
        probes.check_port_exists(line.port)
        return "ok", f"{what}: the port exists."
    equipment.open_triggers()
    if exam.depth == "thorough":
        return "ok", f"{what} opens. No code was sent."
    assert equipment.triggers is not None
    codes = probes.pulse_each_wire(equipment.triggers, equipment.clock)
    return "ok", f"{what} sent {', '.join(map(str, codes))}. The amplifier should show each."


def _tactors(exam: _Examination) -> _StateAndText:
    from paradigm.devices.sound.stream import choose_device, output_devices

    equipment = exam.equipment
    if (wanted := equipment.rig.tactors) is None:
        return "unused", "The rig has none."
    if wanted.driver == "virtual":
        return "warning", "They are virtual, so nothing is felt. For a study, name a real driver."
    place = (wanted.device if wanted.driver == "audio" else wanted.port) or ""
    what = f"{wanted.driver} driver on {place}"
    if exam.depth == "quick":
        if wanted.driver == "audio":
            choose_device(place, output_devices())
        else:
            probes.check_port_exists(place)
        return "ok", f"The {what} is there."
    equipment.open_tactors()
    if exam.depth == "thorough":
        return "ok", f"The {what} opens. Nothing vibrated."
    assert equipment.tactors is not None
    probes.buzz_each(equipment.tactors, equipment.clock, wanted.limits.limits())
    return "ok", f"The {what} buzzed, in this order: {', '.join(wanted.channels)}."


def _disk(exam: _Examination) -> _StateAndText:
    from paradigm.session.preflight import check_disk, free_disk
    from paradigm.store.dataset import Dataset

    dataset = Dataset(exam.data)
    dataset.check_writable()
    check_disk(dataset, 0, 0)
    free = free_disk(dataset)
    text = f"{free / 1e9:,.1f} GB are free for {exam.data.absolute()}."
    if free < _LOW_DISK:
        return "warning", f"{text} An hour of 64 channels at 1 kHz takes about 2 GB. Make room."
    return "ok", text


class Examiner(NamedTuple):
    """How `doctor` tries one component."""

    examine: Callable[[_Examination], _StateAndText]
    rig_key: str | None
    """The key of the rig file that describes the component, if one does."""


EXAMINERS = {
    "screen": Examiner(_screen, "screen"),
    "keys": Examiner(_keys, None),
    "sound": Examiner(_sound, "audio"),
    "streams": Examiner(_streams, "recording"),
    "inputs": Examiner(_inputs, "inputs"),
    "recorder": Examiner(_recorder, "recording"),
    "triggers": Examiner(_triggers, "triggers"),
    "tactors": Examiner(_tactors, "tactors"),
    "disk": Examiner(_disk, None),
}
COMPONENTS = tuple(EXAMINERS)
