"""How a protocol differs from the copy that a journal holds."""

import difflib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from paradigm.store.header import Header

Tables = Mapping[str, Sequence[Mapping[str, Any]]]


def differences(
    then: tuple[Mapping[str, str], Tables], now: tuple[Mapping[str, str], Tables]
) -> list[str]:
    """The lines of a diff between two protocols, each given as its files and its tables' rows."""

    def lines(files: Mapping[str, str], tables: Tables) -> list[str]:
        rows = [f"{n}: {json.dumps(r, ensure_ascii=False)}" for n, t in tables.items() for r in t]
        return "\n".join(files.values()).splitlines() + rows

    return list(difflib.unified_diff(lines(*then), lines(*now), "then", "now", n=0, lineterm=""))


def was_mended(then: Header, now: Header) -> bool:
    """Whether a sitting went on with another protocol, or other parameters, than the one before."""
    return (then.protocol.files, then.protocol.tables, then.parameters) != (
        now.protocol.files,
        now.protocol.tables,
        now.parameters,
    )
