"""Finding protocols, and the files that they name."""

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from paradigm.problems.errors import BadInput, WrongValue, suggest

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the two folders inside the package; a checkout has them beside it.
_BUNDLE = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
BUNDLED_STIMULI = _BUNDLE / "stimuli"
_PREFIX = "bundled/"
_NAMED_ENDINGS = 14


def bundled_protocols() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_BUNDLE / "protocols").glob("*.yaml"))}


def is_bundled_protocol(path: Path) -> bool:
    return path.resolve() in bundled_protocols().values()


def is_bundled_name(name: str) -> bool:
    """Whether a file's name, as a protocol gives it, is that of one that comes with Paradigm."""
    return name.strip().replace("\\", "/").lower().startswith(_PREFIX)


def find_protocol(name: str | Path) -> Path:
    """The file at this path, or else the bundled protocol of this name."""
    bundled = bundled_protocols()
    if os.path.isfile(name):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        return Path(name)
    if found := bundled.get(str(name).lower()):
        return found
    is_own = os.path.isfile(f"{name}.yaml")  # noqa: PTH113
    hint = f"Did you mean '{name}.yaml'?" if is_own else suggest(str(name), bundled)
    raise BadInput(f"no file or bundled protocol named '{name}'. {hint}")


def endings(suffixes: tuple[str, ...]) -> str:
    """List file endings for a message. The usual ones come first, and stand for the rest."""
    rarer = " or that of a rarer format" if len(suffixes) > _NAMED_ENDINGS else ""
    return ", ".join(suffixes[:_NAMED_ENDINGS]) + rarer


class Finder:
    """Finds the files that one protocol names: beside the protocol, or else beside its tables.

    Letter case and the direction of slashes are ignored, so that it runs on every system.
    """

    def __init__(self) -> None:
        self.table_folders: list[Path] = []
        self.labels: dict[Path, str] = {}
        """Each file found, with the name that the log gives it."""
        self._found: dict[tuple[str, Path], Path] = {}

    def find(self, typed: str, folder: Path, suffixes: tuple[str, ...]) -> Path:
        """The file that `typed` names from `folder`. Raises ValueError with the fix."""
        if not typed.strip().lower().endswith(suffixes):
            shown = typed[:80]
            raise WrongValue(shown, f"'{shown}' must be a file ending in {endings(suffixes)}")
        if (typed, folder) not in self._found:
            self._found[typed, folder] = self._search(typed, folder)
        return self._found[typed, folder]

    def _search(self, typed: str, folder: Path) -> Path:
        name = typed.strip().replace("\\", "/")
        if name.startswith("//") or "://" in name:
            raise ValueError("a protocol cannot reach the network. Put the file beside it.")
        folders = [folder, *self.table_folders]
        if is_bundled_name(name):
            name, folders = name[len(_PREFIX) :], [BUNDLED_STIMULI]
        for base in folders:
            if (path := _in_any_spelling(base, name)) is not None:
                self.labels.setdefault(path, self._label(path, base))
                return path
        nearby = (folders[0] / name).parent
        others = _listing(nearby)
        hint = suggest(Path(name).name, others) if others else "Paths start at the protocol."
        raise ValueError(f"no file '{typed}' in {os.path.normpath(folders[0].absolute())}. {hint}")

    def _label(self, path: Path, base: Path) -> str:
        base = Path(os.path.normpath(base.absolute()))
        inside = path.relative_to(base) if path.is_relative_to(base) else Path(*path.parts[-2:])
        # BIDS allows only these characters.
        label = re.sub(r"[^0-9a-zA-Z+/_.-]", "_", inside.as_posix()).lstrip("/")
        label = label.removeprefix("stimuli/")
        taken, number = self.labels.values(), 1
        stem, _, suffix = label.rpartition(".")
        while label in taken:
            number += 1
            label = f"{stem}-{number}.{suffix}"
        return label


def _listing(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in folder.iterdir()]
    except (OSError, ValueError):
        return []


def _composed(name: str) -> str:
    """The name in composed form, since macOS may store ä as an a and two dots."""
    with suppress(UnicodeError):  # In an ASCII locale, Python leaves a name's bytes undecoded.
        name = name.encode(errors="surrogateescape").decode()
    return unicodedata.normalize("NFC", name)


def _in_any_spelling(base: Path, name: str) -> Path | None:
    whole = Path(os.path.normpath(base.absolute() / name))
    if os.path.isfile(whole):  # noqa: PTH113
        return whole
    path = Path(whole.anchor)
    for segment in whole.parts[1:]:
        if not os.path.exists(path / segment):  # noqa: PTH110
            others = {other: _composed(other) for other in _listing(path)}
            wanted = _composed(segment)
            alike = [other for other, name in others.items() if name == wanted] or [
                other for other, name in others.items() if name.casefold() == wanted.casefold()
            ]
            if len(alike) != 1:
                return None
            segment = alike[0]
        path /= segment
    return path if path.is_file() else None
