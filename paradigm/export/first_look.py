"""Choosing the effects, epochs and channels of a run that the report gives a first look at."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from paradigm.engine.flags import HARMLESS
from paradigm.engine.records import Event
from paradigm.export.run_rows import is_bad_span
from paradigm.recordings.channels.selecting import NoSuchChannel, select
from paradigm.recordings.effects import AVERAGES_BAND, SlowCopy, extent, measure_effect
from paradigm.recordings.findings import EffectSums, SignalReport
from paradigm.recordings.signal import MICROVOLTS, Floats, RecordedSignal
from paradigm.store.header import EffectFacts
from paradigm.store.journal import Journal
from paradigm.store.rows import EventRow
from paradigm.store.tsv import cell_text

UNNAMED = ""
"""The name of the averages that stand in where a protocol has no `effects`."""
MOST_CONDITIONS = 8

_FEWEST_EVENTS, _MOST_EVENTS = 10, 4
_MIDLINE = ("Fz", "Cz", "Pz", "Oz")


def effects_of(journal: Journal) -> dict[str, EffectFacts]:
    """The protocol's effects that this run has events for, or else its commonest stimuli."""
    events = journal.of(Event)
    if effects := journal.header.effects:
        names = {event.name for event in events}
        return {name: effect for name, effect in effects.items() if names & set(effect.events)}
    counts = Counter(event.name for event in events if event.planned is not None)
    common = [name for name, count in counts.most_common(_MOST_EVENTS) if count >= _FEWEST_EVENTS]
    averages = EffectFacts(events=tuple(common), window=(0.1, 0.6), baseline=(-0.2, 0.0))
    return {UNNAMED: averages} if common else {}


class FirstLook:
    """The effects of one run. `copy` must be filled with the signal before they are measured."""

    def __init__(self, journal: Journal, eeg: RecordedSignal) -> None:
        self._effects, self._eeg = effects_of(journal), eeg
        described = eeg.described
        self._indices = [i for i in described.of_type("EEG") if eeg.channels[i].unit == MICROVOLTS]
        self.copy = None
        if self._effects and self._indices and not described.has_false_size:
            highest = max((effect.band or AVERAGES_BAND)[1] for effect in self._effects.values())
            self.copy = SlowCopy(self._indices, eeg.rate, eeg.length, highest)

    def measure(self, rows: Sequence[EventRow], signal: SignalReport) -> dict[str, EffectSums]:
        """`rows` are those of events.tsv. Bad channels and unusable events are left out."""
        if self.copy is None:
            return {}
        channels = [signal.channels[index] for index in self._indices]
        names = [channel.name if channel.status == "good" else None for channel in channels]
        good = list(filter(None, names))
        return {
            name: measure_effect(
                effect, self.copy, names, _plotted(effect, good), self._conditions(effect, rows)
            )
            for name, effect in self._effects.items()
            if good and (effect.band or AVERAGES_BAND)[0] < 0.9 * self.copy.rate / 2
        }

    def _conditions(self, effect: EffectFacts, rows: Sequence[EventRow]) -> dict[str, Floats]:
        """The sample positions of each condition's usable events."""
        first, last = extent(effect)
        spans = [(row.onset, row.onset + (row.duration or 0)) for row in rows if is_bad_span(row)]
        starts, ends = np.array(spans).reshape(-1, 2).T
        onsets: defaultdict[str, list[float]] = defaultdict(list)
        for row in rows:
            is_wanted = row.id is not None and row.trial_type in effect.events
            condition = row.trial_type if effect.by is None else _value(row, effect.by)
            if is_wanted and condition is not None and HARMLESS.issuperset(row.flags):
                is_spoilt = ((starts <= row.onset + last) & (ends >= row.onset + first)).any()
                onsets[cell_text(condition)] += [] if is_spoilt else [row.onset]
        commonest = sorted(onsets, key=lambda name: -len(onsets[name]))[:MOST_CONDITIONS]
        return {name: np.array(onsets[name]) * self._eeg.rate for name in commonest}


def _value(row: EventRow, column: str) -> str | int | float | bool | None:
    if column in row.columns:
        return row.columns[column]
    return {"correct": row.correct, "response": row.response}.get(column)


def _plotted(effect: EffectFacts, good: Sequence[str]) -> list[str]:
    """The effect's channels, or where the cap has none of them, the midline or the first few."""
    return present(effect.channels, good) or present(_MIDLINE, good) or list(good[:4])


def present(wanted: Iterable[str], names: Sequence[str]) -> list[str]:
    """Those of `names` that are wanted, in any of their spellings."""
    found = []
    for name in wanted:
        try:
            found += [names[index] for index in select(name, names)]
        except NoSuchChannel:
            continue
    return found
