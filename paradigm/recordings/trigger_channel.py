"""Reading the codes in a recorded trigger channel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

BYTE, WORD = 0xFF, 0xFFFF
"""The inputs that a trigger line drives, and all that an amplifier's trigger port has."""


def trigger_steps(
    levels: NDArray[Any], inputs: int = BYTE
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The index and the code of each sample at which the channel changes to a code.

    Only the bits in `inputs` count, since amplifiers keep their own state and response buttons
    in the higher ones. A channel may idle at 0 or at -1, or hold each code until the next. A
    level that lasts for one sample on the way to another is a port's bits settling: the step
    then has the first one's index and the second one's code.
    """
    if not len(levels):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    # Only the changes are copied, so that a long channel costs little memory.
    starts = np.r_[0, np.flatnonzero(levels[1:] != levels[:-1]) + 1]
    held = np.nan_to_num(levels[starts].astype(float), posinf=0, neginf=0).round()
    codes = held.clip(-(2**62), 2**62).astype(np.int64)
    # Some readers give -1 as a word of ones, which is otherwise a code with unused inputs high.
    is_ones = (codes & WORD) == WORD
    if codes.min() == -1 or np.diff(starts, append=len(levels))[is_ones].sum() > len(levels) / 2:
        codes[is_ones] = 0
    codes &= inputs
    # Inputs with nothing connected read high. The first code of a channel that holds its codes
    # may share a bit with all the others, so the lower byte must be all that rests there.
    stuck = int(np.bitwise_and.reduce(codes))
    codes &= ~(stuck if (codes == stuck).any() else stuck & ~BYTE)
    differs = np.r_[True, codes[1:] != codes[:-1]]
    starts, codes = starts[differs], codes[differs]
    lengths = np.diff(starts, append=len(levels))
    is_step = codes != 0
    is_step[0] = False
    if is_step.any() and np.median(lengths[is_step]) > 2:
        for index in np.flatnonzero(is_step[:-1] & (lengths[:-1] == 1)):
            before, between, after = codes[index - 1 : index + 2]
            if not between & ~(before | after):
                is_step[index], starts[index + 1] = False, starts[index]
    return starts[is_step].astype(np.int64), codes[is_step]
