"""A session's channels and effects, added up over its runs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paradigm.export.first_look import MOST_CONDITIONS, UNNAMED, effects_of, present
from paradigm.export.report.session import ReportedRun
from paradigm.problems.prose import listed
from paradigm.recordings.findings import ChannelReport, ConditionSums, EffectSums, RunFigures
from paradigm.recordings.signal import Floats, Position
from paradigm.store.header import EffectFacts

STATES = ("flat", "saturated", "noisy", "humming", "marked", "unexamined", "good")
"""What a channel can be in a report, the worst first."""


class SessionChannel(NamedTuple):
    """One channel through a session. Its sizes are those of the first of its worst runs, in µV."""

    name: str
    type: str
    state: str
    remark: str
    level: float | None
    fast: float | None
    hum: float | None
    impedance: float | None
    position: Position | None

    @property
    def is_bad(self) -> bool:
        return self.state not in ("good", "unexamined")


def _state(channel: ChannelReport) -> str:
    if channel.quality and channel.is_faulty:
        return channel.quality.state.value
    return "marked" if channel.marked_by else "good" if channel.quality else "unexamined"


def session_channels(runs: Sequence[ReportedRun]) -> list[SessionChannel]:
    by_name = defaultdict(list)
    for run in runs:
        for channel in run.facts.signal.channels if run.facts.signal else ():
            by_name[channel.name].append((run, channel))
    return [_channel(seen) for seen in by_name.values()]


def _channel(seen: Sequence[tuple[ReportedRun, ChannelReport]]) -> SessionChannel:
    worst = min((channel for _, channel in seen), key=lambda c: STATES.index(_state(c)))
    alike = [(run, channel) for run, channel in seen if _state(channel) == _state(worst)]
    remark = worst.reason
    if remark and len(alike) < len(seen):
        remark += f", in {listed((run.label for run, _ in alike), 3)}"
    quality = worst.quality
    level, fast, hum = (quality.level, quality.fast, quality.hum) if quality else (None, None, None)
    state = _state(worst)
    return SessionChannel(
        worst.name, worst.type, state, remark, level, fast, hum, worst.impedance, worst.position
    )


def session_spectra(figures: Iterable[RunFigures]) -> tuple[Floats, dict[str, Floats]]:
    """The frequencies, and each channel's mean power over the runs, in dB."""
    measured = [each for each in figures if each.spectra]
    frequencies = np.array(min((each.frequencies for each in measured), key=len, default=()))
    powers = defaultdict(list)
    for each in measured:
        for name, decibels in each.spectra.items():
            powers[name].append(10 ** (np.interp(frequencies, each.frequencies, decibels) / 10))
    return frequencies, {name: 10 * np.log10(np.mean(own, axis=0)) for name, own in powers.items()}


class Estimate(NamedTuple):
    """An effect's size at one channel, in µV or in percent, with its standard error."""

    size: float
    error: float
    epochs: int


class Condition(NamedTuple):
    """One condition of an effect. Each dictionary is by channel."""

    name: str
    events: int
    sizes: dict[str, Estimate]
    curves: dict[str, Floats]


@dataclass(frozen=True, slots=True)
class SessionEffect:
    """One effect over the runs that have its events."""

    title: str
    facts: EffectFacts
    is_named: bool
    """Whether the protocol names it."""
    times: Floats
    conditions: Sequence[Condition]

    @property
    def unit(self) -> str:
        return "%" if self.facts.band else "µV"

    @property
    def channels(self) -> list[str]:
        """Those that are plotted."""
        names = dict.fromkeys(name for condition in self.conditions for name in condition.curves)
        order = [name.casefold() for name in self.facts.channels]
        return sorted(names, key=lambda name: (*order, name.casefold()).index(name.casefold()))

    @property
    def absent(self) -> list[str]:
        """The channels that the protocol asks for, and that are bad or were not recorded."""
        return [name for name in self.facts.channels if not present([name], self.channels)]


def session_effects(
    runs: Sequence[ReportedRun], figures: Sequence[RunFigures]
) -> list[SessionEffect]:
    grouped: defaultdict[tuple[str, str, EffectFacts], list[EffectSums]] = defaultdict(list)
    for run, own in zip(runs, figures, strict=True):
        for name, facts in effects_of(run.journal).items():
            key = (name, "", facts)
            if name == UNNAMED:
                # Which events are the commonest can differ between a task's runs.
                key = (name, run.name.task, facts.model_copy(update={"events": ()}))
            if name in own.effects:
                grouped[key].append(own.effects[name])
    return [
        SessionEffect(
            name.replace("_", " ") or f"Averages in {task}",
            facts,
            name != UNNAMED,
            np.array(sums[0].times),
            _conditions(facts, sums),
        )
        for (name, task, facts), sums in grouped.items()
    ]


def _conditions(facts: EffectFacts, runs: Sequence[EffectSums]) -> list[Condition]:
    by_name = defaultdict(list)
    for run in runs:
        for name, sums in run.conditions.items():
            by_name[name].append(sums)
    conditions = [_condition(name, sums, facts.band is not None) for name, sums in by_name.items()]
    kept = sorted(conditions, key=lambda condition: -condition.events)[:MOST_CONDITIONS]
    return sorted(kept, key=lambda each: ((*facts.events, each.name).index(each.name), each.name))


def _condition(name: str, runs: Sequence[ConditionSums], is_power: bool) -> Condition:
    sizes, curves = {}, {}
    for channel in dict.fromkeys(channel for run in runs for channel in run.epochs):
        own = [run for run in runs if run.epochs.get(channel)]
        count = sum(run.epochs[channel] for run in own)
        baseline = sum(run.baseline[channel] for run in own)
        if count < 2 or (is_power and baseline <= 0):
            continue
        factor = 100 * count / baseline if is_power else 1.0
        mean = sum(run.change[channel] for run in own) / count
        squares = sum(run.change_squared[channel] for run in own) - count * mean**2
        error = math.sqrt(max(0.0, squares) / (count - 1) / count)
        sizes[channel] = Estimate(factor * mean, factor * error, count)
        if plotted := [run for run in own if channel in run.curves]:
            total = np.sum([run.curves[channel] for run in plotted], axis=0)
            curves[channel] = factor * total / sum(run.epochs[channel] for run in plotted)
    return Condition(name, sum(run.events for run in runs), sizes, curves)
