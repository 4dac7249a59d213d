from contextlib import ExitStack

import pylsl
import pytest

from paradigm.devices.lsl.streams import (
    LslStream,
    StreamQuery,
    channel_index,
    check_streams,
    find_streams,
    match_streams,
)
from paradigm.engine.ports import DeviceError
from tests.bench.streams import TimeStream, found


def listed(name, type="EEG", source_id="", hostname="booth", format="float32"):
    return LslStream(name, type, source_id, hostname, f"{name}{source_id}", 4, 250, format)


MUSES = [listed("Muse", source_id="a"), listed("Muse", source_id="b", hostname="Desk")]
OTHERS = [listed("Grip", "Force"), listed("paradigm", "Markers"), listed("Pedal", "Markers")]


def test_selectors_find_their_streams_in_the_rigs_order():
    queries = [StreamQuery(type="force"), StreamQuery(name="Muse", hostname="desk")]
    assert match_streams(queries, MUSES + OTHERS) == (OTHERS[0], MUSES[1])


def test_a_type_alone_does_not_match_our_own_streams():
    assert match_streams([StreamQuery(type="Markers")], OTHERS) == (OTHERS[2],)


def test_two_streams_of_one_name_are_refused_and_both_are_listed():
    with pytest.raises(DeviceError, match=r"(?s)2 LSL streams match.*id 'a'.*id 'b'"):
        match_streams([StreamQuery(name="Muse")], MUSES)


def test_every_missing_stream_is_named_with_those_that_exist():
    with pytest.raises(DeviceError) as error:
        match_streams([StreamQuery(type="EEG"), StreamQuery(name="grip")], OTHERS)
    first, second = map(str, error.value.problems)
    assert "{type: 'EEG'}" in first
    assert "{name: 'grip'}" in second
    assert "'Grip' (type 'Force'" in second


def test_two_selectors_cannot_mean_one_stream():
    with pytest.raises(DeviceError, match="both mean"):
        match_streams([StreamQuery(type="Force"), StreamQuery(name="Grip")], OTHERS)


@pytest.mark.parametrize(
    ("channel", "message"),
    [(0, "from 1 to 3"), (4, "from 1 to 3"), ("c3", "Did you mean 'C3'"), ("AUX", "several")],
)
def test_a_channel_that_is_not_exactly_one_is_refused(channel, message):
    with pytest.raises(DeviceError, match=message):
        channel_index(MUSES[0], ["C3", "AUX", "AUX"], channel)


def test_preflight_finds_no_clock_offset_to_a_stream_on_this_machine():
    with TimeStream() as amp:
        (checked,) = check_streams([found(amp.selector)])
    assert checked.facts()["clock_offset"] == pytest.approx(0, abs=0.01)


def test_preflight_names_each_stream_that_would_spoil_a_recording():
    quiet = {"empty": (250, "float32"), "wide": (250, "int64"), "pedal": (0, "string")}
    outlets = [
        pylsl.StreamOutlet(pylsl.StreamInfo(name, "Other", 1, rate, format, name))
        for name, (rate, format) in quiet.items()
    ]
    with ExitStack() as stack:
        stack.callback(outlets.clear)
        stack.enter_context(TimeStream('Bob\'s "amp"'))
        stack.enter_context(TimeStream("wall clock", clock_error=1.7e9))
        names = ['Bob\'s "amp"', "pedal", "empty", "wide", "wall clock"]
        good, pedal, *bad = find_streams([StreamQuery(name=name) for name in names])
        assert (good.type, good.channels, good.rate, good.format) == ("EEG", 4, 250, "float32")
        with pytest.raises(DeviceError) as error:
            check_streams([good, pedal, *bad], timeout=1.0)
    empty, wide, wall = map(str, error.value.problems)
    assert "'empty'" in empty and "sends no samples" in empty
    assert "'wide'" in wide and "int64" in wide
    assert "'wall clock'" in wall and "s in the future" in wall
