"""Starting a protocol of one's own from another, with the files that it needs."""

import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from paradigm.problems.errors import BadInput
from paradigm.protocol import fields
from paradigm.protocol.files import BUNDLED_STIMULI, find_protocol
from paradigm.protocol.load_state import LoadState
from paradigm.protocol.loading import Loaded, load, read_yaml
from paradigm.protocol.model.stimuli import IMAGE_FILES, SOUND_FILES
from paradigm.protocol.model.top import Protocol
from paradigm.protocol.schema.json_schema import schema_text
from paradigm.protocol.yaml_nodes import Node, Scalar, read_document, walk
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.request import Request
from paradigm.store.files import digest, pieces, write_new

STARTER = Path(__file__).with_name("starter.yaml")
SCHEMA_FILE = "protocol.schema.json"
_SCHEMA_LINE = "# yaml-language-server: $schema="
_YAML = (".yaml", ".yml")
_UPWARDS = re.compile(r"(?:\.\.[/\\])+")
_COMPUTED_FILE = re.compile(r"\bfile\s*:\s*[^,}\n]*\$", re.IGNORECASE)


class Created(NamedTuple):
    """A new protocol, and the files that were copied for it."""

    path: Path
    copied: list[Path]


def new_protocol(path: Path, source: str | None = None) -> Created:
    """Writes all or nothing, and replaces no file."""
    # Path's own tests raise on a name that is too long.
    if not path.name or os.path.isdir(path):  # noqa: PTH112
        raise BadInput(f"'{path}' is a folder. Give the new protocol a name: {path / 'my-study'}")
    path = path if path.suffix.lower() in _YAML else path.with_name(f"{path.name}.yaml")
    if os.path.lexists(path):
        raise BadInput(f"{path} exists, and is left as it is. Choose another name.")
    original = _plain(STARTER if source is None else find_protocol(source))
    old, new = original.parent, _plain(path).parent
    text, copies = read_yaml(original, None, LoadState())[1], {}
    if moves := old.resolve() != new.resolve():
        loaded = _tried(original)
        copies = _copies(loaded, old, new)
        text = _pointing_back(text, old, new, 0)
    text = _with_schema(_renamed(text, path.stem))
    written: list[Path] = []
    folders = {up for f in (_plain(path), *copies) for up in f.parents if not os.path.lexists(up)}
    try:
        for target, content in {**copies, path: [text.encode()]}.items():
            write_new(target, content)
            written.append(target)
        if moves:
            _tried(path)
    except (OSError, BadInput) as error:
        _remove(written, folders)
        if isinstance(error, OSError):
            raise BadInput(
                f"cannot write {path}: {error.strerror}. Choose another place."
            ) from None
        raise BadInput(
            f"from {new}, the copy would not find all its files: {error.problems[0].message}\n"
            f"Make it in {old} instead."
        ) from None
    with suppress(OSError):
        write_new(new / SCHEMA_FILE, [schema_text(Protocol).encode()])
    return Created(path, list(copies))


def _plain(path: Path) -> Path:
    return Path(os.path.normpath(path.absolute()))


def _tried(path: Path) -> Loaded:
    """Loads and plays a protocol, since only a dry run finds files whose names are computed."""
    loaded = load(path)
    DryRun(loaded, Request(str(path)).setup(loaded))
    return loaded


def _copies(loaded: Loaded, old: Path, new: Path) -> dict[Path, Iterable[bytes]]:
    """The new path and the content of each needed file in or under the original's folder."""
    files = {f for f in loaded.labels if f.is_relative_to(old)}
    files = {f for f in files if not f.is_relative_to(BUNDLED_STIMULI)}
    if any(map(_COMPUTED_FILE.search, loaded.files.values())):
        # Another subject or parameter may pick a neighbour of those that this dry run used.
        for kind in (IMAGE_FILES, SOUND_FILES):
            for folder in {file.parent for file in files if file.suffix.lower() in kind}:
                files |= {f for f in folder.iterdir() if f.suffix.lower() in kind and f.is_file()}
    copies: dict[Path, Iterable[bytes]] = {}
    for file in sorted(files):
        inside = file.relative_to(old)
        target, content = new / inside, None
        if file.suffix.lower() in _YAML:
            text = read_yaml(file, None, LoadState())[1]
            content = _pointing_back(text, file.parent, target.parent, len(inside.parts) - 1)
        if not os.path.lexists(target):
            copies[target] = pieces(file) if content is None else [content.encode()]
        elif not target.is_file() or not (
            digest(target) == digest(file) or (content and target.read_bytes() == content.encode())
        ):
            raise BadInput(
                f"the protocol needs {inside.as_posix()}, and {new} has another file of that "
                "name. Choose another folder."
            )
    return copies


def _pointing_back(text: str, old: Path, new: Path, depth: int) -> str:
    """Rewrites paths that lead out of the copied folder, so that they keep their targets.

    The text's own file lies `depth` folders inside the copied one.
    """
    lines = text.split("\n")
    places = {n.place for n in walk(read_document(text, "", [])) if _leaves(n, depth) and n.place}
    for place in sorted(places, key=lambda place: -place.column):
        line = lines[place.line - 1]
        if (steps := _UPWARDS.search(line, place.column - 1)) is None:
            continue
        target = _plain(old / steps[0].replace("\\", "/"))
        try:
            way = Path(os.path.relpath(target, new)).as_posix()
        except ValueError:  # Another drive.
            way = target.as_posix()
        start, end = place.column - 1, place.column - 1 + place.width
        value = f"{line[start : steps.start()]}{way}/{line[steps.end() : end]}"
        if start == steps.start() and re.search(r"[^\w ./-]", way):
            value = json.dumps(value, ensure_ascii=False)
        lines[place.line - 1] = line[:start] + value + line[end:]
    return "\n".join(lines)


def _leaves(node: Node, depth: int) -> bool:
    steps = _UPWARDS.match(node.text) if isinstance(node, Scalar) else None
    return steps is not None and len(steps[0]) // 3 > depth


def _renamed(text: str, name: str) -> str:
    """Gives the text a title and a task label of its own, which keeps its data apart."""
    words = " ".join(re.findall(r"[^\W_]+", name))
    values = {
        "task": re.sub(r"[^0-9a-zA-Z]", "", name)[:40],
        "title": words[:1].upper() + words[1:],
    }
    root, lines = read_document(text, "", []), text.split("\n")
    nodes = [(fields.entry(root, key), value) for key, value in values.items()]
    places = [(n.place, v) for n, v in nodes if v and isinstance(n, Scalar) and n.place and n.text]
    for place, value in sorted(places, key=lambda each: -each[0].column):
        line, start = lines[place.line - 1], place.column - 1
        following = lines[place.line] if place.line < len(lines) else ""
        if not re.match(r"\s+[^\s#]", following):
            value = value if re.match(r"[^\W\d]", value) else f'"{value}"'
            lines[place.line - 1] = line[:start] + value + line[start + place.width :]
    return "\n".join(lines)


def _with_schema(text: str) -> str:
    kept = (line for line in text.splitlines(keepends=True) if not line.startswith(_SCHEMA_LINE))
    ending = "\r\n" if "\r\n" in text else "\n"
    return f"{_SCHEMA_LINE}{SCHEMA_FILE}{ending}{''.join(kept)}"


def _remove(files: list[Path], folders: set[Path]) -> None:
    for file in files:
        file.unlink(missing_ok=True)
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()
