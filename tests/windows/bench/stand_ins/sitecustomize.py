"""Windows' Python runs this at start-up. It supplies the functions that Wine 8 lacks."""

import ctypes

_look_up = ctypes.CDLL.__getitem__


def _look_up_or_stand_in(library, name):
    # pyserial looks this one up on import, and calls it only to word an error.
    if name == "CM_MapCrToWin32Err":
        signature = ctypes.WINFUNCTYPE(ctypes.c_ulong, ctypes.c_ulong, ctypes.c_ulong)
        return signature(lambda _, default: default)
    return _look_up(library, name)


ctypes.CDLL.__getitem__ = _look_up_or_stand_in
