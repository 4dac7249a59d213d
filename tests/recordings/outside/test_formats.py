import shutil
from pathlib import Path

import numpy as np
import pytest

from paradigm.recordings.outside import files
from paradigm.recordings.outside.files import companions, main_file, read_outside
from paradigm.recordings.xdf import RecordingError
from tests.bench import vendor_formats as formats
from tests.bench.lab_recordings import (
    RATE,
    cut,
    journal_of,
    off_their_pulses,
    plan,
    recorded,
    remarks,
)
from tests.bench.vendor_files import stimulus_markers, write_edf, write_recorder_files

TIMES, NAMES = plan(count=20)


def write_markers(path, microvolts, rate, triggers):
    return write_recorder_files(path, microvolts, rate, stimulus_markers(triggers))


WRITERS = {
    "lab.gdf": formats.write_gdf,
    "neuroscan.cnt": formats.write_neuroscan,
    "ant.cnt": formats.write_ant,
    "lab.raw": formats.write_egi,
    "lab.mff": formats.write_mff,
    "lab.set": formats.write_eeglab,
    "lab.cdt": formats.write_curry,
    "split_raw.fif": formats.write_fif,
    "events_raw.fif.gz": formats.write_fif,
    "events_raw.fif": formats.write_fif_and_events,
    "lab.ahdr": write_markers,
    "LAB.VHDR": write_markers,
    "LAB.SET": formats.write_eeglab,
    "LAB.MFF": formats.write_mff,
    "LAB.BDF": write_edf,
    "LAB.GDF": formats.write_gdf,
}


def written(folder, name):
    folder.mkdir(exist_ok=True)
    microvolts, triggers = recorded(TIMES, NAMES)
    return WRITERS[name](folder / name, microvolts, RATE, triggers)


@pytest.mark.parametrize("name", WRITERS)
def test_a_copy_of_its_companions_gives_microvolts_with_each_event_on_its_sample(tmp_path, name):
    file = written(lab := tmp_path / "lab", name)
    own = sorted(path for path in lab.rglob("*") if path.is_file())
    (lab / f"{file.stem}.docx").write_text("The participant's address")
    assert sorted(companions(file)) == own
    found = cut(lab.rename(tmp_path / "copy") / name, journal_of(tmp_path, TIMES, NAMES))
    assert off_their_pulses(found, TIMES) == []
    assert (found.eeg.channels[0].type, found.eeg.channels[0].unit) == ("EEG", "µV")
    assert (found.match.matched, found.annotations, remarks(found)) == (20, (), [])


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("lab.ahdr", "lab.amrk"),
        ("LAB.VHDR", "LAB.EEG"),
        ("lab.set", "lab.fdt"),
        ("lab.cdt", "lab.cdt.dpa"),
        ("lab.mff", "lab.mff/info.xml"),
    ],
)
def test_any_file_of_a_recording_stands_for_the_whole(tmp_path, name, part):
    assert written(tmp_path, name) == main_file(tmp_path / part)


def test_a_gdf_gives_its_filters_and_impedance(tmp_path):
    (channel,) = read_outside(written(tmp_path, "lab.gdf")).channels
    assert (channel.high_pass, channel.low_pass, channel.notch) == (0.5, 70, 50)
    assert channel.impedance == pytest.approx(4.7)


def test_a_curry_file_gives_its_impedance(tmp_path):
    assert read_outside(written(tmp_path, "lab.cdt")).channels[0].impedance == pytest.approx(4.7)


def test_an_edf_gives_each_channels_filters(tmp_path):
    file = write_edf(tmp_path / "a.edf", np.zeros(RATE), RATE, [], filters="HP:0.1Hz LP:75Hz N:50")
    (channel,) = read_outside(file).channels
    assert (channel.high_pass, channel.low_pass, channel.notch) == (0.1, 75, 50)


def test_an_mff_gives_its_positions_and_its_amplifier(tmp_path):
    found = cut(written(tmp_path, "lab.mff"), journal_of(tmp_path, TIMES, NAMES))
    # In this net E1 is at Fp1: left of the middle, and far to the front.
    x, y, _ = found.eeg.channels[0].position
    assert x < -0.01 and y > 0.06
    assert found.eeg.amplifier.manufacturer == "EGI"


def test_a_fif_gives_its_bad_channels_and_its_annotations(tmp_path):
    microvolts, triggers = recorded(TIMES, NAMES)
    raw = formats.raw_of(microvolts, RATE, triggers)
    raw.info["bads"] = ["C3"]
    raw.annotations.append(raw.first_time + 12, 2, "BAD_blinks", [["C3"]])
    raw.save(file := tmp_path / "lab_raw.fif", verbose="error")
    found = cut(file, journal_of(tmp_path, TIMES, NAMES))
    assert found.eeg.channels[0].is_bad
    (note,) = found.annotations
    assert (note.position, note.length) == pytest.approx((12 * RATE, 2 * RATE), abs=0.01)
    assert (note.is_bad, note.channel) == (True, "C3")


@pytest.mark.parametrize("name", [name for name in WRITERS if name.lower()[-3:] != "mff"])
def test_a_damaged_file_is_refused_by_its_name(tmp_path, name):
    file = written(tmp_path, name)
    file.write_bytes(b"" if name.endswith("cdt") else file.read_bytes()[:70])
    with pytest.raises(RecordingError, match=f"{name} cannot be read"):
        read_outside(file)


def test_an_ant_file_that_crashes_ants_library_is_refused(tmp_path):
    file = written(tmp_path, "ant.cnt")
    file.write_bytes(file.read_bytes().replace(b"info", b"junk"))
    with pytest.raises(RecordingError, match="ANT's library fails on it"):
        read_outside(file)


def test_a_split_fif_that_lacks_a_part_is_refused(tmp_path):
    file = written(tmp_path, "split_raw.fif")
    shutil.move(tmp_path / "split_raw-1.fif", tmp_path / "elsewhere")
    with pytest.raises(RecordingError, match=r"split_raw-1\.fif"):
        read_outside(file)


def test_the_refusal_names_a_package_that_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "find_spec", lambda name: None)
    (tmp_path / "lab.mefd").mkdir()
    with pytest.raises(RecordingError, match="pip install pymef"):
        read_outside(tmp_path / "lab.mefd")


@pytest.mark.parametrize("name", ["lab.vhdr", *WRITERS])
def test_a_file_is_read_by_a_relative_path(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (folder := Path("lab")).mkdir()
    microvolts, triggers = recorded(TIMES, NAMES)
    file = WRITERS.get(name, write_markers)(folder / name, microvolts, RATE, triggers)
    assert read_outside(file).rate == RATE
