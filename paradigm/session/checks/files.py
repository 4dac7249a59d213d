"""Whether the pictures and sounds that a session can present can be read."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from paradigm.plan.percepts import Image, Sound
from paradigm.problems.errors import BadInput, Place, Problem
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.protocol.files import BUNDLED_STIMULI
from paradigm.protocol.loading import Loaded
from paradigm.session.checks.findings import Diagnostic
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.exploring import Explored

_MOST_SPARE = 200
_UNSEEN = "No session that was tried presents it, but another one can."

Files = dict[Path, Place | None]
"""Each file, with the place that presents it."""


def files_of(*dry_runs: DryRun) -> tuple[Files, Files]:
    """The picture files and the sound files that these dry runs present."""
    pictures: Files = {}
    sounds: Files = {}
    for section in (section for dry in dry_runs for section in dry.sections):
        pictures |= {p.file: place for p, place in section.pictures.items() if type(p) is Image}
        sounds |= {s.source: at for s, at in section.sounds.items() if isinstance(s.source, Path)}
    return pictures, sounds


def unusable_files(pictures: Files, sounds: Files) -> list[Problem]:
    return [
        Problem(problem.message, problem.place or place)
        for files in (pictures, sounds)
        for file, place in files.items()
        for problem in _faults_of(file, is_sound=files is sounds)
    ]


def check_files(explored: Explored, *, every: bool) -> Iterator[Diagnostic]:
    """Refuse unreadable files that a tried path presents, and warn of those that another can.

    Without `every`, files are left out that only another seed would draw.
    """
    pictures, sounds = files_of(*(path.dry for path in explored.paths))
    yield from unusable_files(pictures, sounds)
    needs = explored.needs
    every = every or len(explored.paths) > 1
    for possible, shown in ((needs.picture_files, pictures), (needs.sound_files, sounds)):
        for file, place in possible.items():
            if file not in shown and (every or file in needs.rare_files):
                for problem in _faults_of(file, is_sound=shown is sounds):
                    yield _unusable_warning(problem.place, problem.message, place)
    for problem in needs.missing_files if every else ():
        yield _unusable_warning(None, problem.message, problem.place)


def add_spare_files(explored: Explored) -> None:
    """Have the first run prepare the files that only an untried answer can lead to."""
    needs, runs = explored.needs, explored.dry.runs
    pictures, sounds = files_of(*(path.dry for path in explored.paths))
    unseen = (file for file in needs.rare_files if file not in pictures and file not in sounds)
    for file in islice(unseen, _MOST_SPARE if runs else 0):
        section, is_sound = runs[0][1], file in needs.sound_files
        if _faults_of(file, is_sound=is_sound):
            continue
        if is_sound:
            section.sounds[Sound(file, None, 1.0)] = needs.sound_files[file]
        else:
            section.pictures[Image(file, None)] = needs.picture_files[file]


def _unusable_warning(file: Place | None, message: str, place: Place | None) -> ProtocolWarning:
    named = f"{file}: {message}" if file else message
    return ProtocolWarning(WarningKind.UNUSABLE_FILE, f"{named} {_UNSEEN}", place)


def _faults_of(file: Path, *, is_sound: bool) -> tuple[Problem, ...]:
    try:
        if is_sound:
            from paradigm.devices.sound.files import check_sound

            check_sound(file)
        # Bundled pictures are known to be good, and drawing them would take a tenth of a second.
        elif not file.is_relative_to(BUNDLED_STIMULI):
            from paradigm.devices.drawing.raster import check_image

            check_image(file)
    except BadInput as error:
        return error.problems
    return ()


def outside_files(loaded: Loaded) -> list[Problem]:
    """A note on each file that the protocol names outside its own folder, or through a link."""
    folder = loaded.path.absolute().parent.resolve()
    by_folder: dict[Path, list[str]] = {}
    for file in loaded.labels:
        real = file.resolve()
        if not (real.is_relative_to(folder) or file.is_relative_to(BUNDLED_STIMULI)):
            link = f" (linked as {file.name})" if file.is_symlink() else ""
            by_folder.setdefault(real.parent, []).append(real.name + link)
    return [
        Problem(f"from outside the protocol's folder, in {parent}: {', '.join(sorted(names))}")
        for parent, names in by_folder.items()
    ]
