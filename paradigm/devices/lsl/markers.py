"""The LSL streams that a sitting sends: its events in three forms, and the tactors' levels."""

import json
import math
import socket
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pylsl

from paradigm.devices.lsl.loopback import check_stamps_are_kept
from paradigm.devices.lsl.streams import QUERY_WAIT, LslStream
from paradigm.engine.ports import DeviceError
from paradigm.engine.records import Event, Record

MAX_CODE = 2**31 - 1

# liblsl closes an outlet's sockets without sending what is still queued.
_DRAIN = 0.5


def source_id(name: str) -> str:
    """An id that outlasts a restart, so that listeners reconnect, and differs between machines."""
    return f"{name}@{socket.gethostname()}"


def find_events() -> LslStream | None:
    """This machine's `paradigm-events`, if a sitting has it open."""
    found = pylsl.resolve_byprop("source_id", source_id("paradigm-events"), 1, QUERY_WAIT)
    return LslStream.of(found[0]) if found else None


def open_outlet(info: Any) -> Any:
    try:
        return pylsl.StreamOutlet(info)
    except RuntimeError as error:
        raise DeviceError(
            f"The LSL stream {info.name()!r} could not be opened. "
            "Check that this machine has a network interface and that LSL may use it."
        ) from error


class MarkerStreams:
    """The `Output` that sends each event on LSL, once and with its own stamp.

    Its streams are `paradigm`, `paradigm-codes` and `paradigm-events`.
    """

    def __init__(
        self, codes: Mapping[str, int], *, subject: str, session: str | None, task: str
    ) -> None:
        check_stamps_are_kept()
        for name, code in codes.items():
            if not 0 < code <= MAX_CODE:
                raise DeviceError(
                    f"The event {name!r} has the code {code}, which the stream 'paradigm-codes' "
                    f"cannot carry. Choose one from 1 to {MAX_CODE}."
                )
        sitting = {"subject": subject, "session": session or "n/a", "task": task}
        self._outlets = [
            open_outlet(_describe(name, form, label, codes, sitting))
            for name, form, label in (
                ("paradigm", "string", "name"),
                ("paradigm-codes", "int32", "code"),
                ("paradigm-events", "string", "json"),
            )
        ]
        self.streams = tuple(LslStream.of_own(outlet) for outlet in self._outlets)
        self._last_sent = -math.inf

    def send(self, record: Record) -> None:
        if not isinstance(record, Event):
            return
        names, codes, events = self._outlets
        names.push_sample([record.name], record.time)
        codes.push_sample([record.code], record.time)
        events.push_sample([_as_json(record)], record.time)
        self._last_sent = pylsl.local_clock()

    def unheard(self) -> list[str]:
        """The names of the streams that nothing listens to."""
        pairs = zip(self.streams, self._outlets, strict=True)
        return [stream.name for stream, outlet in pairs if not outlet.have_consumers()]

    def wait_for_consumer(self, cancel: Callable[[], bool]) -> bool:
        """Wait until something listens to `paradigm`. Return False if cancelled first."""
        while not self._outlets[0].wait_for_consumers(0.05):
            if cancel():
                return False
        return True

    def close(self) -> None:
        _drain(self._outlets, self._last_sent)
        self._outlets = []


class LevelStream:
    """Sends each tactor's level, from 0 to 1, on `paradigm-tactors`. It holds until the next."""

    def __init__(self, channel_names: Sequence[str]) -> None:
        name = "paradigm-tactors"
        info = pylsl.StreamInfo(
            name, "Tactors", len(channel_names), pylsl.IRREGULAR_RATE, "float32", source_id(name)
        )
        info.set_channel_labels(list(channel_names))
        info.set_channel_types("Tactor")
        info.set_channel_units("normalized")
        self._outlets = [open_outlet(info)]
        self.stream = LslStream.of_own(self._outlets[0])
        self._last_sent = -math.inf

    def push(self, levels: Sequence[float], time: float) -> None:
        """Once closed, this does nothing: a driver's thread may still be turning tactors off."""
        for outlet in self._outlets:
            outlet.push_sample(levels, time)
        self._last_sent = pylsl.local_clock()

    def close(self) -> None:
        _drain(self._outlets, self._last_sent)
        self._outlets = []


def _describe(
    name: str, form: str, label: str, codes: Mapping[str, int], sitting: Mapping[str, str]
) -> Any:
    info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, form, source_id(name))
    info.set_channel_labels([label])
    info.set_channel_types("Marker")
    experiment = info.desc().append_child("experiment")
    for key, value in sitting.items():
        experiment.append_child_value(key, value)
    table = info.desc().append_child("events")
    for event, code in codes.items():
        row = table.append_child("event")
        row.append_child_value("name", event)
        row.append_child_value("code", str(code))
    return info


def _as_json(event: Event) -> str:
    # JSON has no NaN or infinity, and other languages' parsers refuse them.
    columns = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in event.columns.items()
    }
    return json.dumps({"type": "event", **event._asdict(), "columns": columns})


def _drain(outlets: Sequence[Any], last_sent: float) -> None:
    if any(outlet.have_consumers() for outlet in outlets):
        time.sleep(max(0.0, last_sent + _DRAIN - pylsl.local_clock()))
