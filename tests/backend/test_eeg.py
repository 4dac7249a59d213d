import numpy as np
import pytest

from paradigm.backend.pages.eeg import Envelope


def test_the_plot_keeps_a_spike_of_one_sample_and_loses_an_electrodes_offset():
    samples = np.full((1000, 2), 20_000, np.float32)
    samples[503, 1] += 100
    samples[700, 0] = np.nan
    envelope = Envelope(("C3", "C4"), 1000)
    traces = [envelope.add(samples[n : n + 125], (n + 124) / 1000) for n in range(0, 1000, 125)]
    extremes = np.frombuffer(b"".join(t.extremes for t in traces), "f4").reshape(100, 2, 2)
    assert extremes[50, 1, 1] == pytest.approx(100, abs=1)
    assert np.abs(extremes[:, 0]).max() < 1
    assert traces[0].end == pytest.approx(0.119)
