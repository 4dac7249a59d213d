"""Makes a copy of Paradigm that installs on a computer with no network.

The copy holds the program and every package that it needs there, and none of your data.
This computer needs the network, and may be of another system than that one.
"""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from install import ROOT, TARGET, WHEELS, call, find_uv, say, systems

PLATFORMS = {
    "windows": ("x86_64-pc-windows-msvc", ["win_amd64"]),
    "macos": ("aarch64-apple-darwin", ["macosx_14_0_arm64"]),
    "linux": (
        "x86_64-manylinux_2_35",
        [*(f"manylinux_2_{minor}_x86_64" for minor in range(35, 4, -1)), "manylinux2014_x86_64"],
    ),
}
"""Each system as uv names it, and the tags of its wheels as pip takes them."""
WITHOUT_WHEEL = ("esprima",)
"""These are pure Python, so a wheel that is built here serves every system."""
_COPIED = (
    "LICENSE", "README.md", "constraints.txt", "pyproject.toml",
    "docs", "firmware", "paradigm", "protocols", "scripts", "stimuli",
)  # fmt: skip
_FIX = "The packages could not be fetched, for the reason above. Check the network, and try again."


def _fetch_wheels(system: str, python: str, wheels: Path, scratch: Path) -> None:
    uv, (platform, tags), listed = find_uv(), PLATFORMS[system], scratch / "requirements.txt"
    # pip would choose among dependencies by this computer's system, so uv makes the list.
    call(
        *(uv, "pip", "compile", "-q", "pyproject.toml", "--group", "install", "-o", listed),
        *("-c", "constraints.txt", "--python-platform", platform, "--python-version", python),
        *("--python", sys.executable, "--no-annotate", "--no-header"),
        fix=_FIX,
        env={"MACOSX_DEPLOYMENT_TARGET": "14.0"},
    )
    pins = listed.read_text().split()
    sources = [pin for pin in pins if pin.partition("==")[0] in WITHOUT_WHEEL]
    listed.write_text("\n".join(pin for pin in pins if pin not in sources))
    pip = (uv, "tool", "run", "-q", "--python", sys.executable, "pip")
    quiet = () if sys.stderr.isatty() else ("-q",)
    options = (*quiet, "--no-deps", "--disable-pip-version-check")
    call(
        *(*pip, "download", *options, "-r", listed, "--dest", wheels, "--only-binary", ":all:"),
        *("--python-version", python, *(f"--platform={tag}" for tag in tags)),
        fix=_FIX,
    )
    if sources:
        call(*pip, "wheel", *options, "--wheel-dir", wheels, *sources, fix=_FIX)


def make_copy(system: str, python: str, folder: Path) -> None:
    if WHEELS.is_dir():
        sys.exit(f"{ROOT} is itself a copy for a computer with no network. Start from a clone.")
    if folder.exists() and any(folder.iterdir()):
        sys.exit(f"{folder} is not empty. Name a new folder.")
    if any(ROOT.resolve() / name in folder.parents for name in _COPIED):
        sys.exit(f"{folder} lies in what is to be copied. Name a folder outside Paradigm's.")
    folder.mkdir(parents=True, exist_ok=True)
    say(f"Fetching the packages for {system} and Python {python}.")
    # After a fault of the network, the folder is still empty for another try.
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        _fetch_wheels(system, python, Path(scratch, WHEELS.name), Path(scratch))
        Path(scratch, WHEELS.name).rename(folder / WHEELS.name)
    for name in _COPIED:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, folder)
    (folder / WHEELS.name / TARGET).write_text(f"{system} {python}\n")
    start = "scripts\\run.cmd" if system == "windows" else "bash scripts/run"
    also = " and the Visual C++ Redistributable" * (system == "windows")
    say(f"Carry {folder} over. That computer needs Python {python}{also}.")
    say(f"There, in the folder, type: {start} demo")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=PLATFORMS, help="The other computer's system.")
    parser.add_argument("python", choices=systems()["PYTHONS"], help="Its Python.")
    parser.add_argument("folder", type=Path, help="A new folder, such as one on a memory stick.")
    given = parser.parse_args()
    try:
        make_copy(given.system, given.python, given.folder.expanduser().resolve())
    except OSError as error:
        sys.exit(f"The copy could not be made: {error}")


if __name__ == "__main__":
    main()
