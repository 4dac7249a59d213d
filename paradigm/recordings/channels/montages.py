"""Where the electrodes are, on the head and on a map of it. MNE has the montages."""

import tempfile
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paradigm.problems.errors import BadInput
from paradigm.problems.prose import listed
from paradigm.recordings.channels.kinds import electrode_of
from paradigm.recordings.signal import DescribedChannels, Position
from paradigm.store.header import MontageFacts

TEMPLATE = MontageFacts(name="colin27_1005")
"""The montage for channels with names from the 10-05 system, if the rig gives none."""

_MOST_NAMED = 0.75
"""Caps that number their electrodes have a few names such as C3 by chance."""
_FORMER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


class MontageError(BadInput):
    """A montage that cannot be read, or that is not for these channels."""


class Electrodes(NamedTuple):
    """The positions of those EEG channels that have one, by name."""

    positions: dict[str, Position]
    origin: str = ""
    """Where the positions come from, as a sentence."""


def find_electrodes(described: DescribedChannels, montage: MontageFacts | None) -> Electrodes:
    """Take the rig's montage, or else the source's positions, or else the template's.

    Raises MontageError.
    """
    eeg = [described.channels[index] for index in described.of_type("EEG")]
    names = [channel.name for channel in eeg]
    if montage is not None:
        known = _positions(montage)
        found, is_own = _matched(names, known), bool(montage.text or montage.table)
        if len(found) < (0.5 if is_own else _MOST_NAMED) * len(names):
            lacking = listed((name for name in names if name not in found), 5)
            raise MontageError(
                f"The montage '{montage.name}' lacks {lacking}, so it is for another cap. It has "
                f"{listed(known, 8)}. Choose another, or give 'labels' in the rig's 'recording'."
            )
        if is_own:
            return Electrodes(found, f"They are those of the lab's file {montage.name}.")
        return Electrodes(found, _from_template(montage))
    if own := {channel.name: channel.position for channel in eeg if channel.position}:
        return Electrodes(own, "They are those that the amplifier's program gave.")
    if names and sum(electrode_of(name) is not None for name in names) >= _MOST_NAMED * len(names):
        return Electrodes(_matched(names, _positions(TEMPLATE)), _from_template(TEMPLATE))
    return Electrodes({})


def _from_template(montage: MontageFacts) -> str:
    return (
        f"They were not measured on this head. They are those of MNE's montage '{montage.name}' "
        "for the channels' names."
    )


def _matched(names: Sequence[str], known: Mapping[str, Position]) -> dict[str, Position]:
    def plain(name: str) -> str:
        place = electrode_of(name) or name.upper()
        return _FORMER_NAMES.get(place, place)

    by_plain = {plain(name): position for name, position in known.items()}
    found = {name: known.get(name) or by_plain.get(plain(name)) for name in names}
    return {name: position for name, position in found.items() if position}


@cache
def _positions(montage: MontageFacts) -> dict[str, Position]:
    import mne

    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            return _in_metres(head_positions(_read(montage)))
    except Exception as error:
        # MNE's readers raise whatever the damage happens to cause.
        raise MontageError(
            f"The montage '{montage.name}' cannot be read: {error or 'it is damaged'}. Give a file "
            "as the cap's maker supplies it, or the name of one of MNE's montages."
        ) from error


def _in_metres(positions: dict[str, Position]) -> dict[str, Position]:
    """Some formats name no unit. A head's radius is a tenth of a metre, which tells it."""
    radius = np.median(np.linalg.norm(np.array(list(positions.values())), axis=1))
    factor = 0.1 / 10 ** round(float(np.log10(radius)))
    return {
        name: (round(x * factor, 5), round(y * factor, 5), round(z * factor, 5))
        for name, (x, y, z) in positions.items()
    }


def _read(montage: MontageFacts) -> Any:
    import mne

    if montage.table is not None:
        places = {name: place for name, *place in montage.table}
        return mne.channels.make_dig_montage(places, coord_frame="head")
    if montage.text is None:
        return mne.channels.make_standard_montage(montage.name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "montage" + Path(montage.name).suffix.lower())
        path.write_text(montage.text, encoding="utf-8")
        return mne.channels.read_custom_montage(path)


def head_positions(montage: Any) -> dict[str, Position]:
    """The positions of one of MNE's montages, moved to its head coordinates."""
    import mne

    info = mne.create_info(montage.ch_names, 1.0, "eeg")
    info.set_montage(montage, verbose="error")
    places = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}
    return {
        name: tuple(place.round(5).tolist())
        for name, place in places.items()
        if np.isfinite(place).all() and place.any()
    }


def on_map(positions: Mapping[str, Position]) -> dict[str, tuple[float, float]]:
    """Each position as seen from above, with the nose up, and with 1 at the head's outline.

    The distance from the middle is the angle from the top of the head. The outline is level with
    the ears, so a few electrodes of a large cap lie outside it.
    """
    places = {}
    for name, (x, y, z) in positions.items():
        # The middle of the scalp's sphere is a little before and above the ears.
        y, z = y - 0.015, z - 0.04
        around = float(np.hypot(x, y))
        away = float(np.arctan2(around, z)) / np.radians(115)
        places[name] = (away * x / (around or 1), away * y / (around or 1))
    return places
