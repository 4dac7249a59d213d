import json
import math
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, closing

import pylsl
import pytest

from paradigm.devices.lsl.markers import LevelStream, MarkerStreams, source_id
from paradigm.engine.ports import DeviceError
from paradigm.engine.records import Start, Update
from tests.bench.streams import MarkerListener, event

CODES = {"left_hand": 769, "größte <&>": 2**31 - 1}
NAMES = ("paradigm", "paradigm-codes", "paradigm-events")


def open_markers(codes=CODES):
    return MarkerStreams(codes, subject="01", session=None, task="graz")


@pytest.fixture(scope="module")
def heard():
    """Three listeners, after a burst of events and an immediate close."""
    with ExitStack() as stack, closing(open_markers()) as markers:
        listeners = [stack.enter_context(MarkerListener(name)) for name in NAMES]
        for listener in listeners:
            listener.wait_until_connected()
        assert markers.wait_for_consumer(lambda: True)
        assert markers.unheard() == []
        now = pylsl.local_clock()
        markers.send(Start(now))
        markers.send(event("left_hand", now + 0.04, 769, side='"l"\n', score=math.nan))
        markers.send(Update(1, duration=1.0))
        for number in range(2, 501):
            markers.send(event("größte <&>", now - 0.02, 2**31 - 1, id=number))
    return now, listeners


def test_the_streams_hold_every_event_to_the_last_and_nothing_else(heard):
    _, (names, codes, events) = heard
    assert [name for name, _ in names.received] == ["left_hand"] + ["größte <&>"] * 499
    assert [code for code, _ in codes.received] == [769] + [2147483647] * 499
    assert [json.loads(text)["id"] for text, _ in events.received] == list(range(1, 501))


def test_a_sample_carries_its_events_stamp_whether_ahead_or_behind(heard):
    now, listeners = heard
    for listener in listeners:
        assert [stamp for _, stamp in listener.received[:2]] == [now + 0.04, now - 0.02]


def test_an_event_is_strict_json_with_all_its_fields(heard):
    now, (_, _, events) = heard
    assert json.loads(events.received[0][0]) == {
        "type": "event", "id": 1, "name": "left_hand", "code": 769, "trigger": None,
        "time": now + 0.04, "planned": now + 0.04, "planned_duration": None, "trial": 1,
        "block": 1, "phase": "cue", "flags": [], "stim_file": None, "stamped_by": None,
        "columns": {"side": '"l"\n', "score": None},
    }  # fmt: skip


def test_each_stream_describes_the_sitting_and_the_code_table(heard):
    _, listeners = heard
    assert [one.info.get_channel_labels() for one in listeners] == [["name"], ["code"], ["json"]]
    assert listeners[1].info.channel_format() == pylsl.cf_int32
    for info in (listener.info for listener in listeners):
        assert (info.type(), info.nominal_srate()) == ("Markers", 0)
        assert info.desc().child("experiment").child_value("subject") == "01"
        row = info.desc().child("events").child("event").next_sibling()
        assert (row.child_value("name"), row.child_value("code")) == ("größte <&>", "2147483647")


def test_a_source_id_survives_a_restart_and_differs_between_machines(heard, monkeypatch):
    ours = heard[1][0].info.source_id()
    code = "from paradigm.devices.lsl.markers import source_id; print(source_id('paradigm'))"
    env = {**os.environ, "PYTHONHASHSEED": "7"}
    assert subprocess.check_output([sys.executable, "-c", code], text=True, env=env) == f"{ours}\n"
    monkeypatch.setattr(socket, "gethostname", lambda: "another-booth")
    assert source_id("paradigm") != ours


def test_the_wait_for_a_consumer_can_be_cancelled():
    answers = iter([False, False, True])
    with closing(open_markers()) as markers:
        assert not markers.wait_for_consumer(lambda: next(answers))
        assert markers.unheard() == list(NAMES)


def test_a_code_that_int32_would_wrap_is_refused():
    with pytest.raises(DeviceError, match="'huge' has the code 2147483648"):
        open_markers({"huge": 2**31})


def test_a_configuration_that_discards_stamps_is_refused(tmp_path, monkeypatch):
    config = tmp_path / "lsl_api.cfg"
    config.write_text("[tuning]\nForceDefaultTimestamps = 1\n")
    pylsl.StreamInfo(source_id="makes liblsl read the tests' configuration first")
    monkeypatch.setenv("LSLAPICFG", str(config))
    with pytest.raises(DeviceError, match="ForceDefaultTimestamps"):
        open_markers()


def test_levels_go_out_with_their_channels_names_and_their_own_stamp():
    levels = LevelStream(["centre", "up"])
    with MarkerListener("paradigm-tactors") as listener, closing(levels):
        listener.wait_until_connected()
        levels.push([0.25, 1.0], 12.5)
    assert listener.received == [([0.25, 1.0], 12.5)]
    assert listener.info.get_channel_labels() == ["centre", "up"]
