import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pylsl
import pytest
import pyxdf

from paradigm.devices.lsl.markers import LevelStream, MarkerStreams
from paradigm.devices.recorders.builtin import BuiltinRecorder
from paradigm.engine.ports import DeviceError
from tests.bench.lsl_settings import RECORD_WITH_OWN_SETTINGS, folder_with_own_settings
from tests.bench.slow_subscription import slow_subscription
from tests.bench.streams import TimeStream, decode_time, event, found, has_ended, wait_until

SITTING = """
import pathlib, signal, sys, threading, pylsl
from paradigm.devices.lsl.markers import MarkerStreams
from paradigm.devices.recorders.builtin import BuiltinRecorder
from paradigm.engine.records import Event

interrupted = threading.Event()
signal.signal(signal.SIGINT, lambda *_: interrupted.set())
markers = MarkerStreams({}, subject="01", session=None, task="t")
recorder = BuiltinRecorder(markers.streams, print)
recorder.start(pathlib.Path(sys.argv[1]))
for name in ("first", "after Ctrl-C", "last"):
    markers.send(Event(1, name, 1, None, pylsl.local_clock(), *[None] * 4, "", (), None, {}))
    if name == "first":
        print(name, flush=True)
    while not interrupted.wait(0.02):
        pass
print(name, flush=True)
sys.stdin.read()
"""


def load(path):
    streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    return {stream["info"]["name"][0]: stream for stream in streams}


def labrecorder():
    children = psutil.Process().children(recursive=True)
    (process,) = (child for child in children if child.name().startswith("LabRecorder"))
    return process


@pytest.fixture
def markers():
    with closing(MarkerStreams({}, subject="01", session=None, task="t")) as streams:
        yield streams


def test_a_recording_holds_the_first_and_last_marker_and_the_signal_around_them(tmp_path, markers):
    faults, name, path = [], 'Bob\'s "amp"', tmp_path / "Müller's data" / "-run 1.xdf"
    path.parent.mkdir()
    with TimeStream(name) as amp, closing(LevelStream(["up"])) as unused:
        before = found(amp.selector)
        recorder = BuiltinRecorder([before, *markers.streams, unused.stream], faults.append)
        amp.restart()
        with closing(recorder):
            now, *_ = recorder.start(path)
            markers.send(event("first", first := pylsl.local_clock(), code=1))
            time.sleep(0.3)
            markers.send(event("last", last := pylsl.local_clock(), code=2))
            assert recorder.stop()
    stored = load(path)
    assert faults == []
    assert stored["paradigm"]["time_series"] == [["first"], ["last"]]
    assert stored["paradigm-codes"]["time_series"].tolist() == [[1], [2]]
    texts = stored["paradigm-events"]["time_series"]
    assert [json.loads(text)["time"] for (text,) in texts] == [first, last]
    assert len(stored["paradigm-tactors"]["time_stamps"]) == 0
    stamps = stored[name]["time_stamps"]
    assert stamps[0] < first and last + 0.5 < stamps[-1]
    assert decode_time(stored[name]["time_series"].T, first) == pytest.approx(stamps, abs=1e-6)
    assert stored[name]["info"]["uid"] == [now.uid] != [before.uid]
    assert all(stream["clock_values"] and stream["footer"] for stream in stored.values())


def test_after_ctrl_c_and_a_kill_the_recorder_stores_the_last_marker_and_ends(tmp_path):
    path = tmp_path / "run.xdf"
    with subprocess.Popen(
        [sys.executable, "-c", SITTING, path],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True,
    ) as sitting:  # fmt: skip
        assert sitting.stdout.readline() == "first\n"
        children = psutil.Process(sitting.pid).children(recursive=True)
        os.killpg(sitting.pid, signal.SIGINT)
        assert sitting.stdout.readline() == "last\n"
        # A marker that has not left the process dies with it.
        time.sleep(0.1)
        sitting.kill()
    assert children
    wait_until(lambda: all(map(has_ended, children)), timeout=40)
    stored = load(path)["paradigm"]
    assert stored["time_series"] == [["first"], ["after Ctrl-C"], ["last"]]
    assert stored["footer"]


def test_a_frozen_recorder_and_a_dead_one_pause_the_run_but_a_quiet_one_does_not(tmp_path, markers):
    faults = []
    with closing(BuiltinRecorder(markers.streams, faults.append, stall_after=2.5)) as recorder:
        recorder.start(tmp_path / "run.xdf")
        time.sleep(3.5)
        assert faults == []
        process = labrecorder()
        process.suspend()
        try:
            wait_until(lambda: faults)
        finally:
            process.resume()
        wait_until(lambda: len(faults) == 2)
        process.kill()
        wait_until(lambda: len(faults) == 3)
        assert not recorder.stop()
    frozen, thawed, dead, unfinished = faults
    assert frozen.pause and "stopped growing" in frozen.message
    assert thawed.over
    assert dead.pause and "nothing is being recorded" in dead.message
    assert "may be missing" in unfinished.message
    assert "paradigm" in load(tmp_path / "run.xdf")


def test_a_recorder_that_is_slow_to_subscribe_starts_and_has_the_first_marker(
    tmp_path, markers, monkeypatch
):
    for name, value in slow_subscription(tmp_path, "paradigm-codes", seconds=9).items():
        monkeypatch.setenv(name, value)
    with closing(BuiltinRecorder(markers.streams, print)) as recorder:
        recorder.start(tmp_path / "run.xdf")
        markers.send(event("first", pylsl.local_clock(), code=7))
        assert recorder.stop()
    assert (tmp_path / "delayed").exists()
    assert load(tmp_path / "run.xdf")["paradigm-codes"]["time_series"].tolist() == [[7]]


def test_a_run_does_not_start_on_a_stream_that_sends_nothing(tmp_path):
    with TimeStream() as amp:
        amp.stall()
        before = psutil.Process().children(recursive=True)
        recorder = BuiltinRecorder([found(amp.selector)], print, start_timeout=2.0)
        with pytest.raises(DeviceError, match="stored nothing from 'TimeAmp'"):
            recorder.start(tmp_path / "run.xdf")
        assert psutil.Process().children(recursive=True) == before
    assert list(tmp_path.iterdir()) == []


def test_a_stream_that_the_recorder_cannot_find_is_named(tmp_path, markers):
    recorder = BuiltinRecorder(markers.streams[1:], print)
    markers.close()
    with pytest.raises(DeviceError, match="cannot find the LSL stream 'paradigm-codes'"):
        recorder.start(tmp_path / "run.xdf")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "message"), [("run.xdf", "never overwritten"), ("run.xdf/a.xdf", "cannot be written")]
)
def test_a_file_in_the_way_is_left_as_it_was(tmp_path, name, message):
    (tmp_path / "run.xdf").write_text("yesterday")
    with pytest.raises(DeviceError, match=message):
        BuiltinRecorder([], print).start(tmp_path / name)
    assert (tmp_path / "run.xdf").read_text() == "yesterday"


def test_a_folder_that_has_gone_is_not_made_anew(tmp_path):
    with pytest.raises(DeviceError, match="cannot be written"):
        BuiltinRecorder([], print).start(tmp_path / "data/sourcedata/run.xdf")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("named", [False, True], ids=["found there", "named in LSLAPICFG"])
def test_lsl_settings_in_the_working_folder_reach_the_recorder(tmp_path, named):
    done = subprocess.run(
        [sys.executable, "-c", RECORD_WITH_OWN_SETTINGS],
        cwd=folder_with_own_settings(tmp_path),
        env=os.environ | {"LSLAPICFG": "lsl_api.cfg" if named else ""},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    assert "paradigm" in load(next(tmp_path.rglob("run.xdf")))
