import numpy as np
import pytest

from paradigm.recordings.trigger_channel import WORD, trigger_steps


def steps(*levels, **options):
    indices, codes = trigger_steps(np.repeat(levels, 4), **options)
    return list(zip(indices.tolist(), codes.tolist(), strict=True))


@pytest.mark.parametrize("idle", [0, -1, np.nan])
def test_a_return_to_idle_is_no_trigger(idle):
    assert steps(idle, 1, idle, 255, idle) == [(4, 1), (12, 255)]


def test_status_bits_are_no_part_of_a_code_and_their_changes_are_no_triggers():
    assert steps(0, 0x1000, 0x1004, 0x1000, 0x110000, 0x110002) == [(8, 4), (20, 2)]


def test_all_sixteen_inputs_are_read_when_asked_for():
    assert steps(0x10F000, 0x10F301, 0x10F000, inputs=WORD) == [(4, 769)]


def test_inputs_that_always_read_high_are_left_out():
    assert steps(0xF0, 0xF1, 0xF0, 0xF2) == [(4, 1), (12, 2)]


def test_a_channel_may_hold_each_code_until_the_next():
    assert steps(3, 5, 7, 3) == [(4, 5), (8, 7), (12, 3)]


def test_bits_that_settle_a_sample_apart_give_one_trigger():
    indices, codes = trigger_steps(np.array([0, 0, 1, 3, 3, 3, 2, 0, 0, 5, 5, 5, 5, 0, 6, 6, 6, 0]))
    assert (indices.tolist(), codes.tolist()) == ([2, 9, 14], [3, 5, 6])


def test_an_empty_channel_has_no_triggers():
    assert steps() == []


def test_an_idle_level_of_minus_one_that_a_reader_has_masked_is_no_trigger():
    assert steps(0x1FFFF, 1, 0x1FFFF, 2, 0x1FFFF) == [(4, 1), (12, 2)]
