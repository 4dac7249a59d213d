import math

import pytest

from paradigm.devices.triggers.presets import PulseTiming
from paradigm.devices.triggers.pulse_queue import PulseQueue
from paradigm.engine.records import Event


def event(id, time, trigger):
    return Event(id, f"e{trigger}", 700, trigger, time, time, None, id, 1, "cue", (), None, {})


def play(events, clears_itself=False, now=0.0, stall=0.0):
    """Each change of the wires as (milliseconds, code), and the faults."""
    pulses, changes, faults = PulseQueue(PulseTiming(0.01, 0.02), clears_itself, 0.0), [], []
    for each in events:
        pulses.add(each, now)
    while (time := pulses.next_time() + stall) < math.inf:
        changes.append((round(time * 1000), pulses.next_code()))
        faults += filter(None, [pulses.written(time)])
    return changes, faults


def test_codes_go_out_in_order_of_their_stamps_and_are_cleared():
    changes, faults = play([event(1, 0.2, 9), event(2, 0.1, 4), event(3, 0.12, 4)])
    assert changes == [(100, 4), (110, 0), (120, 4), (130, 0), (200, 9), (210, 0)]
    assert faults == []


@pytest.mark.parametrize("clears_itself", [False, True])
def test_colliding_codes_wait_their_turn_and_are_flagged(clears_itself):
    changes, faults = play([event(1, 0.1, 1), event(2, 0.1, 2), event(3, 0.105, 3)], clears_itself)
    assert [change for change in changes if change[1]] == [(100, 1), (120, 2), (140, 3)]
    assert len(changes) == (3 if clears_itself else 6)
    assert [(f.event, f.flag) for f in faults] == [(2, "trigger_delayed"), (3, "trigger_delayed")]
    assert "35.0 ms late, because the line was busy" in faults[1].message


def test_a_stall_is_flagged_and_shortens_neither_the_pulse_nor_the_zero():
    changes, faults = play([event(1, 0.1, 1), event(2, 0.12, 2)], stall=0.007)
    assert changes == [(107, 1), (124, 0), (141, 2), (158, 0)]
    assert "stalled" in faults[0].message


def test_an_event_stamped_in_the_past_goes_out_at_once_without_a_flag():
    assert play([event(1, 0.09, 1)], now=0.1) == ([(100, 1), (110, 0)], [])
