"""Following one source of EEG through its stops and restarts, for the launcher's view."""

import time

from paradigm.backend.eeg.finding import StreamFinder
from paradigm.backend.eeg.tracing import Tracer
from paradigm.backend.eeg.updates import (
    EegSource,
    EegUpdate,
    Filters,
    ShownChannel,
    ShownJudgement,
    ShownStream,
    Trace,
)
from paradigm.devices.lsl.live_signal import Chunk, LiveSignal
from paradigm.devices.lsl.streams import StreamQuery
from paradigm.problems.prose import counted
from paradigm.recordings.channels.kinds import VOLTAGES
from paradigm.recordings.channels.lsl_description import parse_description, text_of
from paradigm.recordings.channels.montages import MontageError, find_electrodes, on_map
from paradigm.recordings.quality import LOWEST_RATE
from paradigm.recordings.signal import MICROVOLTS, DescribedChannels
from paradigm.session.eeg.live_eeg import LiveEeg
from paradigm.store.header import RecordingFacts

_JUDGE_EVERY = 0.7
_SILENCE = 2.0
"""A stream has stopped when no sample has come for so many seconds."""
_OVERDUE = 8.0
"""A stream that is listed should have sent a sample after so many seconds."""


class _UnbrokenSignal:
    """A stream from when its samples began to arrive until they stop."""

    def __init__(self, first: Chunk, facts: RecordingFacts) -> None:
        self.eeg, self._facts = LiveEeg(first, facts), facts
        self._tracer = Tracer(first.rate, facts.line_frequency)
        self._name = text_of(parse_description(first.description), "name")
        self._judged = 0.0
        self._describe(self.eeg.described)

    def _describe(self, described: DescribedChannels) -> None:
        self._described, self.notes = described, [*described.unmatched, *described.notes]
        try:
            places = on_map(find_electrodes(described, self._facts.montage).positions)
        except MontageError as error:
            places = {}
            self.notes.insert(0, str(error))
        if self.eeg.rate < LOWEST_RATE:
            self.notes.append(
                f"Channels are judged only at {LOWEST_RATE:g} Hz or more. Raise the rate."
            )
        channels = (
            ShownChannel(
                one.name,
                one.type,
                one.unit,
                one.type in VOLTAGES,
                one.type == "EEG" and one.unit == MICROVOLTS and not described.has_false_size,
                one.is_bad,
                places.get(one.name),
            )
            for one in described.channels
        )
        self.stream = ShownStream(self._name, self.eeg.rate, tuple(channels))

    def add(self, chunk: Chunk, filters: Filters) -> tuple[Trace | None, ShownJudgement | None]:
        self.eeg.add(chunk)
        judgement, end = self._judge(), float(chunk.times[-1])
        trace = self._tracer.add(chunk.samples, end, self._described, self.stream, filters)
        return trace, judgement

    def _judge(self) -> ShownJudgement | None:
        if time.monotonic() - self._judged < _JUDGE_EVERY or not (found := self.eeg.judge()):
            return None
        self._judged = time.monotonic()
        if found.described != self._described:
            self._describe(found.described)
        return ShownJudgement(found.channels, found.frequencies, found.spectra)


class EegWatcher:
    """Reads a source in the background, and gives what is new each time that it is asked."""

    def __init__(self, source: EegSource) -> None:
        self.source, self._finder = source, StreamFinder(source)
        self._query: StreamQuery | None = None
        self._reader: LiveSignal | None = None
        self._signal: _UnbrokenSignal | None = None
        self._change = ""
        self._heard = time.monotonic()

    def update(self, filters: Filters) -> EegUpdate:
        finder, trace, judgement = self._finder, None, None
        if (chunk := self._read()) is not None:
            if self._signal is None or not finder.is_receiving or not self._signal.eeg.fits(chunk):
                self._begin(chunk)
            assert self._signal is not None
            trace, judgement = self._signal.add(chunk, filters)
            finder.is_receiving, self._heard = True, time.monotonic()
        signal, silence = self._signal, time.monotonic() - self._heard
        if signal is not None and silence > _SILENCE + 2 / signal.stream.rate:
            finder.is_receiving = False
        stream, absence = signal.stream if signal else None, ""
        if not finder.is_receiving:
            absence = finder.absence(stream.name if stream else None, is_overdue=silence > _OVERDUE)
        notes = (*finder.notes, self._change, *(signal.notes if signal else ()))
        return EegUpdate(
            stream,
            trace,
            judgement,
            absence,
            tuple(filter(None, notes)),
            finder.offers if finder.is_settled else None,
        )

    def _read(self) -> Chunk | None:
        if (query := self._finder.query) != self._query and query is not None:
            if self._reader is not None:
                self._reader.close()
            self._query, self._reader, self._signal = query, LiveSignal(query), None
            self._heard = time.monotonic()
        chunk = self._reader.read() if self._reader and self._finder.is_settled else None
        return chunk if chunk is not None and chunk.rate > 0 else None

    def _begin(self, chunk: Chunk) -> None:
        """Samples from before a stop must enter neither the filters nor a judgement."""
        before, self._signal = self._signal, _UnbrokenSignal(chunk, self._finder.facts)
        if before is None:
            return
        was, now = before.stream, self._signal.stream
        if _shape(was) != _shape(now):
            difference = f"{_shape(now)}, and had {_shape(was)}"
        elif before.eeg.described.labels != self._signal.eeg.described.labels:
            difference = "other labels"
        else:
            return
        self._change = (
            f"{now.name} has come back with {difference}. If that is not meant, set its program "
            "as it was."
        )

    def close(self) -> None:
        self._finder.close()
        if self._reader is not None:
            self._reader.close()


def _shape(stream: ShownStream) -> str:
    return f"{counted(len(stream.channels), 'channel')} at {stream.rate:g} Hz"
