"""Windows' own liblsl: its settings file, its measurement of a clock, and a replay."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.bench.eeg import planted
from tests.bench.streams import MarkerListener, TimeStream, wait_until
from tests.bench.vendor_files import write_brainvision
from tests.windows.bench.wine import windows_path

# Describing a stream makes liblsl read its settings, and touches no network. The private settings
# silence its log, so any word from it shows that it has not read them.
_PRIVATE = """
import os, subprocess, sys, tempfile
from paradigm.devices.lsl.loopback import keep_lsl_private
tempfile.tempdir = os.path.join(sys.argv[1], "\\u5c71\\u7530")
os.mkdir(tempfile.tempdir)
del os.environ["LSLAPICFG"]
keep_lsl_private()
child = [sys.executable, "-c", "import pylsl; pylsl.StreamInfo('a', source_id='a')"]
print("liblsl said", subprocess.run(child, capture_output=True, check=True).stderr)
"""
_MEASURE = """
from paradigm.devices.lsl.streams import StreamQuery, check_streams, find_streams
(stream,) = check_streams(find_streams([StreamQuery(name="TimeAmp")]))
print("round trip", stream.clock.round_trip)
"""


def test_private_settings_are_read_under_a_user_name_outside_the_code_page(wine, tmp_path):
    assert "liblsl said b''" in wine.python("-c", _PRIVATE, windows_path(tmp_path))


def test_the_round_trip_to_a_stream_is_measured(wine):
    with TimeStream():
        said = wine.python("-c", _MEASURE)
    assert 0 < float(said.split("round trip")[1].split()[0]) < 0.2


def test_a_replay_reaches_a_listener_whole(wine, tmp_path):
    eeg = planted(seconds=2, labels=["C3"])[:, 0]
    file = write_brainvision(tmp_path / "lab.vhdr", eeg, 250, [(100, 3), (400, 7)])
    with ThreadPoolExecutor(1) as pool, MarkerListener("Replay markers") as markers:
        replay = pool.submit(wine.python, "-m", "paradigm", "replay", windows_path(file), "--wait")
        wait_until(lambda: markers.info or replay.done(), 120)
        with MarkerListener("Replay") as signal:
            said = replay.result()
    assert "reached the end" in said
    assert [value for value, _ in signal.received] == pytest.approx(eeg, abs=0.01)
    assert [text[-1] for text, _ in markers.received] == ["3", "7"]
