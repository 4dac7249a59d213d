"""Windows' own liblsl: its settings file, and its measurement of a clock."""

from tests.bench.streams import TimeStream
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
