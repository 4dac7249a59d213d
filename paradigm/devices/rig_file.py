"""Finding, reading and changing rig files."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paradigm.devices.rig import Rig
from paradigm.problems.errors import BadInput, in_order
from paradigm.problems.warnings import ProtocolWarning
from paradigm.protocol.fields import key_spelling
from paradigm.protocol.load_state import reading
from paradigm.protocol.loading import read_yaml
from paradigm.protocol.yaml_nodes import Entries, Node, Scalar
from paradigm.store.sharing import replace_file

_NO_RIG = "format: 1\n"


@dataclass(frozen=True)
class LoadedRig:
    """A checked rig, with the text that it was read from."""

    rig: Rig
    path: Path | None
    """The rig file, or None where there is none and every default holds."""
    text: str
    values: dict[str, Any]
    """The keys and values as they were typed, for the journal and for forms."""
    warnings: tuple[ProtocolWarning, ...] = ()


def default_rig_path() -> Path:
    from platformdirs import user_config_path

    return user_config_path("paradigm", appauthor=False) / "rig.yaml"


def load_rig(path: Path | None) -> LoadedRig:
    """Read this file, or else the one in the user's config folder, or else take the defaults."""
    if path is None and default_rig_path().exists():
        path = default_rig_path()
    return read_rig(path, None if path else _NO_RIG)


def read_rig(path: Path | None, text: str | None) -> LoadedRig:
    """Check a rig, or raise BadInput. If `text` is given, the file is not read."""
    with reading() as state:
        root, text = read_yaml(path or Path("rig"), text, state)
        rig = Rig.model_validate(root)
    if state.problems:
        raise BadInput(in_order(state.problems))
    return LoadedRig(rig, path, text, _plain(root), tuple(state.warnings))


def _plain(node: Node) -> Any:
    if isinstance(node, Scalar):
        return node.value
    if isinstance(node, Entries):
        return {key_spelling(name): _plain(item) for name, item in node.items()}
    return [_plain(item) for item in node]


def changed_text(text: str, changes: Mapping[str, Any]) -> str:
    """A rig's text with these keys changed, and with its comments and other keys kept.

    A key is dotted, such as 'screen.latency'. The value None removes it.
    """
    from ruamel.yaml import YAML

    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 1000
    root = yaml.load(text) or {"format": 1}
    for dotted, value in changes.items():
        *parents, last = dotted.split(".")
        holder = root
        for name in parents:
            name = _as_spelt(holder, name)
            if not isinstance(old := holder.get(name), dict):
                is_device = name.lower() == "audio" and str(old).lower() != "none"
                holder[name] = {"device": old} if is_device else {}
            holder = holder[name]
        if value is None:
            holder.pop(_as_spelt(holder, last), None)
        else:
            holder[_as_spelt(holder, last)] = value
    yaml.dump(root, written := io.StringIO())
    return written.getvalue()


def _as_spelt(holder: Mapping[str, Any], name: str) -> str:
    return next((typed for typed in holder if key_spelling(str(typed)) == name), name)


def save_rig(path: Path, text: str) -> LoadedRig:
    """Replace the file all at once, but only with a rig that reads without a fault."""
    loaded = read_rig(path, text)
    scratch = path.with_name(path.name + ".part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_text(text, encoding="utf-8")
        replace_file(path, by=scratch)
    except OSError as error:
        raise BadInput(f"cannot write {path}: {error.strerror}. Choose another place.") from None
    return loaded
