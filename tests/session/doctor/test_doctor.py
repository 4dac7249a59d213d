"""`paradigm doctor`."""

import re

import pytest

from paradigm.devices.rig_file import read_rig
from paradigm.session.doctor.examining import COMPONENTS, examine
from paradigm.session.doctor.first_rig import first_rig
from paradigm.session.doctor.listing import Found, Inventory
from tests.bench.journals import snapshot
from tests.bench.labrecorder import LabRecorderEmulator
from tests.bench.serial_line import SerialLine
from tests.bench.sound import sound_server
from tests.bench.streams import TimeStream


def findings(output):
    """Each part's mark and text."""
    found = re.findall(r"^  (ok|warning|FAULT|-) +(\w+) +(.*(?:\n {19}.*)*)", output, re.MULTILINE)
    return {component: (mark, text) for mark, component, text in found}


def test_a_sound_rig_is_tried_part_by_part_and_called_ready(lab):
    with (
        TimeStream(),
        sound_server() as sound,
        SerialLine(lab.folder, name="triggers") as triggers,
        SerialLine(lab.folder, name="tactors") as tactors,
        sound.listen() as ear,
    ):
        lab.env |= sound.env
        lab.rig(
            audio="default",
            recording={},
            triggers={"device": "serial", "port": triggers.port},
            tactors={"driver": "text", "port": tactors.port, "channels": ["a"], "line": "{a}\n"},
        )
        live = lab.start("doctor", "--rig", "rig.yaml", "--interactive")
        live.says(" screen ")
        live.until(lambda: lab.screen.press("j") or "keys" in findings(live.output))
        assert live.finish() == 0, live.output
    found = findings(live.output)
    assert tuple(found) == COMPONENTS
    assert found["screen"][0] == "warning" and "no vertical sync" in found["screen"][1]
    stamping = "The X server stamps each press, to the millisecond."
    assert found["keys"] == ("ok", f"The key 'j' arrived. {stamping}")
    assert ear.bursts(0)[0] < ear.bursts(1)[0]
    assert "recorded a moment of 'TimeAmp'" in found["recorder"][1]
    assert list(filter(None, triggers.data)) == [1, 2, 4, 8, 16, 32, 64, 128]
    levels = [int(text) for _, text in tactors.lines()]
    assert 0 < max(levels) < 128 and levels[-1] == 0
    assert "LSL streams:\n  'TimeAmp'" in live.output
    assert live.output.endswith("\nReady.\n")
    assert not lab.data.exists()


def test_every_fault_is_named_with_its_fix(lab):
    missing = str(lab.folder / "unplugged")
    with LabRecorderEmulator(reply=b"??") as stranger:
        remote = {"host": "127.0.0.1", "port": stranger.port, "folder": "D:/"}
        lab.rig(
            screen={"index": 2},
            audio="Booth headphones",
            recording={"recorder": "remote", **remote},
            triggers={"device": "triggerbox", "port": missing},
            tactors={"driver": "firmware", "port": missing, "channels": ["a"]},
        )
        live = lab.start("doctor", "--rig", "rig.yaml", "--data", "rig.yaml/data")
        assert live.finish() == 1
    fixes = {
        "screen": "Set the rig's screen index to: 0",
        "sound": "No sound device 'Booth headphones'",
        "streams": "Start the device's LSL program",
        "recorder": "Give the rig the RCS port",
        "triggers": "Plug the device in",
        "tactors": "Plug the device in",
        "disk": "Choose another folder",
    }
    found = findings(live.output)
    for component, fix in fixes.items():
        assert found[component][0] == "FAULT" and fix in found[component][1]
    assert f"Not ready. 7 faults: {', '.join(fixes)}." in live.output


def test_a_first_rig_names_the_amplifier_invents_nothing_and_overwrites_nothing(lab):
    lab.env["DISPLAY"] = ""
    with TimeStream('Booth: "A"'):
        live = lab.start("doctor", "--write-rig", "--rig", "new/rig.yaml")
        live.says(" streams ")
    rig = read_rig(lab.folder / "new/rig.yaml", None).rig
    assert [stream.name for stream in rig.recording.streams] == ['Booth: "A"']
    assert (rig.screen.width, rig.recording.reference, rig.recording.line_frequency) == (None,) * 3
    assert "There is no display" in findings(live.output)["screen"][1]
    before = snapshot(lab.folder)
    again = lab.start("doctor", "--write-rig", "--rig", "new/rig.yaml")
    assert again.finish() == 2
    assert "exists, and is never overwritten" in again.output
    assert snapshot(lab.folder) == before


@pytest.mark.parametrize("name", ["a\ntriggers: x", "$amp", "${x}", "007", "Grö\u2028ße", "#1"])
def test_a_devices_name_stays_text_in_a_first_rig(name):
    stream = Found(name, name, {"type": "EEG"})
    rig = read_rig(None, first_rig(Inventory([], [], [stream], [Found(name, name, {})]))).rig
    assert (rig.recording.streams[0].name, rig.triggers) == (name, None)


def test_a_quick_look_leaves_a_port_untouched(tmp_path):
    with SerialLine(tmp_path) as line:
        rig = read_rig(None, f"format: 1\ntriggers: {{device: serial, port: {line.port}}}").rig
        assert examine("triggers", rig, tmp_path).state == "ok"
    assert line.data == b""
    assert examine("triggers", rig, tmp_path).state == "fault"
