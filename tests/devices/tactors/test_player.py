"""The player's real thread on a virtual clock, so that every time is exact."""

import math
import threading
from itertools import pairwise

import pytest

from paradigm.devices.tactors import player
from paradigm.devices.tactors.calibration import Calibration
from paradigm.devices.tactors.driver import VirtualDriver
from paradigm.devices.tactors.limits import Limits
from paradigm.plan.percepts import Touch


class SteppedClock:
    """Also the thread's alarm: a wait moves time on, up to where the test has allowed."""

    def __init__(self):
        self.time = self._limit = 0.0
        self._changed = threading.Condition()
        self._parked = self._interrupted = self.free = False

    def now(self):
        return self.time

    def interrupt(self):
        with self._changed:
            self._interrupted = self.free
            self._changed.notify_all()

    def at_most(self, seconds):
        with self._changed:
            if self.time + seconds <= self._limit:
                self.time = max(self.time + seconds, math.nextafter(self.time, math.inf))
                return
            self.time = self._limit
            self._parked = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._parked or self._interrupted)

    def run_to(self, time, stalled=False):
        with self._changed:
            assert self._changed.wait_for(lambda: self._parked, 30)
            self._limit, self._parked = time, False
            self.time = time if stalled else self.time
            self._changed.notify_all()
            assert self._changed.wait_for(lambda: self._parked, 30)


class Recorder(VirtualDriver):
    def __init__(self):
        super().__init__(["a", "b"], rate=100)
        self.written = []
        self.closed = False

    def write(self, levels, time):
        self.written.append((round(time, 6), levels))

    def close(self):
        self.closed = True


class Bench:
    def __init__(self, clock, limits):
        self.driver, self.faults, self.heard = Recorder(), [], []
        self.tactors = player.TactorPlayer(
            self.driver, clock, self.faults.append, limits, lambda *u: self.heard.append(u)
        )
        self.play, self.run_to = self.tactors.play, clock.run_to
        self.run_to(0)

    @property
    def changes(self):
        return [now for before, now in pairwise(self.driver.written) if before[1] != now[1]]

    @property
    def flags(self):
        return [fault.flag for fault in self.faults]


@pytest.fixture
def start(monkeypatch):
    clock, started = SteppedClock(), []
    monkeypatch.setattr(player, "PreciseWait", lambda: clock)

    def start(**limits):
        started.append(Bench(clock, Limits(**limits)))
        return started[0]

    yield start
    clock.free = True
    started[0].tactors.close()
    assert started[0].driver.closed


def steady(duration, **levels):
    return Touch(lambda _: levels, duration)


def test_a_touch_is_updated_at_the_rate_and_exactly_at_its_onset_and_end(start):
    bench = start()
    assert bench.play(Touch(lambda t: {"b": 0.5 + t}, 0.0345), 1.0123).onset == 1.0123
    bench.run_to(2)
    assert [round(time, 6) for _, time in bench.heard] == [1.0123, 1.0223, 1.0323, 1.0423, 1.0468]
    assert [levels[1] for levels, _ in bench.heard] == pytest.approx([0.5, 0.51, 0.52, 0.53, 0])
    assert bench.faults == []


def test_overlapping_touches_give_each_tactor_the_larger_level(start):
    bench = start()
    bench.play(steady(2, a=0.3, b=0.8), 1)
    bench.play(steady(2, a=0.6, b=0.2), 2)
    bench.run_to(5)
    assert bench.changes == [(1, (0.3, 0.8)), (2, (0.6, 0.8)), (3, (0.6, 0.2)), (4, (0, 0))]


@pytest.mark.parametrize("next_onset", [2.0, 2.0004])
def test_back_to_back_touches_leave_no_gap(start, next_onset):
    bench = start()
    bench.play(steady(None, a=0.5), 1).stop(2.0)
    bench.play(steady(None, a=0.7), next_onset)
    bench.run_to(3)
    assert bench.changes == [(1, (0.5, 0)), (next_onset, (0.7, 0))]


def test_a_late_change_of_touch_leaves_no_gap_even_if_the_thread_runs_in_between(start):
    bench = start()
    first = bench.play(steady(None, a=0.5), 1)
    bench.run_to(2.003)
    first.stop(2.0)
    bench.run_to(2.004)
    assert bench.play(steady(None, a=0.7), 2.0).onset == 2.004
    bench.run_to(3)
    assert bench.changes == [(1, (0.5, 0)), (2.004, (0.7, 0))]


def test_a_touch_stopped_before_its_onset_never_plays(start):
    bench = start()
    bench.play(steady(1, a=1), 1).stop(1)
    bench.run_to(3)
    assert (bench.changes, bench.faults) == ([], [])


def test_silence_ends_what_plays_at_once_and_drops_what_is_scheduled(start):
    bench = start()
    bench.play(steady(None, a=1), 1)
    bench.play(steady(1, b=1), 2)
    bench.run_to(1.5055)
    assert bench.tactors.levels() == {"a": 1, "b": 0}
    bench.tactors.silence()
    bench.run_to(4)
    assert bench.changes == [(1, (1, 0)), (1.5055, (0, 0))]
    assert bench.tactors.levels() == {"a": 0, "b": 0}


def test_the_calibration_scales_all_tactors_and_then_each(start):
    bench = start()
    bench.tactors.calibration = Calibration(0.5, {"b": 1.5})
    bench.play(steady(1, a=0.5, b=0.5), 1)
    bench.run_to(1.5)
    assert bench.tactors.levels() == {"a": 0.25, "b": 0.375}


@pytest.mark.parametrize(
    ("broken", "told"),
    [
        (lambda: 1 / 0, "division by zero"),
        (lambda: {"a": math.nan}, "level nan"),
        (lambda: {"c": 1}, "no tactor named 'c'"),
    ],
)
def test_a_touch_that_fails_switches_everything_off_and_pauses(start, broken, told):
    bench = start()
    bench.play(steady(None, b=1), 1)
    bench.play(Touch(lambda t: {"a": 1} if t < 0.495 else broken(), None), 1)
    bench.run_to(3)
    bench.play(steady(1, a=0.2), 4)
    bench.run_to(4.5)
    assert bench.changes == [(1, (1, 1)), (1.5, (0, 0)), (4, (0.2, 0))]
    assert [(fault.flag, fault.pause) for fault in bench.faults] == [
        *[("touch_failed", False)] * 2,
        (None, True),
    ]
    assert told in bench.faults[-1].message


def test_a_level_over_the_limit_is_held_at_it_and_told_once(start):
    bench = start(level=0.6)
    bench.play(steady(1, a=0.9, b=0.5), 1)
    bench.run_to(3)
    assert bench.changes == [(1, (0.6, 0.5)), (2, (0, 0))]
    assert bench.flags == ["tactors_limited"]


def test_a_tactor_on_for_too_long_stays_off_until_it_has_rested(start):
    bench = start(on_time=2)
    endless = bench.play(steady(None, a=1), 1)
    endless.stop(6)
    bench.play(steady(1, a=1), 7)
    bench.run_to(9)
    assert [time for time, _ in bench.changes] == pytest.approx([1, 3, 7, 8], abs=0.07)
    assert bench.flags == ["tactors_limited"]


def test_a_touch_that_just_meets_the_limits_is_not_cut(start):
    bench = start(on_time=6, duty_cycle=0.1)
    bench.play(steady(None, a=1), 1).stop(7 + 1 / 60)
    bench.run_to(8)
    assert (len(bench.changes), bench.faults) == (2, [])


def test_a_tactor_over_its_duty_cycle_is_off_until_the_minute_has_moved_on(start):
    bench = start(duty_cycle=0.1)
    for onset in (1, 11, 75):
        bench.play(steady(4, a=1), onset)
    bench.run_to(80)
    # A tenth of a minute, and one point to spare, is 6.6 s.
    assert [time for time, _ in bench.changes] == pytest.approx([1, 5, 11, 13.6, 75, 79], abs=0.02)
    assert bench.flags == ["tactors_limited"]


def test_a_stall_that_delays_or_swallows_a_touch_is_flagged(start):
    bench = start()
    bench.play(steady(0.01, a=1), 1)
    bench.play(steady(1, b=1), 1)
    bench.run_to(1.05, stalled=True)
    bench.run_to(3)
    assert bench.changes == [(1.05, (0, 1)), (2, (0, 0))]
    assert bench.flags == ["tactors_late"] * 2
    assert "missed" in bench.faults[0].message
    assert "50 ms late" in bench.faults[1].message
