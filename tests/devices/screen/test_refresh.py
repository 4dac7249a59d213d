"""What is measured of emulated drivers, on machines that are not quiet."""

import pytest

from paradigm.devices.screen.refresh import is_as_measured
from paradigm.engine.ports import DeviceError
from tests.bench.driver_lab import JITTERS, GraphicsDriver, Machine, machine

KINDS = [(0, False), (1, False), (2, False), (3, False), (0, True)]


@pytest.mark.parametrize("rate", [30, 59.94, 60, 144, 240])
def test_the_rate_is_found_despite_missed_refreshes_and_stalls(rate):
    for seed in range(20):
        found = machine(rate, missed=0.08, stalls=0.05, seed=seed).measure()
        assert found[2:] == (pytest.approx(rate, rel=0.0012), True, 0, False)


def test_60_and_59_94_hz_are_told_apart():
    assert machine(59.94).measure().refresh == pytest.approx(59.94, abs=0.015)


@pytest.mark.parametrize("jitter", JITTERS)
@pytest.mark.parametrize("rate", [59.94, 144, 240])
def test_the_rate_and_the_queue_are_found_with_a_millisecond_of_jitter(rate, jitter):
    # With such jitter, a variable rate is measured roughly, or passes for no sync.
    kinds = KINDS[:-1] if jitter == "long tail" else KINDS
    for seed in range(20):
        queue, variable = kinds[seed % len(kinds)]
        found = machine(
            rate, queue, variable=variable, jitter=jitter, stalls=0.005, seed=seed
        ).measure()
        assert found[2:] == (pytest.approx(rate, rel=0.005), True, queue, variable)


@pytest.mark.parametrize(("queue", "variable"), KINDS)
def test_a_busy_machine_does_not_change_what_kind_of_driver_is_found(queue, variable):
    found = [
        machine(50, queue, variable=variable, work=0.002, stalls=0.15, longest=1.5, seed=seed)
        .measure()
        for seed in range(100)
    ]  # fmt: skip
    assert {each[4:] for each in found if each.synced} == {(queue, variable)}
    assert variable or all(each.synced for each in found)


@pytest.mark.parametrize("jitter", JITTERS)
@pytest.mark.parametrize("work", [0.0005, 0.002, 0.004, 1 / 60, 0.03])
def test_a_steady_renderer_is_not_taken_for_vertical_sync(work, jitter):
    for seed in range(10):
        assert not Machine(None, work=work, jitter=jitter, stalls=0.02, seed=seed).measure().synced


def test_a_rate_over_one_percent_from_the_rigs_is_refused():
    assert machine(59.94).measure(expected=60).synced
    with pytest.raises(DeviceError, match=r"59\.9\d Hz, but the rig file says 144 Hz"):
        machine(59.94).measure(expected=144)


def test_without_sync_the_rate_is_the_rigs_or_60():
    assert [Machine(None).measure(expected).refresh for expected in (100, None)] == [100, 60]


@pytest.mark.parametrize(
    ("later", "is_same"),
    [((60, 1), True), ((60, 0), False), ((60, 2), False), ((75, 1), False), (None, False)],
)
def test_a_screen_is_as_measured_only_with_the_same_rate_and_queue(later, is_same):
    computer = machine(60, 1)
    display = computer.measure()
    computer.driver = later and GraphicsDriver(*later)
    assert is_as_measured(computer.flip, computer.clock, display) is is_same


@pytest.mark.parametrize("jitter", ["long tail", "busy"])
@pytest.mark.parametrize("work", [0.001, 0.002, 0.004, 0.008, 0.02])
def test_a_renderer_on_a_busy_machine_is_not_taken_for_vertical_sync(work, jitter):
    for seed in range(40):
        noisy = Machine(None, work=work, jitter=jitter, stalls=0.2, longest=1, seed=seed)
        assert not noisy.measure().synced


@pytest.mark.parametrize("queue", [0, 1, 2])
def test_60_hz_is_found_where_half_of_the_flips_return_some_milliseconds_late(queue):
    for seed in range(30):
        found = machine(60, queue, jitter="busy", seed=seed).measure()
        assert found[2:] == (pytest.approx(60, rel=0.01), True, queue, False)
