import numpy as np
import pytest

from paradigm.backend.eeg.filtering import LiveFilter
from paradigm.backend.eeg.tracing import Tracer
from paradigm.backend.eeg.updates import Filters, ShownChannel, ShownStream
from paradigm.recordings.signal import Channel, DescribedChannels

USUAL = Filters(1, 40, None)
WIDE = Filters(0.1, None, ())


def filtered(values, filters=USUAL, rate=500, mains=50, chunk=37):
    live = LiveFilter(filters, rate, mains, np.array([True]))
    parts = [live.apply(values[n : n + chunk, None]) for n in range(0, len(values), chunk)]
    return np.concatenate(parts)[:, 0]


def sine(hertz, size=20, rate=500, seconds=6):
    return size * np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate)


@pytest.mark.parametrize(
    ("hertz", "filters", "rate", "mains", "left"),
    [
        (10, USUAL, 500, 50, 1),
        # A Butterworth filter passes half the power at its edge.
        (1, USUAL, 500, 50, 0.5**0.5),
        (40, Filters(1, 40, ()), 500, 50, 0.5**0.5),
        (50, WIDE, 500, 50, 1),
        (50, Filters(1, None, None), 500, 50, 0),
        (60, Filters(1, None, None), 500, 50, 1),
        (60, Filters(1, None, None), 500, None, 0),
        (60, Filters(1, None, (60,)), 500, 50, 0),
        # A filter above half the rate is left out.
        (10, Filters(1, 100, None), 64, 50, 1),
    ],
)
def test_a_sine_on_an_offset_keeps_the_size_that_the_filters_promise(
    hertz, filters, rate, mains, left
):
    result = filtered(40_000 + sine(hertz, rate=rate), filters, rate, mains)
    assert result[-2 * rate :].std() * 2**0.5 == pytest.approx(20 * left, abs=0.3)


def test_the_size_of_the_chunks_changes_nothing():
    values = np.random.default_rng(0).normal(0, 20, 2000)
    assert filtered(values, chunk=3) == pytest.approx(filtered(values, chunk=2000))


@pytest.mark.parametrize("filters", [USUAL, WIDE])
def test_an_offset_never_shows_and_a_step_of_it_is_gone_in_a_quarter_of_a_second(filters):
    values = 40_000 + sine(10)
    values[1500:] -= 70_000
    result = np.abs(filtered(values, filters))
    assert result[:1500].max() < 30
    assert result[1500:1550].max() > 50_000
    assert result[1625:].max() < 50


def test_samples_that_are_no_numbers_are_gaps_and_spoil_nothing_after_them():
    values = 40_000 + sine(10)
    values[:100] = values[1000:1200] = np.nan
    values[1500] = np.inf
    result = filtered(values)
    assert (np.isnan(result) == ~np.isfinite(values)).all()
    assert np.nanmax(np.abs(result)) < 45
    assert result[-500:].std() * 2**0.5 == pytest.approx(20, abs=0.3)


def test_traces_keep_a_spike_and_are_made_anew_with_other_filters():
    described = DescribedChannels(
        (Channel("C3", "EEG", "µV", 1e6), Channel("Grip", "MISC", "N")), ("C3", "Grip")
    )
    shown = (
        ShownChannel("C3", "EEG", "µV", True, True, False, None),
        ShownChannel("Grip", "MISC", "N", False, False, False, None),
    )
    stream, tracer = ShownStream("Amp", 1000, shown), Tracer(1000, 50)
    samples = np.c_[sine(50, 30e-6, 1000, 3), np.full(3000, 7.0)]
    samples[503, 1] = 100
    first = tracer.add(samples[:2002], 2.001, described, stream, WIDE)
    assert (first.step, first.end) == pytest.approx((0.005, 1.999))
    assert first.extremes[:, 1, 0].max() == pytest.approx(30, abs=0.5)
    assert first.extremes[100, :, 1].tolist() == [7, 100]

    again = tracer.add(samples[2002:], 2.999, described, stream, USUAL)
    assert (again.is_redrawn, len(again.extremes), again.samples) == (True, 600, 998)
    assert np.abs(again.extremes[200:, :, 0]).max() < 0.5
