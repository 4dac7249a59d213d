"""What is wrong is said before a window opens, and nothing on the disk changes."""

import signal

import pytest

from tests.bench.journals import snapshot
from tests.bench.lab import PROTOCOL, SCREEN
from tests.bench.serial_line import SerialLine
from tests.bench.streams import TimeStream


def refusal(lab, *options):
    before = snapshot(lab.folder), sorted(lab.folder.rglob("*"))
    with lab.windows_shown() as windows:
        live = lab.run(*options)
        assert live.finish() == 2, live.output
    assert windows == []
    assert (snapshot(lab.folder), sorted(lab.folder.rglob("*"))) == before
    assert "Traceback" not in live.output
    return live.output


def test_a_faulty_protocol(lab):
    lab.write("study.yaml", PROTOCOL.replace("trial: choice", "trial: choise"))
    assert "study.yaml:17:18: no trial named 'choise'. Did you mean 'choice'?" in refusal(lab)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"recordng": {}}, "Did you mean 'recording'?"),
        ({"screen": SCREEN | {"index": 3}}, "there is no screen 3"),
        ({"triggers": {"device": "serial", "port": "/dev/no-such-port"}}, "does not exist"),
        ({"recording": {}}, "No LSL stream matches {type: 'EEG'}"),
    ],
    ids=["key", "screen", "port", "stream"],
)
def test_a_rig_that_is_faulty_or_names_what_is_not_there(lab, parts, message):
    lab.rig(**parts)
    assert message in refusal(lab)


def test_a_sound_device_that_is_not_there_is_not_replaced_by_another(lab):
    lab.write("study.yaml", PROTOCOL.replace("for: $gap}", "for: $gap, present: {type: tone}}"))
    lab.rig(audio="Booth headphones")
    assert "no sound device 'Booth headphones'" in refusal(lab)


def test_two_streams_of_one_name(lab):
    lab.rig(recording={"streams": ["TimeAmp"]})
    with TimeStream(source_id="one"), TimeStream(source_id="other"):
        output = refusal(lab)
    assert "2 LSL streams match" in output
    assert "'one'" in output and "'other'" in output


def test_streams_that_send_nothing_or_keep_another_clock(lab):
    lab.rig(recording={"streams": ["Silent", "Elsewhen"]})
    with TimeStream("Silent") as silent, TimeStream("Elsewhen", clock_error=-60):
        silent.stall()
        output = refusal(lab)
    assert "is listed but sends no samples" in output
    assert "s in the past" in output


def test_triggers_that_are_planned_to_collide(lab):
    lab.write("study.yaml", PROTOCOL.replace("for: $gap}", "for: $gap, mark: [left, right]}"))
    with SerialLine(lab.folder) as line:
        lab.rig(triggers={"device": "serial", "port": line.port})
        assert "trigger" in refusal(lab)
    assert line.data == b""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--subject", "anna_b"), "anna_b"),
        (("--data", "rig.yaml/data"), "Cannot write to"),
        (("--resume",), "leave out --resume"),
    ],
    ids=["subject", "folder", "resume"],
)
def test_a_bad_option(lab, options, message):
    assert message in refusal(lab, *options)


def test_preflight_tells_its_doubts_and_can_be_given_up(lab):
    (lab.folder / "study.yaml").write_bytes(f"# Für die Übung\n{PROTOCOL}".encode("cp1252"))
    lab.rig(markers={"wait_for_consumer": True})
    with lab.windows_shown() as windows:
        live = lab.run()
        live.says("study.yaml:1: warning: ")
        live.says("Waiting for something to listen")
        live.process.send_signal(signal.SIGTERM)
        assert live.finish() == 1
    assert "Stopped before the session began" in live.output
    assert windows == []
    assert not lab.data.exists()
