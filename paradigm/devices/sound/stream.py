"""One always-open stream to a sound card, in which voices are placed by sample."""

import logging
import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pylsl import local_clock

from paradigm.devices.outstanding_playbacks import Outstanding
from paradigm.devices.sound.files import Samples
from paradigm.devices.sound.sample_clock import SampleClock
from paradigm.devices.sound.synthesis import SampleSource, raised_cosine
from paradigm.engine.flags import Flag
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Report

_log = logging.getLogger(__name__)

# The callback waits its turn for Python's interpreter lock, so the buffer must outlast that wait.
# Sounds are scheduled ahead, so a long buffer does not make them late.
_BUFFER = 0.12
_BLOCK = 512
# NumPy lets go of that lock at every step, and Python's default makes it wait 5 ms each time.
_SWITCH_INTERVAL = 0.0002
_LEAD_MARGIN = 0.01
_WATCH_EVERY = 0.1
_SETTLE = 0.6
_LOST_AFTER = 1.5
_SLIP_NOTICED_WITHIN = 0.8
"""It takes up to this many seconds to see that a card has jumped in time, if it does not say so."""
LATE = 0.005
"""A sound that begins this many seconds after the onset that was promised for it is reported."""
_OVERDUE = 0.25
"""A sound that should have ended this many seconds ago would only surprise, and is left out."""
_START_WITHIN = 5.0


class OutputDevice(NamedTuple):
    """A sound card's output, as PortAudio lists it."""

    number: int
    name: str
    host: str
    """The system interface, such as ALSA or Windows WASAPI."""
    channels: int
    rate: int
    default: bool

    @property
    def label(self) -> str:
        """A name that tells apart the entries of one card under several interfaces."""
        return f"{self.name}, {self.host}"


def _portaudio() -> Any:
    try:
        import sounddevice
    except Exception as error:
        raise DeviceError(
            f"sound cannot start: {error}. On Debian or Ubuntu, install libportaudio2."
        ) from error
    return sounddevice


def output_devices() -> list[OutputDevice]:
    """Every device that can play sound."""
    portaudio = _portaudio()
    return [
        OutputDevice(
            number,
            found["name"],
            portaudio.query_hostapis(found["hostapi"])["name"],
            found["max_output_channels"],
            round(found["default_samplerate"]),
            number == portaudio.default.device[1],
        )
        for number, found in enumerate(portaudio.query_devices())
        if found["max_output_channels"]
    ]


def choose_device(wanted: str, devices: list[OutputDevice]) -> OutputDevice:
    """The one device that is the default, has this name, or has a name that contains it."""
    if not devices:
        raise DeviceError(f"no sound device '{wanted}': this computer has none. Connect one.")
    folded = wanted.strip().casefold()
    if folded == "default":
        matches = [device for device in devices if device.default]
    else:
        matches = [d for d in devices if folded in (d.name.casefold(), d.label.casefold())]
        matches = matches or [d for d in devices if folded in d.label.casefold()]
    if len(matches) == 1:
        return matches[0]
    problem = "several sound devices match" if matches else "no sound device"
    listed = "".join(f"\n  {device.label}" for device in matches or devices)
    raise DeviceError(f"{problem} '{wanted}'. Name one of these in the rig file:{listed}")


def same_device(wanted: str, label: str) -> str:
    """What to look for after a loss. With the headphones unplugged, the default is another."""
    return label if wanted.strip().casefold() == "default" else wanted


def late_sound(source: FaultSource, seconds: float) -> Fault:
    message = f"A sound began {seconds * 1000:.0f} ms after its time. Close other programs."
    return Fault(source, message, Flag.SOUND_LATE)


def dropout(source: FaultSource, name: str, since: float) -> Fault:
    return Fault(
        source, f"'{name}' ran out of samples. Close other programs.", Flag.DROPOUT, since=since
    )


def unplayed(source: FaultSource, name: str, since: float = -math.inf) -> Fault:
    message = f"A sound was not played to its end, because '{name}' has stopped playing."
    return Fault(source, message, Flag.NOT_PLAYED, since=since)


def lost_card(source: FaultSource, name: str) -> Fault:
    return Fault(
        source, f"'{name}' has stopped playing. Check its cable and its power.", pause=True
    )


class Voice:
    """One sound that is scheduled in an `AudioStream`."""

    def __init__(
        self,
        samples: SampleSource,
        onset: float,
        length: int | None,
        fade: int,
        rate: int,
        report: Report,
    ) -> None:
        self.onset, self.report = onset, report
        self.length = math.inf if length is None else length / rate
        self._samples = samples
        self._length = length
        self._fade = fade
        self._played = 0
        self._stop_at: float | None = None
        self._fade_from: int | None = None

    @property
    def end(self) -> float:
        end = self.onset + self.length
        return end if self._stop_at is None else min(end, self._stop_at)

    def stop(self, at: float) -> bool:
        self._stop_at = at if self._stop_at is None else min(at, self._stop_at)
        return not self._played and self._stop_at <= self.onset

    def mix_into(self, block: Samples, leaves: float, rate: int) -> bool:
        """Add its share of a block that leaves the card then. Return False once it is over."""
        skip = 0
        if not self._played:
            if self._stop_at is not None and self._stop_at <= self.onset:
                return False
            skip = round((self.onset - leaves) * rate)
            if skip >= len(block):
                return True
            if leaves - self.end > _OVERDUE:
                message = "A sound was left out, because this computer stalled past its end."
                self.report(Fault(FaultSource.SPEAKER, message, Flag.NOT_PLAYED))
                return False
            if skip < 0:
                if leaves - self.onset > LATE:
                    self.report(late_sound(FaultSource.SPEAKER, leaves - self.onset))
                skip, self.onset = 0, leaves
        first, count = self._played, len(block) - skip
        if self._stop_at is not None and self._fade_from is None:
            self._plan_fade(round((self._stop_at - leaves) * rate) - skip, count)
        if self._length is not None:
            count = min(count, self._length - first)
        if count > 0:
            samples = self._samples(first, count)
            if self._fade and self._fade_from is not None:
                left = self._fade_from + self._fade - np.arange(first, first + count)
                samples = samples * raised_cosine(left / self._fade)[:, None]
            block[skip : skip + count] += samples
            self._played += count
        return self._length is None or self._played < self._length

    def _plan_fade(self, until_stop: int, count: int) -> None:
        """Once the fall reaches this block, fix the end. A late stop still gets the whole fall."""
        until_fade = until_stop - self._fade
        if until_fade >= count:
            return
        start = self._played + max(0, until_fade)
        if self._length is None or start + self._fade < self._length:
            self._fade_from, self._length = start, start + self._fade


class AudioStream:
    """Mixes voices into a sound card's output. `source` is its name in faults.

    A card takes over half a second to settle. `meanwhile` is other work to do in that time.
    """

    _open_streams: ClassVar[set["AudioStream"]] = set()

    def __init__(
        self,
        device: str = "default",
        channels: int = 2,
        report: Report | None = None,
        source: FaultSource = FaultSource.SPEAKER,
        meanwhile: Callable[[], object] | None = None,
    ) -> None:
        self.channels = channels
        self._report: Callable[[Fault], None] = report or (lambda fault: None)
        self._source = source
        self._lock = threading.Lock()
        self._voices: list[Voice] = []
        self._outstanding = Outstanding()
        self._lost = False
        chosen = choose_device(device, output_devices())
        self.name = chosen.label
        self._wanted = same_device(device, chosen.label)
        self.rate = chosen.rate
        self._open(chosen, meanwhile)

    @property
    def lead(self) -> float:
        return self._clock.ahead + _LEAD_MARGIN

    @property
    def reported_until(self) -> float:
        return self._outstanding.reported_until

    def play(
        self,
        samples: SampleSource,
        at: float,
        length: int | None = None,
        fade: int = 0,
        report: Report | None = None,
    ) -> Voice:
        """Schedule `length` samples, or endless ones. A stop falls over `fade` samples."""
        with self._lock:
            onset = max(at, self._clock.time_of(self._written))
            voice = Voice(samples, onset, length, fade, self.rate, report or self._report)
            if not (is_lost := self._lost):
                self._voices.append(voice)
                self._outstanding.add(voice)
        if is_lost:
            voice.report(unplayed(self._source, self.name))
        return voice

    def silence(self) -> None:
        with self._lock:
            now = self._clock.time_of(self._written)
            for voice in self._voices:
                voice.stop(min(now, local_clock()))

    def reconnect(self) -> None:
        """Open the device again, at the same rate. Raises DeviceError while it is still away."""
        self.close()
        self._lost = True
        if not self._open_streams:
            # PortAudio lists devices only as it starts, and restarting it closes every stream.
            _portaudio()._terminate()
            _portaudio()._initialize()
        self._open(choose_device(self._wanted, output_devices()))
        self._lost = False
        self._report(Fault(self._source, f"'{self.name}' plays again", over=True))

    def close(self) -> None:
        if self in self._open_streams:
            self._open_streams.remove(self)
            self._closing.set()
            self._watcher.join()
            self._stream.abort(ignore_errors=True)
            self._stream.close(ignore_errors=True)
            self._voices = []

    def _open(self, device: OutputDevice, meanwhile: Callable[[], object] | None = None) -> None:
        if device.channels < self.channels:
            raise DeviceError(
                f"sound device '{device.label}' has {device.channels} output channels, and "
                f"{self.channels} are needed. Name another in the rig file."
            )
        sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_INTERVAL))
        self._clock = SampleClock(self.rate)
        self._written = 0
        self._underruns: deque[tuple[float, float]] = deque()
        """From when to when each may have harmed what was playing."""
        self._called = local_clock()
        portaudio = _portaudio()
        try:
            self._stream = portaudio.OutputStream(
                self.rate, _BLOCK, device.number, self.channels, "float32", _BUFFER,
                callback=self._fill, dither_off=True,
            )  # fmt: skip
            self._latency = float(self._stream.latency)
            self._stream.start()
        except portaudio.PortAudioError as error:
            raise DeviceError(
                f"sound device '{device.label}' cannot be opened: {error}. "
                "Close any program that holds it, or name another in the rig file."
            ) from error
        try:
            if meanwhile is not None:
                meanwhile()
            self._settle()
        except BaseException:
            self._stream.close(ignore_errors=True)
            raise
        _log.info("%s plays with a latency of %.1f ms.", device, self._latency * 1000)
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name=self._source, daemon=True)
        self._open_streams.add(self)
        self._watcher.start()

    def _settle(self) -> None:
        """Wait until the card runs evenly, which its first few buffers do not."""
        deadline = local_clock() + _START_WITHIN
        while self._written < _SETTLE * self.rate:
            if local_clock() > deadline:
                raise DeviceError(
                    f"sound device '{self.name}' opened but takes no sound. "
                    "Reconnect it, or name another in the rig file."
                )
            time.sleep(0.02)
        self._clock.fit()
        self._underruns.clear()
        self._clock.slips = 0

    def _fill(self, block: Samples, count: int, times: Any, status: Any) -> None:
        before, self._called = self._called, (now := local_clock())
        if status.output_underflow:
            self._underruns.append((before, now + self._latency))
            self._clock.restart()
        if times.currentTime and times.outputBufferDacTime:
            self._clock.observe(self._written, now, times.currentTime, times.outputBufferDacTime)
        else:
            # Some drivers give no times, only their latency.
            self._clock.observe(self._written, now, now, now + self._latency)
        with self._lock:
            leaves = self._clock.time_of(self._written)
            self._written += count
            voices = self._voices.copy()
        block.fill(0)
        for voice in voices:
            try:
                going = voice.mix_into(block, leaves, self.rate)
            except Exception as error:
                _log.warning("A sound was cut short.", exc_info=True)
                # Raised from here, it would end the stream and every other voice.
                going = False
                voice.report(
                    Fault(self._source, f"A sound was cut short: {error}", Flag.NOT_PLAYED)
                )
            if not going:
                with self._lock:
                    self._voices.remove(voice)

    def _watch(self) -> None:
        """Do what is too slow for the callback: fit the clock, and report."""
        slips = stalled = 0
        outstanding, source = self._outstanding, self._source
        while not self._closing.wait(_WATCH_EVERY):
            called = self._called
            # Counting turns, so that a pause of the whole process is not taken for a lost device.
            stalled = stalled + 1 if local_clock() - called > _WATCH_EVERY else 0
            if stalled * _WATCH_EVERY > _LOST_AFTER or not self._stream.active:
                with self._lock:
                    outstanding.give_up(unplayed(source, self.name, since=called))
                    self._lost = True
                self._report(lost_card(source, self.name))
                return
            self._clock.fit()
            while self._underruns:
                since, until = self._underruns.popleft()
                outstanding.blame(dropout(source, self.name, since), until)
            if self._clock.slips > slips:
                slips, since = self._clock.slips, outstanding.reported_until
                outstanding.blame(dropout(source, self.name, since), local_clock() + self.lead)
            outstanding.confirm(called - _SLIP_NOTICED_WITHIN)
