"""The functions of Windows that the keyboard needs."""

import ctypes
from ctypes import POINTER, c_int, c_void_p
from ctypes.wintypes import BOOL, DWORD, HANDLE, HWND, LPARAM, LPCWSTR, LPWSTR, MSG, UINT, WPARAM
from functools import cache
from typing import Any

from paradigm.devices.screen.keyboard.c_functions import Signatures, declared

_FUNCTIONS: dict[str, Signatures] = {
    "user32": {
        "CreateWindowExW": (HWND, DWORD, LPCWSTR, LPCWSTR, DWORD, *[c_int] * 4, *[HANDLE] * 4),
        "DestroyWindow": (BOOL, HWND),
        "DispatchMessageW": (LPARAM, POINTER(MSG)),
        "GetKeyboardLayout": (HANDLE, DWORD),
        "GetKeyboardLayoutList": (c_int, c_int, POINTER(HANDLE)),
        "GetMessageTime": (DWORD,),
        "GetMessageW": (c_int, POINTER(MSG), HWND, UINT, UINT),
        "GetRawInputData": (c_int, HANDLE, UINT, c_void_p, POINTER(UINT), UINT),
        "MapVirtualKeyExW": (UINT, UINT, UINT, HANDLE),
        "PeekMessageW": (BOOL, POINTER(MSG), HWND, UINT, UINT, UINT),
        "PostMessageW": (BOOL, HWND, UINT, WPARAM, LPARAM),
        "RegisterRawInputDevices": (BOOL, c_void_p, UINT, UINT),
        "SystemParametersInfoW": (BOOL, UINT, UINT, c_void_p, UINT),
        "ToUnicodeEx": (c_int, UINT, UINT, c_void_p, LPWSTR, c_int, UINT, HANDLE),
    },
    "kernel32": {
        "GetCurrentThread": (HANDLE,),
        "GetTickCount": (DWORD,),
        "SetThreadPriority": (BOOL, HANDLE, c_int),
    },
    "imm32": {"ImmAssociateContext": (HANDLE, HWND, HANDLE)},
}


@cache
def windows_library(name: str) -> Any:
    """A copy of our own, since pyglet sets other types on the one that ctypes shares."""
    library = ctypes.WinDLL(name, use_last_error=True)  # type: ignore[attr-defined,unused-ignore]
    return declared(library, _FUNCTIONS[name])


def last_error() -> OSError:
    """Why this thread's latest call has failed."""
    error: OSError = ctypes.WinError(ctypes.get_last_error())  # type: ignore[attr-defined,unused-ignore]
    return error
