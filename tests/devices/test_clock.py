import pylsl

from paradigm.devices.clock import LocalClock


def test_the_time_is_lsls():
    before, now, after = pylsl.local_clock(), LocalClock().now(), pylsl.local_clock()
    assert before <= now <= after


def test_a_wait_never_ends_early():
    clock = LocalClock()
    for length in (-1, 0.0001, 0.003, 0.02):
        due = clock.now() + length
        clock.wait_until(due)
        assert due <= clock.now()
