"""Where the window really is, by its pixels, on two screens under real window managers."""

import pytest
from Xlib import X
from Xlib.display import Display

from paradigm.devices.screen.window import Window
from paradigm.engine.ports import DeviceError
from paradigm.problems import systems
from tests.bench.desktop import SCREENS, WINDOW_MANAGERS, painted_box, two_screens
from tests.bench.display import xvfb
from tests.bench.display_window import window_process
from tests.bench.streams import wait_until

MAGENTA = (255, 0, 255)
PAINT = "w.draw((), (1, 0, 1)) or w.flip()"


@pytest.fixture(scope="module", params=WINDOW_MANAGERS)
def desktop(request):
    with two_screens(request.param) as screen, window_process(screen.env) as there:
        yield screen, there


@pytest.fixture
def opened(desktop):
    screen, there = desktop

    def open_window(options):
        there(f"faults.clear(), (w := Window({options}, report=faults.append)).display")
        return wait_until(lambda: there(PAINT) and painted_box(screen, MAGENTA))

    yield open_window
    there("w.close()")
    wait_until(lambda: not painted_box(screen, MAGENTA))


@pytest.mark.parametrize("index", [0, 1])
def test_a_full_screen_window_covers_the_screen_chosen_and_gets_the_keys(desktop, opened, index):
    screen, there = desktop
    assert opened(f"{index}") == SCREENS[index]
    screen.press("f")
    assert wait_until(lambda: there("w.keyboard.poll()"))[0].key == "f"
    assert there("faults") == []


def test_a_small_window_is_on_the_screen_chosen(opened):
    x, y, width, height = opened("1, False, (200, 150)")
    assert (width, height) == (200, 150)
    assert (x + 100, y + 75) == pytest.approx((640 + 240, 40 + 180), abs=40)


def faults_of(there, count):
    wait_until(
        lambda: len(there("w.flip(), [f for f in faults if f.source == 'screen']")[1]) == count
    )
    return [(f.flag, f.pause, f.over) for f in there("faults") if f.source == "screen"]


def test_a_window_that_is_minimised_is_a_fault_until_it_is_back(desktop, opened):
    screen, there = desktop
    opened("1")
    window = there("w._window.winHandle._window")
    screen.xdotool("windowminimize", window)
    assert faults_of(there, 1) == [("window_lost", True, False)]
    screen.xdotool("windowactivate", window)
    assert faults_of(there, 2)[1] == (None, False, True)


def test_a_window_that_the_desktop_takes_off_its_screen_is_a_fault():
    with xvfb((320, 240)) as screen, window_process(screen.env) as there:
        window = there("(w := Window(report=faults.append))._window.winHandle._window")
        screen.xdotool("windowmove", window, 100, 0)
        assert faults_of(there, 1) == [("window_lost", True, False)]


def test_before_macos_14_the_window_is_refused_instead_of_hanging(monkeypatch):
    old_mac = systems.Computer("darwin", "arm64", (13, 6))
    monkeypatch.setattr(systems, "this_computer", lambda: old_mac)
    with pytest.raises(DeviceError, match=r"macOS \(13.6\) is too old. Paradigm supports"):
        Window()


RULE = """\
<openbox_config xmlns="http://openbox.org/3.4/rc"><applications><application class="*">
  <position force="yes"><x>10</x><y>10</y><monitor>1</monitor></position>
</application></applications></openbox_config>
"""


def test_a_rule_that_puts_all_windows_on_the_first_screen_is_gone_round(tmp_path):
    (tmp_path / "rc.xml").write_text(RULE)
    with (
        two_screens("Openbox", "--config-file", tmp_path / "rc.xml") as screen,
        window_process(screen.env) as there,
    ):
        there("(w := Window(1, report=faults.append)).display")
        assert wait_until(lambda: there(PAINT) and painted_box(screen, MAGENTA)) == SCREENS[1]
        desktop = Display(screen.env["DISPLAY"])
        desktop.set_input_focus(X.NONE, X.RevertToNone, X.CurrentTime)
        desktop.sync()
        desktop.close()
        screen.xdotool("mousemove", 800, 200, "click", 1)
        wait_until(lambda: [f.over for f in there("w.flip(), faults")[1]] == [False, True])
        there("w.close()")
