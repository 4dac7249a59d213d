"""What rounding to whole frames does to the lengths of phases."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from paradigm.expressions.quantities import Quantity, plain
from paradigm.plan.contents import contents
from paradigm.plan.needs.possible import names_read
from paradigm.problems.errors import Place
from paradigm.problems.prose import counted
from paradigm.problems.warnings import ProtocolWarning, WarningKind
from paradigm.protocol.model.designs import Design
from paradigm.protocol.model.phases import Set
from paradigm.protocol.model.top import Protocol
from paradigm.protocol.setting import Setting
from paradigm.session.dry.dry_run import DryRun

_UNNOTICED = 0.0005
"""A length that changes by less than this many seconds counts as kept."""
_RATE_ERROR = 0.002
"""The share by which a measured refresh rate may differ from its round figure."""
_ANOTHER_PACE = 0.01
"""A computed length that stays the same through a run counts once this share of it is lost."""
_MOST_DRIFT = 0.1
"""Rounding may change the length of one run by less than this many seconds."""
_FEW_LEVELS = 12
_FAR_APART = 1.1
"""Two lengths in this ratio are different conditions, however many others there are."""
_MOST_LISTED = 4


class _Lengths(NamedTuple):
    """The lengths that one step was meant to have. Jitter is left out."""

    name: str
    place: Place | None
    frames: dict[Quantity, int]
    counts: Counter[tuple[Quantity, int]]
    """How often each length was asked for, by length and section."""
    follows_variable: bool

    @property
    def is_fixed(self) -> bool:
        return len(self.frames) == 1 and all(asked.typed for asked in self.frames)


def rounding_lines(dry: DryRun) -> list[str]:
    """The lines of `check`'s summary that say which lengths rounding changes."""
    lines, refresh = [], dry.setup.refresh
    for step in _meant_lengths(dry):
        errors = {asked: frames / refresh - asked.value for asked, frames in step.frames.items()}
        changed = sorted((a for a in errors if abs(errors[a]) >= _UNNOTICED), key=lambda a: a.value)
        if len(changed) > _MOST_LISTED:
            worst = _ms(max(map(abs, errors.values())))
            lines.append(f"{step.name}: {len(changed)} lengths change, by up to {worst}")
            continue
        for asked in changed:
            frames, given = step.frames[asked], asked if asked.typed else _ms(asked.value)
            real = f"{counted(frames, 'frame')}, {_ms(frames / refresh)}"
            lines.append(f"{step.name}: {given} becomes {real}")
    return list(dict.fromkeys(lines))


def check_lengths(dry: DryRun) -> Iterator[ProtocolWarning]:
    refresh = dry.setup.refresh
    fix = f"Use multiples of {_ms(1 / refresh)}, as in '3 frames'"
    drifts: dict[int, list[tuple[float, _Lengths]]] = defaultdict(list)
    for step in _meant_lengths(dry):
        if merged := _merged(step):
            short, long = merged
            message = (
                f"at {refresh:.4g} Hz, {_ms(short.value)} and {_ms(long.value)} both last "
                f"{counted(step.frames[short], 'frame')}, though the log tells them apart. {fix}, "
                "or a faster screen."
            )
            yield ProtocolWarning(WarningKind.MERGED_LENGTHS, message, step.place)
        by_section: dict[int, float] = defaultdict(float)
        levels = Counter(section for _, section in step.counts)
        for (asked, section), count in step.counts.items() if not step.is_fixed else ():
            share = _RATE_ERROR if levels[section] > 1 else _ANOTHER_PACE
            error = step.frames[asked] / refresh - asked.value
            if abs(error) >= max(_UNNOTICED, share * asked.value):
                by_section[section] += count * error
        for section, drift in by_section.items():
            drifts[section].append((drift, step))
    for shares in drifts.values():
        if abs(total := sum(drift for drift, _ in shares)) >= _MOST_DRIFT:
            _, step = max(shares, key=lambda share: share[0] * total)
            message = (
                f"at {refresh:.4g} Hz, rounding computed lengths such as this to whole frames "
                f"makes a run {_ms(abs(total))} {'longer' if total > 0 else 'shorter'} than they "
                f"add up to. {fix}, or keep each trial's length with 'ends_at'."
            )
            yield ProtocolWarning(WarningKind.ROUNDING_DRIFT, message, step.place)


def _merged(step: _Lengths) -> tuple[Quantity, Quantity] | None:
    """The two lengths furthest apart that get the same frames, if they are meant to differ."""
    alike: dict[int, list[Quantity]] = defaultdict(list)
    for asked in sorted(step.frames, key=lambda asked: asked.value):
        alike[step.frames[asked]].append(asked)
    pairs = [(s[0], s[-1]) for s in alike.values() if s[-1].value - s[0].value >= _UNNOTICED]
    if not pairs:
        return None
    short, long = max(pairs, key=lambda pair: pair[1].value / pair[0].value)
    # A table of jitter that was drawn beforehand has many lengths, and each of them seldom.
    are_levels = len(step.frames) <= min(_FEW_LEVELS, step.counts.total() / 2)
    is_meant = are_levels or step.follows_variable or long.value >= _FAR_APART * short.value
    return (short, long) if is_meant else None


def _meant_lengths(dry: DryRun) -> Iterator[_Lengths]:
    protocol = dry.loaded.protocol
    jitter = _jittered_names(protocol)
    variables = {name for step in contents(protocol, Set) for name in step.set}
    for place, seen in dry.observed.lengths.items():
        step = dry.observed.steps[place]
        setting = getattr(step, "duration", None) or getattr(step, "ends_at", None)
        assert setting is not None
        names = names_read([setting], protocol.definitions)
        if _is_drawn(setting) or not jitter.isdisjoint(names):
            continue
        frames: dict[Quantity, int] = {}
        counts = Counter[tuple[Quantity, int]]()
        for (asked, length, section), count in seen.items():
            # A range in a table's cell gives odd lengths, and none of them twice.
            is_round = abs(asked.value * 1e5 - round(asked.value * 1e5)) < 1e-6
            if is_round or asked.typed or count > 1 or len(seen) == 1:
                frames[asked] = length
                counts[asked, section] += count
        if frames:
            name = getattr(step, "phase", "say")
            yield _Lengths(name, setting.place, frames, counts, not variables.isdisjoint(names))


def _is_drawn(setting: Setting[object]) -> bool:
    return setting.random or not (setting.fixed or setting.names)


def _jittered_names(protocol: Protocol) -> set[str]:
    """The names whose values come from a range, a random function or a response time."""
    given = [*protocol.definitions.items(), *protocol.variables.items()]
    given += [item for step in contents(protocol, Set) for item in step.set.items()]
    for design in contents(protocol, Design):
        given += [(name, let) for name, let in design.let.items() if isinstance(let, Setting)]
    names = {"response_time", "mean_response_time"}
    names |= {name for name, setting in given if _is_drawn(setting)}
    while more := {name for name, setting in given if setting.names & names} - names:
        names |= more
    return names


def _ms(seconds: float) -> str:
    return f"{plain(round(seconds * 1000, 1))} ms"
