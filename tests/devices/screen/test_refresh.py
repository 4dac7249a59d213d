import math
import random

import pytest

from paradigm.devices.screen.refresh import measure_refresh, settle_refresh, waits_after_gap
from paradigm.engine.ports import DeviceError


class Card:
    """Takes `work` to draw a frame, waits for a refresh if it has a rate, and stamps late."""

    def __init__(self, rate, work, missed=0.0, seed=0):
        self.rate, self.work, self.missed = rate, work, missed
        self.random = random.Random(seed)
        self.now = 1000.0

    def sleep(self, length):
        self.now += length

    def flip(self):
        self.now += self.work
        if self.rate:
            tick = math.ceil(self.now * self.rate) + (self.random.random() < self.missed)
            self.now = tick / self.rate
        self.now += self.random.uniform(0, 0.0002) + 0.003 * (self.random.random() < self.missed)
        return self.now


@pytest.mark.parametrize("rate", [30, 59.94, 60, 144, 240])
def test_the_rate_is_found_despite_missed_refreshes_and_late_stamps(rate):
    for seed in range(20):
        card = Card(rate, work=0.001, missed=0.08, seed=seed)
        assert measure_refresh(card.flip, card.sleep) == pytest.approx(rate, rel=0.0012)


def test_60_and_59_94_hz_are_told_apart():
    card = Card(59.94, work=0.001)
    assert measure_refresh(card.flip, card.sleep) == pytest.approx(59.94, abs=0.015)


@pytest.mark.parametrize("work", [0.0005, 0.004, 1 / 60, 0.03])
def test_a_steady_renderer_is_not_taken_for_vertical_sync(work):
    card = Card(None, work)
    assert measure_refresh(card.flip, card.sleep) is None


@pytest.mark.parametrize("rate", [60, 144, 240])
def test_a_refresh_may_go_without_a_flip_only_where_the_next_flip_still_waits(rate):
    fixed, variable = Card(rate, work=0.001), Card(None, work=0.001)
    assert waits_after_gap(fixed.flip, fixed.sleep, rate)
    assert not waits_after_gap(variable.flip, variable.sleep, rate)


class BusyCard(Card):
    """On a machine that often wakes the program late."""

    def sleep(self, length):
        self.now += length + self._delay(0.3)

    def flip(self):
        super().flip()
        self.now += self._delay(0.15)
        return self.now

    def _delay(self, chance):
        return self.random.uniform(0.001, 0.03) * (self.random.random() < chance)


def test_a_busy_machine_does_not_change_whether_a_flip_is_found_to_wait():
    for seed in range(200):
        fixed, variable = BusyCard(50, 0.002, seed=seed), BusyCard(None, 0.002, seed=seed)
        assert waits_after_gap(fixed.flip, fixed.sleep, 50)
        assert not waits_after_gap(variable.flip, variable.sleep, 50)


class LateStampCard(Card):
    """Where other programs often take the processor between a refresh and its stamp."""

    def flip(self):
        super().flip()
        self.now += self.random.uniform(0.002, 0.008) * (self.random.random() < 0.35)
        return self.now


def test_late_stamps_are_not_taken_for_flips_that_return_early():
    for seed in range(200):
        fixed, variable = LateStampCard(50, 0.002, seed=seed), LateStampCard(None, 0.002, seed=seed)
        assert waits_after_gap(fixed.flip, fixed.sleep, 50)
        assert not waits_after_gap(variable.flip, variable.sleep, 50)


def test_a_rate_over_one_percent_from_the_rigs_is_refused():
    assert settle_refresh(59.94, 60) == 59.94
    with pytest.raises(DeviceError, match=r"59\.94 Hz, but the rig file says 144 Hz"):
        settle_refresh(59.94, 144)


def test_without_sync_the_rate_is_the_rigs_or_60():
    assert (settle_refresh(None, 100), settle_refresh(None, None)) == (100, 60)
