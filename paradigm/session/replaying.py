"""`replay`: a recording in any format, made ready to be sent as an amplifier's streams."""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.devices.amplifier.description import Elements
from paradigm.devices.amplifier.replay import Replayable, TimedBlock
from paradigm.problems.errors import BadInput, suggest
from paradigm.problems.prose import counted
from paradigm.recordings.channels.describing import describe_channels, excerpt_of
from paradigm.recordings.channels.kinds import VOLTAGES, stated_unit
from paradigm.recordings.clocks.streams import recorder_times
from paradigm.recordings.gaps.grid import lay_out
from paradigm.recordings.outside.files import VendorFile, main_file, read_outside
from paradigm.recordings.outside.marker_sources import MarkerSource, marker_sources
from paradigm.recordings.own_markers import NAMES, OWN_STREAMS
from paradigm.recordings.signal import (
    MICROVOLTS,
    UNKNOWN,
    AmplifierFacts,
    Channel,
    DescribedChannels,
    RecordedSignal,
)
from paradigm.recordings.stream_choice import choose_eeg
from paradigm.recordings.trigger_channel import WORD, trigger_steps
from paradigm.recordings.xdf import RecordingError, Xdf
from paradigm.store.header import RecordingFacts

_NO_RIG = RecordingFacts(recorder="external")
_BLOCK = 1 << 13
_SETTLED = 3
"""`trigger_steps` takes all levels alike that last for this many samples or more."""


class _Contents(NamedTuple):
    """What a file holds, with times in seconds from its signal's first sample."""

    type: str
    rate: float
    last: float
    source: tuple[Channel, ...]
    described: DescribedChannels
    amplifier: AmplifierFacts
    is_double: bool
    blocks: Callable[[], Iterator[TimedBlock]]
    marker_lists: list[MarkerSource]
    notes: list[str]


def prepare_replay(
    path: Path, name: str, stream: str | None = None, markers: str | None = None
) -> tuple[Replayable, list[str]]:
    """The recording as it will be sent under `name`, and what the user should know of it.

    `stream` and `markers` choose one of the file's signals, and one of its lists of markers.
    """
    if not name.strip() or name in OWN_STREAMS or {"'", '"'} & set(name):
        raise BadInput(
            f"--name {name!r}: a replay's name cannot be empty, hold quotes, or be one of "
            "Paradigm's own. Choose another."
        )
    path = main_file(path)
    file = read_outside(path)
    if isinstance(file, Xdf):
        contents = _of_xdf(file, path.name, stream)
    elif stream is not None:
        raise BadInput(f"{path.name} has only one signal. Leave --stream out.")
    else:
        contents = _of_vendor(file)
    chosen = _chosen(contents.marker_lists, markers, path.name)
    timed = [pair for one in chosen for pair in zip(one.times.tolist(), one.labels, strict=True)]
    # A marker on the last sample may lie a rounding error beyond it.
    end = contents.last + 1 / contents.rate
    inside = [(min(time, contents.last), text) for time, text in timed if 0 <= time < end]
    notes = list(contents.notes)
    if outside := len(timed) - len(inside):
        notes.append(f"Left out, for lying outside the signal: {counted(outside, 'marker')}.")
    form = np.float64 if contents.is_double else np.float32
    identity = repr((name, path.name, stream, contents.described.names, contents.rate))
    replayable = Replayable(
        identity=hashlib.sha256(identity.encode()).hexdigest()[:12],
        type=contents.type,
        rate=contents.rate,
        channels=len(contents.source),
        format="double64" if contents.is_double else "float32",
        description=_description(contents),
        seconds=end,
        blocks=lambda: ((t, np.ascontiguousarray(v, form)) for t, v in contents.blocks()),
        markers=sorted(inside, key=lambda marker: marker[0]),
    )
    return replayable, notes


def _chosen(lists: list[MarkerSource], wanted: str | None, file: str) -> list[MarkerSource]:
    if wanted is None:
        # Our three streams hold the same events.
        return [one for one in lists if one.name == NAMES or one.name not in OWN_STREAMS]
    if chosen := [one for one in lists if one.name == wanted]:
        return chosen
    hint = suggest(wanted, {one.name for one in lists})
    raise BadInput(f"--markers: {file} has no markers named '{wanted}'. {hint}")


def _of_xdf(xdf: Xdf, file: str, wanted: str | None) -> _Contents:
    try:
        stream = choose_eeg(xdf.streams, _NO_RIG, file, wanted)
    except RecordingError as error:
        raise RecordingError(f"{error} --stream takes a stream's name or id.") from None
    grid = lay_out(recorder_times(stream)[0])
    if grid is None:
        raise RecordingError(f"The stamps of '{stream.name}' in {file} do not advance.")
    rate, zero = stream.rate or round(grid.rate, 3), grid.times[0]
    excerpt = stream.values[excerpt_of(len(stream.values), rate)]
    described = describe_channels(stream.channels, stream.type, _NO_RIG, excerpt, rate)

    def blocks() -> Iterator[TimedBlock]:
        for start, stop, position in grid.segments:
            for first in range(start, stop, _BLOCK):
                values = stream.values[first : min(stop, first + _BLOCK)]
                positions = position + first - start + np.arange(len(values))
                times = np.interp(positions, grid.positions, grid.times) - zero
                yield times, described.scaled(values)

    notes = list(described.notes) if described.has_false_size else []
    if grid.gaps:
        seconds = sum(length for _, length in grid.gaps) / grid.rate
        notes.append(f"It has {counted(len(grid.gaps), 'gap')}, and is silent for {seconds:.3g} s.")
    if grid.left_out > 1:
        notes.append(f"{grid.left_out} samples are left out, because their clock jumped.")
    lists = [one._replace(times=one.times - zero) for one in marker_sources(xdf)]
    is_double = np.result_type(stream.values.dtype, np.float32) == np.float64
    return _Contents(
        stream.type or "EEG", rate, float(grid.times[-1] - zero), stream.channels, described,
        stream.amplifier, is_double, blocks, lists, notes,
    )  # fmt: skip


def _of_vendor(file: VendorFile) -> _Contents:
    signal = file.signal(0, file.length, _NO_RIG)

    def blocks() -> Iterator[TimedBlock]:
        first = 0
        for values in signal.blocks():
            yield np.arange(first, first := first + len(values)) / file.rate, values

    annotations = file.raw.annotations
    texts = [str(text) for text in annotations.description]
    kept = [i for i, text in enumerate(texts) if not text.startswith(("New Segment", "BAD_"))]
    onsets = annotations.onset[kept] - file.raw.first_time
    lists = [MarkerSource("markers", onsets, [texts[i] for i in kept]), *_trigger_lists(signal)]
    notes = [*file.warnings, *(signal.described.notes if signal.described.has_false_size else ())]
    return _Contents(
        "EEG", file.rate, (file.length - 1) / file.rate, file.channels, signal.described,
        signal.amplifier, False, blocks, [one for one in lists if one.labels], notes,
    )  # fmt: skip


def _trigger_lists(signal: RecordedSignal) -> Iterator[MarkerSource]:
    """The codes in each trigger channel. Only the samples after a change are held in memory."""
    if not (lines := signal.described.of_type("TRIG")):
        return
    places: list[NDArray[Any]] = []
    levels: list[NDArray[Any]] = []
    first = 0
    for block in signal.blocks():
        values = block[:, lines]
        changes = np.r_[0, np.flatnonzero((values[1:] != values[:-1]).any(axis=1)) + 1]
        near = np.unique(np.add.outer(changes, np.arange(_SETTLED)).clip(max=len(values) - 1))
        places.append(first + near)
        levels.append(values[near])
        first += len(values)
    times = np.concatenate(places) / signal.rate
    for line, held in zip(lines, np.concatenate(levels).T, strict=True):
        steps, codes = trigger_steps(held, WORD)
        yield MarkerSource(signal.channels[line].name, times[steps], [str(c) for c in codes])


def _description(contents: _Contents) -> Elements:
    pairs = zip(contents.described.channels, contents.source, strict=True)
    amplifier = contents.amplifier._asdict()
    reference, _ = amplifier.pop("reference"), amplifier.pop("is_replay")
    return [
        ("channels", [("channel", list(_channel(*pair))) for pair in pairs]),
        ("acquisition", [(fact, text) for fact, text in amplifier.items() if text]),
        *([("reference", [("label", reference)])] if reference else []),
    ]


def _channel(channel: Channel, source: Channel) -> Iterator[tuple[str, "str | Elements"]]:
    """What the file leaves open stays open, so that a rig's `labels` and `unit` still apply."""
    if source.name:
        yield "label", channel.name
    yield "type", channel.type
    if channel.unit != UNKNOWN and (stated_unit(source) or channel.type not in VOLTAGES):
        yield "unit", "microvolts" if channel.unit == MICROVOLTS else channel.unit
    if channel.position:
        yield (
            "location",
            [(a, f"{1000 * m:g}") for a, m in zip("XYZ", channel.position, strict=True)],
        )
    if channel.impedance:
        yield "impedance", f"{channel.impedance:g}"
    edges = (
        ("highpass", "upper", channel.high_pass),
        ("lowpass", "lower", channel.low_pass),
        ("notch", "center", channel.notch),
    )
    if filters := [(kind, [(edge, f"{hertz:g}")]) for kind, edge, hertz in edges if hertz]:
        yield "filtering", filters
