"""Keys under Wine: their names in each layout, what Windows adds to them, and their times."""

import json
import subprocess
import time
from contextlib import contextmanager

import pytest

from tests.bench import keys as k
from tests.bench.vsync import fake_vsync
from tests.windows.bench.lab import WindowsLab
from tests.windows.bench.wine import ROOT, windows_path

TYPIST = "from tests.windows.bench.typist import *\n"
REOPEN = "keyboard.close(); keyboard = window_keyboard(window)\n"
# Wine 8 knows a layout only in that language's old character set. In UTF-8 it makes scan codes up.
OLD_LOCALES = {
    "us": ("en_US", "ISO-8859-1"),
    "de": ("de_DE", "ISO-8859-1"),
    "fr": ("fr_FR", "ISO-8859-1"),
    "ru": ("ru_RU", "KOI8-R"),
    "il": ("he_IL", "ISO-8859-8"),
}
# It has no virtual key for the first two, and places the others by the signs that they type.
UNKNOWN_TO_WINE = {("de", k.RALT), ("de", k.PAD_POINT), ("il", k.Q), ("il", k.SLASH)}


@contextmanager
def key_window(lab):
    live = lab.start_python("-P", windows_path(k.KEY_WINDOW))
    window = k.KeyWindow(lab.folder, lab.screen)
    try:
        window.do(TYPIST)
        yield window
    finally:
        print(live.output)


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    """Its messages are dated as coarsely as on Windows."""
    with WindowsLab(tmp_path_factory.mktemp("keys"), (320, 240)) as lab, key_window(lab) as window:
        window.do("coarsen_ticks()\n" + REOPEN)
        yield window


def sent(window, code):
    window.do(code)
    return window.type()


@pytest.mark.parametrize("layout", k.LAYOUTS)
def test_each_key_has_the_name_and_text_that_it_has_on_linux(lab, layout):
    keys = [key for key in k.LAYOUTS[layout] if (layout, key[0]) not in UNKNOWN_TO_WINE]
    locale, characters = OLD_LOCALES[layout]
    name = f"{locale}.{characters}"
    subprocess.run(["localedef", "-i", locale, "-f", characters, lab.folder / name], check=True)
    lab.env |= {"LOCPATH": str(lab.folder), "LC_ALL": name}
    k.set_layout(lab.screen, layout)
    with key_window(lab) as window:
        assert window.type(*(code for code, _, _ in keys)) == [key[1:] for key in keys]
        if layout == "de":
            assert "".join(text for _, text in window.type(k.C, k.A, k.F, k.EQUAL, k.E)) == "café"


def test_the_left_ctrl_that_windows_sends_with_altgr_is_no_press(window):
    altgr = "send((0xA2, 0x1D, 0), (0xA5, 0x38, 1)); send((0xA2, 0x1D, UP), (0xA5, 0x38, 1 | UP))"
    assert sent(window, altgr) == [("ralt", "")]
    assert window.type(k.LCTRL, k.RALT) == [("lctrl", ""), ("ralt", "")]


def test_one_shift_counts_each_time_while_the_other_is_held(window):
    # Each Shift is sent twice, as when it repeats.
    pause = "time.sleep(0.1);"
    left, right = "send((0xA0, 0x2A, 0));", f"send((0xA1, 0x36, 0)); tap(0xA1, 0x36); {pause}"
    presses = sent(window, f"{left * 2} {right * 2} send((0xA0, 0x2A, UP))")
    assert [key for key, _ in presses] == ["lshift", "rshift", "rshift"]


def test_the_shift_that_windows_presses_again_after_a_pad_key_is_no_press(window):
    messages = [(0x101, 0x10, 0x2A), (0x100, 0x25, 0x4B), (0x101, 0x25, 0x4B), (0x100, 0x10, 0x2A)]
    code = f"for kind, key, code in {messages}: window._event_handlers[kind](kind, key, code << 16)"
    assert sent(window, code) == [("4", "4")]


def test_a_held_key_is_one_press_and_types_once(window):
    assert sent(window, "send(*[(0x46, 0x21, 0)] * 5); tap(0x46, 0x21)") == [("f", "f")]


def test_keys_from_programs_and_media_keys_are_not_mistaken(window):
    code = "tap(0x4A, 0); tap(0x25, 0); tap(0xB3, 0x22, EXTENDED); tap(0, 0x3B1, UNICODE)"
    assert sent(window, code) == [("j", "j"), ("left", ""), ("", ""), ("", "α")]


def test_alt_and_f10_open_no_menu_and_alt_f4_asks_to_close(window):
    watch = "window.push_handlers(on_close=lambda: seen.append('close') or True)\n"
    window.do(f"seen = []; window._event_handlers[0x211] = lambda *_: seen.append('menu')\n{watch}")
    presses = window.type(k.LALT, k.F10, (k.LALT, k.SPACE), k.F, (k.LALT, 70))
    assert [key for key, _ in presses] == ["lalt", "f10", "lalt", "space", "f", "lalt", "f4"]
    assert window.do("result = seen") == ["close"]


def test_the_window_has_no_input_method(window):
    context = "ctypes.windll.imm32.ImmGetContext(ctypes.c_void_p({}._hwnd))"
    other = "other = pyglet.window.Window(visible=False)"
    code = f"{other}; result = {context.format('window')}, {context.format('other')}; other.close()"
    assert [bool(each) for each in window.do(code)] == [False, True]


def test_a_press_keeps_its_time_while_the_window_is_not_read(window):
    moment = window.do("tap(0x46, 0x21); result = local_clock(); time.sleep(0.5)")
    (press,) = window.presses()
    assert press.time == pytest.approx(moment, abs=0.1)


def test_a_press_that_waits_for_the_interpreter_is_unsure_but_near_its_time(window):
    code = """
import subprocess, sys
later = "from tests.windows.bench.typist import *; print(flush=True); time.sleep(0.2);"
later += "tap(0x46, 0x21); print(local_clock())"
typist = subprocess.Popen([sys.executable, "-c", later], stdout=subprocess.PIPE)
typist.stdout.readline()
ctypes.PyDLL("kernel32").Sleep(1000)
result = float(typist.communicate()[0])
"""
    moment = window.do(code)
    (press,) = window.presses()
    assert press.is_unsure and press.time == pytest.approx(moment, abs=0.1)


def test_without_raw_input_the_operator_is_warned_and_presses_are_unsure(window):
    refuse = "ours = windows_library('user32'); register = ours.RegisterRawInputDevices\n"
    refuse += "keyboard.close(); ours.RegisterRawInputDevices = lambda *_: 0\n"
    warnings = window.do(f"{refuse}{REOPEN}result = keyboard.warnings; tap(0x46, 0x21)")
    presses = window.presses()
    window.do(f"ours.RegisterRawInputDevices = register\n{REOPEN}")
    assert "no raw input" in warnings[0]
    assert [(press.key, press.is_unsure) for press in presses] == [("f", True)]


def test_shifts_shortcuts_are_off_until_the_window_closes(window):
    # Wine keeps none of these settings. Windows begins with the flags 510 and 126.
    code = f"""
flags = {{0x3A: 510, 0x32: 126}}
def settings(action, size, words, store):
    assert size == words[0] == (8 if action >= 0x3A else 24) and not store
    if action in flags:
        words[1] = flags[action]
    else:
        flags[action - 1] = words[1]
    return 1
windows_library("user32").SystemParametersInfoW = settings
{REOPEN}
result = [list(flags.values()), keyboard.warnings]
keyboard.close()
result.append(list(flags.values()))
flags[0x32] |= 1
{REOPEN}
result += [flags[0x32], keyboard.warnings]
"""
    during, warnings, after, switched_on, (warning,) = window.do(code)
    assert (during, warnings, after, switched_on) == ([506, 122], [], [510, 126], 127)
    assert "Filter Keys is on" in warning


def test_what_is_typed_in_another_program_is_not_seen(lab):
    with key_window(lab) as window:
        other = "import pyglet; w = pyglet.window.Window(); w.activate(); w.dispatch_events()"
        live = lab.start_python("-c", f"{TYPIST}{other}; tap(0x4A, 0x24); w.dispatch_events()")
        assert live.finish() == 0, live.output
        assert window.do("window.activate(); result = [*keyboard._stamps._thread._stamps]") == []
        assert window.type(k.F) == [("f", "f")]


def timed_session(lab, first=""):
    lab.write("study.yaml", k.TIMED_STUDY)
    lab.rig(screen={"fullscreen": False, "size": [200, 200]})
    paths = windows_path(ROOT / "tests/bench/vsync_site"), lab.wine.env["PYTHONPATH"]
    with fake_vsync(60) as vsync:
        lab.env |= vsync.env | {"PYTHONPATH": ";".join(paths)}
    main = "import runpy; runpy.run_module('paradigm', run_name='__main__')"
    live = lab.start_python("-c", first + main, "run", "study.yaml", "--rig", "rig.yaml")
    live.until(lambda: lab.records("event"))
    return live


def test_response_times_are_not_rounded_to_frames_or_to_windows_ticks(lab):
    live = timed_session(lab, f"{TYPIST}coarsen_ticks()\n")
    typist = lab.start_python("-m", "tests.windows.bench.typist")
    live.until(lambda: lab.records("end"))
    lab.write("stop", "")
    assert (typist.finish(), live.finish()) == (0, 0), live.output
    moments = json.loads((lab.folder / "moments.json").read_text())
    k.assert_not_rounded(k.response_errors(lab, moments))


def test_response_times_to_the_x_servers_keys_are_not_rounded_to_frames(lab):
    live = timed_session(lab)
    # Wine learns the offset of X11's clock from the event that it has read soonest so far.
    lab.screen.xdotool("key", "--delay", 5, *[k.LSHIFT] * 60)
    with lab.desktop() as desktop:
        # Wine's performance counter, and so its LSL, runs on this clock.
        moments = k.press_until(desktop, lambda: lab.records("end"), time.CLOCK_MONOTONIC_RAW)
    assert live.finish() == 0, live.output
    k.assert_not_rounded(k.response_errors(lab, moments))
