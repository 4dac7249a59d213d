"""Stamps keys on Windows as they go down, on a thread that waits for raw input.

A low-level hook would see what is typed in other programs, and would hold up every key of the
system while it waits for the interpreter. Psychtoolbox's queue listens in the background too.
"""

import threading
from collections import deque
from ctypes import Structure, byref, sizeof
from ctypes.wintypes import DWORD, HANDLE, HWND, MSG, UINT, USHORT, WPARAM

from pylsl import local_clock

from paradigm.devices.screen.keyboard.windows_api import last_error, windows_library

_WM_INPUT, _WM_STOP = 0x00FF, 0x8000
_MESSAGE_ONLY = -3
_KEYBOARDS = (1, 6)
"""Their usage page and usage, as USB numbers them."""
_REMOVE, _READ_INPUT, _FROM_KEYBOARD = 1, 0x10000003, 1
_RELEASE, _EXTENDED, _NO_KEY = 1, 2, 0xFF
_TIME_CRITICAL = 15
_MOST_STAMPS = 1000


class _Device(Structure):
    _fields_ = (("page", USHORT), ("usage", USHORT), ("flags", DWORD), ("window", HWND))


class _Header(Structure):
    _fields_ = (("kind", DWORD), ("size", DWORD), ("device", HANDLE), ("parameter", WPARAM))


class _Input(Structure):
    _fields_ = (
        *(("header", _Header), ("scan_code", USHORT), ("flags", USHORT), ("reserved", USHORT)),
        *(("virtual_key", USHORT), ("rest", DWORD * 4)),
    )


class RawInputThread:
    """Keeps the time of each press until the window's own message for it is read.

    Windows sends raw input only while this program is in front. Raises OSError if it will not.
    """

    def __init__(self) -> None:
        self._user32 = windows_library("user32")
        self._stamps: deque[tuple[int, float]] = deque(maxlen=_MOST_STAMPS)
        """The scan code and the time of each press, oldest first."""
        self._held: set[tuple[int, int]] = set()
        self._arrival = threading.Condition()
        self._window: int | None = None
        self._error: OSError | None = None
        ready = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(ready,), name="keys", daemon=True)
        self._thread.start()
        ready.wait()
        if self._error is not None:
            raise self._error

    def take(self, scan_code: int, earliest: float, latest: float, patience: float) -> float | None:
        """The first stamp of this key between those times, for which it waits so many seconds."""

        def find() -> tuple[int, float] | None:
            while self._stamps and self._stamps[0][1] < earliest:
                self._stamps.popleft()
            return next((s for s in self._stamps if s[0] == scan_code and s[1] <= latest), None)

        with self._arrival:
            if (found := self._arrival.wait_for(find, patience)) is None:
                return None
            self._stamps.remove(found)
            return found[1]

    def forget_held(self) -> None:
        """Call this as the focus changes, since a key let go elsewhere sends no release."""
        self._held.clear()

    def close(self) -> None:
        if self._thread.is_alive() and self._user32.PostMessageW(self._window, _WM_STOP, 0, 0):
            self._thread.join()

    def _run(self, ready: threading.Event) -> None:
        user32, kernel32, message = self._user32, windows_library("kernel32"), MSG()
        try:
            kernel32.SetThreadPriority(kernel32.GetCurrentThread(), _TIME_CRITICAL)
            self._window = user32.CreateWindowExW(
                0, "Message", None, 0, 0, 0, 0, 0, _MESSAGE_ONLY, None, None, None
            )
            if not (self._window and self._register(0, self._window)):
                self._error = last_error()
                return
        finally:
            ready.set()
        while user32.GetMessageW(byref(message), None, 0, 0) > 0 and message.message != _WM_STOP:
            now = local_clock()
            if message.message == _WM_INPUT:
                self._note(message.lParam, now)
            user32.DispatchMessageW(byref(message))
        self._register(_REMOVE, None)
        user32.DestroyWindow(self._window)

    def _register(self, flags: int, window: int | None) -> bool:
        device = _Device(*_KEYBOARDS, flags, window)
        return bool(self._user32.RegisterRawInputDevices(byref(device), 1, sizeof(device)))

    def _note(self, handle: int, now: float) -> None:
        raw, size = _Input(), UINT(sizeof(_Input))
        read = self._user32.GetRawInputData(
            handle, _READ_INPUT, byref(raw), byref(size), sizeof(_Header)
        )
        # Keyboards wrap their arrow keys in a Shift that is no key.
        if read <= 0 or raw.header.kind != _FROM_KEYBOARD or raw.virtual_key == _NO_KEY:
            return
        # A program that types may give no scan code.
        key = (raw.scan_code & 0xFF or -raw.virtual_key, raw.flags & _EXTENDED)
        if raw.flags & _RELEASE:
            self._held.discard(key)
        elif key not in self._held:
            self._held.add(key)
            with self._arrival:
                self._stamps.append((raw.scan_code & 0xFF, now))
                self._arrival.notify()
