from contextlib import closing

import numpy as np
import pylsl
import pytest

from paradigm.devices.lsl.live_signal import LiveSignal
from paradigm.devices.lsl.streams import StreamQuery
from tests.bench.streams import TimeStream, decode_time, wait_until


def test_a_stream_that_starts_later_is_read_without_a_missing_sample():
    chunks = []
    with closing(LiveSignal(StreamQuery(name="Wide"))) as live:
        assert live.read() is None
        with TimeStream("Wide", rate=1000, channels=64):
            while sum(len(chunk.times) for chunk in chunks) < 1200:
                chunks.append(wait_until(live.read))
    samples = np.concatenate([chunk.samples for chunk in chunks])
    times = np.concatenate([chunk.times for chunk in chunks])
    assert (samples.shape[1], samples.dtype) == (64, np.float32)
    assert (chunks[0].labels[:3], chunks[0].rate) == (("seconds", "millis", "E3"), 1000)
    stamps = decode_time(samples.T, pylsl.local_clock())
    assert np.diff(stamps) == pytest.approx(0.001, abs=1e-6)
    assert times == pytest.approx(stamps, abs=0.005)
