"""A stream whose program comes back with other settings."""

from contextlib import closing

import pytest

from paradigm.devices.lsl.inputs import InputSource, LslInputs
from paradigm.devices.lsl.stream_watch import StreamWatch
from paradigm.devices.lsl.streams import as_they_are_now
from paradigm.engine.ports import DeviceError
from tests.bench.streams import TimeStream, found, wait_until


def test_no_run_starts_on_it_and_each_difference_is_named():
    with TimeStream() as amp:
        before = found(amp.selector)
    with TimeStream(channels=6, rate=500, format="double64"), pytest.raises(DeviceError) as error:
        as_they_are_now([before])
    assert (
        "is back with 6 channels instead of 4, 500 Hz instead of 250 Hz and double64 values "
        "instead of float32"
    ) in str(error.value)


@pytest.mark.parametrize("channels", [4, 6])
def test_another_amplifier_of_the_same_name_is_not_taken_for_it(channels):
    with TimeStream(channels=channels):
        with TimeStream() as amp:
            before = found(amp.selector)
        with pytest.raises(DeviceError, match="has gone"):
            as_they_are_now([before])


def test_in_a_run_the_change_is_named_and_the_old_settings_end_the_fault():
    faults, of_input = [], []
    with (
        TimeStream(source_id="amp") as amp,
        closing(StreamWatch([found(amp.selector)], faults.append)),
        closing(LslInputs({"level": InputSource(amp.selector)}, of_input.append)),
    ):
        amp.close()
        with TimeStream(channels=8, source_id="amp"):
            for said in (faults, of_input):
                wait_until(lambda said=said: said and "8 channels instead of 4" in said[-1].message)
        assert faults[-1].pause and not any(fault.over for fault in faults)
        amp.restart()
        wait_until(lambda: faults[-1].over)
