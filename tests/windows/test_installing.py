"""Installing on Windows: `run.cmd` from a fresh clone, and from an offline copy."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.bench.clones import AWKWARD, clone, echo_in, small_clone
from tests.bench.validator import validate
from tests.windows.bench import wine as bench
from tests.windows.bench.wine import HOME, STAND_INS, windows_path

# The checkout is left off the path, so that only the installation can supply Paradigm.
AS_IN_A_LAB = {"PYTHONPATH": windows_path(STAND_INS)}


def typed(machine, line, folder, env=()):
    """Gives a line to cmd in a batch file, since Wine would quote an argument anew."""
    batch = machine.prefix / "typed.cmd"
    batch.write_bytes(f"@{line}\r\n".encode())
    done = subprocess.run(
        ["wine", "cmd", "/c", windows_path(batch)],
        cwd=folder,
        env=machine.env | AS_IN_A_LAB | dict(env),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=900,
    )
    return done.returncode, bench.text_of(done.stdout)


def test_the_readmes_command_leads_from_a_fresh_clone_to_a_valid_dataset(lab, tmp_path):
    folder = clone(tmp_path / AWKWARD, on_windows=True)
    readme = (folder / "README.md").read_text("utf-8")
    (line,) = re.findall(r"^scripts\\run\.cmd demo", readme, re.MULTILINE)
    # Both only save minutes: on a second run, and on compiling what the demo never imports.
    quick = {"UV_CACHE_DIR": windows_path(HOME / "uv"), "UV_COMPILE_BYTECODE": "0"}
    status, said = typed(lab.wine, line, folder, quick)
    assert status == 0, said
    assert "Setting up Python" in said and (folder / ".tools/Scripts/uv.exe").exists()
    assert validate(folder / "paradigm-demo").errors == []
    assert list(folder.glob("paradigm-demo/sub-01/eeg/*_eeg.vhdr"))
    shutil.rmtree(folder / ".venv")


@pytest.fixture(scope="module")
def installed_offline(tmp_path_factory):
    """A small clone's copy, made on Linux, after its first start on a Windows with no network."""
    folder = tmp_path_factory.mktemp("offline")
    script = small_clone(folder / "clone") / "scripts/offline_copy.py"
    subprocess.run([sys.executable, script, "windows", "3.11", folder / AWKWARD], check=True)
    # Wine's server opens the sockets of all its programs, so it too starts with no network.
    code = (
        "import sys; from tests.windows.test_installing import bench, typed\n"
        "with bench.wine() as machine: print(typed(machine, *sys.argv[1:])[1])"
    )
    no_network = ["unshare", "--map-root-user", "--net", sys.executable, "-c", code]
    said = subprocess.check_output(
        [*no_network, r"scripts\run.cmd demo", folder / AWKWARD], cwd=bench.ROOT, text=True
    )
    return folder / AWKWARD, said


def test_a_copy_made_on_linux_installs_with_the_network_cut(installed_offline):
    folder, said = installed_offline
    assert echo_in(said)["arguments"] == ["demo"]
    assert echo_in(said)["file"].startswith(windows_path(folder))
    # The command does not import this package, so only the installer can have compiled it.
    assert list(folder.glob(".venv/Lib/site-packages/__pycache__/six.*.pyc"))


def test_a_later_start_keeps_the_arguments_the_folder_and_the_exit_status(installed_offline, wine):
    docs = installed_offline[0] / "docs"
    status, said = typed(wine, r'..\scripts\run.cmd --set "word=a & b!" "" x=(1),2 fail', docs)
    assert "Setting up" not in said and status == 7
    assert echo_in(said)["arguments"] == ["--set", "word=a & b!", "", "x=(1),2", "fail"]
    assert echo_in(said)["folder"] == windows_path(docs)


def test_a_double_click_keeps_no_data_among_the_scripts(installed_offline, wine):
    folder, _ = installed_offline
    status, said = typed(wine, "run.cmd", folder / "scripts")
    assert (status, echo_in(said)["folder"]) == (0, windows_path(folder))


def test_with_no_python_or_on_an_old_windows_it_says_what_is_supported(wine, tmp_path):
    folder = small_clone(tmp_path / "clone", on_windows=True)
    status, said = typed(wine, r"scripts\run.cmd demo", folder, {"WINEPATH": "C:\\nowhere"})
    assert status == 1 and "No Python was found" in said and "Paradigm supports" in said
    wine.run("reg", "add", r"HKCU\Software\Wine", "/v", "Version", "/d", "win81", "/f")
    status, said = typed(wine, r"scripts\run.cmd demo", folder)
    assert status == 1 and "This Windows (6.3.9600) is too old. Paradigm supports" in said
    assert not (folder / ".venv").exists()
