import termios

import pytest

from paradigm.devices.clock import LocalClock
from paradigm.devices.triggers.output import TriggerOutput
from paradigm.engine.ports import DeviceError
from paradigm.engine.records import Event, Start
from tests.bench.serial_line import SerialLine, until

CLOCK = LocalClock()


def event(id, time, trigger):
    return Event(id, f"e{trigger}", 700, trigger, time, time, None, id, 1, "cue", (), None, {})


def cedrus(mode=b"_xid0", generation=b"2", product=b"4"):
    return lambda data: {b"_c1": mode, b"_d4": generation, b"_d2": product}.get(data[-3:])


@pytest.mark.parametrize(
    ("device", "pulse", "speed", "sent"),
    [
        ("triggerbox", None, termios.B115200, b"\x00\x01\x00\x0a\x00\xc8\x00\xff"),
        ("triggerbox-plus", None, termios.B2000000, b"\x00\x01\x00\x0a\x00\xc8\x00\xff"),
        ("biosemi", None, termios.B115200, b"\x01\x0a\xc8"),
        ("mmbt-s", None, termios.B9600, b"\x01\x0a\xc8"),
        ("serial", None, termios.B115200, b"\x00\x01\x00\x0a\x00\xc8\x00"),
        ("cedrus", 0.012, termios.B115200, b"_c1_d4mp\x0c\0\0\0mh\0\0mh\x01\0mh\x0a\0mh\xc8\0"),
    ],
)
def test_each_preset_sends_what_its_device_takes(tmp_path, device, pulse, speed, sent):
    with SerialLine(tmp_path, cedrus()) as line:
        triggers = TriggerOutput(device, line.port, CLOCK, [].append, pulse)
        assert line.cable.speed == speed
        triggers.send(Start(0))
        for id, code in enumerate([1, None, 10, 200]):
            triggers.send(event(id, 0, code))
        triggers.close()
        line.wait_for(lambda data: len(data) >= len(sent))
    assert line.data == sent


def test_a_cedrus_device_in_another_mode_is_switched_to_xid(tmp_path):
    with SerialLine(tmp_path, cedrus(mode=b"_xid3")) as line:
        TriggerOutput("cedrus", line.port, CLOCK, print).close()
    assert line.data.startswith(b"_c1c10")


@pytest.mark.parametrize(
    ("answer", "told"),
    [
        (cedrus(mode=b"error"), "answers b'error', which is not a Cedrus"),
        (cedrus(generation=b"1", product=b"2"), "XID 1 response pad"),
    ],
)
def test_another_device_on_a_cedrus_port_is_refused(tmp_path, answer, told):
    with SerialLine(tmp_path, answer) as line, pytest.raises(DeviceError, match=told):
        TriggerOutput("cedrus", line.port, CLOCK, print)


def test_a_code_stamped_ahead_waits_for_its_time_and_lets_an_earlier_one_pass(tmp_path):
    with SerialLine(tmp_path) as line:
        triggers = TriggerOutput("serial", line.port, CLOCK, [].append)
        sound = CLOCK.now() + 0.5
        triggers.send(event(1, sound, 7))
        triggers.send(event(2, 0, 3))
        line.wait_for(lambda data: len(data) == 5)
        triggers.close()
    assert line.data == bytes([0, 3, 0, 7, 0])
    assert line.arrivals[3][0] >= sound
    assert line.arrivals[4][0] >= sound + 0.008


def test_closing_does_not_wait_for_a_code_far_ahead_but_flags_it(tmp_path):
    faults = []
    with SerialLine(tmp_path) as line:
        triggers = TriggerOutput("biosemi", line.port, CLOCK, faults.append)
        triggers.send(event(4, CLOCK.now() + 600, 7))
        triggers.close()
    assert [(fault.event, fault.flag) for fault in faults] == [(4, "trigger_lost")]
    assert line.data == b""


@pytest.mark.parametrize("idle", [True, False])
def test_an_unplugged_device_pauses_the_run_and_is_found_again(tmp_path, idle):
    faults = []
    with SerialLine(tmp_path) as line:
        triggers = TriggerOutput("serial", line.port, CLOCK, faults.append)
        line.wait_for(len)
        line.unplug()
        if idle:
            until(lambda: faults)
        triggers.send(event(1, 0, 5))
        line.plug()
        until(lambda: faults and faults[-1].over)
        triggers.send(event(2, 0, 6))
        triggers.close()
        line.wait_for(lambda data: len(data) >= 4)
    assert line.data == bytes([0, 0, 6, 0])
    assert {(f.flag, f.event, f.pause) for f in faults[:2]} == {
        (None, None, True),
        ("trigger_lost", 1, False),
    }
