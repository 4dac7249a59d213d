"""The protocols that there are to choose from."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from paradigm import __version__
from paradigm.problems import limits
from paradigm.problems.errors import BadInput
from paradigm.protocol import fields, yaml_nodes
from paradigm.protocol.files import bundled_protocols, is_bundled_protocol
from paradigm.protocol.load_state import LoadState
from paradigm.protocol.loading import load, read_yaml
from paradigm.protocol.text_files import read_text
from paradigm.store.files import write_whole

_HEAD = re.compile(r"(?im)^(?:title|about|references) *:.*\n?(?:(?:[ #-].*|\r?)(?:\n|\Z))*")
"""Finds the keys that describe a protocol. Parsing whole files would delay the launcher."""


@dataclass(frozen=True)
class CatalogueEntry:
    """A protocol file, as `list` and the launcher offer it."""

    name: str
    path: Path
    bundled: bool
    title: str
    about: str = ""
    references: tuple[str, ...] = ()

    @property
    def protocol(self) -> str:
        """The name or path to give to a command. A file would hide a bundled namesake."""
        return self.name if self.bundled and not Path(self.name).is_file() else str(self.path)


class Length(NamedTuple):
    """How long a protocol's session is, with its default parameters."""

    runs: int
    trials: int
    seconds: float
    waits: int
    """How many phases wait for the participant, whose time adds to `seconds`."""


def bundled() -> list[CatalogueEntry]:
    return [entry(path) for path in bundled_protocols().values()]


def own(folder: Path) -> list[CatalogueEntry]:
    """The protocols in a folder and in its `protocols` folder, faulty ones too."""
    paths: list[Path] = []
    for place in (folder, folder / "protocols"):
        with suppress(OSError):
            paths += sorted(p for p in place.iterdir() if p.suffix.lower() in (".yaml", ".yml"))
    return [e for e in map(entry, filter(_has_session, paths)) if not e.bundled]


def _has_session(path: Path) -> bool:
    """Tells a protocol by its lines, because one with faulty YAML is still a protocol."""
    try:
        lines = read_text(path, limits.FILE_BYTES)[0].lower().splitlines() if path.is_file() else []
    except (BadInput, OSError):
        return False
    return {line.partition(":")[0].rstrip() for line in lines} >= {"format", "session"}


def entry(path: Path) -> CatalogueEntry:
    is_bundled = is_bundled_protocol(path)
    try:
        head = "".join(_HEAD.findall(read_text(path, limits.FILE_BYTES)[0]))
        root, _ = read_yaml(path, head or None, LoadState())
    except BadInput:
        return CatalogueEntry(path.stem, path, is_bundled, path.stem)

    def texts(key: str) -> tuple[str, ...]:
        node = fields.entry(root, key)
        found = yaml_nodes.walk(node) if node is not None else ()
        return tuple(" ".join(n.text.split()) for n in found if isinstance(n, yaml_nodes.Scalar))

    title, about = (" ".join(texts(key)) for key in ("title", "about"))
    return CatalogueEntry(
        path.stem, path, is_bundled, title or path.stem, about, texts("references")
    )


def length(entry: CatalogueEntry) -> Length:
    """The protocol's length. It takes a whole dry run, so it is kept until a file changes."""
    from platformdirs import user_cache_path

    key = hashlib.sha256(f"{__version__} {entry.path.resolve()}".encode(errors="replace"))
    kept = user_cache_path("paradigm", appauthor=False) / "lengths" / f"{key.hexdigest()[:32]}.json"
    with suppress(OSError, ValueError, TypeError):
        states, figures = json.loads(kept.read_bytes())
        if states == _states(list(states)):
            return Length(*figures)
    measured, files = measure(entry.path)
    with suppress(OSError):
        write_whole(kept, [json.dumps([_states(files), measured]).encode()])
    return measured


def measure(path: Path) -> tuple[Length, list[str]]:
    """A protocol's length, and the files on which that depends."""
    from paradigm.session.dry.dry_run import DryRun
    from paradigm.session.request import Request

    loaded = load(path.absolute())
    dry = DryRun(loaded, Request(str(path)).setup(loaded))
    trials = sum(section.trials for _, section in dry.runs)
    files = [*loaded.files, *map(str, loaded.labels)]
    return Length(len(dry.runs), trials, dry.seconds, dry.waits), files


def _states(files: list[str]) -> dict[str, list[int]]:
    stats = {file: Path(file).stat() for file in files}
    return {file: [stat.st_mtime_ns, stat.st_size] for file, stat in stats.items()}
