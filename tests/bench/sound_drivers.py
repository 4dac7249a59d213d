"""Sound cards behind PortAudio's host interfaces, on a virtual clock, in place of sounddevice.

Each interface gives the times, the underflows and the refusals that it does in PortAudio's source.
"""

import math
import sys
import threading
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np

from paradigm.devices.sound import stream

WASAPI, MME, DIRECTSOUND, WDM_KS = "Windows WASAPI", "MME", "Windows DirectSound", "Windows WDM-KS"
ALSA, CORE_AUDIO, ASIO = "ALSA", "Core Audio", "ASIO"
WINDOWS = (MME, DIRECTSOUND, WASAPI, WDM_KS)
_BLOCKS_AT_ONCE = {MME: 2, ALSA: 3, CORE_AUDIO: 8}
_MIXER_PERIOD = 0.01
_WALL_CLOCK = 1.8e9


class PortAudioError(Exception):
    pass


@dataclass(eq=False)
class Card:
    """`lie` takes the driver's present and its output time, and gives what it says instead."""

    name: str
    channels: int = 2
    rate: int = 48000
    drift: float = 30e-6
    plugged: bool = True
    lie: object = None
    claimed_latency: float | None = None
    played: list = field(default_factory=list)
    """Each block with the time at which it truly left."""
    dropouts: list = field(default_factory=list)
    """From when to when it had nothing to play."""

    def onsets(self, channel=0):
        """When each sound truly began, if it is constant and has silence before it."""
        times = np.concatenate([at + np.arange(len(b)) / self.rate for at, b in self.played])
        is_loud = np.concatenate([block[:, channel] for _, block in self.played]) != 0
        return times[1:][is_loud[1:] & ~is_loud[:-1]]

    def peaks(self):
        return np.abs(np.vstack([block for _, block in self.played])).max(axis=0).tolist()


class _Stream:
    def __init__(self, computer, card, host, block, channels, latency, callback):
        self._computer, self._card, self._host = computer, card, host
        self._shape, self._callback = (block, channels), callback
        self._block = block / card.rate / (1 + card.drift)
        self._batch = _BLOCKS_AT_ONCE.get(host, 1) * self._block
        self._queued = {CORE_AUDIO: self._batch + 0.005, ASIO: 0.02}.get(host, latency)
        self.latency = card.claimed_latency or self._queued + self._block * (host == WASAPI)
        self.active = False
        self.next_look = math.inf
        self._written = 0

    def start(self):
        if self._host == WASAPI and threading.current_thread() not in self._computer.com_threads:
            raise PortAudioError("Unanticipated host error")
        self.active, self.next_look = True, self._computer.now
        self._began = self._empty_at = self._computer.now

    def abort(self, ignore_errors):
        self.active, self.next_look = False, math.inf

    def close(self, ignore_errors):
        self.abort(ignore_errors)
        self._computer.streams.remove(self)

    def look(self):
        """The driver's thread wakes, and fills the buffer."""
        computer, card, host = self._computer, self._card, self._host
        if not card.plugged:
            # WASAPI's thread ends. The others just stop calling.
            self.active, self.next_look = host != WASAPI, math.inf
            return
        woke = known = computer.now
        if host == WASAPI:
            known -= (woke - self._began) % (_MIXER_PERIOD / (1 + card.drift))
        if ran_dry := self._empty_at < known - 1e-9:
            card.dropouts.append((self._empty_at, known))
            self._empty_at = known
        first = self._empty_at
        batches = max(0, math.floor((self._queued - (first - known)) / self._batch + 1))
        for _ in range(batches * round(self._batch / self._block)):
            times = self._times(woke, woke + self._empty_at - known, self._empty_at - first)
            times = card.lie(*times) if card.lie else times
            block = np.full(self._shape, np.nan, np.float32)
            computer.now += computer.random.exponential(0.0001)
            self._callback(
                block,
                len(block),
                SimpleNamespace(currentTime=times[0], outputBufferDacTime=times[1]),
                SimpleNamespace(output_underflow=ran_dry and host != WASAPI),
            )
            card.played.append((self._empty_at, block))
            self._empty_at += self._block
            self._written += len(block)
        is_polled = host in (WASAPI, DIRECTSOUND)
        self.next_look = woke + computer.timer if is_polled else self._empty_at - self._queued
        self.next_look += 1e-6 + computer.random.exponential(0.00005)

    def _times(self, now, leaves, into_batch):
        if self._host == DIRECTSOUND:
            return now, now + into_batch
        if self._host == WDM_KS:
            return now, self._written / self._card.rate
        if self._host == ASIO:
            since_boot = math.floor(now * 1000) / 1000 + 77
            return since_boot, since_boot + leaves - now
        epoch = _WALL_CLOCK if self._host == ALSA else 0
        return now + epoch, leaves + epoch


class _Task:
    def __init__(self, computer, step, pause):
        self._computer, self._step, self._pause = computer, step, pause
        self.next_look = computer.now + pause
        computer.tasks.append(self)

    def look(self):
        self._step()
        self.next_look = self._computer.now + self._pause

    def close(self):
        self.next_look = math.inf


class Computer:
    """Its time passes only in `wait` and `stall`. The first card that is plugged in is the default.

    `timer` is how long a driver that polls sleeps.
    """

    def __init__(self, monkeypatch, hosts, *cards, timer=0.0156, seed=0):
        self.hosts, self.cards, self.timer = hosts, list(cards), timer
        self.now, self.random = 5000.0, np.random.RandomState(seed)
        self.streams, self.tasks, self.com_threads = [], [], set()
        self._initialized = 0
        self.PortAudioError, self.WasapiSettings = PortAudioError, SimpleNamespace
        monkeypatch.setitem(sys.modules, "sounddevice", self)
        monkeypatch.setattr(stream, "local_clock", lambda: self.now)
        monkeypatch.setattr(stream, "time", SimpleNamespace(sleep=self.wait))
        monkeypatch.setattr(stream, "PeriodicTask", lambda _, *rest: _Task(self, *rest))
        monkeypatch.setattr(sys, "setswitchinterval", lambda _: None)

    def wait(self, seconds):
        until = self.now + seconds
        while threads := [t for t in self.streams + self.tasks if t.next_look <= until]:
            thread = min(threads, key=lambda each: each.next_look)
            self.now = max(self.now, thread.next_look)
            thread.look()
        self.now = max(self.now, until)

    def stall(self, seconds):
        """No thread of the program runs, and the cards play on."""
        self.now += seconds

    # What follows is sounddevice's interface.

    def _initialize(self):
        self._initialized = 1
        self.com_threads.add(threading.current_thread())
        self._listed = [
            (card, host)
            for host in self.hosts
            for card in self.cards
            if card.plugged or host == WDM_KS
        ]

    def _terminate(self):
        assert not self.streams, "This would free a stream that is in use."
        self._initialized = 0
        self.com_threads.discard(threading.current_thread())

    def _first_of(self, wanted):
        return next((n for n, (_, host) in enumerate(self._listed) if host == wanted), -1)

    @property
    def default(self):
        return SimpleNamespace(device=(-1, self._first_of(self.hosts[0])))

    def query_hostapis(self, number=None):
        # Importing sounddevice starts PortAudio.
        if not self._initialized:
            self._initialize()
        found = [{"name": h, "default_output_device": self._first_of(h)} for h in self.hosts]
        return found if number is None else found[number]

    def query_devices(self):
        self.query_hostapis()
        return [
            {
                "name": card.name[:31] if host == MME else card.name,
                "hostapi": self.hosts.index(host),
                "max_output_channels": card.channels,
                "default_samplerate": float(card.rate),
            }
            for card, host in self._listed
        ]

    def OutputStream(self, rate, block, number, channels, _, latency, callback, **options):
        card, host = self._listed[number]
        converts = getattr(options.get("extra_settings"), "auto_convert", False)
        if not card.plugged:
            raise PortAudioError("Invalid device")
        if channels > card.channels or (host == WASAPI and channels < card.channels > 2):
            # With `auto_convert`, what Windows makes of fewer channels depends on its settings.
            raise PortAudioError("Invalid number of channels")
        if host == WASAPI and rate != card.rate and not converts:
            raise PortAudioError("Invalid sample rate")
        card.rate = rate
        self.streams.append(_Stream(self, card, host, block, channels, latency, callback))
        return self.streams[-1]
