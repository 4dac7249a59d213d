"""The simulated amplifier's process. It ends when its standard input does."""

import json
import os
import queue
import sys
from typing import Any

import pylsl

from paradigm.devices.amplifier.description import describe_simulated
from paradigm.devices.amplifier.outlets import described_outlet
from paradigm.devices.amplifier.simulated_eeg import SimulatedEeg
from paradigm.devices.amplifier.simulation import NAME, RATE, Simulation
from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.lsl.markers import find_events
from paradigm.devices.lsl.subscription import Subscription

_CHUNK_INTERVAL = 0.02


class _Amplifier:
    def __init__(self, source: str, simulation: Simulation) -> None:
        self._events = Subscription(find_events)
        self._heard: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._start = pylsl.local_clock()
        self._eeg = SimulatedEeg(simulation, self._start)
        self._sent = self._due()
        self._outlet = described_outlet(
            NAME,
            "EEG",
            len(simulation.channels),
            RATE,
            "float32",
            source,
            describe_simulated(simulation),
        )

    def listen(self) -> None:
        for (text,) in self._events.pull(0.5, limit=64)[0]:
            self._heard.put(json.loads(text))

    def send(self) -> None:
        while not self._heard.empty():
            event = self._heard.get()
            self._eeg.respond(event["name"], event["time"], event["stamped_by"], event["columns"])
        if count := self._due() - self._sent:
            values, times = self._eeg.samples(self._sent, count)
            self._outlet.push_chunk(values, times.tolist())
            self._sent += count

    def _due(self) -> int:
        return int((pylsl.local_clock() - self._start) * RATE)


def main(source: str, simulation: str) -> None:
    amplifier = _Amplifier(source, Simulation.from_json(simulation))
    PeriodicTask("listen", amplifier.listen)
    PeriodicTask("send", amplifier.send, _CHUNK_INTERVAL)
    os.read(sys.stdin.fileno(), 1)
    # There is nothing to save, and the threads may be deep in liblsl.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
