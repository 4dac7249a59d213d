"""One recorded session of two runs through the command, with a person at the keys."""

import json
from types import SimpleNamespace

import mne_bids
import numpy as np
import pytest
import pyxdf

from tests.bench.lab import Lab
from tests.bench.serial_line import SerialLine
from tests.bench.streams import MarkerListener, TimeStream, decode_time
from tests.bench.validator import validate

RATE, TRIALS = 500, 10
RUNS = (1, 2)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with (
        Lab(tmp_path_factory.mktemp("recorded")) as lab,
        TimeStream(rate=RATE, ppm=-340),
        SerialLine(lab.folder) as line,
        MarkerListener("paradigm-events") as listener,
        lab.windows_shown() as windows,
    ):
        lab.rig(
            markers={"wait_for_consumer": True},
            recording={"reference": "FCz", "line_frequency": "50 Hz"},
            triggers={"device": "serial", "port": line.port},
        )
        live = lab.run("--set", "runs=2", "--set", f"repeats={TRIALS // 2}")
        live.says("Waiting for something to listen")
        listener.wait_until_connected()
        with MarkerListener():
            live.says("Opening the window")
        live.until(lambda: lab.records("event"))
        lab.screen.press("F5")
        live.says("Pause")
        lab.screen.press("F6", "F7", "h", "i", "Return", "F5")
        live.says("Continue")

        def is_answered():
            lab.screen.press("Left")
            return any(update["response"] for update in lab.records("update"))

        live.until(is_answered)
        status, output = live.finish(), live.output
    heard = [(json.loads(text), stamp) for text, stamp in listener.received]
    return SimpleNamespace(
        lab=lab, status=status, output=output, heard=heard, wire=line.data, windows=windows
    )


def opened(lab, run):
    path = mne_bids.BIDSPath("01", task="choice", run=f"{run:02}", datatype="eeg", root=lab.data)
    return mne_bids.read_raw_bids(path, verbose="error")


def test_it_ends_well_and_says_where_the_data_are(session):
    assert session.status == 0, session.output
    assert f"Dataset: {session.lab.data} (2 runs)" in session.output
    assert len(session.windows) == 1


def test_the_official_validator_finds_no_error(session):
    assert validate(session.lab.data).errors == []


@pytest.mark.parametrize("run", RUNS)
def test_in_mne_each_event_is_within_a_sample_of_where_the_signal_says_it_belongs(session, run):
    raw = opened(session.lab, run)
    stamps = np.array([stamp for _, stamp in session.heard]).reshape(2, TRIALS)[run - 1]
    samples = raw.time_as_index(raw.annotations.onset, use_rounding=True)
    told = decode_time(raw.get_data()[:, samples] * 1e6, stamps[0])
    assert np.abs(told - stamps).max() < 1 / RATE


def test_lsl_the_recordings_and_the_events_files_hold_the_same_events(session):
    on_lsl = [(event["name"], event["code"], stamp) for event, stamp in session.heard]
    recorded = []
    for path in sorted(session.lab.data.rglob("*.xdf")):
        streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
        by_name = {stream["info"]["name"][0]: stream for stream in streams}
        names, codes = by_name["paradigm"], by_name["paradigm-codes"]
        columns = (np.ravel(names["time_series"]), codes["time_series"][:, 0], names["time_stamps"])
        recorded += zip(*columns, strict=True)
    rows = [row for run in RUNS for row in session.lab.rows(run)]
    assert len(on_lsl) == 2 * TRIALS
    assert recorded == on_lsl
    assert [(row["trial_type"], int(row["value"])) for row in rows] == [e[:2] for e in on_lsl]
    stamps = pytest.approx([stamp for *_, stamp in on_lsl], abs=1e-6, rel=0)
    assert [float(row["lsl_time"]) for row in rows] == stamps


def test_each_code_has_the_protocols_name_in_every_output(session):
    table = {"left": 1, "right": 2}
    sidecar = json.loads(next(session.lab.data.rglob("*run-01_events.json")).read_bytes())
    assert sidecar["value"]["Levels"] == {"1": "left", "2": "right"}
    assert all(table[event["name"]] == event["code"] for event, _ in session.heard)
    markers = next(session.lab.data.rglob("*run-01_eeg.vmrk")).read_text("utf-8")
    in_header = [line.split(",")[1] for line in markers.splitlines() if "=Stimulus," in line]
    assert in_header == [f"S{table[row['trial_type']]:3}" for row in session.lab.rows()]


def test_the_trigger_line_carries_each_events_raw_byte_and_then_a_zero(session):
    expected = b"".join(bytes([event["code"], 0]) for event, _ in session.heard)
    assert session.wire.lstrip(b"\0").rstrip(b"\0") + b"\0" == expected


def test_a_pause_waits_for_the_trials_end_and_what_the_operator_did_is_kept(session):
    notes = [note for note in session.lab.records("note") if note["kind"] in ("pause", "note")]
    assert [(note["kind"], note["text"]) for note in notes] == [("pause", ""), ("note", "hi")]
    rows = session.lab.rows()
    before = [row for row in rows if float(row["lsl_time"]) < notes[0]["time"]]
    assert [row for row in rows if "marked_bad" in row["flags"]] == before[-1:]
    # A busy machine can stall in any other trial, which is then rightly flagged.
    assert not [row for row in before if "interrupted" in row["flags"]]


def test_a_real_key_is_a_response(session):
    answered = [row for row in session.lab.rows() if row["response"] != "n/a"]
    assert answered
    for row in answered:
        assert (row["response"], row["correct"]) == ("left", str(row["side"] == "left").lower())
