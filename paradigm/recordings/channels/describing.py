"""Working out each channel's name, type, unit and scale, from its source and from the rig."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paradigm.problems.prose import listed
from paradigm.recordings.channels import kinds
from paradigm.recordings.channels.kinds import VOLTAGES
from paradigm.recordings.channels.settings import apply_rig
from paradigm.recordings.signal import MICROVOLTS, UNKNOWN, Channel, DescribedChannels, unique_names
from paradigm.store.header import ChannelFacts, RecordingFacts

_EXCERPT = 10.0
"""So many seconds of samples are enough to tell the EEG's size."""
_PLAUSIBLE = (0.2, 2000.0)
"""The standard deviation of EEG within a second lies between these, in microvolts."""
_UNITS = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}
_AS_WRITTEN = {"TRIGGER": "TRIG"}


def describe_channels(
    source: Sequence[Channel],
    stream_type: str,
    rig: RecordingFacts,
    excerpt: NDArray[Any] | None = None,
    rate: float = 0.0,
) -> DescribedChannels:
    """The channels as they really are. The rig overrules the source.

    `excerpt` is a few seconds of the source's own values, as samples by channels, at `rate` Hz.
    With it, a unit that cannot be true is named, or gives way to the rig's `unit`.
    """
    labels = tuple(unique_names([channel.name for channel in source]))
    names, settings, bad, unmatched = apply_rig(labels, rig)
    named = [c._replace(name=name) for c, name in zip(source, names, strict=True)]
    if excerpt is not None and excerpt.dtype.kind == "f":
        # Some programs state the size of a count though they have applied it. Counts are whole.
        has_fractions = (np.nan_to_num(excerpt, posinf=0, neginf=0) % 1).any(axis=0)
        for index in map(int, np.flatnonzero(has_fractions)):
            named[index] = named[index]._replace(scale=1.0)
    channels, assumed = [], False
    for channel, kind, given in zip(
        named, _types(named, source, stream_type), settings, strict=True
    ):
        kind = _AS_WRITTEN.get((given.type or "").upper(), (given.type or kind).upper())
        assumed |= kind in VOLTAGES and not (given.unit or kinds.stated_unit(channel) or rig.unit)
        was_voltage = kinds.stated_type(channel, stream_type) in VOLTAGES
        channels.append(_in_its_unit(channel, kind, given, rig, was_voltage=was_voltage))
    channels = [c._replace(is_bad=c.is_bad or index in bad) for index, c in enumerate(channels)]
    references = ("REF", "VREF", (rig.reference or "").upper())
    reference = next((name for name in names if name.upper() in references), None)
    described = DescribedChannels(
        tuple(channels), labels, (), tuple(unmatched), assumed, reference=reference
    )
    if excerpt is not None:
        described = _sized(described, source, settings, rig, excerpt, rate)
    return described._replace(notes=(*_remarks(described, source, rig), *described.notes))


def excerpt_of(length: int, rate: float) -> slice:
    """Which samples of a recording to give to `describe_channels`. The first may not be settled."""
    count = round(_EXCERPT * rate)
    first = max(0, (length - count) // 2)
    return slice(first, min(length, first + count))


def _types(named: Sequence[Channel], source: Sequence[Channel], stream_type: str) -> list[str]:
    """A channel that the rig puts on the scalp is EEG, whatever its source calls it."""
    return [
        "EEG" if new.name != old.name and kinds.electrode_of(new.name) else kind
        for new, old, kind in zip(named, source, kinds.types_of(named, stream_type), strict=True)
    ]


def _in_its_unit(
    channel: Channel, kind: str, given: ChannelFacts, rig: RecordingFacts, *, was_voltage: bool
) -> Channel:
    channel = channel._replace(type=kind)
    if kind == "TRIG" or (kinds.is_count(channel.name) and not given.unit):
        return channel._replace(unit=UNKNOWN, scale=given.scale or 1.0)
    unit, scale = given.unit or kinds.stated_unit(channel), given.scale or channel.scale
    if kind in VOLTAGES and (not unit or (given.scale and kinds.microvolts_in(unit) is None)):
        unit = given.unit or rig.unit or MICROVOLTS
    if (factor := kinds.microvolts_in(unit)) and (kind in VOLTAGES or was_voltage or factor == 1):
        return channel._replace(
            unit=MICROVOLTS,
            scale=scale * factor,
            high_pass=rig.high_pass or channel.high_pass,
            low_pass=rig.low_pass or channel.low_pass,
            notch=rig.notch or channel.notch,
        )
    shown = "" if unit.lstrip("-").isdigit() else re.sub(r"[\s,]+", " ", unit)
    return channel._replace(unit=shown.replace("[Comment]", "") or UNKNOWN, scale=scale)


def _remarks(
    described: DescribedChannels, source: Sequence[Channel], rig: RecordingFacts
) -> list[str]:
    remarks, eeg = [], described.of_type("EEG")
    nameless = [i for i in eeg if not source[i].name and described.names[i] == described.labels[i]]
    # A rig may well record only muscles or a force, and its stream then says so.
    is_told = all(
        old.type or new.type != "MISC" for old, new in zip(source, described.channels, strict=True)
    )
    if not eeg and not is_told:
        remarks.append(
            "No channel is known to be EEG. Give their names under 'labels' in the rig's "
            "'recording', or their types under 'channels'."
        )
    elif nameless:
        shown = listed((described.names[index] for index in nameless), 3)
        remarks.append(
            f"There is no label for {shown}. Give the channels' names under 'labels' in the rig's "
            "'recording'."
        )
    if odd := [c for c in described.channels if c.type in VOLTAGES and c.unit != MICROVOLTS]:
        remarks.append(
            f"The unit of {listed((c.name for c in odd), 3)} is '{odd[0].unit}', which is no "
            "voltage. Under 'channels' in the rig's 'recording', give V, mV or uV as its 'unit', "
            "or as its 'scale' the microvolts of one step."
        )
    elif described.unit_assumed:
        remarks.append("The EEG names no unit, so microvolts are assumed. Set `unit` in the rig.")
    return remarks


def _sized(
    described: DescribedChannels,
    source: Sequence[Channel],
    settings: Sequence[ChannelFacts],
    rig: RecordingFacts,
    excerpt: NDArray[Any],
    rate: float,
) -> DescribedChannels:
    """Name a size that EEG cannot have, or take the rig's unit if that mends it."""
    channels = list(described.channels)
    eeg = [index for index in described.of_type("EEG") if channels[index].unit == MICROVOLTS]
    size = _size(described.scaled(excerpt)[:, eeg], rate)
    if size is None or _PLAUSIBLE[0] <= size <= _PLAUSIBLE[1]:
        return described
    stated = settings[eeg[0]].unit or kinds.stated_unit(source[eeg[0]]) or rig.unit or MICROVOLTS
    taken = kinds.microvolts_in(stated) or 1.0
    fitting = [f for f in _UNITS if _PLAUSIBLE[0] <= size * f / taken <= _PLAUSIBLE[1]]
    ours = kinds.microvolts_in(rig.unit or "")
    if ours in fitting and not any(settings[index].unit for index in eeg):
        for index, channel in enumerate(channels):
            is_alike = kinds.stated_unit(source[index]) == stated and not settings[index].unit
            if is_alike and channel.unit == MICROVOLTS:
                channels[index] = channel._replace(scale=channel.scale * ours / taken)
        return described._replace(channels=tuple(channels))
    fix = "check the amplifier's gain, and give its 'scale' under 'channels'"
    if fitting:
        fix = f"write 'unit: {_UNITS[min(fitting)]}'" if min(fitting) >= 1 else fix
    amount = np.format_float_positional(size, 2, fractional=False, trim="-")
    how = "little" if size < _PLAUSIBLE[0] else "much"
    note = (
        f"Read as {_UNITS[taken]}, the EEG swings by {amount} µV, which is far too {how}. If the "
        f"electrodes are on a head, the unit is wrong: {fix} in the rig's 'recording'."
    )
    if ours and ours != taken and ours not in fitting:
        note += f" The rig's {rig.unit} gives no possible size either."
    return described._replace(notes=(note,), has_false_size=True)


def _size(values: NDArray[Any], rate: float) -> float | None:
    """The usual standard deviation of a channel within a second, or None if all are constant."""
    length = max(8, min(len(values), round(rate)))
    if not values.size or len(values) < length:
        return None
    seconds = values[: len(values) // length * length].reshape(-1, length, values.shape[1])
    with np.errstate(all="ignore"):
        sizes = (seconds.astype(float) - seconds[:, :1]).std(axis=1)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.median(sizes)) if len(sizes) else None
