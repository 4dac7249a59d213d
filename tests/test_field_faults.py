"""Kinds of fault that labs report of their software, where no one part's tests show them absent."""

import re
import shutil
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest

from paradigm.devices.rig_file import read_rig
from paradigm.devices.sound.cards import OutputDevice, choose_device, same_device
from paradigm.engine.flags import Flag
from paradigm.engine.ports import DeviceError
from paradigm.export.bids import export_dataset
from paradigm.session.live.equipment import Equipment
from tests.bench.journals import trials
from tests.bench.lab import SCREEN, Lab
from tests.bench.serial_line import SerialLine
from tests.bench.vsync import fake_vsync
from tests.bench.xdf_files import Stream, write_recorded_run

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(("unit", "height"), [("microvolts", 75), ("mV", 0.075), ("V", 75e-6)])
def test_a_pulse_comes_back_from_bids_at_its_sample_and_in_volts(tmp_path, unit, height):
    stamps, values = 999.25 + np.arange(3000) / 500, np.zeros((3000, 1), "f4")
    values[1234] = height
    eeg = Stream("amp", stamps, values, rate=500, channels=[("Cz", "EEG", unit)])
    write_recorded_run(tmp_path, trials([stamps[1234]]), eeg)
    export_dataset(tmp_path)
    path = mne_bids.BIDSPath("01", task="demo", run="01", datatype="eeg", root=tmp_path)
    raw = mne_bids.read_raw_bids(path, verbose="error")
    events, _ = mne.events_from_annotations(raw, verbose="error")
    assert list(events[:, 0]) == list(np.flatnonzero(raw.get_data()[0])) == [1234]
    assert raw.get_data()[0, 1234] == pytest.approx(75e-6, rel=1e-5)


def synchronised_run(lab):
    """A very busy machine hides the refresh. The run then says so, and we try again."""
    for _ in range(5):
        live = lab.run("--set", "repeats=1")
        status = live.finish()
        if "no vertical sync" not in live.output:
            return status, live.output
        shutil.rmtree(lab.data)
    pytest.fail("no run found the vertical sync")


def test_the_refresh_rate_is_measured_told_logged_and_held_to_the_rigs(tmp_path):
    with Lab(tmp_path) as lab, fake_vsync(50) as vsync:
        lab.env |= vsync.env
        lab.rig(screen=SCREEN | {"refresh": "60 Hz"})
        status, output = synchronised_run(lab)
        assert status == 2 and "60 Hz" in output and not lab.data.exists()
        lab.rig()
        status, output = synchronised_run(lab)
        assert status == 0, output
        told = re.search(r"refreshes at ([\d.]+) Hz, as measured", output)[1]
    assert float(told) == pytest.approx(50, abs=1)
    assert lab.journal()[0]["screen"]["refresh"] == pytest.approx(float(told), abs=0.01)
    assert lab.records("event")[0]["planned_duration"] == pytest.approx(10 / float(told), rel=1e-3)


def test_with_the_headphones_unplugged_sound_does_not_move_to_the_loudspeakers():
    loudspeakers = OutputDevice(0, "Speakers", "WASAPI", 2, 48000, default=False)
    headphones = OutputDevice(1, "Headphones", "WASAPI", 2, 48000, default=True)
    wanted = same_device("default", choose_device("default", [loudspeakers, headphones]).label)
    with pytest.raises(DeviceError, match="no sound device 'Headphones"):
        choose_device(wanted, [loudspeakers._replace(default=True)])


def test_a_device_that_fails_to_close_does_not_keep_another_open(tmp_path):
    def fail():
        raise OSError("the screen has gone")

    with SerialLine(tmp_path) as line:
        rig = read_rig(None, f"format: 1\ntriggers: {{device: serial, port: {line.port}}}").rig
        with pytest.raises(OSError, match="has gone"), Equipment(rig, print) as equipment:
            equipment.open_triggers()
            with pytest.raises(DeviceError, match="is in use"):
                Equipment(rig, print).open_triggers()
            equipment.callback(fail)
        with Equipment(rig, print) as later:
            later.open_triggers()


def test_every_flag_that_the_source_can_write_is_explained_in_the_manual():
    manual = (ROOT / "docs/data.md").read_text("utf-8")
    assert [flag for flag in Flag if f"`{flag}`" not in manual] == []
