"""Makes the Python environment in .venv. `run`, `run.cmd` and the other scripts call it.

Usage: python install.py run|test [--check]
With --check it installs nothing, and exits with status 0 if the environment is up to date.
It runs on Python 3.8 or later with nothing installed. uv finds or fetches the Python for .venv.
"""

from __future__ import annotations

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(os.path.abspath(__file__)).parents[1]  # noqa: PTH100 (a mapped drive stays one)
VENV, TOOLS = ROOT / ".venv", ROOT / ".tools"
WHEELS = ROOT / "wheels"
"""Only a copy for a computer with no network has this folder."""
TARGET = "target.txt"
"""The file among the wheels that names their system and their Python."""
SYSTEMS = {"win32": "windows", "darwin": "macos", "linux": "linux"}
BIN, EXE = ("Scripts", ".exe") if sys.platform == "win32" else ("bin", "")
PYTHON = VENV / BIN / f"python{EXE}"


def systems() -> dict:
    """The names in `paradigm.problems.systems`, without importing the package."""
    return runpy.run_path(str(ROOT / "paradigm/problems/systems.py"))


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def call(*command: object, fix: str, env: dict[str, str] | None = None) -> None:
    """Run a program in the project's folder. If it fails, end with `fix` under its own words."""
    words = list(map(str, command))
    if subprocess.call(words, cwd=ROOT, env={**os.environ, **(env or {})}, stdout=sys.stderr):
        sys.exit(f"\n{fix}")


def succeeds(*command: object) -> bool:
    try:
        return subprocess.run(list(map(str, command)), capture_output=True).returncode == 0
    except OSError:
        return False


def find_uv() -> Path:
    own = TOOLS / BIN / f"uv{EXE}"
    for wheel in WHEELS.glob("uv-*.whl"):
        # Unpacking it needs no pip, which Debian's Python comes without.
        with zipfile.ZipFile(wheel) as archive:
            (name,) = (n for n in archive.namelist() if n.endswith(f"/scripts/{own.name}"))
            own.parent.mkdir(parents=True, exist_ok=True)
            own.write_bytes(archive.read(name))
        own.chmod(0o755)
        return own
    if found := shutil.which("uv"):
        return Path(found).absolute()
    if not succeeds(own, "--version"):
        fix = (
            "uv, which installs the rest, could not be installed. Check the network, or install uv "
            "yourself. For a computer with no network, see docs/installing.md."
        )
        call(sys.executable, "-m", "venv", TOOLS, fix=fix)
        pip = (TOOLS / BIN / f"python{EXE}", "-m", "pip", "--disable-pip-version-check")
        call(*pip, "install", "-q", "--force-reinstall", "-c", "constraints.txt", "uv", fix=fix)
    return own


def _state() -> str:
    wanted = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
    return hashlib.sha256(b"\0".join([os.fsencode(os.path.realpath(ROOT)), *wanted])).hexdigest()


def _stamp(purpose: str) -> Path:
    """It keeps later starts quick, and lets them work with no network."""
    return VENV / f"installed-{purpose}"


def is_current(purpose: str) -> bool:
    return _stamp(purpose).is_file() and _stamp(purpose).read_text() == _state()


def _wanted_pythons(known: dict) -> tuple[str, ...]:
    if not WHEELS.is_dir():
        return known["PYTHONS"]
    if not (WHEELS / TARGET).is_file():
        sys.exit(f"{WHEELS} is not whole. Make the copy again, as docs/installing.md says.")
    system, python = (WHEELS / TARGET).read_text().split()
    if system != SYSTEMS.get(sys.platform):
        sys.exit(
            f"This copy was made for {system}, and this computer runs {SYSTEMS.get(sys.platform)}. "
            "Make one for it, as docs/installing.md says."
        )
    return (python,)


def _make_environment(uv: Path, known: dict, pythons: tuple[str, ...]) -> None:
    request = f"cpython->={pythons[0]},<{pythons[-1]}.999"
    search = os.environ.get("PATH", "")
    if sys.platform == "linux":
        # A distribution's Python comes before one compiled on the spot, as by pyenv. That one is
        # not optimised, and takes up to half as long again for each frame and each plan.
        search = f"/usr/bin:{search}"
    else:
        # These two systems also run Pythons that were made for another processor.
        processor = known["this_computer"]().processor.replace("arm64", "aarch64")
        request += f"-{SYSTEMS[sys.platform]}-{processor}"
        search = f"{Path(sys.executable).parent}{os.pathsep}{search}"
    fix = (
        f"No 64-bit Python {' or '.join(pythons)} was found, and none could be fetched. Install "
        f"one, and start again.\n{known['SUPPORTED']}"
    )
    # uv refuses to clear a folder that an interrupted start has left without its pyvenv.cfg.
    shutil.rmtree(VENV, ignore_errors=True)
    offline = ["--offline"] * WHEELS.is_dir()
    make = (uv, "venv", "-q", "--no-project", *offline, "--python", request, VENV)
    call(*make, fix=fix, env={"PATH": search})


def _install_packages(uv: Path, purpose: str) -> None:
    pins = ("--constraint", "constraints.txt", "--build-constraint", "constraints.txt")
    install = [uv, "pip", "install", "--python", PYTHON, *pins]
    fix = (
        "The packages could not be installed, for the reason above. Check the network and the "
        "room on the disk, and start again. For a computer with no network, see docs/installing.md."
    )
    if WHEELS.is_dir():
        install += ["--offline", "--no-index", "--find-links", WHEELS.name]
        fix = (
            f"The packages could not be installed from {WHEELS}, for the reason above. If one is "
            "missing, make the copy again. To use the network instead, delete that folder."
        )
    wanted = ["-r", "pyproject.toml", *["--extra", "test"] * (purpose == "test")]
    quiet = [] if sys.stderr.isatty() else ["-q"]
    # Without compiled bytecode, PsychoPy takes more than twice as long to start.
    compiling = {"UV_COMPILE_BYTECODE": os.environ.get("UV_COMPILE_BYTECODE", "1")}
    # uv names each file to Python in UTF-8. Read in Windows' code page, a folder with a letter
    # such as ü would be passed over in silence.
    call(*install, *quiet, *wanted, fix=fix, env={**compiling, "PYTHONUTF8": "1"})
    call(*install, "-q", "--no-deps", "-e", ".", fix=fix, env={"UV_COMPILE_BYTECODE": "0"})
    if sys.platform == "win32":
        # The path to this folder is written in UTF-8, and Python reads it in the system's code
        # page. With a letter such as ü it then finds no Paradigm, so the path is made relative.
        for link in VENV.glob("Lib/site-packages/*paradigm_bci.pth"):
            link.write_text("../../..\n")
    succeeds(PYTHON, "-m", "compileall", "-q", ROOT / "paradigm")


def install(purpose: str) -> None:
    known = systems()
    shortfall = known["this_computer"]().shortfall()
    # An environment that someone has got to work is kept up to date on any system.
    if shortfall:
        if not shortfall.installs and not succeeds(PYTHON, "-I", "-c", "import paradigm"):
            sys.exit(f"Paradigm cannot be installed here. {shortfall}")
        say(f"This computer is not supported, but can check protocols and export data. {shortfall}")
    pythons = _wanted_pythons(known)
    say(f"Setting up Python in {VENV}. The first time takes a few minutes.")
    uv = find_uv()
    fits = f"import sys; sys.exit('%d.%d' % sys.version_info[:2] not in {pythons})"
    if not succeeds(PYTHON, "-I", "-c", fits):
        _make_environment(uv, known, pythons)
    _install_packages(uv, purpose)
    _stamp(purpose).write_text(_state())


def main(purpose: str, *options: str) -> None:
    if "--check" in options:
        sys.exit(not is_current(purpose))
    try:
        install(purpose)
    except OSError as error:
        sys.exit(f"{error}. Paradigm installs into {ROOT}, so you must be able to write there.")
    except KeyboardInterrupt:
        sys.exit("Stopped. The next start goes on with the installation.")


if __name__ == "__main__":
    main(*sys.argv[1:])
