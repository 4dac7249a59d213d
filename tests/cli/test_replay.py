import signal
import tracemalloc
from contextlib import closing

import numpy as np
import pylsl
import pytest

from paradigm.devices.rig_file import read_rig
from paradigm.problems.errors import BadInput
from paradigm.session.doctor.examining import examine
from paradigm.session.replaying import prepare_replay
from tests.bench.lab import Live
from tests.bench.vendor_files import write_brainvision, write_edf
from tests.bench.xdf_files import Stream, write_xdf

RATE = 250
WAVE = 30 * np.sin(np.arange(RATE) / 3)


def listen(name):
    (info,) = pylsl.resolve_byprop("name", name, 1, 30)
    inlet = pylsl.StreamInlet(info, recover=False)
    inlet.open_stream(20)
    return inlet


def pulled(inlet, count):
    values, stamps = zip(*(inlet.pull_sample(20) for _ in range(count)), strict=True)
    return np.array(values), np.array(stamps)


def test_a_looped_file_goes_out_whole_on_lsls_clock_until_ctrl_c(tmp_path):
    path = write_brainvision(tmp_path / "lab.vhdr", WAVE, RATE, [(0, 3), (249, 7)])
    with closing(Live(["replay", path, "--name", "Old", "--loop", "--wait"], tmp_path, {})) as live:
        live.says("this computer only")
        markers = listen("Old markers")
        before = pylsl.local_clock()
        eeg = listen("Old")
        values, stamps = pulled(eeg, RATE + 50)
        assert before < stamps[0] and stamps[-1] <= pylsl.local_clock()
        texts, times = pulled(markers, 3)
        info = eeg.info(20)
        rig = read_rig(None, "format: 1\nrecording: {streams: [Old]}").rig
        assert "is the replay of another recording" in examine("signal", rig, tmp_path).text
        live.process.send_signal(signal.SIGINT)
        assert live.finish() == 0
        assert "was stopped" in live.output and "Traceback" not in live.output
    assert values[:, 0] == pytest.approx(np.r_[WAVE, WAVE[:50]], abs=0.001)
    assert np.diff(stamps) == pytest.approx(1 / RATE, abs=1e-6)
    assert [text[-1] for text in texts[:, 0]] == ["3", "7", "3"]
    assert times == pytest.approx(stamps[[0, 249, 250]], abs=1e-6, rel=0)
    assert (info.type(), info.nominal_srate(), info.get_channel_labels()) == ("EEG", RATE, ["C3"])
    assert (info.get_channel_types(), info.get_channel_units()) == (["EEG"], ["microvolts"])
    assert info.desc().child_value("replay") == "true"
    assert prepare_replay(path, "Old")[0].identity in info.source_id()


@pytest.fixture
def xdf(tmp_path):
    stamps = np.r_[np.arange(0, 500), np.arange(750, 1250)] / RATE + 100
    channels = [("Cz", "EEG", "volts"), ("VEOG", "EEG", "volts")]
    values = (np.tile(WAVE, (2, 4)).T * 1e-6).astype("f4")
    streams = [
        Stream("amp", stamps, values, rate=RATE, channels=channels, offsets=[(100, 5), (105, 5)]),
        Stream("arm", stamps + 5, values[:, :1], "EMG", RATE),
        Stream("task", [104.0, 106.0], ["early", "cue"], "Markers"),
        Stream("paradigm", [109.0], ["go"], "Markers"),
        Stream("paradigm-codes", [109.0], np.array([[4]], "i4"), "Markers"),
    ]
    return write_xdf(tmp_path / "lab.xdf", streams)


def test_an_xdf_keeps_its_gap_and_its_markers_places_and_gets_true_types_and_units(xdf):
    recording, notes = prepare_replay(xdf, "Replay")
    times, values = map(np.concatenate, zip(*recording.blocks(), strict=True))
    assert times[[0, 499, 500]] == pytest.approx([0, 1.996, 3], abs=1e-6)
    assert values[:RATE, 0] == pytest.approx(WAVE, abs=0.001)
    assert recording.markers == [(pytest.approx(1), "cue"), (pytest.approx(4), "go")]
    eye = dict(dict(recording.description)["channels"][1][1])
    assert eye["label"] == "VEOG" and "EOG" in eye["type"] and eye["unit"] == "microvolts"
    assert "1 gap" in notes[0] and "1 marker" in notes[1]


def test_another_stream_and_one_list_of_markers_can_be_chosen(xdf):
    recording, _ = prepare_replay(xdf, "Replay", "arm", "paradigm-codes")
    assert (recording.type, recording.channels, recording.markers[0][1]) == ("EMG", 1, "4")
    assert recording.identity != prepare_replay(xdf, "Replay")[0].identity


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"name": "paradigm"}, "Choose another"),
        ({"stream": "eeg"}, "It has 'amp'"),
        ({"markers": "tasks"}, "Did you mean 'task'"),
    ],
)
def test_a_wrong_option_is_refused_with_the_fix(xdf, options, words):
    with pytest.raises(BadInput, match=words):
        prepare_replay(xdf, **{"name": "Replay"} | options)


def test_a_trigger_channel_gives_markers_and_memory_does_not_grow_with_the_file(tmp_path):
    peaks = []
    for seconds in (300, 300, 1200):
        triggers = [(100, 5), (2**15 - 2, 6), (2**16, 9)]
        path = write_edf(tmp_path / f"{seconds}.bdf", np.tile(WAVE, seconds), RATE, triggers)
        tracemalloc.start()
        recording, _ = prepare_replay(path, "Replay")
        length = sum(len(times) for times, _ in recording.blocks())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert length == seconds * RATE
        assert recording.markers == [(sample / RATE, str(code)) for sample, code in triggers]
    assert peaks[2] < 1.2 * peaks[1]
