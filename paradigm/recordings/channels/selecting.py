"""Finding the channels that a rig's setting means."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from paradigm.problems.errors import nearest
from paradigm.problems.prose import listed
from paradigm.recordings.channels.kinds import electrode_of

_RANGE = re.compile(r"([0-9]{1,6})(?:\s+to\s+([0-9]{1,6}))?", re.IGNORECASE)
_SHOWN = 80


class NoSuchChannel(LookupError):
    """A selector fits no channel. Its text goes on a sentence that begins with the setting."""


def select(selector: str, *namings: Sequence[str]) -> list[int]:
    """The indices that a name, a number from 1, a range or a pattern with `*` means.

    Several are separated by commas. Each of `namings` has a name for every channel, and the first
    that fits counts. Raises NoSuchChannel.
    """
    if found := _by_name(selector.strip(), namings):
        return found
    parts = [part.strip() for part in selector.split(",")]
    return list(dict.fromkeys(index for part in parts for index in _one(part, namings)))


def select_one(selector: str, *namings: Sequence[str]) -> int:
    """As `select`, where just one channel may fit."""
    if len(found := select(selector, *namings)) > 1:
        raise NoSuchChannel(f"names {len(found)} channels by '{selector}'. Name one.")
    return found[0]


def _by_name(name: str, namings: Sequence[Sequence[str]]) -> list[int]:
    for same in (str, str.casefold, electrode_of):
        for names in namings:
            wanted = same(name)
            if wanted and (found := [i for i, each in enumerate(names) if same(each) == wanted]):
                return found
    return []


def _one(part: str, namings: Sequence[Sequence[str]]) -> list[int]:
    shown = namings[0]
    if found := _by_name(part, namings):
        return found
    if numbers := _RANGE.fullmatch(part):
        first, last = int(numbers[1]), int(numbers[2] or numbers[1])
        if not 1 <= first <= last <= len(shown):
            raise NoSuchChannel(f"names channel {part}. Choose from 1 to {len(shown)}.")
        return list(range(first - 1, last))
    pattern = re.sub(r"([?[])", r"[\1]", part.casefold())
    for names in namings:
        if found := [i for i, name in enumerate(names) if fnmatchcase(name.casefold(), pattern)]:
            return found
    guess = f" Did you mean '{meant}'?" if (meant := nearest(part, shown)) else ""
    raise NoSuchChannel(
        f"names '{part}', which is no channel.{guess} The channels are {listed(shown, _SHOWN)}."
    )
