"""Every event against a recorded photodiode, microphone or trigger channel."""

import numpy as np
import pytest
from scipy import signal

import paradigm
from paradigm.devices.virtual import VirtualClock
from paradigm.engine.records import End, Start, Update
from paradigm.plan.outlines import SQUARE
from paradigm.plan.percepts import Shape
from tests.bench.eeg import described, planted
from tests.bench.eeg_runs import FIRST_SAMPLE, exported
from tests.bench.journals import START, event
from tests.bench.report import Page
from tests.bench.virtual_lab import play, protocol
from tests.bench.xdf_files import Stream

FRAME, COUNT = 1 / 60, 40
LATE, MISSING = (3, 4, 17, 40), 9
PATCH = {"screen": {"photodiode": "top_left"}}


def stamps(every=None):
    frames = np.random.default_rng(3).integers(20, 50, COUNT) if every is None else [every] * COUNT
    return START + 1 + np.cumsum(frames) * FRAME


def records(times, **changes):
    events = [
        event(id, float(time), **{"stamped_by": "screen"} | changes)
        for id, time in enumerate(times, start=1)
    ]
    answers = [Update(each.id, 0.25, "f", 0.4) for each in events]
    return [Start(START), *events, *answers, End(times[-1] + 1, "complete", 0)]


def true_lags(usual, late=LATE):
    return {id: usual + FRAME * (id in late) for id in range(1, COUNT + 1) if id != MISSING}


def light(times, lags, rate, lit=3 * FRAME):
    """1 while the patch is lit, on a grid ten times as fine as the samples."""
    fine = FIRST_SAMPLE + np.arange(round((times[-1] - FIRST_SAMPLE + 2) * rate) * 10) / rate / 10
    on = np.zeros(len(fine))
    for id, lag in lags.items():
        on[slice(*np.searchsorted(fine, times[id - 1] + lag + np.array([0, lit])))] = 1
    return on, fine


def export(root, times, sensor, rate, kind="photodiode", events=None, recording=(), **header):
    eeg = planted(seconds=len(sensor) / rate, rate=rate, labels=["Cz"])
    return exported(
        root,
        np.column_stack([eeg, sensor]),
        described(["Cz", "33"]),
        rate=rate,
        records=events or records(times),
        recording={"sensors": {kind: "33"}, **dict(recording)},
        **{"rig": PATCH} | header,
    )


def lags_of(run, kind="photodiode"):
    cells = ((int(row["trial"]), row[f"paradigm_{kind}_lag"]) for row in run.events)
    return {id: float(lag) for id, lag in cells if lag != "n/a"}


def high_passed(values, rate):
    return signal.lfilter(*signal.butter(1, 5, "high", fs=rate * 10), values)


DIODES = {
    "plain": lambda on, t, rate: 5000 * on,
    "upside down": lambda on, t, rate: 30_000 - 5000 * on,
    "drifting, with hum": lambda on, t, rate: 900 * on + 50 * t + 40 * np.sin(2 * np.pi * 50 * t),
    "high-passed": lambda on, t, rate: high_passed(5000 * on, rate),
    "high-passed, upside down": lambda on, t, rate: high_passed(-5000 * on, rate),
}


@pytest.mark.parametrize(("rate", "every"), [(250, None), (1000, None), (500, 6)])
@pytest.mark.parametrize("diode", DIODES)
def test_exactly_the_late_and_the_missing_flashes_are_flagged(tmp_path, diode, rate, every):
    times, lags = stamps(every), true_lags(0.0213)
    sensor = DIODES[diode](*light(times, lags, rate), rate)[::10]
    sensor += np.random.default_rng(1).normal(0, 15, len(sensor))
    run = export(tmp_path, times, sensor, rate)
    assert run.flagged == dict.fromkeys(LATE, "sensor_stray") | {MISSING: "sensor_missing"}
    assert lags_of(run) == pytest.approx(lags, abs=1 / rate)
    assert [float(row["onset"]) for row in run.events] == pytest.approx(times - FIRST_SAMPLE)
    assert (run.channels["33"]["type"], run.result.runs[0].sensors[0].extra) == ("MISC", ())


def test_what_the_engine_really_lights_agrees_with_its_events_through_stalls_and_a_pause(tmp_path):
    patch = Shape(SQUARE, (60, 60), (1.0, 1.0, 1.0))
    phases = (
        "{phase: p, for: 1 frame, present: a, mark: a}",
        "{phase: p, for: 2 frames, present: b, mark: b}",
        "{phase: p, for: 300 ms, present: a, mark: [a, b], response: {keys: f, mark: key}}",
        "{phase: p, for: 200 ms, present: beep, mark: a}",
        "{phase: p, for: 100 ms}",
    )
    script = [(0.2, "f"), (2.0, "escape"), (3.0, "f5")]
    (clock := VirtualClock()).wait_until(START)
    options = {"photodiode": patch, "stalls": {39: 2, 81: 1}, "clock": clock}
    lab = play(protocol(*phases, times=12), script, **options)
    flips = np.array([time for time, _ in lab.flips])
    is_lit = np.array([False, *(patch in pictures for _, pictures in lab.flips)])
    times = FIRST_SAMPLE + np.arange(14_000) / 1000
    sensor = 5000.0 * is_lit[np.searchsorted(flips, times - 0.0042)]
    run = export(tmp_path, None, sensor, 1000, events=lab.runs[0])
    lags = {row["lsl_time"]: row["paradigm_photodiode_lag"] for row in run.events}
    flashes = np.count_nonzero(np.diff(sensor) > 0)
    seen = [float(lag) for lag in lags.values() if lag != "n/a"]
    assert flashes > 20 and seen == pytest.approx([0.0042] * flashes, abs=0.001)
    assert not [row for row in run.events if "sensor" in row["flags"]]
    assert run.result.runs[0].sensors[0].extra == ()


def test_a_dimmed_backlight_makes_one_edge_of_each_flash(tmp_path):
    times, lags = stamps(), true_lags(0.002)
    on, fine = light(times, lags, 2000)
    run = export(tmp_path, times, (5000 * on * (fine * 240 % 1 < 0.6))[::10], 2000)
    assert set(run.flagged) == {*LATE, MISSING} and run.result.runs[0].sensors[0].extra == ()


def test_late_flashes_are_the_stray_ones_even_when_they_are_most(tmp_path):
    times, late = stamps(), range(17, 41)
    run = export(tmp_path, times, 5000 * light(times, true_lags(0.0, late), 500)[0][::10], 500)
    assert set(run.flagged) == {*late, MISSING}


def test_the_report_plots_the_lags_and_tells_of_each_kind_of_fault(tmp_path):
    times = stamps()
    on = light(times, true_lags(0.03), 1000)[0] + light(times, {20: 0.22}, 1000)[0]
    export(tmp_path, times, 5000 * on[::10], 1000)
    page = Page(tmp_path)
    assert page.level == "check"
    for words in (
        "lacks 1 of 40 events",
        "4 events up to 17.",
        "1 pulse with no",
        "ms after their",
    ):
        assert words in page["verdict"]
    counts = [page.path(kind).count("M") for kind in ("stems missing", "stems extra")]
    assert counts == [1, 1] and "photodiode 33 39 1 4 1" in page["sensors"]
    assert "A photodiode channel showed 39 events 31." in page["methods"]
    frame = paradigm.read_events(tmp_path)
    assert frame["paradigm_photodiode_lag"].median() == pytest.approx(0.03, abs=0.001)


def test_flashes_at_their_stamps_are_good_news(tmp_path):
    times = stamps()
    export(
        tmp_path, times, 5000 * light(times, dict.fromkeys(range(1, 41), 0.0), 500)[0][::10], 500
    )
    page = Page(tmp_path)
    assert page.level == "good" and "The photodiode shows all 40 events" in page["verdict"]


def test_a_sensor_that_saw_nothing_flags_no_event_and_proves_nothing(tmp_path):
    noise = np.random.default_rng(1).normal(0, 20, 15_000)
    assert export(tmp_path, stamps(), noise, 500).flagged == {}
    page = Page(tmp_path)
    assert page.level == "check" and "shows no event, so it proves nothing" in page["verdict"]


def test_onsets_move_to_the_light_only_when_asked(tmp_path):
    times, lags = stamps(), true_lags(0.03)
    sensor = 5000 * light(times, lags, 1000)[0][::10]
    run = export(tmp_path, times, sensor, 1000, recording={"onsets": "measured"})
    assert run.flagged == {MISSING: "sensor_missing"}
    for row, stamp in zip(run.events, times, strict=True):
        lag = lags.get(int(row["trial"]), 0)
        assert int(row["sample"]) == pytest.approx((stamp + lag - FIRST_SAMPLE) * 1000, abs=1.5)
        assert float(row["response_time"]) == pytest.approx(0.4 - lag, abs=0.001)
        assert float(row["lsl_time"]) == pytest.approx(stamp, abs=1e-6)


@pytest.mark.parametrize("every", [None, 12])
def test_without_a_patch_only_the_events_that_light_the_sensor_are_checked(tmp_path, every):
    times = stamps(every)
    events = records(times)
    events[1:41] = [e._replace(name="flash" if e.id % 2 else "dark") for e in events[1:41]]
    lags = {id: lag for id, lag in true_lags(0.01).items() if id % 2}
    sensor = 5000 * light(times, lags, 500, lit=0.15)[0][::10]
    run = export(tmp_path, times, sensor, 500, events=events, rig={})
    assert run.flagged == {3: "sensor_stray", 17: "sensor_stray", MISSING: "sensor_missing"}
    assert lags_of(run) == pytest.approx(lags, abs=0.002)


def test_sounds_are_checked_against_a_microphone_in_another_stream(tmp_path):
    times, lags, rate = stamps(), true_lags(0.012), 8000
    events = records(times, stamped_by="beep")
    events[1] = events[1]._replace(stamped_by="buzz")
    on, fine = light(times, lags, rate // 10, lit=0.1)
    sound = 0.2 * on * np.sin(2 * np.pi * 1000 * fine) + np.random.default_rng(1).normal(
        0, 0.002, len(on)
    )
    audio = Stream("Audio", fine, sound.astype("f4")[:, None], "Audio", rate)
    sensors = {"microphone": {"stream": "Audio", "channel": 1}}
    eeg = planted(seconds=fine[-1] - FIRST_SAMPLE)
    options = {"recording": {"sensors": sensors}, "others": [audio], "sounds": ("beep",)}
    run = exported(tmp_path, eeg, records=events, **options)
    assert run.flagged == dict.fromkeys(LATE, "sensor_stray") | {MISSING: "sensor_missing"}
    del lags[1]
    assert lags_of(run, "microphone") == pytest.approx(lags, abs=0.0005)


@pytest.mark.parametrize("idle", [0, -1, 0x10FF00])
def test_triggers_are_checked_by_time_and_by_code(tmp_path, idle):
    times, lags = stamps(), true_lags(0.001)
    line = light(times, lags, 1000, lit=0.008)[0][::10]
    line[np.flatnonzero(np.diff(line) > 0)[0] :][:12] *= 49
    run = export(tmp_path, times, np.where(line, line + max(0, idle), idle), 1000, "trigger")
    lost = dict.fromkeys((1, MISSING), "trigger_missing")
    assert run.flagged == dict.fromkeys(LATE, "trigger_stray") | lost
    del lags[1]
    assert lags_of(run, "trigger") == pytest.approx(lags, abs=0.001)
    assert len(run.result.runs[0].sensors[0].extra) == 1
