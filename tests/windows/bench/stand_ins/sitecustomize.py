"""Windows' Python runs this at start-up. It replaces functions that Wine 8 lacks or gets wrong."""

import ctypes

_look_up = ctypes.CDLL.__getitem__


def _look_up_or_stand_in(library, name):
    # pyserial looks this one up on import, and calls it only to word an error.
    if name == "CM_MapCrToWin32Err":
        signature = ctypes.WINFUNCTYPE(ctypes.c_ulong, ctypes.c_ulong, ctypes.c_ulong)
        return signature(lambda _, default: default)
    # pyglet draws in a child window that fills its parent, and Wine 8 never shows what is drawn
    # there. So it is given the parent to draw in.
    if name == "GetDC":
        signature = ctypes.WINFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p)
        get_context, get_parent = (signature((each, library)) for each in (name, "GetParent"))
        return signature(lambda window: get_context(get_parent(window) or window))
    return _look_up(library, name)


ctypes.CDLL.__getitem__ = _look_up_or_stand_in
