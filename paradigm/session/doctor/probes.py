"""What `doctor` does to a device to see that it works."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from paradigm.devices.recorders.interface import Recorder
from paradigm.devices.tactors.limits import Limits
from paradigm.engine.ports import Clock, DeviceError, Output
from paradigm.engine.records import Event
from paradigm.plan.percepts import Sound, Text, Touch

if TYPE_CHECKING:
    from paradigm.devices.screen.window import Window
    from paradigm.devices.sound.ptb_speaker import PtbSpeaker
    from paradigm.devices.sound.speaker import Speaker
    from paradigm.devices.tactors.player import TactorPlayer
    from paradigm.session.live.equipment import Equipment

KEY_PATIENCE = 15.0
_PROBE, _APART = 0.3, 0.6
"""The seconds for which a tone or buzz lasts, and from one to the next."""
_CODES_APART = 0.2
_GENTLE_GAIN = 0.1
_GENTLE_LEVEL = 0.4


def await_key(window: "Window") -> str | None:
    height = window.display.height
    prompt = Text("Press a key that participants will use.", height / 20, (1, 1, 1), height)
    deadline = time.monotonic() + KEY_PATIENCE
    while time.monotonic() < deadline:
        window.draw([prompt], (0, 0, 0))
        window.flip()
        for press in window.keyboard.poll():
            return press.key or press.text
        time.sleep(0.01)
    return None


def play_tones(speaker: "Speaker | PtbSpeaker", clock: Clock, *, audible: bool) -> None:
    start = clock.now() + speaker.lead + 0.05
    for number, pan in enumerate((-1, 1)):
        tone = Sound(440.0, _PROBE, _GENTLE_GAIN * audible, 0.02, pan)
        speaker.play(tone, start + number * _APART)
    clock.wait_until(start + 2 * _APART)


def pulse_each_wire(line: Output, clock: Clock) -> list[int]:
    codes = [1 << wire for wire in range(8)]
    for code in codes:
        now = clock.now()
        line.send(Event(code, "test", code, code, now, now, None, None, None, "", (), None, {}))
        clock.wait_until(now + _CODES_APART)
    return codes


def buzz_each(tactors: "TactorPlayer", clock: Clock, limits: Limits) -> None:
    level = _GENTLE_LEVEL * limits.level

    def buzz(name: str) -> Touch:
        return Touch(lambda time: {name: level}, min(_PROBE, limits.on_time / 2))

    for name in tactors.channels:
        onset = tactors.play(buzz(name), clock.now() + tactors.lead).onset
        clock.wait_until(onset + _APART)


def check_port_exists(name: str) -> None:
    """Look for the port without opening it, which restarts some boards."""
    from paradigm.devices.serial_ports import serial_ports

    ports = serial_ports()
    short = name.removeprefix("\\\\.\\").casefold()
    if not any(port.name.casefold() == short for port in ports) and not _is_device(name):
        raise DeviceError(
            f"'{name}' does not exist. Plug the device in, or change 'port' in the rig. "
            f"Serial ports found: {', '.join(map(str, ports)) or 'none'}."
        )


def _is_device(name: str) -> bool:
    try:
        return name.startswith("/") and Path(name).is_char_device()
    except OSError:
        return False


def open_recorder(equipment: "Equipment", *, with_streams: bool) -> Recorder:
    """Open it with no marker streams, which a listener in the lab would take for a session's."""
    if with_streams:
        try:
            equipment.open_streams()
        except DeviceError:
            # A remote one can still say whether it is there.
            equipment.open_recorder()
            raise DeviceError("it cannot be tried without the rig's streams. Mend those.") from None
    equipment.open_recorder()
    assert equipment.recorder is not None
    return equipment.recorder
