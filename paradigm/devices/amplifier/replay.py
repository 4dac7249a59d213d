"""Sends a recording on LSL in real time, as an amplifier and its marker stream would."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from paradigm.devices.amplifier.description import Elements
from paradigm.devices.amplifier.outlets import described_outlet
from paradigm.devices.lsl.loopback import check_stamps_are_kept
from paradigm.devices.lsl.markers import source_id

TimedBlock = tuple[NDArray[np.float64], NDArray[Any]]
"""Some samples' times in seconds from the recording's start, and their values by channel."""
_CHUNK_INTERVAL = 0.02
_MARKERS_GRACE = 1.0
"""Whoever listens to the signal has this many seconds more to listen to the markers too."""
_DRAIN = 0.5
"""liblsl closes an outlet without sending what is still queued, so it gets this many seconds."""


@dataclass(frozen=True)
class Replayable:
    """A recording, in the form in which it is sent."""

    identity: str
    """Text that is the same each time for one recording, and that goes into the source id."""
    type: str
    rate: float
    channels: int
    format: str
    description: Elements
    seconds: float
    """The time from its first sample to where the first of a next round would be."""
    blocks: Callable[[], Iterator[TimedBlock]]
    markers: Sequence[tuple[float, str]]
    """Each marker's time and text, in order. None comes after the last sample."""


class ReplayAmplifier:
    """Opens a recording's streams under `name`, and sends them while `play` runs."""

    def __init__(self, recording: Replayable, name: str) -> None:
        check_stamps_are_kept()
        self._recording, self._turn = recording, -1
        self._coming: deque[tuple[float, str]] = deque()
        self._markers: Any = None
        self.source_id = source_id(f"paradigm-replay-{recording.identity}")
        self.markers_name = f"{name} markers"
        if recording.markers:
            label = [("channel", [("label", "marker"), ("type", "Marker")])]
            self._markers = described_outlet(
                self.markers_name, "Markers", 1, 0, "string", f"markers-{self.source_id}",
                [("channels", label), ("replay", "true")],
            )  # fmt: skip
        self._signal = described_outlet(
            name, recording.type, recording.channels, recording.rate, recording.format,
            self.source_id, [*recording.description, ("replay", "true")],
        )  # fmt: skip

    def wait_for_listener(self) -> None:
        # Ctrl-C cannot end a wait inside liblsl, so all waiting is done in Python.
        while not self._signal.have_consumers():
            time.sleep(_CHUNK_INTERVAL)
        deadline = time.monotonic() + _MARKERS_GRACE
        while self._markers and not self._markers.have_consumers() and time.monotonic() < deadline:
            time.sleep(_CHUNK_INTERVAL)

    def play(self, *, loop: bool = False) -> None:
        """Send each sample and marker once its time has come, stamped with that time."""
        start = None
        with closing(self._read_ahead(loop)) as blocks:
            for turn, block in blocks:
                start = pylsl.local_clock() if start is None else start
                if turn != self._turn:
                    self._turn, self._coming = turn, deque(self._recording.markers)
                self._send(block, start + turn * self._recording.seconds)
        time.sleep(_DRAIN)

    def _send(self, block: TimedBlock, began: float) -> None:
        times, values = block
        sent = 0
        while sent < len(times):
            now = pylsl.local_clock() - began
            due = int(np.searchsorted(times, now, "right"))
            if due > sent:
                self._signal.push_chunk(values[sent:due], (began + times[sent:due]).tolist())
                sent = due
            while self._coming and self._coming[0][0] <= min(now, times[-1]):
                when, text = self._coming.popleft()
                self._markers.push_sample([text], began + when)
            if sent < len(times):
                time.sleep(_CHUNK_INTERVAL)

    def _read_ahead(self, loop: bool) -> Generator[tuple[int, TimedBlock], None, None]:
        """Each block with its round. The next is read meanwhile, so that the disk delays none."""
        turns = count() if loop else range(1)
        blocks = ((turn, block) for turn in turns for block in self._recording.blocks())
        with ThreadPoolExecutor(1, "replay") as reader:
            coming = reader.submit(next, blocks, None)
            while (block := coming.result()) is not None:
                coming = reader.submit(next, blocks, None)
                yield block

    def close(self) -> None:
        self._signal = self._markers = None
