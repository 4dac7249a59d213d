"""A recorded signal, whatever file it came from, and the names BIDS has for its channels."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
MICROVOLTS = "µV"
UNKNOWN = "n/a"

_IN_MICROVOLTS = {
    **dict.fromkeys(("v", "volt"), 1e6),
    **dict.fromkeys(("mv", "millivolt"), 1e3),
    **dict.fromkeys(("uv", "μv", "microvolt"), 1.0),
    **dict.fromkeys(("nv", "nanovolt"), 1e-3),
    # MNE-LSL gives the power of ten of a volt.
    **{"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3},
}
_UNSTATED = {"", "n/a", "na", "none", "unknown", "unspecified"}
_VOLTAGES = {"EEG", "EOG", "HEOG", "VEOG", "ECG", "EMG"}
_TYPES = {
    **{name: name for name in (*_VOLTAGES, "GSR", "RESP", "TEMP", "TRIG", "MISC")},
    **dict.fromkeys(("STIM", "TRIGGER", "TRG", "MARKER", "MARKERS", "STATUS"), "TRIG"),
    **{"EKG": "ECG", "EDA": "GSR", "EXG": "EEG"},
}


class Channel(NamedTuple):
    """A channel's label, type and unit, each empty if the file does not say."""

    name: str
    type: str
    unit: str


@dataclass(frozen=True, slots=True)
class RecordedSignal:
    """Evenly spaced samples that are ready to be exported. The rate is in Hz."""

    channels: tuple[Channel, ...]
    rate: float
    length: int
    blocks: Callable[[], Iterator[NDArray[Any]]]
    """This gives the values a block at a time, as samples by channels, in the channels' units."""
    manufacturer: str = ""


def bids_channels(
    channels: Sequence[Channel], stream_type: str, unit: str | None
) -> tuple[tuple[Channel, ...], Floats, bool]:
    """The channels as BIDS wants them, a factor for each, and whether a unit was assumed."""
    described, factors, assumed = [], [], False
    for name, channel in zip(unique_names(channels), channels, strict=True):
        kind = _type(channel, stream_type)
        stated = "" if channel.unit.lower() in _UNSTATED else channel.unit
        if not stated and kind in _VOLTAGES:
            stated = unit or MICROVOLTS
            assumed |= unit is None
        factor = _IN_MICROVOLTS.get(stated.casefold().removesuffix("s"))
        if factor is not None and kind in _VOLTAGES:
            described.append(Channel(name, kind, MICROVOLTS))
            factors.append(factor)
        else:
            unitless = kind == "TRIG" or stated.lstrip("-").isdigit()
            shown = "" if unitless else re.sub(r"[\s,]+", " ", stated)
            described.append(Channel(name, kind, shown or UNKNOWN))
            factors.append(1.0)
    return tuple(described), np.array(factors), assumed


def unique_names(channels: Sequence[Channel]) -> list[str]:
    names: list[str] = []
    for number, channel in enumerate(channels, start=1):
        name = " ".join(channel.name.split()) or f"Ch{number}"
        while name in names:
            name = f"{name}-{number}"
        names.append(name)
    return names


def _type(channel: Channel, stream_type: str) -> str:
    if channel.type:
        return _TYPES.get(channel.type.upper(), "MISC")
    by_name = _TYPES.get(re.split("[^A-Z]", channel.name.upper())[0])
    return by_name or _TYPES.get(stream_type.upper(), "MISC")
