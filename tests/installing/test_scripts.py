"""`scripts/run` and the offline copy, from fresh clones. tests/windows has those of `run.cmd`."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.bench.clones import AWKWARD, ROOT, clone, echo_in, small_clone

pytestmark = pytest.mark.slow

NO_NETWORK = ("unshare", "--map-root-user", "--net")
BARE = {"PATH": "/usr/bin:/bin", "PYTHONPATH": ""}
WITH_UV = BARE | {"PATH": f"{sysconfig.get_path('scripts')}:{os.environ['PATH']}"}


def start(*command, cwd, env=WITH_UV):
    return subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | env,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )


def test_a_fresh_clone_checks_a_protocol_and_later_starts_need_no_network(tmp_path):
    run = clone(tmp_path / AWKWARD) / "scripts/run"
    # Compiling all the packages' bytecode would take a minute.
    env = WITH_UV | {"UV_COMPILE_BYTECODE": "0"}
    first = start(run, "check", "timing-test", cwd=tmp_path, env=env)
    assert first.returncode == 0 and "no errors" in first.stdout, first.stdout
    later = start(*NO_NETWORK, run, "check", "missing.yaml", cwd=tmp_path)
    assert later.returncode == 2 and "Setting up" not in later.stdout, later.stdout


def test_a_clone_that_was_moved_or_left_half_installed_mends_itself(tmp_path):
    before = small_clone(tmp_path / "before")
    (before / ".venv/lib").mkdir(parents=True)
    arguments = ["--set", "word=a 'b' $c", "", "fail"]
    done = start(before / "scripts/run", *arguments, cwd=tmp_path)
    assert (done.returncode, echo_in(done.stdout)["arguments"]) == (7, arguments)
    after = before.rename(tmp_path / AWKWARD)
    told = echo_in(start(after / "scripts/run", cwd=tmp_path).stdout)
    assert told["file"].startswith(str(after)) and told["folder"] == str(tmp_path)


@pytest.fixture(scope="module")
def offline_copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("offline")
    source = small_clone(folder / "clone")
    (source / "data/participants.tsv").write_text("participant_id\nsub-01\n")
    python = "{}.{}".format(*sys.version_info)
    script = (sys.executable, source / "scripts/offline_copy.py")
    done = start(*script, "linux", python, "stick/paradigm", cwd=folder)
    assert done.returncode == 0, done.stdout
    return folder / "stick/paradigm"


def carried(copy, to):
    """A memory stick keeps no permissions."""
    return shutil.copytree(copy, to, copy_function=shutil.copyfile)


def install_offline(folder, home):
    """On a computer that has a Python, but neither uv nor anything in a cache."""
    path = f"{BARE['PATH']}:{sys.base_prefix}/bin"
    env = BARE | {"PATH": path, "HOME": str(home), "XDG_CACHE_HOME": str(home)}
    return start(*NO_NETWORK, "bash", "scripts/run", "demo", cwd=folder, env=env)


def test_an_offline_copy_holds_no_data_and_installs_with_the_network_cut(offline_copy, tmp_path):
    assert list(offline_copy.rglob("participants.tsv")) == []
    done = install_offline(carried(offline_copy, tmp_path / AWKWARD), tmp_path)
    assert echo_in(done.stdout)["arguments"] == ["demo"]


def test_an_offline_copy_that_lacks_a_package_or_is_for_another_system_says_so(
    offline_copy, tmp_path
):
    copy = carried(offline_copy, tmp_path / "copy")
    next(copy.glob("wheels/[Mm]arkup*")).unlink()
    done = install_offline(copy, tmp_path)
    assert done.returncode == 1 and "markupsafe" in done.stdout and "copy again" in done.stdout
    (copy / "wheels/target.txt").write_text("windows 3.12\n")
    assert (
        "made for windows, and this computer runs linux" in install_offline(copy, tmp_path).stdout
    )


def test_an_offline_copy_overwrites_nothing(tmp_path):
    (tmp_path / "README.md").write_text("Mine")
    script = (sys.executable, ROOT / "scripts/offline_copy.py")
    done = start(*script, "windows", "3.12", tmp_path, cwd=tmp_path)
    assert done.returncode == 1 and "is not empty" in done.stdout
    assert (tmp_path / "README.md").read_text() == "Mine"


def test_with_no_network_and_no_copy_the_fix_is_named(tmp_path):
    run = small_clone(tmp_path / "clone") / "scripts/run"
    env = WITH_UV | {"UV_CACHE_DIR": str(tmp_path / "cache"), "UV_HTTP_RETRIES": "0"}
    done = start(*NO_NETWORK, run, cwd=tmp_path, env=env)
    assert done.returncode == 1 and "Traceback" not in done.stdout
    assert "For a computer with no network, see docs/installing.md" in done.stdout


def test_on_a_32_bit_linux_nothing_is_installed_and_the_supported_systems_are_named(tmp_path):
    folder = small_clone(tmp_path / "clone")
    done = start("setarch", "i686", folder / "scripts/run", "demo", cwd=tmp_path)
    assert done.returncode == 1
    assert "This is Linux on i686. Paradigm supports 64-bit Windows 10" in done.stdout
    assert not (folder / ".venv").exists()


def test_git_for_windows_changes_no_file_and_the_batch_file_has_its_line_ends(tmp_path):
    folder = clone(tmp_path / "clone", on_windows=True)
    files = [p for p in folder.rglob("*") if p.is_file() and ".git" not in p.parts]
    assert len(files) > 300
    changed = [p for p in files if p.read_bytes() != (ROOT / p.relative_to(folder)).read_bytes()]
    assert changed == []
    batch = (folder / "scripts/run.cmd").read_bytes()
    assert batch.isascii() and batch.count(b"\r\n") == batch.count(b"\n")
