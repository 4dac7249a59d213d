"""The test hosts are what the other tests take them for."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.bench.hosts import HOUR
from tests.bench.streams import has_ended, wait_until

CLOCKS = "import time; print(time.monotonic() - time.time())"
KILLED = """
import sys, types
sys.modules["tests"] = types.ModuleType("tests")
sys.modules["tests"].__path__ = ["tests"]
from tests.bench import host_programs, hosts
network = hosts.Network()
network.host("a").start(host_programs.amplifier, to_true=0.0)
print(flush=True)
sys.stdin.read()
"""


def test_a_host_has_its_own_name_and_clock_and_no_way_out(network):
    one, other = network.host("one"), network.host("other", ahead=HOUR)
    assert other.run("hostname") == "other\n"
    early, late = (float(host.run(sys.executable, "-c", CLOCKS)) for host in (one, other))
    assert late - early == pytest.approx(HOUR, abs=1)
    assert [line.split()[0] for line in one.run("ip", "route").splitlines()] == ["10.77.0.0/24"]
    assert len(one.run("ip", "-oneline", "link").splitlines()) == 2


def test_no_process_outlives_a_test_that_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with psutil.Popen(
        [sys.executable, "-c", KILLED], cwd=Path(__file__).parents[2], **pipes
    ) as test:
        assert test.stdout.readline()
        children = test.children(recursive=True)
        test.kill()
    assert len(children) >= 3
    wait_until(lambda: all(map(has_ended, children)))
