"""The switch between the test hosts of `hosts.py`: a hub of tap devices, with delay and loss.

It runs as a script in a network namespace of its own, obeys one line of JSON at a time, and ends
with its input. It stands in for netem, which not every kernel has.
"""

import fcntl
import heapq
import itertools
import json
import os
import random
import select
import struct
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

_TUNSETIFF, _TAP_WITHOUT_HEADER = 0x400454CA, 0x1002


@dataclass
class Port:
    """A host's cable. Times are in seconds, and `outward` is away from that host."""

    tap: int
    up: bool = True
    outward: float = 0.0
    inward: float = 0.0
    jitter: float = 0.0
    last_due: float = 0.0


class Switch:
    def __init__(self):
        self._ports = {}
        self._on_the_way = []
        self._order = itertools.count()
        self._random = random.Random(0)

    def run(self):
        while True:
            wait = max(0, self._on_the_way[0][0] - time.monotonic()) if self._on_the_way else None
            ready, _, _ = select.select([0, *(p.tap for p in self._ports.values())], [], [], wait)
            for port in self._ports.values():
                if port.tap in ready:
                    self._take(port)
            self._deliver()
            if 0 in ready:
                if not (line := sys.stdin.readline()):
                    return
                self._obey(**json.loads(line))
                print("done", flush=True)

    def _obey(self, port, **settings):
        if port not in self._ports:
            tap = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
            fcntl.ioctl(tap, _TUNSETIFF, struct.pack("16sH22x", port.encode(), _TAP_WITHOUT_HEADER))
            self._ports[port] = Port(tap)
        if settings.pop("gone", False):
            os.close(self._ports.pop(port).tap)
        else:
            vars(self._ports[port]).update(settings)

    def _take(self, source):
        with suppress(OSError):
            frame = os.read(source.tap, 65536)
            for name, target in self._ports.items():
                if target is not source and source.up and target.up:
                    jitter = self._random.uniform(0, source.jitter + target.jitter)
                    due = time.monotonic() + source.outward + target.inward + jitter
                    # As in a real queue, no frame overtakes another.
                    target.last_due = max(due, target.last_due)
                    heapq.heappush(
                        self._on_the_way, (target.last_due, next(self._order), name, frame)
                    )

    def _deliver(self):
        while self._on_the_way and self._on_the_way[0][0] <= time.monotonic():
            _, _, name, frame = heapq.heappop(self._on_the_way)
            with suppress(OSError, KeyError):
                os.write(self._ports[name].tap, frame)


if __name__ == "__main__":
    Switch().run()
