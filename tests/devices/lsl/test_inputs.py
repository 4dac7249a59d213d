import math
from contextlib import closing

import pylsl
import pytest

from paradigm.devices.lsl.inputs import InputSource, LslInputs
from paradigm.devices.lsl.streams import StreamQuery
from paradigm.engine.ports import DeviceError
from tests.bench.streams import wait_until

CLASSIFIER = StreamQuery(name="Classifier")


def outlet(labels, name="Classifier", format="float32"):
    info = pylsl.StreamInfo(name, "Control", len(labels), 0, format, name)
    info.set_channel_labels(labels)
    return pylsl.StreamOutlet(info)


def test_an_input_follows_its_channel_through_nan_a_loss_and_a_restart():
    faults, seen, outlets = [], set(), [outlet(["left", "right"])]
    sources = {
        "bar": InputSource(CLASSIFIER, "right", default=0.5, stale_after=0.5),
        "first": InputSource(CLASSIFIER, 1, stale_after=1000),
    }

    def send_until(sample, expected):
        def arrived():
            for one in outlets:
                one.push_sample(sample)
            seen.update(inputs.values().values())
            return inputs.values() == expected

        wait_until(arrived)

    def bar_is_lost():
        return bool(faults) and not faults[-1].over

    with closing(LslInputs(sources, faults.append)) as inputs:
        assert inputs.values() == {"bar": 0.5, "first": 0.0}
        send_until([0.25, 0.75], {"bar": 0.75, "first": 0.25})
        send_until([math.inf, math.nan], {"bar": 0.5, "first": 0.25})
        wait_until(bar_is_lost)
        send_until([1, 2], {"bar": 2, "first": 1})
        wait_until(lambda: not bar_is_lost())
        outlets.clear()
        send_until(None, {"bar": 0.5, "first": 1})
        wait_until(bar_is_lost)
        outlets.append(outlet(["right", "left"]))
        send_until([3, 4], {"bar": 3, "first": 3})
        wait_until(lambda: not bar_is_lost())
    outlets.clear()
    assert all(map(math.isfinite, seen))
    reported = {(fault.origin, fault.flag, fault.pause, fault.over) for fault in faults}
    assert reported == {("input bar", "input_lost", False, False), ("input bar", None, False, True)}


def test_every_input_that_cannot_be_followed_is_named_at_the_start():
    outlets = [outlet(["left", "right"]), outlet(["word"], "Speller", "string")]
    sources = {
        "a": InputSource(CLASSIFIER, "rihgt"),
        "b": InputSource(StreamQuery(name="Speller")),
        "c": InputSource(StreamQuery(type="Control")),
        "d": InputSource(CLASSIFIER, default=math.nan),
    }
    with pytest.raises(DeviceError) as error:
        LslInputs(sources, print)
    outlets.clear()
    a, b, c, d = map(str, error.value.problems)
    assert a.startswith("Input 'a'") and "Did you mean 'right'?" in a
    assert "sends text" in b
    assert "2 LSL streams match" in c
    assert "finite" in d
