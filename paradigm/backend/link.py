"""What passes between a front end and its child: one line of JSON for each message.

Our own named tuples and dataclasses keep their types on the way, so both ends use the same ones.
"""

import base64
import dataclasses
import json
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path, PurePath
from typing import Any, NamedTuple


class Call(NamedTuple):
    """Asks the child to run one of the package's functions."""

    function: str
    arguments: tuple[Any, ...]
    answered: bool = True


class Returned(NamedTuple):
    value: Any


class Failure(NamedTuple):
    message: str
    """Plain words, with the fix where there is one."""
    details: str = ""
    """For a bug report."""
    ended: bool = False
    """Whether the process is gone."""


def preload(module: str) -> None:
    """For a call that gives an idle child a head start."""
    import_module(module)


def name_of(thing: Any) -> str:
    return f"{thing.__module__}:{thing.__qualname__}"


@cache
def named(name: str) -> Any:
    module, _, attribute = name.partition(":")
    if not module.startswith("paradigm."):
        raise ValueError(f"{name} is not part of Paradigm")
    return getattr(import_module(module), attribute)


def encode(message: Any) -> bytes:
    return json.dumps(_plain(message), separators=(",", ":")).encode("ascii") + b"\n"


def decode(line: bytes) -> Any:
    return json.loads(line, object_hook=_typed)


def _plain(value: Any) -> Any:
    """Every JSON object has one key, which names a type. So no user's data can pass for one."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, tuple):
        kind = name_of(type(value)) if hasattr(value, "_fields") else "tuple"
        return {kind: [_plain(item) for item in value]}
    if isinstance(value, Mapping):
        return {"dict": [[_plain(key), _plain(item)] for key, item in value.items()]}
    if isinstance(value, PurePath):
        return {"path": str(value)}
    if isinstance(value, bytes):
        return {"bytes": base64.b64encode(value).decode("ascii")}
    fields = dataclasses.fields(value)
    return {name_of(type(value)): [_plain(getattr(value, f.name)) for f in fields if f.init]}


_BUILT_IN: dict[str, Any] = {"tuple": tuple, "dict": dict, "path": Path, "bytes": base64.b64decode}


def _typed(tagged: dict[str, Any]) -> Any:
    ((kind, content),) = tagged.items()
    return _BUILT_IN[kind](content) if kind in _BUILT_IN else named(kind)(*content)
