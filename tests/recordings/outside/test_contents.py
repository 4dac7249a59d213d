from dataclasses import replace

import numpy as np
import pytest

from paradigm.recordings.outside.files import read_outside
from paradigm.recordings.reports import Annotation
from paradigm.recordings.xdf import RecordingError
from paradigm.store.header import ChannelFacts, SensorFacts
from tests.bench.lab_recordings import (
    BEGINS,
    RATE,
    cut,
    journal_of,
    off_their_pulses,
    plan,
    recorded,
    remarks,
)
from tests.bench.vendor_files import stimulus_markers, trigger_line, write_edf, write_recorder_files
from tests.bench.xdf_files import Stream, marker_streams, write_xdf

TIMES, NAMES = plan(count=20)
MICROVOLTS, TRIGGERS = recorded(TIMES, NAMES)
LINE = trigger_line(len(MICROVOLTS), TRIGGERS)
STAMPS = BEGINS + np.arange(len(MICROVOLTS)) / RATE / 1.0002
SETTINGS = """[Coordinates]
Ch1=1,-45,0
Ch2=1,0,0
[Comment]
Channels
--------
#     Name      Phys. Chn.    Resolution / Unit   Low Cutoff [s]   High Cutoff [Hz]   Notch [Hz]
1     C3          1                1 µV             10              100              Off
2     Cz          2                1 µV             DC              70               50

Reference Channel Name = FCz

Impedance [kOhm] at 10:00:00 :
C3:          7
Cz:          Out of Range!
"""


def with_markers(folder, *markers):
    markers = ["New Segment,,1,1,0,20260304100000000000", *markers, *stimulus_markers(TRIGGERS)]
    file = write_recorder_files(folder / "lab.vhdr", MICROVOLTS, RATE, markers)
    return cut(file, journal_of(folder, TIMES, NAMES))


def amplifier(*more, name="amp", **changes):
    """A stream with C3, and with these pairs of a channel and its values."""
    values = np.column_stack([MICROVOLTS, *(values for _, values in more)]).astype("f4")
    channels = [("C3", "EEG", "uV"), *(channel for channel, _ in more)]
    return Stream(name, STAMPS, values, rate=RATE, channels=channels, **changes)


def test_the_labs_comments_bad_intervals_and_own_markers_are_kept_and_ours_are_not(tmp_path):
    found = with_markers(
        tmp_path,
        r"Comment,C3 löst sich\1 neu geklebt,2000,1,0",
        "Bad Interval,Userdefined,3001,640,1",
        "Response,R  1,4001,1,0",
    )
    assert found.annotations == (
        Annotation(position=1999, length=0, text="Comment/C3 löst sich, neu geklebt"),
        Annotation(
            position=3000, length=640, text="Bad Interval/Userdefined", is_bad=True, channel="C3"
        ),
        Annotation(position=4000, length=0, text="Response/R  1"),
    )


def test_the_markers_are_also_annotations_of_mnes_raw(tmp_path):
    file = write_recorder_files(tmp_path / "lab.vhdr", MICROVOLTS, RATE, ["Stimulus,S  7,251,1,0"])
    (note,) = read_outside(file).raw.annotations
    assert (note["onset"], note["description"]) == (1, "Stimulus/S  7")


def test_ants_marker_at_position_zero_is_no_damage(tmp_path):
    found = with_markers(tmp_path, "Marker,Impedance,0,1,0")
    assert remarks(found) == []
    assert found.annotations == (Annotation(position=0, length=0, text="Marker/Impedance"),)


def test_a_marker_beyond_the_samples_shows_that_the_file_is_cut_short(tmp_path):
    assert "cut short" in with_markers(tmp_path, "Comment,the end,99999,1,0").problems[0]


def test_filters_positions_impedances_and_the_reference_are_kept(tmp_path):
    markers, values = stimulus_markers(TRIGGERS), [MICROVOLTS] * 2
    file = write_recorder_files(
        tmp_path / "lab.vhdr", values, RATE, markers, channels=("C3", "Cz"), rest=SETTINGS
    )
    eeg = cut(file, journal_of(tmp_path, TIMES, NAMES)).eeg
    c3, cz = eeg.channels
    # Brain Products gives a time constant of 10 s as 0.0159 Hz.
    assert (c3.high_pass, c3.low_pass, c3.notch) == (pytest.approx(0.0159, abs=1e-4), 100, None)
    assert (cz.high_pass, cz.low_pass, cz.notch) == (None, 70, 50)
    assert (c3.impedance, cz.impedance) == (7, None)
    assert c3.position == pytest.approx((-0.067, 0, 0.067), abs=0.001)
    assert (eeg.amplifier.manufacturer, eeg.amplifier.reference) == ("Brain Products", "FCz")


def test_a_software_filter_counts_where_it_is_narrower_than_the_amplifiers(tmp_path):
    software = (
        "\nS o f t w a r e  F i l t e r s\n===\n"
        "#     Low Cutoff [Hz]   High Cutoff [Hz]   Notch [Hz]\n"
        "1      1      120      60      0\n2      1      30      Off      0\n"
    )
    file = write_recorder_files(
        tmp_path / "lab.vhdr", [MICROVOLTS] * 2, RATE, [], channels=("C3", "Cz"),
        rest=SETTINGS + software,
    )  # fmt: skip
    filters = [(c.high_pass, c.low_pass, c.notch) for c in read_outside(file).channels]
    assert filters == [(1, 100, 60), (1, 30, 50)]


def test_a_trigger_with_a_high_status_bit_is_found(tmp_path):
    # The status word is 0x1004 at a trigger, 0x1000 now and then, and has no other bit in common.
    status = (np.roll(LINE, 20) > 0) * 0x1000 | (LINE > 0) * 0x1000 | LINE
    file = write_recorder_files(
        tmp_path / "lab.vhdr", [MICROVOLTS, status], RATE, [], channels=("C3", "Status")
    )
    found = cut(file, journal_of(tmp_path, TIMES, NAMES))
    assert (found.match.matched, found.match.spurious) == (20, 0)
    assert np.concatenate(list(found.eeg.blocks()))[:, 1] == pytest.approx(status)


def test_biosemis_eye_channels_are_no_eeg_and_its_status_is_a_trigger_channel(tmp_path):
    file = write_edf(tmp_path / "lab.bdf", MICROVOLTS, RATE, TRIGGERS)
    file.write_bytes(file.read_bytes().replace(b"C3".ljust(16), b"LEOG".ljust(16), 1))
    found = cut(file, journal_of(tmp_path, TIMES, NAMES))
    assert [(c.type, c.unit) for c in found.eeg.channels] == [("EOG", "µV"), ("TRIG", "n/a")]


@pytest.mark.parametrize(
    ("channel", "idle"),
    [(("triggerStream", "AUX", ""), 0), (("Trigger", "digital", ""), 0), (("TRG", "", ""), -1)],
)
def test_a_run_is_found_by_an_amplifiers_trigger_channel(tmp_path, channel, idle):
    file = write_xdf(tmp_path / "lab.xdf", [amplifier((channel, np.where(LINE, LINE, idle)))])
    found = cut(file, journal_of(tmp_path, TIMES, NAMES))
    assert (found.match.matched, found.match.spurious) == (20, 0)
    assert off_their_pulses(found, TIMES) == []


@pytest.mark.parametrize("suffix", [".xdf", ".vhdr"])
@pytest.mark.parametrize(
    "rig",
    [
        {"sensors": {"trigger": SensorFacts(channel="Ch9")}},
        {"channels": {"2": ChannelFacts(type="trigger")}},
    ],
)
def test_a_run_is_found_by_a_channel_that_only_the_rig_calls_a_trigger(tmp_path, suffix, rig):
    file = tmp_path / f"lab{suffix}"
    if suffix == ".xdf":
        write_xdf(file, [amplifier((("Ch9", "EEG", "uV"), LINE))])
    else:
        write_recorder_files(file, [MICROVOLTS, LINE], RATE, [], channels=("C3", "Ch9"))
    assert off_their_pulses(cut(file, journal_of(tmp_path, TIMES, NAMES, **rig)), TIMES) == []


def test_a_run_is_found_by_a_trigger_channel_that_the_rig_names_in_another_stream(tmp_path):
    box = amplifier((("in", "", ""), LINE), name="box", type="Aux")
    file = write_xdf(tmp_path / "lab.xdf", [amplifier(), box])
    sensors = {"trigger": SensorFacts(channel="in", stream="box")}
    assert cut(file, journal_of(tmp_path, TIMES, NAMES, sensors=sensors)).match.matched == 20


def test_the_rig_overrules_a_false_unit_in_a_vendors_file(tmp_path):
    markers = stimulus_markers(TRIGGERS)
    file = write_recorder_files(tmp_path / "lab.vhdr", MICROVOLTS * 1e-6, RATE, markers)
    assert off_their_pulses(cut(file, journal_of(tmp_path, TIMES, NAMES, unit="V")), TIMES) == []


@pytest.mark.parametrize("has_our_streams", [True, False])
def test_another_programs_markers_in_an_xdf_are_kept(tmp_path, has_our_streams):
    journal = journal_of(tmp_path, TIMES, NAMES)
    stamps, texts = [BEGINS + 20], ["door slammed"]
    if not has_our_streams:
        stamps, texts = [*stamps, *TIMES], [*texts, *NAMES]
    ours = marker_streams(journal.records) if has_our_streams else []
    streams = [amplifier(), Stream("notes", stamps, texts, "Markers"), *ours]
    (note,) = cut(write_xdf(tmp_path / "lab.xdf", streams), journal).annotations
    assert (note.text, note.position) == ("door slammed", pytest.approx(20 * RATE + 1, abs=0.1))


@pytest.mark.parametrize(
    "parts",
    [(slice(None), slice(None)), (slice(3, 6000), slice(5000, None)), (slice(0), slice(None))],
)
def test_a_stream_that_an_xdf_has_twice_is_taken_once(tmp_path, parts):
    journal, whole = journal_of(tmp_path, TIMES, NAMES), amplifier()
    streams = [replace(whole, stamps=STAMPS[part], values=whole.values[part]) for part in parts]
    found = cut(
        write_xdf(tmp_path / "a.xdf", [*streams, *marker_streams(journal.records)]), journal
    )
    assert off_their_pulses(found, TIMES) == remarks(found) == found.others == []


def test_a_stream_that_was_restarted_is_joined_with_a_gap(tmp_path):
    journal, whole = journal_of(tmp_path, TIMES, NAMES), amplifier()
    parts = slice(1000), slice(1200, None)
    streams = [replace(whole, stamps=STAMPS[part], values=whole.values[part]) for part in parts]
    found = cut(
        write_xdf(tmp_path / "a.xdf", [*streams, *marker_streams(journal.records)]), journal
    )
    assert (off_their_pulses(found, TIMES), found.timeline.gaps) == ([], ((1000, 200),))


def test_two_amplifiers_of_one_name_are_not_taken_for_one(tmp_path):
    one = amplifier((("TRG", "", ""), LINE))
    file = write_xdf(tmp_path / "lab.xdf", [one, replace(one, values=one.values * 2)])
    with pytest.raises(RecordingError, match="more than one match"):
        cut(file, journal_of(tmp_path, TIMES, NAMES))
