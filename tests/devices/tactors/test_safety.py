import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paradigm.devices.tactors.calibration import Calibration
from paradigm.devices.tactors.limits import Limits, Usage
from paradigm.devices.tactors.safety import check_touches
from paradigm.plan.percepts import Touch
from paradigm.problems.errors import BadInput

CHANNELS = ("centre", "right", "up")
ON = Touch(lambda _: {"centre": 1.0}, None)


def messages(touches, calibration=None, **limits):
    return [
        str(problem) for problem in check_touches(touches, CHANNELS, Limits(**limits), calibration)
    ]


@pytest.mark.parametrize("trial", [8.5, 11])
def test_the_default_limits_allow_four_seconds_in_each_center_out_trial(trial):
    move = Touch(lambda t: {"centre": math.sqrt(1 - t / 2), "up": math.sqrt(t / 2)}, 2)
    touches = [(n * trial + at, touch, 2) for n in range(44) for at, touch in ((0, ON), (2, move))]
    assert messages(touches) == []


def test_on_time_adds_up_over_touches_that_follow_on_in_any_order():
    touches = [(3, ON, 2), (1, ON, 2)]
    assert messages(touches, on_time=4) == []
    [message] = messages(touches, on_time=3.9)
    assert "'centre' would be on for 4 s without a rest, until 5.0 s" in message


@pytest.mark.parametrize(("pause", "problems"), [(0.05, 1), (0.1, 0)])
def test_a_rest_lasts_at_least_100_ms(pause, problems):
    assert len(messages([(0, ON, 2), (2 + pause, ON, 2)], on_time=3)) == problems


def test_the_duty_cycle_is_that_of_the_busiest_minute_wherever_it_begins():
    touches = [(50, ON, 9), (62, ON, 9), (600, ON, 1)]
    assert messages(touches, duty_cycle=0.3) == []
    [message] = messages(touches, duty_cycle=0.29)
    assert "30.0% of the 60 s up to 71.0 s" in message


@pytest.mark.parametrize("hertz", [5, 25, 50])
def test_a_fast_pattern_counts_for_the_share_that_it_is_on(hertz):
    touches = [(0, Touch(lambda t: {"up": float(t * hertz % 1 < 0.3)}, None), 60)]
    assert messages(touches, on_time=100, duty_cycle=0.32) == []
    assert len(messages(touches, on_time=100, duty_cycle=0.28)) == 1


def test_the_level_is_checked_after_calibration_and_at_the_top_of_a_ramp():
    ramp = [(7, Touch(lambda t: {"right": t}, 1), 5)]
    assert messages(ramp, Calibration(0.5), level=0.5) == []
    [message] = messages(ramp, Calibration(0.5, {"right": 1.004}), level=0.5)
    assert "'right' would reach level 0.502 in the touch at 7.0 s" in message


def test_an_unknown_tactor_is_told_once_with_the_nearest_name():
    [message] = messages([(n, Touch(lambda _: {"center": 1}, None), 0.1) for n in range(3, 50)])
    assert "at 3.0 s" in message
    assert "Did you mean 'centre'?" in message


@pytest.mark.parametrize("levels", [lambda _: {"up": -0.1}, lambda t: {"up": math.sqrt(1 - t)}])
def test_a_touch_with_no_proper_level_is_a_problem(levels):
    assert len(messages([(0, Touch(levels, None), 2)])) == 1


def test_a_touch_that_is_repeated_is_sampled_once():
    asked = []
    touch = Touch(lambda t: asked.append(t) or {"up": 1}, None)
    assert messages([(n * 10, touch, 2) for n in range(500)]) == []
    assert len(asked) < 200


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(1, 70)), min_size=1))
def test_the_running_duty_cycle_agrees_with_counting_seconds(touches):
    usage, on = Usage(), np.zeros(300)
    for start, length in sorted(touches):
        usage.add(start, start + length)
        on[start : start + length] = 1
        end = np.flatnonzero(on)[-1] + 1
        assert usage.duty_cycle == pytest.approx(on[max(0, end - 60) : end].sum() / 60)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Limits(level=1.5),
        lambda: Limits(duty_cycle=50),
        lambda: Limits(on_time=math.nan),
        lambda: Calibration(2),
        lambda: Calibration(gains={"up": -1}),
    ],
)
def test_impossible_limits_and_calibrations_are_refused(make):
    with pytest.raises(BadInput, match="must be"):
        make()
