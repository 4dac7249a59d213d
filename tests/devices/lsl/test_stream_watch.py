import time
from contextlib import closing

import pylsl
import pytest

from paradigm.devices.lsl.stream_watch import StreamWatch
from paradigm.devices.lsl.streams import LslStream
from tests.bench.streams import TimeStream, found, wait_until

LOST, BACK, ALERT = ("stream_lost", True, False), (None, False, True), (None, True, False)


def kinds(faults):
    return [(fault.flag, fault.pause, fault.over) for fault in faults]


def test_a_freeze_of_this_program_is_not_blamed_on_the_stream(monkeypatch):
    faults, monotonic = [], time.monotonic
    with (
        TimeStream() as amp,
        closing(StreamWatch([found(amp.selector)], faults.append, 60)) as watch,
    ):
        amp.stall()
        wait_until(lambda: watch.health()[0].silence > 0.5)
        monkeypatch.setattr(time, "monotonic", lambda: monotonic() + 100)
        time.sleep(1)
    assert faults == []


def test_a_stall_and_its_end_are_each_reported_once():
    faults = []
    with (
        TimeStream() as amp,
        closing(StreamWatch([found(amp.selector)], faults.append, stall_after=1.0)) as watch,
    ):
        assert wait_until(lambda: watch.health()[0].rate) == pytest.approx(250, rel=0.5)
        assert faults == []
        amp.stall()
        wait_until(lambda: faults)
        (health,) = watch.health()
        assert (health.name, health.ok) == ("TimeAmp", False)
        assert health.silence > 1
        amp.resume()
        wait_until(lambda: len(faults) > 1)
        assert watch.health()[0].ok
    assert kinds(faults) == [LOST, BACK]
    assert {fault.origin for fault in faults} == {"stream TimeAmp"}


def test_a_restart_is_followed_and_one_that_no_recorder_can_follow_says_so():
    faults = []
    with TimeStream() as amp, closing(StreamWatch([found(amp.selector)], faults.append)):
        amp.restart()
        wait_until(lambda: len(faults) >= 2)
        amp.restart(source_id="made up anew")
        wait_until(lambda: len(faults) >= 5)
    assert kinds(faults) == [LOST, BACK, LOST, BACK, ALERT]
    assert "Repeat the run" in faults[-1].message


def test_a_stream_with_no_fixed_rate_may_be_silent_but_not_vanish():
    faults = []
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Pedal", "Markers", 1, 0, "string", "pedal"))
    stream = LslStream.of(pylsl.resolve_byprop("source_id", "pedal", 1, 20)[0])
    with closing(StreamWatch([stream], faults.append, stall_after=0.01)) as watch:
        wait_until(lambda: watch.health()[0].rate is not None)
        assert faults == []
        del outlet
        wait_until(lambda: faults)
    assert kinds(faults) == [LOST]
