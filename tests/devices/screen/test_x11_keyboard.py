"""Keys on a real X server, with the layouts that labs have, in the C locale."""

import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.bench import keys as k
from tests.bench.display import xvfb


@contextmanager
def key_window(folder, screen, **env):
    env = os.environ | screen.env | {"PYTHONPATH": str(k.KEY_WINDOW.parents[2])} | env
    with subprocess.Popen([sys.executable, "-P", k.KEY_WINDOW], cwd=folder, env=env) as program:
        try:
            window = k.KeyWindow(folder, screen)
            window.do()
            yield window
        finally:
            program.kill()


@pytest.fixture(scope="module")
def screen():
    with xvfb((320, 240)) as screen:
        yield screen


@pytest.fixture(scope="module")
def window(screen, tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    with key_window(folder, screen, LC_ALL="C", XMODIFIERS="@im=absent") as window:
        yield window


@pytest.fixture
def use(screen, window):
    def use(*layout):
        k.set_layout(screen, *layout)
        window.presses()

    return use


@pytest.mark.parametrize("layout", k.LAYOUTS)
def test_each_key_has_its_name_and_text(window, use, layout):
    use(layout)
    keys = k.LAYOUTS[layout]
    assert window.type(*(code for code, _, _ in keys)) == [(name, text) for _, name, text in keys]


def test_shift_chooses_between_two_signs_but_changes_no_letter_or_digit(window, use):
    use("us")
    assert window.type((k.RSHIFT, k.EQUAL, k.SLASH, k.TWO, k.F, k.PAD_4))[1:] == [
        *(("plus", "+"), ("slash", "?"), ("2", "@"), ("f", "F"), ("4", "4"))
    ]


def test_a_shortcut_types_nothing(window, use):
    use("us")
    assert window.type((k.LCTRL, k.C)) == [("lctrl", ""), ("c", "")]


@pytest.mark.parametrize(
    ("layout", "codes", "text"),
    [
        (["de"], [k.C, k.A, k.F, k.EQUAL, k.E], "café"),
        (["de"], [(k.LSHIFT, k.EQUAL), (k.LSHIFT, k.E), k.GRAVE, k.SPACE, (k.RALT, k.Q)], "È^@"),
        (["de"], [k.EQUAL, k.F], "f"),
        (["fr"], [k.BRACKET, k.E], "ê"),
        (["gr"], [k.SEMICOLON, k.A], "ά"),
        (["us", "-option", "compose:rctrl"], [k.RCTRL, k.COMMA, k.C, k.A], "ça"),
    ],
)
def test_dead_keys_and_compose_type_their_letters(window, use, layout, codes, text):
    use(*layout)
    assert "".join(typed for _, typed in window.type(*codes)) == text


def test_a_dead_key_counts_by_its_place_and_changes_no_later_name(window, use):
    use("us(intl)")
    assert window.type(k.GRAVE, k.A) == [("grave", ""), ("a", "à")]


def test_beside_a_latin_layout_a_russian_key_has_the_name_on_its_label(window, use):
    use("ru,de")
    assert window.type(k.Y, k.SEMICOLON) == [("z", "н"), ("ö", "ж")]


def test_a_server_with_a_clock_of_its_own_gives_unsure_presses(window, screen):
    screen.press(k.F)
    assert [press.is_unsure for press in window.presses()] == [False]
    x11 = "import paradigm.devices.screen.keyboard.x11 as x11; clock = x11.local_clock"
    window.do(f"{x11}; x11.local_clock = lambda: clock() + 3600")
    screen.press(k.F)
    (press,) = window.presses()
    now = window.do("x11.local_clock = clock; result = clock() + 3600")
    assert press.is_unsure and now - 30 < press.time < now


def test_without_a_compose_file_the_operator_is_warned_and_keys_work(tmp_path):
    nowhere = {"XLOCALEDIR": str(tmp_path), "HOME": str(tmp_path)}
    with xvfb((320, 240)) as screen, key_window(tmp_path, screen, **nowhere) as window:
        assert "libx11-data" in window.do("result = keyboard.warnings")[0]
        assert window.type(k.F) == [("f", "f")]
