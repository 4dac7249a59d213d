"""Which stream the view shows, which others it offers, and what it says while there is none."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from paradigm.backend.eeg.updates import EegSource, SessionSource, StreamOffer
from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.devices.lsl.streams import (
    OWN_NAMES,
    QUERY_WAIT,
    LslStream,
    StreamQuery,
    list_streams,
)
from paradigm.devices.rig_file import load_rig
from paradigm.problems.errors import BadInput
from paradigm.session.eeg.rig_facts import recording_facts
from paradigm.session.live.equipment import recorded_queries
from paradigm.store.header import RecordingFacts

_PAUSE = 0.1
_START_IT = "Start the amplifier's LSL program, and its signal appears here."
_EEG = StreamQuery(type="EEG")


class StreamFinder:
    """Works out the query of the stream to show. It lists streams only while that is needed."""

    def __init__(self, source: EegSource) -> None:
        self._recorded: list[StreamQuery] = []
        self._facts, self._rig_note = recording_facts(None), ""
        self._chosen: StreamQuery | None = None
        self._is_for_session = isinstance(source, SessionSource)
        if isinstance(source, SessionSource):
            self._recorded, self._facts = (
                [StreamQuery(**source.stream)],
                source.facts or self._facts,
            )
        else:
            self._chosen = StreamQuery(**source.chosen) if source.chosen else None
            self._read_rig(source.rig)
        self._rigs_eeg = self._recorded[0] if len(self._recorded) == 1 else None
        self._found: list[LslStream] | None = None
        self.is_receiving = False
        """The watcher sets this while samples arrive."""
        self._task = PeriodicTask("stream list", self._list, _PAUSE)

    def _read_rig(self, path: Path | None) -> None:
        try:
            recording = load_rig(path).rig.recording
        except BadInput as error:
            cause = error.problems[0].message
            self._rig_note = f"The rig file cannot be used. Mend it on the Rig page: {cause}"
            return
        self._recorded, self._facts = recorded_queries(recording), recording_facts(recording)
        if recording is None:
            self._rig_note = "No EEG would be recorded. Choose a recorder on the Rig page."

    def _list(self) -> None:
        if self.is_receiving and self._recorded and self._chosen is None:
            self._found = None
            return
        found = [stream for stream in list_streams(QUERY_WAIT) if stream.name not in OWN_NAMES]
        if len(self._recorded) > 1 and not self.is_receiving:
            self._rigs_eeg = _eeg_among(self._recorded, found)
        if not self._recorded and self._chosen is None:
            signals = list(filter(_is_signal, found))
            if len(likely := list(filter(_EEG.matches, signals)) or signals) == 1:
                self._chosen = _query_for(likely[0], found)
        self._found = found

    @property
    def query(self) -> StreamQuery | None:
        return self._chosen or self._rigs_eeg

    @property
    def _is_the_rigs(self) -> bool:
        """Whether the rig's account of channels is about the stream that is shown."""
        rigs, chosen = self._rigs_eeg, self._chosen
        if not self._recorded or chosen is None:
            return True
        found = (stream for stream in self._found or () if chosen.matches(stream))
        return rigs is not None and any(map(rigs.matches, found))

    @property
    def facts(self) -> RecordingFacts:
        if self._is_the_rigs:
            return self._facts
        return RecordingFacts(recorder="external", line_frequency=self._facts.line_frequency)

    @property
    def is_settled(self) -> bool:
        """Whether `facts` can be told yet. For a chosen stream that takes one listing."""
        return self._chosen is None or self._found is not None

    @property
    def notes(self) -> list[str]:
        if self._rig_note:
            return [self._rig_note]
        if self._chosen is None or not self._recorded or self._found is None:
            return []
        if not self._is_the_rigs:
            return ["This is not the rig's EEG stream. To record it, tick it on the Rig page."]
        return [self._several(self._rigs_eeg)] if len(self._matching(self._rigs_eeg)) > 1 else []

    @property
    def offers(self) -> tuple[StreamOffer, ...]:
        found, query = self._found or [], self.query
        if self._is_for_session or (self._chosen is None and len(self._matching(query)) == 1):
            return ()
        offers = []
        for stream in filter(_is_signal, found):
            own = _query_for(stream, found)
            twin = f", {stream.source_id} on {stream.hostname}" if own.source_id is not None else ""
            words = f"{stream.name} ({stream.channels} ch, {stream.rate:g} Hz{twin})"
            keys = {key: value for key, value in asdict(own).items() if value is not None}
            offers.append(StreamOffer(words, keys, self._matching(query) == [stream]))
        return tuple(offers)

    def _matching(self, query: StreamQuery | None) -> list[LslStream]:
        return [stream for stream in self._found or () if query and query.matches(stream)]

    def _several(self, query: StreamQuery | None) -> str:
        return (
            f"{len(self._matching(query))} LSL streams match {query}. Close all but one, or tick "
            "the right one on the Rig page."
        )

    def absence(self, last_shown: str | None, *, is_overdue: bool) -> str:
        """Why no samples arrive. `last_shown` is the stream's name, if some did before."""
        query, matching = self.query, self._matching(self.query)
        others = " To look at one that was found, choose it above." if self.offers else ""
        if len(matching) > 1:
            return self._several(query) + others
        if last_shown is not None:
            return (
                f"{last_shown} has stopped sending. Check the amplifier and its LSL program. The "
                "signal appears again as soon as it is back."
            )
        if self._found is None:
            return "Looking for the EEG…"
        if query is None:
            several = "Several streams were found. Choose one above."
            return several if self.offers else f"No LSL stream with a signal was found. {_START_IT}"
        if not matching:
            return f"No LSL stream matches {query}. {_START_IT}{others}"
        name = matching[0].name
        if not _is_signal(matching[0]):
            return (
                f"{name} cannot be drawn, since it does not send numbers at a fixed rate. Tick the "
                "amplifier's stream on the Rig page."
            )
        if is_overdue:
            return f"{name} sends no samples. Switch the amplifier on and start its acquisition."
        return f"Waiting for samples from {name}…"

    def close(self) -> None:
        self._task.close()


def _is_signal(stream: LslStream) -> bool:
    return stream.rate > 0 and stream.format != "string"


def _eeg_among(queries: Sequence[StreamQuery], found: Sequence[LslStream]) -> StreamQuery:
    """The first of type EEG, or else the first. One that is missing may yet prove to be EEG."""
    missing = []
    for query in queries:
        types = [stream.type for stream in found if query.matches(stream)] or [query.type or ""]
        if "eeg" in map(str.casefold, types):
            return query
        if not query.type and not any(map(query.matches, found)):
            missing.append(query)
    return (missing or queries)[0]


def _query_for(stream: LslStream, found: Sequence[LslStream]) -> StreamQuery:
    """Some programs make up a new source id at each start, so that is used only where needed."""
    plain = StreamQuery(stream.name, stream.type)
    if sum(map(plain.matches, found)) == 1:
        return plain
    return StreamQuery(stream.name, stream.type, stream.source_id, stream.hostname)
