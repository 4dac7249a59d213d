"""The simulated amplifier's process. It ends when its standard input does."""

import json
import os
import queue
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import pylsl

from paradigm.devices.amplifier.simulated_eeg import CHANNELS, RATE, SimulatedEeg
from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.lsl.markers import find_events, open_outlet
from paradigm.devices.lsl.subscription import Subscription

_CHUNK_INTERVAL = 0.02
_OPEN_ENDED = 1.0
"""The seconds of suppression after an event whose length was not planned."""


class _Amplifier:
    def __init__(self, source: str, suppress: Mapping[str, Sequence[str]]) -> None:
        self._suppress = suppress
        self._events = Subscription(find_events)
        self._heard: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._start = pylsl.local_clock()
        self._eeg = SimulatedEeg(self._start)
        self._sent = self._due()
        self._outlet = open_outlet(_describe(source))

    def listen(self) -> None:
        for (text,) in self._events.pull(0.5, limit=64)[0]:
            self._heard.put(json.loads(text))

    def send(self) -> None:
        while not self._heard.empty():
            event = self._heard.get()
            if labels := self._suppress.get(event["name"]):
                duration = event["planned_duration"]
                duration = _OPEN_ENDED if duration is None else duration
                self._eeg.suppress(labels, event["time"], duration)
        if count := self._due() - self._sent:
            values, times = self._eeg.samples(self._sent, count)
            self._outlet.push_chunk(values, times.tolist())
            self._sent += count

    def _due(self) -> int:
        return int((pylsl.local_clock() - self._start) * RATE)


def _describe(source: str) -> Any:
    info = pylsl.StreamInfo("Simulated EEG", "EEG", len(CHANNELS), RATE, "float32", source)
    info.set_channel_labels(list(CHANNELS))
    info.set_channel_types("EEG")
    info.set_channel_units("microvolts")
    info.desc().append_child_value("simulated", "true")
    acquisition = info.desc().append_child("acquisition")
    acquisition.append_child_value("manufacturer", "Paradigm")
    acquisition.append_child_value("model", "Simulated amplifier: no person gave these data")
    return info


def main(source: str, suppress: str) -> None:
    amplifier = _Amplifier(source, json.loads(suppress))
    PeriodicTask("listen", amplifier.listen)
    PeriodicTask("send", amplifier.send, _CHUNK_INTERVAL)
    os.read(sys.stdin.fileno(), 1)
    # There is nothing to save, and the threads may be deep in liblsl.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
