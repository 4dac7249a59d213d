import os
import subprocess
import sys

import psutil
import pytest

from paradigm.devices.screen.monitors import screens
from paradigm.devices.screen.virtual_display import has_display, virtual_display, xvfb_server
from paradigm.engine.ports import DeviceError


def test_the_display_is_there_only_inside_the_block():
    with virtual_display((320, 200)):
        size = subprocess.check_output(["xdotool", "getdisplaygeometry"], env=os.environ)
        assert has_display()
    assert size.split() == [b"320", b"200"]
    assert not has_display()


def test_the_server_dies_with_a_parent_that_is_killed():
    program = (
        "from paradigm.devices.screen.virtual_display import virtual_display\n"
        "with virtual_display(): input('up\\n')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as parent:
        parent.stdout.readline()
        family = psutil.Process(parent.pid).children(recursive=True)
        servers = [each for each in family if each.name() == "Xvfb"]
        parent.kill()
    gone, _ = psutil.wait_procs(servers, timeout=20)
    assert len(gone) == 1


def test_a_missing_xvfb_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DeviceError, match="install xvfb"), virtual_display():
        pass


def test_a_server_that_fails_to_start_is_quoted():
    with pytest.raises(DeviceError, match="Unrecognized"), xvfb_server((9, 9), ["-nonsense"]):
        pass


def test_listing_screens_with_no_display_says_so():
    with pytest.raises(DeviceError, match="no display"):
        screens()
