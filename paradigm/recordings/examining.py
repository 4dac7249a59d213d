"""Looking at a run's samples: the channels' quality, and the sensors that prove its timing."""

import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from paradigm.engine.records import Event
from paradigm.recordings.channels.montages import Electrodes, MontageError, find_electrodes
from paradigm.recordings.channels.selecting import NoSuchChannel, select_one
from paradigm.recordings.effects import SlowCopy
from paradigm.recordings.findings import (
    ChannelReport,
    RunFigures,
    SensorKind,
    SensorReport,
    SignalReport,
)
from paradigm.recordings.quality import ChannelQuality, SignalMeter
from paradigm.recordings.reports import SampleTimeline
from paradigm.recordings.run_recording import RunRecording, rig_of
from paradigm.recordings.sensors.channels import SensorChannel, in_other_stream
from paradigm.recordings.signal import IS_A_REPLAY, RecordedSignal
from paradigm.store.journal import Journal

_log = logging.getLogger(__name__)

_LEAST_DEAD = 2
"""A signal is dead after so many seconds. A file's last second is often filled with zeros."""


@dataclass(slots=True)
class Examined:
    """All that `examine` has found. What it could not look at is left as it is here."""

    signal: SignalReport | None = None
    sensors: list[SensorReport] = field(default_factory=list)
    spectra: RunFigures = field(default_factory=RunFigures)
    notes: list[str] = field(default_factory=list)


@contextmanager
def noting_faults(notes: list[str], what: str) -> Iterator[None]:
    """Turn any fault into a note, since no figure is worth an export."""
    try:
        yield
    except Exception as error:
        _log.error("%s has failed.", what, exc_info=True)
        notes.append(
            f"{what} met a fault ({error!r}), and was left out. The data are not affected."
        )


def examine(
    found: RunRecording, journal: Journal, marked: Collection[int], copy: SlowCopy | None = None
) -> Examined:
    """Go through the EEG once. `marked` are the channels that the operator has marked as bad.

    `copy` is filled on the way.
    """
    examined, eeg, timeline = Examined(), found.eeg, found.timeline
    if eeg is None or timeline is None:
        return examined
    rig, described = rig_of(journal), eeg.described
    examined.notes += (*described.unmatched, *described.notes)
    examined.notes += [IS_A_REPLAY] * eeg.amplifier.is_replay
    qualities: dict[str, ChannelQuality] = {}
    dead: tuple[tuple[int, int], ...] = ()
    is_dead = False
    with noting_faults(examined.notes, "Examining the EEG"):
        meter = SignalMeter(described, eeg.rate, rig.line_frequency)
        wanted = _sensors_in_eeg(found, journal)
        pieces: dict[int, list[NDArray[Any]]] = {index: [] for index in wanted.values()}
        for block in eeg.blocks():
            meter.add(block)
            if copy is not None:
                copy.add(block)
            for index, own in pieces.items():
                own.append(block[:, index].copy())
        filled = _filled_seconds(timeline, meter.length)
        qualities = {quality.name: quality for quality in meter.judge(filled)}
        # In a test of timing with no cap, the events are still of use, so none is flagged then.
        is_dead = meter.is_dead(filled)
        dead = () if is_dead else _dead_spans(meter, filled, eeg.length)
        examined.spectra = _spectra(meter, eeg)
        own_channels = {
            kind: SensorChannel(described.names[index], np.concatenate(pieces[index]), timeline)
            for kind, index in wanted.items()
        }
        _check_sensors(examined, found, journal, own_channels)
    electrodes = Electrodes({})
    with noting_faults(examined.notes, "Placing the electrodes"):
        try:
            electrodes = find_electrodes(described, rig.montage)
        except MontageError as error:
            examined.notes.append(str(error))
    channels = tuple(
        ChannelReport(
            name=channel.name,
            label=described.labels[index],
            type=channel.type,
            quality=qualities.get(channel.name),
            marked_by="the operator"
            if index in marked
            else "the rig or the recording's file"
            if channel.is_bad
            else None,
            position=electrodes.positions.get(channel.name),
            impedance=channel.impedance,
        )
        for index, channel in enumerate(eeg.channels)
    )
    examined.signal = SignalReport(
        channels=channels, dead=dead, is_dead=is_dead, positions_origin=electrodes.origin
    )
    return examined


def _filled_seconds(timeline: SampleTimeline, length: int) -> list[int]:
    """The seconds of which over a tenth was lost and filled in."""
    lost: dict[int, int] = {}
    for start, count in timeline.gaps:
        for second in range(start // length, (start + count - 1) // length + 1):
            part = min(start + count, (second + 1) * length) - max(start, second * length)
            lost[second] = lost.get(second, 0) + part
    return [second for second, count in lost.items() if count > length / 10]


def _dead_spans(
    meter: SignalMeter, filled: Sequence[int], length: int
) -> tuple[tuple[int, int], ...]:
    """Each span reaches a second further both ways, since it began and ended somewhere there."""
    is_dead = meter.dead_seconds()
    is_dead &= ~np.isin(np.arange(len(is_dead)), filled)
    bounds = np.flatnonzero(np.diff(is_dead, prepend=False, append=False)).reshape(-1, 2)
    spans: list[tuple[int, int]] = []
    for first, last in bounds.tolist():
        if last - first >= _LEAST_DEAD:
            start = max((first - 1) * meter.length, sum(spans[-1]) if spans else 0)
            spans.append((start, min(length, (last + 1) * meter.length) - start))
    return tuple(spans)


def _spectra(meter: SignalMeter, eeg: RecordedSignal) -> RunFigures:
    decibels = (10 * np.log10(np.clip(meter.spectra(), 1e-12, 1e30))).round(1).tolist()
    return RunFigures(
        frequencies=tuple(meter.frequencies.round(3).tolist()),
        spectra={
            eeg.channels[index].name: tuple(own)
            for index, own in zip(meter.indices, decibels, strict=True)
            if eeg.channels[index].type == "EEG"
        },
    )


def _sensors_in_eeg(found: RunRecording, journal: Journal) -> dict[str, int]:
    """The index of each sensor's channel, if it is one of the EEG's."""
    assert found.eeg is not None
    described, indices = found.eeg.described, {}
    for kind, sensor in rig_of(journal).sensors.items():
        if sensor.stream is None:
            try:
                indices[kind] = select_one(sensor.channel, described.names, described.labels)
            except NoSuchChannel:
                continue  # Describing the channels has named it.
    return indices


def _check_sensors(
    examined: Examined, found: RunRecording, journal: Journal, in_eeg: dict[str, SensorChannel]
) -> None:
    sensors, events = rig_of(journal).sensors, [*journal.of(Event), *found.recovered]
    for kind in get_args(SensorKind):
        if (sensor := sensors.get(kind)) is None or not (kind in in_eeg or sensor.stream):
            continue
        with noting_faults(examined.notes, f"Checking the events against the {kind}"):
            # SciPy takes a while to load, and most rigs have no sensor.
            from paradigm.recordings.sensors.checking import check_sensor

            try:
                channel = in_eeg.get(kind) or in_other_stream(sensor, found.others)
            except NoSuchChannel as error:
                examined.notes.append(f"The rig's '{kind}' {error}")
                continue
            if report := check_sensor(kind, channel, events, journal.header):
                examined.sensors.append(report)
