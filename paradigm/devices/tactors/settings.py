"""Each driver's settings, checked without opening anything."""

from collections.abc import Sequence

from paradigm.devices.tactors import wire
from paradigm.devices.tactors.line_template import LineTemplate
from paradigm.problems.errors import BadInput

RATE = 200.0
BAUD = 115_200
CARRIER = 250.0
FULL_SCALE = 255.0

_MOST_CHANNELS = 64
_SLOWEST, _FASTEST = 10, 1000
_SLOWEST_WATCHED = 50
"""The lowest rate in Hz for the board and the audio driver, which switch off without levels."""
_BITS_IN_A_BYTE = 10
_USABLE = 0.9
"""The share of the baud rate that may be planned. Onsets and ends send updates of their own."""


def check_channels(channels: Sequence[str]) -> None:
    if not 0 < len(channels) <= _MOST_CHANNELS:
        raise BadInput(f"'channels' must name 1 to {_MOST_CHANNELS} tactors, not {len(channels)}.")
    for name in channels:
        if channels.count(name) > 1:
            raise BadInput(f"'channels' has '{name}' twice. Give each tactor a name of its own.")


def check_virtual(channels: Sequence[str], rate: float = RATE) -> None:
    check_channels(channels)
    _check_hertz("rate", rate, _SLOWEST, _FASTEST)


def check_text(
    channels: Sequence[str],
    line: str,
    full_scale: float = FULL_SCALE,
    rate: float = RATE,
    baud: int = BAUD,
) -> None:
    check_virtual(channels, rate)
    longest = LineTemplate(line, channels, full_scale).fill([1.0] * len(channels))
    _check_capacity(len(longest), rate, baud)


def check_firmware(
    channels: Sequence[str], rate: float = RATE, baud: int = BAUD, carrier: float = CARRIER
) -> None:
    check_audio(channels, rate, carrier)
    if carrier != round(carrier):
        raise BadInput(f"the board's 'carrier' is a whole number of Hz, not {carrier:g} Hz.")
    _check_capacity(len(wire.levels([1.0] * len(channels))), rate, baud)


def check_audio(channels: Sequence[str], rate: float = RATE, carrier: float = CARRIER) -> None:
    check_channels(channels)
    _check_hertz("rate", rate, _SLOWEST_WATCHED, _FASTEST)
    _check_hertz("carrier", carrier, 10, 1000)


def _check_hertz(key: str, value: float, low: int, high: int) -> None:
    if not low <= value <= high:
        raise BadInput(f"the tactors' '{key}' must be from {low} to {high} Hz, not {value:g} Hz.")


def _check_capacity(size: int, rate: float, baud: int) -> None:
    most = max(0, int(baud * _USABLE / (size * _BITS_IN_A_BYTE)))
    if rate > most:
        raise BadInput(
            f"{baud} baud carries at most {most} updates of {size} bytes a second, and 'rate' is"
            f" {rate:g} Hz. Lower 'rate', or raise 'baud' here and on the controller."
        )
