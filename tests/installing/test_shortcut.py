"""`paradigm shortcut` on Linux, and the bundle that it writes on macOS."""

import configparser
import json
import os
import plistlib
import subprocess
import sys
from contextlib import contextmanager, suppress

import PIL.Image
import psutil
import pytest

from paradigm.launcher.shortcuts import mac_application
from tests.bench.clones import ROOT
from tests.bench.command import paradigm
from tests.bench.display import xvfb
from tests.bench.streams import wait_until

pytestmark = pytest.mark.slow

ODD = 'Jörg\'s "lab" $HOME `id` 100%u \\n;x'


@pytest.fixture(scope="module")
def screen():
    with xvfb((1280, 800)) as screen:
        yield screen


def make_entry(home, *arguments):
    env = {"HOME": str(home), "XDG_DATA_HOME": str(home / "share")}
    done = paradigm("shortcut", *arguments, env=env, cwd=home)
    assert done.returncode == 0, done.stderr
    entry = home / "share/applications/paradigm.desktop"
    assert str(entry) in done.stdout
    return entry


@contextmanager
def opened(entry, env):
    """GNOME's own library reads the entry. This gives the process that it has started."""
    subprocess.run(
        ["gio", "launch", entry], env=os.environ | env | {"ENTRY": str(entry)}, check=True
    )

    def started():
        for process in psutil.process_iter(["environ", "cmdline"]):
            is_ours = (process.info["environ"] or {}).get("ENTRY") == str(entry)
            if is_ours and "paradigm.cli.desktop" in (process.info["cmdline"] or ()):
                return process
        return None

    process = wait_until(started, 60)
    try:
        yield process
    finally:
        for one in [*process.children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):
                one.kill()


def has_window(screen, title):
    search = ["xdotool", "search", "--onlyvisible", "--name", title]
    return subprocess.run(search, env=os.environ | screen.env, capture_output=True).returncode == 0


def test_the_entry_opens_the_launcher_in_a_folder_whose_name_stays_text(tmp_path, screen):
    entry = make_entry(tmp_path, ODD)
    with opened(entry, screen.env) as launcher:
        wait_until(lambda: has_window(screen, "Paradigm$"), 60)
        assert launcher.cwd() == str(tmp_path / ODD)
    keys = configparser.ConfigParser(interpolation=None)
    keys.read(entry)
    assert keys["Desktop Entry"]["Terminal"] == "false"
    icon = ROOT / "paradigm/launcher/icons/paradigm.svg"
    assert (tmp_path / keys["Desktop Entry"]["Icon"]).read_bytes() == icon.read_bytes()


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        ("folder", "paradigm-studies cannot be opened"),
        ("typer", "run `scripts/run`"),
        ("libEGL.so.1", "install libegl1"),
    ],
)
def test_an_early_error_is_shown_in_a_dialog(tmp_path, screen, broken, words):
    entry = make_entry(tmp_path)
    if broken == "folder":
        (tmp_path / "paradigm-studies").rmdir()
    elif broken == "typer":
        (tmp_path / "typer.py").write_text("import missing_part_of_typer")
    else:
        (tmp_path / broken).touch()
    # xmessage is the one program for dialogs that the tests install.
    (tmp_path / "xmessage").symlink_to("/usr/bin/xmessage")
    paths = dict.fromkeys(("LD_LIBRARY_PATH", "PATH"), str(tmp_path))
    command = [sys.executable, "-P", "-m", "paradigm.cli.desktop", tmp_path / "paradigm-studies"]
    assert all(str(word) in entry.read_text() for word in command)
    env = os.environ | screen.env | paths | {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    with psutil.Popen(command, env=env) as process:
        try:
            wait_until(lambda: has_window(screen, "Paradigm cannot start"), 60)
            assert words in process.children()[0].cmdline()[-1]
        finally:
            for dialog in process.children():
                dialog.kill()
        assert process.wait(60) == 1


def test_the_mac_bundle_passes_a_folder_as_text_and_has_an_icon(tmp_path):
    echo = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    contents = mac_application([*echo, ODD], tmp_path) / "Contents"
    facts = plistlib.loads((contents / "Info.plist").read_bytes())
    said = subprocess.check_output([contents / "MacOS" / facts["CFBundleExecutable"]])
    assert json.loads(said) == [ODD]
    with PIL.Image.open(contents / "Resources" / facts["CFBundleIconFile"]) as icon:
        assert icon.format == "ICNS"
        assert icon.convert("RGB").getpixel((icon.width // 2, icon.height // 8)) == (37, 99, 201)
