"""LabRecorder and liblsl on a Windows whose Visual C++ runtime is old or missing."""

import shutil
import subprocess

import pytest
from filelock import FileLock

from tests.bench.lsl_settings import RECORD_WITH_OWN_SETTINGS, folder_with_own_settings
from tests.bench.streams import TimeStream
from tests.windows.bench.wine import HOME, PYTHON

FIX = "vc_redist.x64.exe"


@pytest.fixture(scope="module")
def old_library():
    """Visual Studio 2019's, which many labs have. With it, LabRecorder crashes as it starts."""
    folder = HOME / "old-runtime"
    with FileLock(HOME / "lock"):
        if not (folder / "msvcp140.dll").exists():
            where = (
                "-p",
                folder,
                "--platform",
                "win-64",
                "--override-channels",
                "-c",
                "conda-forge",
            )
            subprocess.run(
                ["micromamba", "create", "-yq", *where, "vc14_runtime=14.29"], check=True
            )
    return folder / "msvcp140.dll"


def replace_runtime(machine, library):
    """Gives the machine a system folder of its own first, since the bench's is shared."""
    windows = machine.prefix / "drive_c/windows"
    shared = windows.resolve()
    machine.shut_down()
    windows.unlink()
    subprocess.run(["cp", "--archive", "--symbolic-link", shared, windows], check=True)
    (windows / "system32/msvcp140.dll").unlink()
    if library:
        shutil.copy(library, windows / "system32")
    machine.boot()


def test_an_old_runtime_is_named_by_doctor_and_before_a_run_records(lab, old_library):
    replace_runtime(lab.wine, old_library)
    lab.rig(recording={"recorder": "builtin"})
    with TimeStream("amp"):
        run = lab.run("--autopilot")
        assert run.finish() == 2, run.output
        doctor = lab.start("doctor", "--rig", "rig.yaml")
        doctor.says("FAULT   recorder")
        doctor.says("\n")
    for said in (run.output, doctor.output):
        assert "14.40 or later" in said and "msvcp140.dll is 14.29" in said and FIX in said
    assert list(lab.folder.rglob("*.xdf")) == list(lab.folder.rglob("*_journal.jsonl")) == []


def test_a_runtime_that_only_python_has_is_named(wine):
    replace_runtime(wine, None)
    code = "from paradigm.devices.recorders.builtin import BuiltinRecorder as R; R([], print)"
    done = wine.run(PYTHON, "-c", code, env={"WINEPATH": "C:\\nowhere"})
    assert "DeviceError: LabRecorder needs" in done.stdout
    assert "this computer has no msvcp140.dll" in done.stdout and FIX in done.stdout


@pytest.mark.parametrize("command", [["doctor"], ["run", "timing-test"], []])
def test_with_no_runtime_at_all_there_is_a_message_and_no_traceback(wine, tmp_path, command):
    # This Python has a copy beside it, unlike python.org's, so Wine is told to load none.
    without = {"WINEDLLOVERRIDES": wine.env["WINEDLLOVERRIDES"] + ";msvcp140="}
    done = wine.run(PYTHON, "-m", "paradigm", *command, cwd=tmp_path, env=without)
    assert done.returncode == 1 and "Visual C++ runtime" in done.stdout and FIX in done.stdout
    assert "Traceback" not in done.stdout and "fault of its own" not in done.stdout


def test_with_a_new_runtime_it_records_by_the_lsl_settings_of_the_working_folder(wine, tmp_path):
    folder = folder_with_own_settings(tmp_path)
    wine.python("-c", RECORD_WITH_OWN_SETTINGS, cwd=folder, env={"LSLAPICFG": ""})
    assert b"<name>paradigm</name>" in next(folder.rglob("run.xdf")).read_bytes()
