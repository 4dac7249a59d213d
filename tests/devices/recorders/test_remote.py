import socket
from contextlib import closing
from pathlib import Path

import pylsl
import pytest

from paradigm.devices.lsl.markers import MarkerStreams
from paradigm.devices.recorders.remote import RemoteRecorder
from paradigm.devices.rig_file import read_rig
from paradigm.engine.ports import DeviceError
from paradigm.session.doctor.examining import examine
from tests.bench.labrecorder import LabRecorderEmulator
from tests.bench.streams import event, wait_until


@pytest.fixture
def markers():
    with closing(MarkerStreams({}, subject="01", session=None, task="t")) as streams:
        yield streams


def remote(port, markers, report=print, root="D:/Mueller Lab", **options):
    streams, unheard = markers.streams, markers.unheard
    return closing(RemoteRecorder("127.0.0.1", port, root, streams, unheard, report, **options))


def test_a_run_keeps_its_name_and_markers_and_a_stop_at_the_other_end_is_noticed(markers):
    faults = []
    with LabRecorderEmulator() as lab, remote(lab.port, markers, faults.append) as recorder:
        recorder.start(Path("here/sub-AB_task-Graz_run-01.xdf"))
        markers.send(event("first", pylsl.local_clock()))
        markers.send(event("last", pylsl.local_clock()))
        assert recorder.stop()
        assert not lab.recording
        assert lab.recordings[0].path == "D:/Mueller Lab/sub-AB_task-Graz_run-01.xdf"
        assert lab.recordings[0].samples["paradigm"] == ["first", "last"]
        assert faults == []

        recorder.start(Path("run-02.xdf"))
        lab.obey("stop")
        wait_until(lambda: faults)
        assert not recorder.stop()
    (fault,) = faults
    assert fault.pause and "stopped recording" in fault.message


def test_an_ok_is_not_taken_for_a_start_and_anothers_recording_goes_on(markers):
    with LabRecorderEmulator() as lab:
        lab.obey("start")
        with (
            remote(lab.port, markers, timeout=1.5) as recorder,
            pytest.raises(DeviceError, match="did not begin to record"),
        ):
            recorder.start(Path("run.xdf"))
        assert lab.recording


def test_a_recording_without_one_of_the_marker_streams_is_stopped_and_refused(markers):
    with (
        LabRecorderEmulator(blind_to=["paradigm-codes"]) as lab,
        remote(lab.port, markers, timeout=2.0) as recorder,
    ):
        with pytest.raises(DeviceError, match="does not take 'paradigm-codes'"):
            recorder.start(Path("run.xdf"))
        assert not lab.recording


@pytest.mark.parametrize(
    "root",
    [
        "D:/a}b",
        "D:/a\nstart",
        "D:/100%pure",
        " ",
        "D:/Müller",
        "D:/实验",
        "//server/Müller",
        "D:/a\u00a0b",
        "D:/" + "a" * 230,
    ],
)
def test_a_folder_that_would_get_no_file_is_refused_unsent(markers, root):
    with LabRecorderEmulator() as lab:
        with pytest.raises(DeviceError, match="folder"):
            remote(lab.port, markers, root=root)
        assert lab.commands == []


def test_a_folder_on_linux_may_have_any_letter(markers):
    with LabRecorderEmulator() as lab, remote(lab.port, markers, root="/data/Müller") as recorder:
        recorder.start(Path("run.xdf"))
        assert any("{root:/data/Müller}" in command for command in lab.commands)


def test_a_port_that_is_closed_silent_or_another_programs_is_named(markers):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        port = ours.getsockname()[1]
        with pytest.raises(DeviceError, match=f"127.0.0.1:{port} cannot be reached"):
            remote(port, markers)
        ours.listen()
        with pytest.raises(DeviceError, match="did not answer within"):
            remote(port, markers, timeout=0.1)
    with (
        LabRecorderEmulator(reply=b"HTTP/1.1 400") as other,
        pytest.raises(DeviceError, match="did not answer OK"),
    ):
        remote(other.port, markers)


def test_a_rig_with_such_a_folder_still_opens_and_doctor_names_the_letter(tmp_path):
    with LabRecorderEmulator() as lab:
        place = f"host: 127.0.0.1, port: {lab.port}, folder: D:/Müller"
        rig = read_rig(None, f"format: 1\nrecording: {{recorder: remote, {place}}}").rig
        finding = examine("recorder", rig, tmp_path)
    assert finding.state == "fault" and "'ü' in 'D:/Müller'" in finding.text


def test_a_run_whose_path_is_too_long_for_windows_does_not_start(markers):
    with (
        LabRecorderEmulator() as lab,
        remote(lab.port, markers, root="D:/" + "a" * 200) as recorder,
    ):
        with pytest.raises(DeviceError, match="260 characters"):
            recorder.start(Path("b" * 52 + ".xdf"))
        assert not lab.recordings


def test_a_recorder_that_hangs_is_noticed_and_a_stop_that_it_missed_is_sent_again(markers):
    faults = []
    with (
        LabRecorderEmulator() as lab,
        remote(lab.port, markers, faults.append, timeout=2.0, silent_after=0.2) as recorder,
    ):
        recorder.start(Path("run-01.xdf"))
        lab.awake.clear()
        wait_until(lambda: faults and not faults[-1].over)
        assert faults[-1].pause and "did not answer" in faults[-1].message
        lab.awake.set()
        wait_until(lambda: faults[-1].over)
        lab.awake.clear()
        assert not recorder.stop()
        assert lab.recording
        lab.awake.set()
        recorder.start(Path("run-02.xdf"))
    assert [Path(one.path).stem for one in lab.recordings] == ["run-01", "run-02"]
