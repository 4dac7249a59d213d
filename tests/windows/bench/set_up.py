"""Makes Windows' Python, the project's packages for it, and a Wine prefix with the stand-ins.

`scripts/test-windows` runs this. Each step leaves a stamp, and is done again only when what it
was made from has changed.
"""

import hashlib
import inspect
import shutil
import subprocess
import sys

from filelock import FileLock

from tests.windows.bench.wine import (
    BASE_PREFIX,
    BASE_PYTHON,
    HOME,
    ROOT,
    STAND_INS,
    VENV,
    Wine,
    windows_path,
)

VERSION = "3.11"
SYSTEM = BASE_PREFIX / "drive_c/windows/system32"
LIBRARIES = sorted([*STAND_INS.glob("*.c"), *STAND_INS.glob("*.def")])
PACKAGES = VENV / "Lib/site-packages"
FOR_TESTS = ("hedtools", "hypothesis", "jsonschema", "pybv", "pytest")
UI_SETTINGS = (
    r"HKLM\Software\Microsoft\WindowsRuntime\ActivatableClassId"
    r"\Windows.UI.ViewManagement.UISettings"
)


def _call(*command, **options):
    subprocess.run(list(map(str, command)), check=True, stdout=sys.stderr, **options)


def make_python():
    micromamba = shutil.which("micromamba")
    if not micromamba:
        sys.exit(
            "The Windows tests take their Python from conda-forge, with micromamba, which is not "
            "on PATH. Install micromamba as its own manual says, then try again."
        )
    shutil.rmtree(BASE_PYTHON, ignore_errors=True)
    where = ("-p", BASE_PYTHON, "--platform", "win-64", "--override-channels", "-c", "conda-forge")
    _call(micromamba, "create", "-y", "-q", *where, f"python={VERSION}")


def make_prefix():
    shutil.rmtree(BASE_PREFIX, ignore_errors=True)
    BASE_PREFIX.mkdir()
    machine = Wine(BASE_PREFIX, {"DISPLAY": ""})

    def run(*command):
        done = machine.run(*command)
        assert done.returncode == 0, done.stdout

    try:
        machine.boot()
        run("reg", "add", r"HKCU\Software\Wine", "/v", "Version", "/d", "win10", "/f")
        run("reg", "add", UI_SETTINGS, "/v", "DllPath", "/d", "uisettings.dll", "/f")
        for library in (*BASE_PYTHON.glob("msvcp140*.dll"), *BASE_PYTHON.glob("vcruntime140*.dll")):
            shutil.copy(library, SYSTEM)
        run(BASE_PYTHON / "python.exe", "-m", "venv", "--without-pip", windows_path(VENV))
    finally:
        machine.shut_down()
    # Wine links Desktop and Documents to the real ones, which no test may write to.
    for path in BASE_PREFIX.glob("drive_c/users/**/*"):
        if path.is_symlink():
            path.unlink()
            path.mkdir()


def build_stand_ins():
    for source in LIBRARIES:
        _call("x86_64-w64-mingw32-gcc", "-shared", "-o", SYSTEM / f"{source.stem}.dll", source)


def install_packages():
    _call(
        *(sys.executable, "-m", "uv", "pip", "install", "-q", "--target", PACKAGES, "--exact"),
        *("--python", sys.executable, "--python-platform", "windows", "--python-version", VERSION),
        *("-c", "constraints.txt", "-r", "pyproject.toml", *FOR_TESTS),
        cwd=ROOT,
    )


def _once(step, words, *sources):
    recipe = [inspect.getsource(step), VERSION, str(HOME), *sources]
    state = hashlib.sha256(repr(recipe).encode()).hexdigest()
    stamp = HOME / f"{step.__name__}.stamp"
    if not stamp.exists() or stamp.read_text() != state:
        print(f"Setting up {words} in {HOME}.", file=sys.stderr)
        stamp.unlink(missing_ok=True)
        step()
        stamp.write_text(state)


def main():
    HOME.mkdir(parents=True, exist_ok=True)
    wine = subprocess.run(["wine", "--version"], capture_output=True, check=True).stdout
    wanted = (ROOT / "pyproject.toml", ROOT / "constraints.txt")
    with FileLock(HOME / "lock"):
        _once(make_python, "Windows' Python")
        _once(make_prefix, "Wine", wine)
        # A new prefix has none of them.
        made = BASE_PREFIX.joinpath(".update-timestamp").stat().st_mtime
        _once(build_stand_ins, "the stand-ins", made, *(p.read_bytes() for p in LIBRARIES))
        _once(install_packages, "the packages", FOR_TESTS, *(p.read_bytes() for p in wanted))


if __name__ == "__main__":
    main()
