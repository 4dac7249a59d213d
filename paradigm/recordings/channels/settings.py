"""Giving each channel the name and the settings that a rig has for it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paradigm.problems.prose import counted, listed
from paradigm.recordings.channels.selecting import NoSuchChannel, select, select_one
from paradigm.recordings.signal import unique_names
from paradigm.store.header import ChannelFacts, RecordingFacts


class ChannelSettings(NamedTuple):
    """What a rig says of each channel of one stream or file."""

    names: list[str]
    given: list[ChannelFacts]
    bad: set[int]
    unmatched: list[str]
    """A message for each setting that does not fit."""


def apply_rig(labels: Sequence[str], rig: RecordingFacts) -> ChannelSettings:
    names, given, unmatched = list(labels), [ChannelFacts()] * len(labels), []
    if len(rig.labels) > len(labels):
        unmatched.append(
            f"The rig's 'labels' has {counted(len(rig.labels), 'name')}, and the EEG has only "
            f"{listed(labels, 80)}. Give at most one for each, or list the EEG's stream first."
        )
    else:
        names[: len(rig.labels)] = rig.labels
    # The names from before any `name` count first, so that two channels can swap theirs.
    before = list(names)
    for selector, own in rig.channels.items():
        try:
            find = select_one if own.name else select
            found = find(selector, before, labels, names)
        except NoSuchChannel as error:
            unmatched.append(f"The rig's 'channels' {error}")
            continue
        for index in [found] if isinstance(found, int) else found:
            names[index] = own.name or names[index]
            given[index] = given[index].model_copy(update=own.model_dump(exclude_none=True))
    unmatched += _clashes(labels, names)
    names, bad = unique_names(names), set()
    for kind, sensor in rig.sensors.items():
        try:
            if sensor.stream is None:
                index = select_one(sensor.channel, names, labels)
                own_type = given[index].type or ("trigger" if kind == "trigger" else "misc")
                given[index] = given[index].model_copy(update={"type": own_type})
        except NoSuchChannel as error:
            unmatched.append(f"The rig's '{kind}' {error}")
    for selector in rig.bad:
        try:
            bad.update(select(selector, names, labels))
        except NoSuchChannel as error:
            unmatched.append(f"The rig's 'bad' {error}")
    return ChannelSettings(names, given, bad, unmatched)


def _clashes(labels: Sequence[str], names: Sequence[str]) -> Iterator[str]:
    holders = defaultdict(list)
    for index, name in enumerate(names):
        holders[name.casefold()].append(index)
    for indices in holders.values():
        if len(indices) > 1 and any(names[index] != labels[index] for index in indices):
            which = listed(f"{index + 1} ({labels[index]})" for index in indices)
            yield (
                f"With the rig's names, channels {which} are each called '{names[indices[0]]}'. "
                "Give each a name of its own."
            )
