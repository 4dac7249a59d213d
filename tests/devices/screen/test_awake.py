"""No screen saver starts while the window is open, though nobody touches a key."""

import threading
import time
from contextlib import contextmanager, suppress

import pytest
from jeepney import HeaderFields, MessageType, new_method_return
from jeepney.bus_messages import message_bus
from jeepney.io.blocking import open_dbus_connection
from Xlib import X
from Xlib.display import Display
from Xlib.ext import screensaver

from tests.bench.desktop import session_bus
from tests.bench.display import xvfb
from tests.bench.display_window import window_process
from tests.bench.streams import wait_until

IDLE = 8
"""The flag of org.gnome.SessionManager.Inhibit that holds off the saver, the lock and sleep."""
OPEN = "(w := Window(fullscreen=False, size=(100, 100))).warnings"


@pytest.fixture(scope="module")
def screen():
    with xvfb((320, 240)) as screen:
        yield screen


def test_the_x_servers_saver_starts_only_once_the_window_is_closed(screen):
    desktop = Display(screen.env["DISPLAY"])

    def is_saving():
        return desktop.screen().root.screensaver_query_info().state == screensaver.StateOn

    with window_process(screen.env) as there:
        there(OPEN)
        there("w.flip()")
        desktop.set_screen_saver(4, 0, X.PreferBlanking, X.AllowExposures)
        desktop.force_screen_saver(X.ScreenSaverReset)
        until = time.monotonic() + 6
        while time.monotonic() < until:
            there("w.flip()")
            assert not is_saving()
            time.sleep(0.05)
        there("w.close()")
        wait_until(is_saving)
    desktop.close()


@contextmanager
def gnome_session(bus):
    """Answers as GNOME's session manager does. Gives the flags of each inhibition in force."""
    held, is_over = {}, threading.Event()

    def serve():
        while not is_over.is_set():
            with suppress(TimeoutError):
                call = connection.receive(timeout=0.05)
                if call.header.message_type is not MessageType.method_call:
                    continue
                if call.header.fields[HeaderFields.member] == "Inhibit":
                    held[cookie := len(held) + 7] = call.body[3]
                    connection.send(new_method_return(call, "u", (cookie,)))
                else:
                    del held[call.body[0]]
                    connection.send(new_method_return(call))

    with open_dbus_connection(bus) as connection:
        connection.send_and_get_reply(message_bus.RequestName("org.gnome.SessionManager"))
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield held
        finally:
            is_over.set()
            thread.join()


def test_under_wayland_gnome_is_asked_and_a_desktop_that_does_not_answer_is_a_warning(screen):
    with session_bus() as bus:
        env = screen.env | {"DBUS_SESSION_BUS_ADDRESS": bus, "WAYLAND_DISPLAY": "wayland-0"}
        with window_process(env) as there:
            assert any("stay awake" in warning for warning in there(OPEN))
            there("w.close()")
            with gnome_session(bus) as held:
                assert not any("stay awake" in warning for warning in there(OPEN))
                assert list(held.values()) == [IDLE]
                there("w.close()")
                assert held == {}
