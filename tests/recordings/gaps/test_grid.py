import numpy as np
import pytest

from paradigm.recordings.gaps.grid import lay_out

RATE = 500 * (1 + 300e-6)


def in_chunks(true, size, delays):
    """As LSL stamps a chunk: its last sample on arrival, the others back from that at 500 Hz."""
    last = np.minimum((np.arange(len(true)) // size + 1) * size - 1, len(true) - 1)
    return true[last] + delays[np.arange(len(true)) // size] - (last - np.arange(len(true))) / 500


def stamped(true, how, random):
    if how == "exact":
        return true
    if how == "jitter":
        return true + random.normal(0, 0.002, len(true))
    if how == "chunks":
        return in_chunks(true, 20, random.uniform(-0.008, 0.008, len(true)))
    return in_chunks(true, 20, random.exponential(0.001, len(true)) - 0.001)


def worst_error(grid, true):
    """In samples: each real sample's place on the grid, against where its true time is put."""
    places = np.concatenate([np.arange(s.position, s.end) for s in grid.segments])
    return np.abs(np.interp(true, grid.times, grid.positions) - places)[5:-5].max()


HOW = pytest.mark.parametrize("how", ["exact", "jitter", "chunks", "late chunks"])


@HOW
@pytest.mark.parametrize("seed", range(4))
def test_a_dropout_is_found_at_its_sample_and_shifts_nothing(how, seed):
    random = np.random.default_rng(seed)
    first = 20 * int(random.integers(200, 1300))
    true = np.delete(1000 + np.arange(30000) / RATE, slice(first, first + 260))
    grid = lay_out(stamped(true, how, random))
    ((position, lost),) = grid.gaps
    assert position == first
    assert abs(lost - 260) <= (how != "exact")
    assert worst_error(grid, true) < 0.7
    assert grid.rate == pytest.approx(RATE, rel=50e-6)


@HOW
@pytest.mark.parametrize("seconds", [1, 4, 300])
@pytest.mark.parametrize("seed", range(3))
def test_jitter_is_not_taken_for_a_loss(how, seconds, seed):
    true = 1000 + np.arange(500 * seconds) / RATE
    assert len(lay_out(stamped(true, how, np.random.default_rng(seed))).segments) == 1


@pytest.mark.parametrize("stall", [0.3, 5])
@pytest.mark.parametrize("size", [1, 20])
def test_samples_that_were_held_up_and_then_all_arrived_leave_no_gap(stall, size):
    true = 1000 + np.arange(30000) / RATE
    sent = true[size - 1 :: size]
    delays = np.where((sent > 1020) & (sent < 1020 + stall), 1020 + stall - sent, 0)
    grid = lay_out(in_chunks(true, size, delays))
    assert grid.gaps == []
    assert worst_error(grid, true) < 0.5


def test_single_lost_samples_are_found_however_many():
    lost = np.arange(100, 9900, 170)
    grid = lay_out(np.delete(1000 + np.arange(10000) / RATE, lost))
    assert grid.gaps == [(position, 1) for position in lost]


def test_a_rate_that_changes_as_the_amplifier_warms_is_followed():
    seconds = np.arange(300_000) / 500
    true = 1000 + seconds + 0.01 * np.sin(seconds / 100)
    grid = lay_out(stamped(true, "jitter", np.random.default_rng(1)))
    assert grid.gaps == []
    assert worst_error(grid, true) < 0.5


def test_a_sender_that_paces_itself_unevenly_is_followed_and_has_no_gaps():
    random = np.random.default_rng(1)
    pace = np.repeat(random.uniform(0.0105, 0.011, 40), 300) + random.uniform(-5e-4, 5e-4, 12000)
    pace[[3000, 7000]] += 0.02
    true = 1000 + np.cumsum(pace)
    grid = lay_out(true)
    assert grid.gaps == []
    assert worst_error(grid, true) < 0.5


@pytest.mark.parametrize("wild", [0.0, 1e9, np.nan])
def test_one_wild_stamp_costs_no_sample(wild):
    stamps = 1000 + np.arange(5000) / RATE
    stamps[1234] = wild
    assert lay_out(stamps).segments == ((0, 5000, 0),)


@pytest.mark.parametrize("jump", [-900, 1e6])
def test_samples_after_a_jump_that_nothing_explains_are_left_out_and_counted(jump):
    stamps = 1000 + np.arange(5000) / RATE
    stamps[4000:] += jump
    grid = lay_out(stamps)
    assert (grid.length, grid.left_out) == (4000, 1000)


def test_stamps_that_do_not_advance_give_no_grid():
    assert lay_out(np.full(100, 5.0)) is None


def test_a_gap_is_bridged_without_a_step_and_a_trigger_line_is_held():
    stamps = np.delete(np.arange(40.0), [20, 21, 22]) / 100
    values = np.c_[stamps, stamps] * 100
    filled = np.concatenate(list(lay_out(stamps).filled(values, np.array([True, False]))))
    assert filled[19:24].round(6).tolist() == [[19, 19], [20, 19], [21, 19], [22, 19], [23, 23]]
