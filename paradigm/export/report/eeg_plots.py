"""Where the marks go in the plots of the EEG: its head map, spectra, effects and sensors."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from paradigm.export.report import plots
from paradigm.export.report.eeg_summary import STATES, SessionChannel, SessionEffect
from paradigm.export.report.plots import FOOT, LEFT, TOP, AxisScale, Plot, Tick
from paradigm.export.report.session import ReportedRun
from paradigm.export.report.wording import number
from paradigm.recordings.channels.montages import on_map
from paradigm.recordings.findings import SensorReport
from paradigm.recordings.signal import Floats

_FLOOR = -30.0
"""A spectrum is cut off at this many dB, and one that stays below is left out."""
_OUTLINE = 150
_PITCH = 44


class MapSpot(NamedTuple):
    """A channel's place on the map, in the SVG's units."""

    x: float
    y: float
    channel: SessionChannel


class ChannelMap(NamedTuple):
    """The EEG channels on a head, and in rows below it where they have no position."""

    spots: Sequence[MapSpot]
    radius: float
    outline: float | None
    """The radius of the head, which is around (0, 0)."""
    box: str


def channel_map(channels: Sequence[SessionChannel]) -> ChannelMap | None:
    if not (eeg := [channel for channel in channels if channel.type == "EEG"]):
        return None
    places = on_map({channel.name: channel.position for channel in eeg if channel.position})
    points = np.array(list(places.values())).reshape(-1, 2) * (_OUTLINE, -_OUTLINE)
    apart = np.linalg.norm(points[:, None] - points, axis=2) + 1e3 * np.eye(len(points))
    radius = float(np.clip(np.percentile([*apart.min(axis=1, initial=1e3), 1e3], 5) / 2.1, 5, 17))
    reach = max(_OUTLINE + 20, float(np.abs(points).max(initial=0)) + radius + 4)
    placed = dict(zip(places, points.round(1).tolist(), strict=True))
    spots = [MapSpot(placed[c.name][0], placed[c.name][1], c) for c in eeg if c.name in placed]
    rest = [channel for channel in eeg if channel.name not in placed]
    across = max(8, math.ceil(math.sqrt(len(rest))))
    pitch, top = min(_PITCH, 2 * reach / across), reach if spots else 0.0
    radius = min(radius, pitch / 2.2) if rest else radius
    for index, channel in enumerate(rest):
        row, column = divmod(index, across)
        x, y = (column + 0.5) * pitch - reach, top + (row + 0.5) * pitch
        spots.append(MapSpot(round(x, 1), round(y, 1), channel))
    first, last = -reach if places else 0.0, top + math.ceil(len(rest) / across) * pitch
    box = f"{-reach:.0f} {first:.0f} {2 * reach:.0f} {last - first:.0f}"
    return ChannelMap(spots, round(radius, 1), _OUTLINE if places else None, box)


def spectra(
    frequencies: Floats, decibels: Mapping[str, Floats], channels: Sequence[SessionChannel]
) -> Plot | None:
    curves = {n: np.maximum(own[1:], _FLOOR) for n, own in decibels.items() if own.max() > _FLOOR}
    if len(frequencies) < 3 or not curves:
        return None
    width, height = 470, 340
    low, high = (float(extreme(list(curves.values()))) for extreme in (np.min, np.max))
    y, ticks = plots.y_axis(low, max(high, low + 20), height)
    x, x_ticks = _x_axis(0, float(frequencies[-1]), width)
    states, lines = {channel.name: channel.state for channel in channels}, dict.fromkeys(STATES, "")
    for name, values in curves.items():
        lines[states.get(name, "unexamined")] += _line(frequencies[1:], values, x, y)
    marks = {f"spectrum is-{state}": lines[state] for state in reversed(STATES)}
    title = "Power (dB above 1 µV²/Hz)"
    return Plot(height, "Frequency (Hz)", title, ticks, marks, x_ticks, width=width)


def effect_curves(effect: SessionEffect) -> list[Plot]:
    """A plot for each channel, all on one scale."""
    channels, height = effect.channels, 210
    width = 410 if len(channels) in (1, 2, 4) else 275
    values = [curve for condition in effect.conditions for curve in condition.curves.values()]
    if not values:
        return []
    y, ticks = plots.y_axis(min(-1, np.min(values)), max(1, np.max(values)), height)
    x, x_ticks = _x_axis(float(effect.times[0]), float(effect.times[-1]), width)
    start, end = map(x.at, effect.facts.window)
    frame = {
        "window": f"M{start} {TOP}H{end}V{height - FOOT}H{start}z",
        "zero": f"M{LEFT} {y.at(0)}H{x.end}" + f"M{x.at(0)} {TOP}V{height - FOOT}" * (x.low <= 0),
    }
    return [
        Plot(
            height,
            "Time from the event (s)",
            f"{channel} ({effect.unit})",
            ticks,
            frame
            | {
                f"curve c{index}": _line(effect.times, condition.curves[channel], x, y)
                for index, condition in enumerate(effect.conditions)
                if channel in condition.curves
            },
            x_ticks,
            width=width,
        )
        for channel in channels
    ]


def sensor_lags(checked: Sequence[tuple[ReportedRun, SensorReport]]) -> Plot | None:
    """Each event's lag, with the runs side by side, and a line for each missing or extra one."""
    lags = [1000 * lag for _, report in checked for lag in report.lags.values()]
    if not lags:
        return None
    margin, height = 1000 * max(report.tolerance for _, report in checked), 230
    y, ticks = plots.y_axis(min(0, min(lags) - margin), max(0, max(lags) + margin), height)
    scales, panels = plots.side_by_side([run for run, _ in checked])
    marks = dict.fromkeys(("band", "stems extra", "stems missing", "dots", "dots astray"), "")
    for (run, report), x in zip(checked, scales, strict=True):
        at = {event.id: round(x.at(event.time - run.start)) for event in run.events}
        if report.usual is not None:
            low, high = (y.at(1000 * (report.usual + by * report.tolerance)) for by in (-1, 1))
            marks["band"] += f"M{x.start:.1f} {low}H{x.end:.1f}V{high}H{x.start:.1f}z"
        for kind, places in (
            ("missing", [at[id] for id in report.missing]),
            ("extra", [round(x.at(time - run.start)) for time in report.extra]),
        ):
            marks[f"stems {kind}"] += "".join(
                f"M{p} {TOP}V{height - FOOT}" for p in sorted({*places})
            )
        for kind, ids in (("dots", report.lags), ("dots astray", report.stray)):
            marks[kind] += plots.dots((at[id], y.at(1000 * report.lags[id])) for id in ids)
    title = f"Lag at the {checked[0][1].kind} (ms)".replace("trigger", "trigger channel")
    return Plot(height, plots.ACROSS_RUNS, title, ticks, marks, panels=panels)


def _x_axis(low: float, high: float, width: int) -> tuple[AxisScale, list[Tick]]:
    scale = AxisScale(low, high, LEFT, width - 12)
    values = [v for v in plots.round_values(low, high, width // 55) if low <= v <= high + 1e-9]
    return scale, [Tick(scale.at(value), number(value)) for value in values]


def _line(across: Floats, up: Floats, x: AxisScale, y: AxisScale) -> str:
    points = zip(across.tolist(), up.tolist(), strict=True)
    return "M" + " ".join(f"{x.at(a):g} {y.at(b):g}" for a, b in points)
