"""The recorded channel that a rig names for a sensor, with its place on the journal's clock."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paradigm.problems.errors import suggest
from paradigm.recordings.channels.selecting import NoSuchChannel, select_one
from paradigm.recordings.reports import SampleTimeline
from paradigm.recordings.run_recording import TimedStream
from paradigm.recordings.signal import Floats, unique_names
from paradigm.store.header import SensorFacts


class SensorChannel(NamedTuple):
    """One channel's samples, with lost ones filled in."""

    name: str
    values: NDArray[Any]
    timeline: SampleTimeline

    def places(self, times: Floats) -> Floats:
        return np.array([self.timeline.position(time) for time in times])

    def times(self, places: Floats) -> Floats:
        """The times of these places among the samples, on the journal's clock."""
        line = self.timeline
        within = np.clip(places, line.positions[0], line.positions[-1])
        times = np.interp(within, line.positions, line.times) + (places - within) / line.real_rate
        return np.asarray(times)


def in_other_stream(sensor: SensorFacts, streams: Sequence[TimedStream]) -> SensorChannel:
    """A sensor that is not among the EEG's channels. Raises NoSuchChannel."""
    regular = {timed.stream.name: timed for timed in streams if timed.grid}
    if (timed := regular.get(sensor.stream or "")) is None or (grid := timed.grid) is None:
        raise NoSuchChannel(
            f"names the stream '{sensor.stream}', and no further stream of that name with a "
            f"regular rate was recorded. {suggest(sensor.stream or '', regular)}"
        )
    names = unique_names([channel.name for channel in timed.stream.channels])
    index = select_one(sensor.channel, names)
    blocks = grid.filled(timed.stream.values[:, index : index + 1], np.array([False]))
    timeline = SampleTimeline(
        times=tuple(grid.times.tolist()),
        positions=tuple(grid.positions.tolist()),
        real_rate=grid.rate,
        rate=timed.stream.rate or grid.rate,
        length=grid.length,
        gaps=tuple(grid.gaps),
    )
    return SensorChannel(names[index], np.concatenate(list(blocks))[:, 0], timeline)
