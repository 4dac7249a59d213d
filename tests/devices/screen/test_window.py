"""The window and its keyboard on a real X server, watched and typed at from outside."""

import time

import numpy as np
import pytest
from Xlib import X
from Xlib.display import Display
from Xlib.protocol.event import ClientMessage

from paradigm.plan.percepts import Shape
from paradigm.protocol.keyboard_keys import OPERATOR_KEYS
from tests.bench.display import xvfb
from tests.bench.display_window import window_process
from tests.bench.pixel_watcher import watch_pixel
from tests.bench.vsync import fake_vsync

SQUARE = Shape(((-1, -1), (1, -1), (1, 1), (-1, 1)), (50, 50), (1, 1, 1))
OPEN = "(w := Window(report=faults.append, on_close=lambda: closes.append(1))).display"


@pytest.fixture(scope="module")
def screen():
    with xvfb((320, 240)) as screen:
        yield screen


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    return tmp_path_factory.mktemp("window") / "console"


@pytest.fixture(scope="module")
def there(screen, console):
    with (
        fake_vsync(50, missed=0.02) as vsync,
        console.open("w") as errors,
        window_process(screen.env | vsync.env, errors) as evaluate,
    ):
        evaluate(OPEN)
        yield evaluate


@pytest.fixture
def desktop(screen):
    connection = Display(screen.env["DISPLAY"])
    yield connection
    connection.set_input_focus(X.PointerRoot, X.RevertToPointerRoot, X.CurrentTime)
    connection.sync()
    connection.close()


def eventually(read, enough):
    found, deadline = [], time.monotonic() + 20
    while len(found) < enough and time.monotonic() < deadline:
        found += read()
    return found


def presses(there, count):
    return eventually(lambda: there("w.keyboard.poll()"), count)


def test_the_refresh_is_measured_and_nothing_is_printed(there, console):
    assert there("w.display") == (320, 240, pytest.approx(50, rel=0.01), True, 0, False)
    assert console.read_text() == ""


def test_a_missing_screen_is_refused_with_those_that_exist(there):
    with pytest.raises(RuntimeError, match=r"DeviceError.*no screen 1.*0 \(320 × 240\)"):
        there("Window(index=1)")


def test_each_flash_is_seen_at_its_stamp(there, screen):
    frames = [[SQUARE]] * 5 + [[]] * 5
    with watch_pixel(screen) as watcher:
        stamps = there("[w.draw(f, (0, 0, 0)) or w.flip() for f in frames * 3]", frames=frames)
    assert [flash.on for flash in watcher.flashes] == pytest.approx(stamps[::10], abs=0.09)


def test_the_screen_shows_the_captured_frame_and_no_pointer(there, screen):
    shape = SQUARE._replace(fill=(1, 0.5, 0), position=(90, 30), rotation=20)
    there("w.prepare([shape])", shape=shape)
    frame = there("w.draw([shape], (0, 0, 1)) or w.capture()")
    assert not np.array_equal(screen.screenshot(), frame)
    there("w.flip(), w.draw([shape], (0, 0, 1)), w.flip()")
    assert np.array_equal(screen.screenshot(), frame)


def test_keys_arrive_in_order_with_their_names_and_text(there, screen):
    screen.press("a", "shift+b", "shift+1", "1", "KP_End", "KP_Enter", "space", "Left", "comma")
    assert [(press.key, press.text) for press in presses(there, 11)] == [
        *(("a", "a"), ("lshift", ""), ("b", "B"), ("lshift", ""), ("1", "!"), ("1", "1")),
        *(("1", "1"), ("return", ""), ("space", " "), ("left", ""), ("comma", ",")),
    ]


def test_the_operators_keys_arrive_and_escape_closes_nothing(there, screen):
    # By key code: xdotool would reach some function keys through Alt.
    screen.press("Escape", *range(67, 77), 95, 96)
    assert {press.key for press in presses(there, 13)} == OPERATOR_KEYS


def test_a_press_carries_its_own_time_and_holding_it_does_not_repeat(there, screen):
    before = time.monotonic()
    screen.xdotool("keydown", "x")
    after = time.monotonic()
    time.sleep(0.9)
    screen.xdotool("keyup", "x", "key", "y")
    held, other = presses(there, 2)
    assert (held.key, other.key) == ("x", "y")
    assert before - 0.02 < held.time < after + 0.02


def test_losing_and_regaining_focus_is_reported(there, desktop):
    assert there("faults") == []
    [ours] = [
        w for w in desktop.screen().root.query_tree().children if w.get_attributes().map_state
    ]
    for target in (X.NONE, ours):
        desktop.set_input_focus(target, X.RevertToNone, X.CurrentTime)
    desktop.sync()
    faults = eventually(lambda: there("w.keyboard.poll(), faults.copy(), faults.clear()")[1], 2)
    found = [(fault.source, fault.pause, fault.over) for fault in faults]
    assert found == [("keyboard", True, False), ("keyboard", False, True)]


def test_the_close_button_only_calls_back(there, desktop):
    assert there("closes") == []
    [ours] = [
        w for w in desktop.screen().root.query_tree().children if w.get_attributes().map_state
    ]
    kind, delete = (desktop.intern_atom(name) for name in ("WM_PROTOCOLS", "WM_DELETE_WINDOW"))
    ours.send_event(ClientMessage(window=ours, client_type=kind, data=(32, [delete, 0, 0, 0, 0])))
    desktop.sync()
    assert eventually(lambda: there("w.flip(), closes")[1], 1) == [1]
