"""Who finds a replay, among computers that have LSL's default settings."""

import sys
from contextlib import closing
from pathlib import Path
from unittest import mock

import numpy as np

from tests.bench import lab
from tests.bench.xdf_files import Stream, write_xdf

LIST = "import pylsl; print(sorted(each.name() for each in pylsl.resolve_streams(1.5)))"
# LabRecorder's liblsl, which is older than pylsl's, sends this one datagram to its own computer.
ASK_ONCE = r"""
import re, socket
asking = socket.socket(type=socket.SOCK_DGRAM)
asking.bind(("127.0.0.1", 15000))
asking.settimeout(20)
asking.sendto(b"LSL:shortinfo\r\nstarts-with(name,'Own')\r\n15000 1\r\n", ("127.0.0.1", 16571))
names = set()
while len(names) < 2:
    names.add(re.search("<name>(.*)</name>", asking.recv(9999).decode())[1])
print(sorted(names))
"""


def test_another_computer_finds_only_the_replay_that_is_offered_to_the_network(network, tmp_path):
    here, there = network.host("booth"), network.host("next-door")
    for host in (here, there):
        Path(host.env["LSLAPICFG"]).write_text("[log]\nlevel = -3\n")
    eeg = Stream("amp", np.arange(500) / 250 + 1, np.ones((500, 1), "f4"), rate=250)
    path = write_xdf(tmp_path / "lab.xdf", [eeg, Stream("task", [2.0], ["cue"], "Markers")])

    def replay(*options):
        with mock.patch.object(lab, "COMMAND", [*here.prefix, *lab.COMMAND]):
            return closing(lab.Live(["replay", path, "--loop", *options], tmp_path, here.env))

    with replay("--name", "Own") as own, replay("--name", "Shared", "--network") as shared:
        own.says("this computer only")
        shared.says("the network")
        near, far = (host.run(sys.executable, "-c", LIST).strip() for host in (here, there))
        assert here.run(sys.executable, "-c", ASK_ONCE).strip() == "['Own', 'Own markers']"
    assert near == "['Own', 'Own markers', 'Shared', 'Shared markers']"
    assert far == "['Shared', 'Shared markers']"
