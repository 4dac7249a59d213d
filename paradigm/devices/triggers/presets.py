"""What each trigger device needs. Nothing here opens one."""

from typing import NamedTuple

from paradigm.problems.errors import BadInput, suggest

_PULSE = 0.008
"""In seconds: two samples at 250 Hz, and short enough for an event in every frame at 60 Hz."""
_SHORTEST, _LONGEST = 0.001, 0.5
_SLOWEST_BAUD, _FASTEST_BAUD = 9600, 12_000_000


class Preset(NamedTuple):
    """How one kind of trigger device is driven. Times are in seconds."""

    baud: int = 115_200
    fixed_baud: bool = False
    fixed_pulse: float | None = None
    clears_itself: bool = False
    """Whether it ends each pulse itself. If not, the computer sends a zero after each code."""
    start_up: float = 0.0
    """How long it ignores bytes after its port is opened."""
    last: bytes = b""
    """The bytes that are sent before the port is closed."""


PRESETS = {
    "triggerbox": Preset(last=b"\xff"),
    "triggerbox-plus": Preset(2_000_000, fixed_baud=True, last=b"\xff"),
    "biosemi": Preset(fixed_baud=True, fixed_pulse=0.008, clears_itself=True, start_up=3.0),
    "mmbt-s": Preset(9600, fixed_baud=True, fixed_pulse=0.008, clears_itself=True),
    "cedrus": Preset(clears_itself=True),
    "parallel": Preset(),
    "serial": Preset(start_up=2.0),
}
DEVICES = tuple(PRESETS)


class PulseTiming(NamedTuple):
    """The timing of the codes on a trigger line, in seconds."""

    pulse: float
    """How long a code is held."""
    spacing: float
    """The least time from code to code. The amplifier needs as long to see the zero between."""


def timing(device: str, pulse: float | None = None) -> PulseTiming:
    fixed = _preset(device).fixed_pulse
    if pulse is None:
        pulse = fixed or _PULSE
    given = f"{pulse * 1000:g} ms"
    if not _SHORTEST <= pulse <= _LONGEST:
        raise BadInput(
            f"'pulse' must be from {_SHORTEST * 1000:g} to {_LONGEST * 1000:g} ms, not {given}."
        )
    if fixed and abs(pulse - fixed) > 1e-9:
        raise BadInput(
            f"'{device}' makes its own pulses of {fixed * 1000:g} ms, not {given}. Leave 'pulse'"
            " out."
        )
    if device == "cedrus" and abs(pulse - round(pulse, 3)) > 1e-9:
        raise BadInput(f"'cedrus' takes a 'pulse' in whole milliseconds, not {given}.")
    return PulseTiming(pulse, 2 * pulse)


def baud_rate(device: str, baud: int | None = None) -> int:
    preset = _preset(device)
    if baud is None:
        return preset.baud
    if device == "parallel":
        raise BadInput("a parallel port has no baud rate. Leave 'baud' out.")
    if preset.fixed_baud and baud != preset.baud:
        raise BadInput(f"'{device}' works at {preset.baud} baud, not {baud}. Leave 'baud' out.")
    # Below this a byte takes over a millisecond, and 1200 baud starts some boards' bootloader.
    if not _SLOWEST_BAUD <= baud <= _FASTEST_BAUD:
        raise BadInput(
            f"'baud' for triggers must be from {_SLOWEST_BAUD} to {_FASTEST_BAUD}, not {baud}."
        )
    return baud


def _preset(device: str) -> Preset:
    if device not in PRESETS:
        raise BadInput(f"no trigger device named '{device}'. {suggest(device, PRESETS)}")
    return PRESETS[device]
