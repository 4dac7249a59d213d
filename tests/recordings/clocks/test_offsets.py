import numpy as np
import pytest

from paradigm.recordings.clocks.offsets import clock_spans, synchronize

TRUE = 1000 + np.arange(12000) / 100
MEASURED = 1005 + np.arange(23) * 5.0


def corrected(sender, true=TRUE, spoil=None):
    """`sender` gives its clock's reading at each true time."""
    offsets = MEASURED - sender(MEASURED) + np.random.default_rng(1).normal(0, 1e-4, len(MEASURED))
    for index, value in (spoil or {}).items():
        offsets[index] = value
    return synchronize(sender(true), clock_spans(MEASURED - offsets, offsets))


@pytest.mark.parametrize("jump", [-900, -3, -0.4, 0.4, 3, 1e6])
@pytest.mark.parametrize("at", [1007.3, 1061.0, 1112.2])
@pytest.mark.parametrize("outage", [0, 2])
def test_stamps_are_right_on_both_sides_of_a_reset(jump, at, outage):
    true = TRUE[(at > TRUE) | (at + outage <= TRUE)]
    true = true[(true < 1030) | (true > 1034)]
    times, resets = corrected(lambda t: t * 1.00002 - 50 + jump * (t >= at), true)
    assert np.abs(times - true).max() < 1e-3
    assert resets == 1


@pytest.mark.parametrize("wild", [0.0, 7.0, 3e5, 1e300, np.nan])
@pytest.mark.parametrize("indices", [[0], [9], [9, 10, 11], [22], [20, 21, 22]])
def test_offsets_from_a_query_that_timed_out_move_nothing(wild, indices):
    true = TRUE[(TRUE < 1030) | (TRUE > 1034)]
    true = true[true < (MEASURED[indices[0]] - 1 if indices[-1] == 22 else np.inf)]
    times, resets = corrected(lambda t: t - 50, true, dict.fromkeys(indices, wild))
    assert np.abs(times - true).max() < 1e-3
    assert resets == 0
