"""The keyboard of macOS, against a stand-in."""

import pytest
from pylsl import local_clock

from paradigm.devices.screen.keyboard.cocoa import CocoaKeyboard
from tests.bench.cocoa import CODES, FLAGS_CHANGED, KEY_DOWN, MOUSE_MOVED, SLEPT, Event, Mac


@pytest.fixture
def mac(monkeypatch):
    mac = Mac(monkeypatch)
    mac.keyboard = CocoaKeyboard(mac)
    return mac


def presses(mac, *events):
    mac.queue += events
    return mac.keyboard.poll()


def names(mac, *codes):
    return [press.key for press in presses(mac, *(Event(KEY_DOWN, code) for code in codes))]


def test_a_press_has_the_events_own_time_on_lsls_clock(mac):
    event = Event(KEY_DOWN, 3, "f", age=5)
    (press,) = presses(mac, Event(MOUSE_MOVED), event)
    assert press == ("f", pytest.approx(event.moment + SLEPT, abs=0.5), "f", False)


def test_an_event_with_a_time_that_cannot_be_is_unsure(mac):
    (press,) = presses(mac, Event(KEY_DOWN, 3, age=-60))
    assert press.is_unsure and press.time <= local_clock()


def test_the_text_of_a_held_key_goes_to_no_other(mac):
    events = Event(KEY_DOWN, 0, "a"), Event(KEY_DOWN, 0, "a", repeats=True), Event(KEY_DOWN, 123)
    assert [(p.key, p.text) for p in presses(mac, *events)] == [("a", "a"), ("left", "")]


def test_a_dead_key_types_with_the_next(mac):
    mac.layouts = ["de", "de"]
    keys = (24, ""), (14, "é"), (24, ""), (7, "´x")
    found = presses(mac, *(Event(KEY_DOWN, code, text) for code, text in keys))
    assert [press.text for press in found] == ["", "é", "", "´x"]


def test_left_and_right_modifiers_and_the_number_pad(mac):
    found = presses(mac, *(Event(FLAGS_CHANGED, code) for code in (56, 60, 59, 62, 58, 61, 55)))
    assert [p.key for p in found] == ["lshift", "rshift", "lctrl", "rctrl", "lalt", "ralt", ""]
    assert names(mac, 82, 89, 91, 92, 76, 65, 96) == ["0", "7", "8", "9", "return", "period", "f5"]


@pytest.mark.parametrize(
    ("layouts", "keys"),
    [
        (["de", "de"], {16: "z", 6: "y", 41: "ö", 44: "minus", 42: "apostrophe", 50: ""}),
        (["fr", "fr"], {12: "a", 41: "m", 19: "2", 46: "comma", 47: "slash"}),
        (["ru", "us"], {3: "f", 38: "j", 43: "comma", 47: "period"}),
        (["ru", "de"], {16: "z"}),
    ],
)
def test_keys_have_the_names_that_they_have_elsewhere(mac, layouts, keys):
    mac.layouts = layouts
    assert names(mac, *keys) == list(keys.values())
    assert mac.retained == 0


def test_with_no_latin_layout_each_key_is_named_by_its_place(mac):
    codes = [code for code in CODES if code != 50]
    by_label = names(mac, *codes)
    mac.layouts = ["ru", "ru"]
    assert names(mac, *codes) == by_label
    assert len(set(by_label)) == 46
