import runpy
import sys
from types import SimpleNamespace

import pylsl
import pytest

from paradigm.devices import clock as clock_module
from paradigm.devices.background import precise_wait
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


def test_a_wait_is_on_time_though_macos_lengthens_each_sleep(monkeypatch):
    now = 0.0

    def read():
        nonlocal now
        return (now := now + 1e-6)

    def sleep(seconds):
        # This is the leeway that its kernel allows a thread of the second latency tier.
        nonlocal now
        now += seconds + min(seconds / 4, 0.005)

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        on_macos = SimpleNamespace(**runpy.run_path(precise_wait.__file__))
        patch.setitem(sys.modules, precise_wait.__name__, on_macos)
        patch.setitem(sys.modules, "time", SimpleNamespace(sleep=sleep))
        patch.setattr(pylsl, "local_clock", read)
        clock = runpy.run_path(clock_module.__file__)["LocalClock"]()
    for length in (0.004, 0.0167, 0.1):
        clock.wait_until(due := now + length)
        assert now == pytest.approx(due, abs=1e-5)
