import pytest

from paradigm.devices.triggers.presets import baud_rate, timing
from paradigm.problems.errors import BadInput


def test_by_default_code_and_zero_each_last_two_samples_at_250_hz_and_fit_in_a_frame():
    pulse, spacing = timing("triggerbox")
    assert min(pulse, spacing - pulse) >= 2 / 250
    assert spacing < 1 / 60


@pytest.mark.parametrize(
    ("device", "pulse", "told"),
    [
        ("trigerbox", None, "Did you mean 'triggerbox'"),
        ("serial", 10, "from 1 to 500 ms, not 10000 ms"),
        ("biosemi", 0.01, "its own pulses of 8 ms"),
        ("cedrus", 0.0025, "whole milliseconds"),
    ],
)
def test_a_pulse_that_the_device_cannot_make_is_refused(device, pulse, told):
    with pytest.raises(BadInput, match=told):
        timing(device, pulse)


@pytest.mark.parametrize(
    ("device", "baud"), [("mmbt-s", 1200), ("serial", 1200), ("parallel", 9600)]
)
def test_a_baud_that_the_device_does_not_take_is_refused(device, baud):
    with pytest.raises(BadInput, match="baud"):
        baud_rate(device, baud)
