"""What `doctor` does to a trigger line, to tactors and to their ports to see that they work."""

from pathlib import Path
from typing import TYPE_CHECKING

from paradigm.devices.tactors.limits import Limits
from paradigm.engine.ports import Clock, DeviceError, Output
from paradigm.engine.records import Event
from paradigm.plan.percepts import Touch

if TYPE_CHECKING:
    from paradigm.devices.tactors.player import TactorPlayer

_PROBE, _APART = 0.3, 0.6
"""The seconds for which a buzz lasts, and from one to the next."""
_CODES_APART = 0.2
_GENTLE_LEVEL = 0.4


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
    if not any(port.is_named(name) for port in ports) and not _is_device(name):
        raise DeviceError(
            f"'{name}' does not exist. Plug the device in, or change 'port' in the rig. "
            f"Serial ports found: {', '.join(map(str, ports)) or 'none'}."
        )


def _is_device(name: str) -> bool:
    try:
        return name.startswith("/") and Path(name).is_char_device()
    except OSError:
        return False
