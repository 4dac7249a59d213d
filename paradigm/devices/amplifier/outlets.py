"""Opening an amplifier's LSL stream with its description."""

from typing import Any

import pylsl

from paradigm.devices.amplifier.description import Elements
from paradigm.devices.lsl.markers import open_outlet


def described_outlet(
    name: str, kind: str, count: int, rate: float, form: str, source: str, description: Elements
) -> Any:
    """An outlet of `count` channels at `rate` Hz, whose values have the LSL format `form`."""
    info = pylsl.StreamInfo(name, kind, count, rate, form, source)
    _append(info.desc(), description)
    return open_outlet(info)


def _append(parent: Any, elements: Elements) -> None:
    for tag, content in elements:
        if isinstance(content, str):
            parent.append_child_value(tag, content)
        else:
            _append(parent.append_child(tag), content)
