"""Sounds through Psychtoolbox's PsychPortAudio, the back end that PsychoPy prefers.

It mixes and times sounds in a thread of its own, outside Python. Each sound plays on a track: a
ring of samples that is topped up ahead of the card, so that a sound can be endless or fade early.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from pylsl import local_clock

from paradigm.devices.outstanding_playbacks import Outstanding
from paradigm.devices.sound import cards, faults, ptb_times
from paradigm.devices.sound.cards import OutputDevice
from paradigm.devices.sound.portaudio import output_devices
from paradigm.devices.sound.synthesis import Synthesiser, Waveform, raised_cosine
from paradigm.engine.flags import Flag
from paradigm.engine.ports import DeviceError, Fault, FaultSource, Playing, Report
from paradigm.plan.percepts import Sound

TRACKS = 16
"""How many sounds can be playing or scheduled at once."""

_MASTER = 1 + 8
_LOW_LATENCY_SHARED = 1
_KEEP_PLAYING, _ABORT = 3, 2
_BUFFER = 0.08
_RING = 4.0
_FIRST_FILL = 0.5
_FILL_AHEAD = 2.0
_FOLLOWING_FIRST, _FOLLOWING_AHEAD = 0.1, 0.3
"""The seconds filled for a sound that changes as it plays. It lags an input by the second value."""
_TAIL = 0.05
_LEAD_MARGIN = 0.015
_WATCH_EVERY = 0.05
_LOST_AFTER = 1.5
_SETTLE, _FALSE_FOR, _START_WITHIN = 0.5, 1.5, 5.0
"""The seconds after which a card is taken, is refused for its times, and is given up."""
_NOTICED_WITHIN = (ptb_times.LOOKS + 1) * _WATCH_EVERY
"""It takes this many seconds to see that the times have jumped, or have turned false."""
# The low-latency interfaces, by PortAudio's numbers: WASAPI, Core Audio and ALSA.
_NATIVE_HOSTS = (13, 5, 8)
_DO_WITHOUT = "Take 'backend' out of the rig's 'audio'."


def psychtoolbox() -> Any:
    """The package, which is not installed on every system. Nothing else may import it."""
    try:
        import psychtoolbox
    except Exception as error:
        raise DeviceError(
            f"the rig has 'backend: psychtoolbox', and Psychtoolbox cannot be loaded ({error}). It"
            " is left out on Macs with Apple silicon, for which it has no ready-made package. "
            + _DO_WITHOUT
        ) from error
    return psychtoolbox


class _Card:
    """The open device. PsychPortAudio is not thread-safe, so calls take turns under `lock`."""

    def __init__(self, wanted: str, lost: OutputDevice | None) -> None:
        self.lock = threading.RLock()
        package = psychtoolbox()
        try:
            self.call, self._clock = package.PsychPortAudio, package.GetSecs
            self.call("Verbosity", 0)
            # Left to itself it suspends PulseAudio, and with it a default device that goes there.
            self.call("EngineTunables", [], [], [], 0)
            self.listed = self._devices(needs_default=lost is None and cards.is_default(wanted))
            self.device = device = (
                cards.choose_again(wanted, lost, self.listed)
                if lost
                else cards.choose_device(wanted, self.listed)
            )
            self.name, self.rate = device.label, device.rate
            self._master = self.call(
                "Open", device.number, _MASTER, _LOW_LATENCY_SHARED, self.rate, 2, [], _BUFFER
            )
            self.call("Start", self._master, 0, 0, 0)
            self.ring = round(_RING * self.rate)
            self.free = [self.call("OpenSlave", self._master, 1, 2) for _ in range(TRACKS)]
            for track in self.free:
                self.call("FillBuffer", track, np.zeros((self.ring, 2), np.float32))
        except DeviceError:
            raise
        except Exception as error:
            raise DeviceError(
                f"Psychtoolbox cannot play on sound device '{wanted}': {error} "
                "Close any program that holds it, or use the default sound back end."
            ) from error

    def _devices(self, needs_default: bool) -> list[OutputDevice]:
        found = [each for each in self.call("GetDevices") if each["NrOutputChannels"]]
        native = [each for each in found if each["HostAudioAPIId"] in _NATIVE_HOSTS]
        named = [each for each in native if each["DeviceName"] == "default"]
        defaults = named or (native if len(native) == 1 else [])
        if needs_default and not defaults:
            # Psychtoolbox does not say which is the default, but PortAudio does.
            names = {device.name for device in output_devices() if device.default}
            defaults = [each for each in native if each["DeviceName"] in names]
        return [
            OutputDevice(
                int(each["DeviceIndex"]),
                each["DeviceName"],
                each["HostAudioAPIName"],
                int(each["NrOutputChannels"]),
                round(each["DefaultSampleRate"]),
                each in defaults,
            )
            for each in found
        ]

    def offset(self) -> float:
        """Psychtoolbox's clock minus LSL's. On Linux it is the wall clock, which can be set."""
        readings = [(local_clock(), self._clock(), local_clock()) for _ in range(3)]
        before, theirs, after = min(readings, key=lambda reading: reading[2] - reading[0])
        return float(theirs - (before + after) / 2)

    def status(self, track: Any = None) -> Any:
        with self.lock:
            return self.call("GetStatus", self._master if track is None else track)

    def close(self) -> None:
        # A lost device may refuse even this.
        with self.lock, suppress(Exception):
            self.call("Close", self._master)


class _Voice:
    def __init__(
        self, card: _Card, waveform: Waveform, onset: float, lead: float, report: Report
    ) -> None:
        self.onset, self.report = onset, report
        self.length = math.inf if waveform.length is None else waveform.length / card.rate
        self._has_begun = False
        self._card, self._waveform, self._lead = card, waveform, lead
        self._length = waveform.length
        self._written = 0
        self._fading = False
        self._track: Any = None

    @property
    def end(self) -> float:
        return self.onset + (math.inf if self._length is None else self._length / self._card.rate)

    def start(self) -> None:
        card = self._card
        self._track = card.free.pop()
        self._fill(round((_FOLLOWING_FIRST if self._waveform.follows else _FIRST_FILL) * card.rate))
        start = self.onset + card.offset()
        end = None if self._length is None else start + self._length / card.rate + _TAIL / 2
        card.call("Start", self._track, 0, start, 0, end)

    def stop(self, at: float) -> bool:
        card, ramp = self._card, self._waveform.ramp
        with card.lock:
            if self._track is None:
                return not self._has_begun
            soonest = round((local_clock() + self._lead - self.onset) * card.rate)
            if at <= self.onset and soonest <= 0:
                self.abandon()
                self._length = 0
                return True
            end = max(round((at - self.onset) * card.rate), max(0, soonest) + ramp)
            if self._length is None or end < self._length:
                self._length, self._fading = end, True
                self._written, written = min(self._written, end - ramp), self._written
                self._fill(written)
                when = self.onset + card.offset() + end / card.rate + _TAIL / 2
                card.call("Stop", self._track, _KEEP_PLAYING, 0, None, when)
            return False

    def tend(self) -> bool:
        """Top up the ring, and learn when the sound really began. Return False once it is over."""
        if self._track is None:
            return False
        card, elapsed = self._card, local_clock() - self.onset
        if elapsed > 0 and (began := card.status(self._track)["StartTime"]):
            promised, self.onset = self.onset, began - card.offset()
            if not self._has_begun and self.onset - promised > faults.LATE:
                self.report(faults.late_sound(FaultSource.SPEAKER, self.onset - promised))
            self._has_begun = True
        if self._length is not None and elapsed > self._length / card.rate + _TAIL:
            if not self._has_begun:
                self.report(
                    Fault(FaultSource.SPEAKER, "The card never began a sound.", Flag.NOT_PLAYED)
                )
            self.abandon()
            return False
        ahead = _FOLLOWING_AHEAD if self._waveform.follows else _FILL_AHEAD
        self._fill(round((max(0, elapsed) + ahead) * card.rate))
        return True

    def abandon(self) -> None:
        if self._track is not None:
            self._card.call("Stop", self._track, _ABORT, 0)
            self._card.free.insert(0, self._track)
            self._track = None

    def _fill(self, until: int) -> None:
        card, ramp = self._card, self._waveform.ramp
        if self._length is not None:
            until = min(until, self._length + round(_TAIL * card.rate))
        while (first := self._written) < until:
            count = min(until - first, card.ring - first % card.ring)
            block = np.zeros((count, 2), np.float32)
            sounding = count if self._length is None else min(count, self._length - first)
            if sounding > 0:
                block[:sounding] = self._waveform.samples(first, sounding)
            if self._fading and self._length is not None and ramp:
                block *= raised_cosine((self._length - first - np.arange(count)) / ramp)[:, None]
            card.call("RefillBuffer", self._track, 0, block, first % card.ring)
            self._written += count


class PtbSpeaker:
    """A `Player` of sounds that does what `Speaker` does, through Psychtoolbox."""

    _synthesiser: Synthesiser
    cautions: tuple[str, ...] = ()
    """It has none, since it refuses a card that `Speaker` would caution about."""

    def __init__(self, device: str = "default", report: Report | None = None) -> None:
        self._wanted = device
        self._report: Callable[[Fault], None] = report or (lambda fault: None)
        self._open()

    @property
    def lead(self) -> float:
        return self._latency + _LEAD_MARGIN

    @property
    def reported_until(self) -> float:
        return self._outstanding.reported_until

    def prepare(self, sounds: Iterable[Sound]) -> None:
        """Read files and make noise now, so that `play` is quick."""
        for sound in sounds:
            self._synthesiser.prepare(sound)

    def play(self, sound: Sound, at: float, report: Report | None = None, /) -> Playing:
        waveform = self._synthesiser.waveform(sound, report)
        onset = max(at, local_clock() + self._latency)
        voice = _Voice(self._card, waveform, onset, self._latency, report or self._report)
        with self._card.lock:
            if self._lost:
                voice.report(faults.unplayed(FaultSource.SPEAKER, self.name))
            elif not self._card.free:
                message = f"A sound was not played: {TRACKS} are already playing or due."
                voice.report(Fault(FaultSource.SPEAKER, message, Flag.NOT_PLAYED))
            else:
                voice.start()
                self._voices.append(voice)
                self._outstanding.add(voice)
        return voice

    def silence(self) -> None:
        with self._card.lock:
            for voice in self._voices:
                voice.stop(local_clock())

    def reconnect(self) -> None:
        """Open the device again after its loss. Raises DeviceError while it is still away."""
        prepared, rate = self._synthesiser, self._card.rate
        self.close()
        self._open(self._card.device)
        if self._card.rate == rate:
            self._synthesiser = prepared
        self._report(Fault(FaultSource.SPEAKER, f"'{self.name}' plays again", over=True))

    def close(self) -> None:
        if not self._closing.is_set():
            self._closing.set()
            self._watcher.join()
            self._give_up()
            self._card.close()

    def _open(self, lost: OutputDevice | None = None) -> None:
        self._card = card = _Card(self._wanted, lost)
        self.name = card.name
        self._synthesiser = Synthesiser(card.rate, self._report)
        self._voices: list[_Voice] = []
        self._outstanding = Outstanding()
        self._latency = 0.0
        try:
            self._settle()
        except BaseException:
            card.close()
            raise
        self._lost = False
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="speaker", daemon=True)
        self._watcher.start()

    def _settle(self) -> None:
        """Wait until the card runs evenly and gives true times. A stall can spoil a few."""
        card, deadline = self._card, local_clock() + _START_WITHIN
        times, played = ptb_times.PtbTimes(card.rate), 0.0
        while played < _SETTLE or (times.flaw and played < _FALSE_FOR):
            if local_clock() > deadline:
                raise DeviceError(
                    f"sound device '{card.name}' opened but takes no sound. "
                    "Reconnect it, or name another in the rig file."
                )
            time.sleep(0.02)
            self._note_latency(status := card.status())
            times.note(status, local_clock(), card.offset())
            played = status["ElapsedOutSamples"] / card.rate
        if times.flaw:
            better = cards.successors(card.device, card.listed)
            fix = cards.name_one_of(better) if better else _DO_WITHOUT
            raise DeviceError(
                f"sound device '{card.name}' {times.flaw}, so its stamps would be wrong. {fix}"
            )

    def _note_latency(self, status: Any) -> None:
        # The prediction is made once, while the buffer is still empty, so it can be far too short.
        latest = max(status["PredictedLatency"], _BUFFER) + status["BufferSize"] / self._card.rate
        self._latency = max(latest, 0.99 * self._latency)

    def _watch(self) -> None:
        before, stalled, moved_at = self._card.status(), 0, local_clock()
        times = ptb_times.PtbTimes(self._card.rate)
        while not self._closing.wait(_WATCH_EVERY):
            status, now = self._card.status(), local_clock()
            moved = status["ElapsedOutSamples"] != before["ElapsedOutSamples"]
            stalled = 0 if moved else stalled + 1
            since = moved_at - self._latency
            if stalled * _WATCH_EVERY > _LOST_AFTER:
                with self._card.lock:
                    self._outstanding.give_up(
                        faults.unplayed(FaultSource.SPEAKER, self.name, since)
                    )
                    self._give_up()
                self._report(faults.lost_card(FaultSource.SPEAKER, self.name))
                return
            if status["XRuns"] > before["XRuns"]:
                fault = faults.dropout(FaultSource.SPEAKER, self.name, since)
                self._outstanding.blame(fault, now + self._latency)
            self._note_latency(before := status)
            with self._card.lock:
                self._voices = [voice for voice in self._voices if voice.tend()]
            if moved:
                times.note(status, now, self._card.offset())
                self._blame_for(times, now + self._latency)
                self._outstanding.confirm(since - _NOTICED_WITHIN)
                moved_at = now

    def _blame_for(self, times: ptb_times.PtbTimes, until: float) -> None:
        source, since = FaultSource.SPEAKER, self._outstanding.reported_until
        if flaw := times.flaw:
            self._outstanding.blame(faults.false_times(source, self.name, flaw, since), until)
        elif times.has_slipped():
            # WASAPI never reports an underflow.
            self._outstanding.blame(faults.dropout(source, self.name, since), until)

    def _give_up(self) -> None:
        with self._card.lock:
            self._lost = True
            while self._voices:
                self._voices.pop().abandon()
