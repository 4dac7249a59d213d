"""Finds sounds that will not be heard as the protocol seems to say."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from paradigm.problems.errors import BadInput, Place
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.session.checks.findings import on_path
from paradigm.session.dry.exploring import Explored

_NOTICED_SILENCE = 0.01
"""A silence counts from this many seconds. A file's own rise takes less."""


def check_clipping(explored: Explored) -> Iterator[ProtocolWarning]:
    message = "these sounds add up to more than full scale, and may clip. Lower their 'level'."
    for path in explored.paths:
        for place in path.dry.observed.too_loud:
            yield ProtocolWarning(WarningKind.CLIPPING, on_path(message, path), place)


def check_restarts(explored: Explored) -> Iterator[ProtocolWarning]:
    """Warn of a file that starts again while it sounds. One that has ended is meant to repeat."""
    restarts = {k: gap for path in explored.paths for k, gap in path.dry.observed.restarts.items()}
    if not restarts:
        return
    from paradigm.devices.sound.files import check_sound

    for (place, file), gap in restarts.items():
        with suppress(BadInput):
            if (length := check_sound(file)) > gap + _NOTICED_SILENCE:
                message = (
                    f"{file.name} lasts {length:.2f} s, and this phase starts it again while it "
                    "still sounds. A file plays to its end, so present it in the first phase alone."
                )
                yield ProtocolWarning(WarningKind.RESTARTED_SOUND, message, place)


def check_leading_silence(explored: Explored) -> Iterator[ProtocolWarning]:
    """Warn of a file that begins with silence, if it starts with an event or a response window.

    Nothing is timed from the other files.
    """
    files = {f: at for path in explored.paths for f, at in path.dry.observed.timed_sounds.items()}
    if not files:
        return
    from paradigm.devices.sound.files import leading_silence

    late: dict[Place | None, list[tuple[float, Path]]] = defaultdict(list)
    for file, place in files.items():
        # The check of files tells of one that cannot be read.
        with suppress(BadInput):
            if (silence := leading_silence(file)) >= _NOTICED_SILENCE:
                late[explored.needs.sound_files.get(file, place)].append((silence, file))
    for place, found in late.items():
        silence, file = max(found)
        others = f" Of the other files here, {len(found) - 1:,} begin with silence too."
        message = (
            f"{file.name} begins with {silence * 1000:.0f} ms of silence, so it is heard that much "
            f"later than the log says.{others * (len(found) > 1)} Trim it, and save it as WAV or "
            "FLAC."
        )
        yield ProtocolWarning(WarningKind.LEADING_SILENCE, message, place)
