"""Sessions through the command and the real LabRecorder, with the amplifier on another computer.

Its signal tells the true time of each sample, so the sample under an event shows the event's error.
"""

import time

import mne
import pytest

from tests.bench import host_programs
from tests.bench.command import paradigm
from tests.bench.hosts import HOUR
from tests.bench.streams import decode_time

RATE, TRIALS = 250, 12
RUN = ("run", "study.yaml", "--rig", "rig.yaml", "--autopilot", "--set", f"repeats={TRIALS // 2}")


def start_amplifier(host):
    host.delay(0.0005, jitter=0.0005)
    host.start(host_programs.amplifier, to_true=host_programs.to_real_time(), rate=RATE)


def events_of(lab):
    return [row for row in lab.rows() if row["trial_type"] != "BAD_ACQ_SKIP"]


def placed_errors(lab, presenter):
    """In samples, for each event that has no flag, or none but that its frame was late."""
    (header,) = lab.data.rglob("*.vhdr")
    signal = mne.io.read_raw_brainvision(header, verbose="error").get_data(units="uV")
    errors = []
    for row in events_of(lab):
        if set(row["flags"].split(",")) <= {"n/a", "late", "stalled", "interrupted"}:
            true = float(row["lsl_time"]) - presenter.ahead
            errors.append(abs(decode_time(signal[:, int(row["sample"])], true) - true) * RATE)
    return errors


@pytest.mark.parametrize(("hours", "breaks"), [(7, False), (-5, True)])
def test_across_hours_of_offset_and_a_drop_each_unflagged_event_is_on_its_sample(
    lab, network, hours, breaks
):
    # A cloned computer has the same name, which must not be taken for the same clock.
    presenter = network.host("lab-pc", ahead=max(0, -hours) * HOUR)
    amplifier = network.host("lab-pc", ahead=max(0, hours) * HOUR)
    start_amplifier(amplifier)
    lab.rig(recording={})
    live = presenter.paradigm(lab, *RUN)
    live.until(lambda: len(lab.records("event")) >= 2)
    with amplifier.unplugged(given_up_by=(amplifier, presenter) if breaks else ()):
        time.sleep(2)
        live.says("has stopped. Check the network to the computer 'lab-pc'")
    live.says("is back")
    live.until(lambda: "pause" in [note["kind"] for note in lab.records("note")])
    lab.screen.press("F5")
    if not breaks:
        # The samples of the last events are then still on their way when the run ends.
        live.says(f"Trial {TRIALS} of")
        with amplifier.unplugged():
            time.sleep(2)
    assert live.finish() == 0, live.output

    (facts,) = lab.records("header")[0]["recording"]["streams"]
    assert facts["clock_offset"] == pytest.approx(-hours * HOUR, abs=0.01)
    errors = placed_errors(lab, presenter)
    assert TRIALS / 2 <= len(errors) < TRIALS
    assert max(errors) < 1
    gaps = [float(row["duration"]) for row in lab.rows() if row["trial_type"] == "BAD_ACQ_SKIP"]
    report = next(lab.data.rglob("*_report.html")).read_text("utf-8")
    assert "stream_lost" in report and "No fault was found" not in report
    assert ("The recording has no gaps" in report) == (not breaks)
    if breaks:
        (gap,) = gaps
        assert gap >= 2 and f"lost {gap:.3f} s in 1 gap" in report
    else:
        assert gaps == []


def test_a_recorder_on_a_third_clock_is_stopped_through_a_drop_and_its_file_attached(lab, network):
    presenter, amplifier = network.host("booth", ahead=3 * HOUR), network.host("AMPLIFIER")
    desk = network.host("desk", ahead=9 * HOUR)
    start_amplifier(amplifier)
    desk.start(host_programs.recorder, address=desk.address)
    place = {"host": desk.address, "folder": str(lab.folder)}
    lab.rig(recording={"recorder": "remote", "streams": [{"hostname": "amplifier"}], **place})
    live = presenter.paradigm(lab, *RUN[:-1], "repeats=3")
    live.until(lambda: len(lab.records("event")) >= 5)
    with desk.unplugged():
        time.sleep(2)
    assert live.finish() == 0, live.output

    (file,) = lab.folder.glob("*.xdf")
    done = paradigm("export", lab.data, "--attach", file, "--subject", "01")
    assert done.returncode == 0, done.stderr
    errors = placed_errors(lab, presenter)
    assert len(errors) == 6 and max(errors) < 1
