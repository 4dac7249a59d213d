"""A stream's samples in their true units, with a judgement of its last few seconds."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.devices.lsl.live_signal import Chunk
from paradigm.recordings.channels.describing import describe_channels
from paradigm.recordings.channels.lsl_description import (
    amplifier_of,
    channels_of,
    parse_description,
    text_of,
)
from paradigm.recordings.quality import LEAST_SECONDS, ChannelQuality, SignalMeter
from paradigm.recordings.signal import DescribedChannels, Floats
from paradigm.store.header import RecordingFacts


class Judgement(NamedTuple):
    """What the last few seconds of a stream show."""

    described: DescribedChannels
    channels: tuple[ChannelQuality, ...]
    """Only voltages from a body are judged, and with a false size only those that are dead."""
    is_dead: bool
    """Whether every EEG channel was flat or saturated in all of those seconds."""
    has_died: bool
    """The same for the very last second."""
    frequencies: Floats
    spectra: dict[str, Floats]
    """The power of each channel that was measured, in µV²/Hz, by name."""


class LiveEeg:
    """Takes the chunks of one stream as they come. A stream with other channels needs a new one."""

    def __init__(self, first: Chunk, rig: RecordingFacts) -> None:
        """`first` only says what the stream is. Give it to `add` too."""
        info = parse_description(first.description)
        self._source = channels_of(info, first.samples.shape[1])
        self._type, self._rig, self.rate = text_of(info, "type"), rig, first.rate
        self.is_replay = amplifier_of(info).is_replay
        self._description = first.description
        self.described = describe_channels(self._source, self._type, rig, first.samples, self.rate)
        """This can change until the samples have shown a size that EEG can have."""
        self._is_settled = False
        self._length = LEAST_SECONDS * max(1, round(self.rate))
        self._recent: deque[NDArray[Any]] = deque()
        self._count = 0

    def fits(self, chunk: Chunk) -> bool:
        return chunk.description == self._description

    def add(self, chunk: Chunk) -> NDArray[Any]:
        """Keep the chunk for the next judgement, and return it in its channels' units."""
        self._recent.append(chunk.samples)
        self._count += len(chunk.samples)
        while self._count - len(self._recent[0]) >= self._length:
            self._count -= len(self._recent.popleft())
        return self.described.scaled(chunk.samples)

    def judge(self) -> Judgement | None:
        """None until there are enough samples."""
        if self._count < self._length:
            return None
        values = np.concatenate(self._recent)[-self._length :]
        if not self._is_settled:
            self.described = describe_channels(
                self._source, self._type, self._rig, values, self.rate
            )
        meter = SignalMeter(self.described, self.rate, self._rig.line_frequency)
        meter.add(self.described.scaled(values))
        channels, dead = tuple(meter.judge()), meter.dead_seconds()
        self._is_settled |= not self.described.has_false_size and not dead.all()
        names = (self.described.names[index] for index in meter.indices)
        spectra = dict(zip(names, meter.spectra(), strict=True))
        return Judgement(
            self.described,
            channels,
            meter.is_dead(),
            bool(dead[-1:].any()),
            meter.frequencies,
            spectra,
        )
