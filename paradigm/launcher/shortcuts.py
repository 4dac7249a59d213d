"""Writes the entries with which each system's desktop opens the launcher. Qt is not needed."""

import io
import os
import platform
import plistlib
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import PIL.Image
import resvg_py
from platformdirs import user_data_path

from paradigm import __version__
from paradigm.problems.errors import BadInput
from paradigm.store.files import write_whole

_ICON = Path(__file__).with_name("icons") / "paradigm.svg"
_PURPOSE = "Run EEG and BCI experiments"


def make_shortcuts(arguments: Sequence[str], folder: Path) -> list[Path]:
    """Write entries that run this Python with the arguments, and return their paths."""
    if sys.platform == "win32":
        return _windows_links(arguments, folder)
    if sys.platform == "darwin":
        return [mac_application([sys.executable, *arguments], Path.home() / "Applications")]
    return [_desktop_entry([sys.executable, *arguments])]


def _icon_as(kind: str) -> bytes:
    """Pillow puts all the usual sizes into an icon file."""
    png = resvg_py.svg_to_bytes(svg_string=_ICON.read_text("utf-8"), width=1024, height=1024)
    file = io.BytesIO()
    PIL.Image.open(io.BytesIO(bytes(png))).save(file, kind)
    return file.getvalue()


def _windows_links(arguments: Sequence[str], folder: Path) -> list[Path]:
    import pythoncom
    from win32com.shell import shell, shellcon

    icon = user_data_path("paradigm", appauthor=False) / "paradigm.ico"
    write_whole(icon, [_icon_as("ico")])
    link = pythoncom.CoCreateInstance(
        shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
    )
    link.SetPath(str(Path(sys.executable).with_name("pythonw.exe")))
    link.SetArguments(subprocess.list2cmdline(arguments))
    link.SetWorkingDirectory(str(folder))
    link.SetIconLocation(str(icon), 0)
    link.SetDescription(_PURPOSE)
    paths = []
    for place in (shellcon.CSIDL_PROGRAMS, shellcon.CSIDL_DESKTOPDIRECTORY):
        try:
            path = Path(shell.SHGetFolderPath(0, place, None, 0), "Paradigm.lnk")
            link.QueryInterface(pythoncom.IID_IPersistFile).Save(str(path), 0)
        except pythoncom.com_error as error:
            where = "in the Start menu" if place == shellcon.CSIDL_PROGRAMS else "on the desktop"
            raise BadInput(
                f"No shortcut can be written {where}: {str(error.strerror).rstrip('.')}. "
                "Ask whoever looks after this computer to allow it."
            ) from error
        paths.append(path)
    return paths


def _desktop_entry(command: Sequence[str]) -> Path:
    """Write it as the Desktop Entry Specification says."""
    icon = user_data_path("paradigm", appauthor=False) / _ICON.name
    icon.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(_ICON, icon)
    quoted = ['"' + re.sub(r'["`$\\]', r"\\\g<0>", word) + '"' for word in command]
    keys = {
        "Type": "Application",
        "Name": "Paradigm",
        "Comment": _PURPOSE,
        "Exec": " ".join(quoted).replace("%", "%%"),
        "Icon": str(icon),
        "Terminal": "false",
        "Categories": "Science;Education;",
        "StartupWMClass": "paradigm",
    }
    escapes = str.maketrans({"\\": r"\\", "\n": r"\n", "\r": r"\r", "\t": r"\t"})
    lines = ["[Desktop Entry]", *(f"{key}={text.translate(escapes)}" for key, text in keys.items())]
    path = user_data_path("applications") / "paradigm.desktop"
    write_whole(path, [os.fsencode(f"{line}\n") for line in lines])
    return path


def mac_application(command: Sequence[str], applications: Path) -> Path:
    """Write a bundle whose program is a shell script."""
    bundle = applications / "Paradigm.app"
    facts = {
        "CFBundleName": "Paradigm",
        "CFBundleIdentifier": "local.paradigm.launcher",
        "CFBundleShortVersionString": __version__,
        "CFBundlePackageType": "APPL",
        "CFBundleExecutable": "paradigm",
        "CFBundleIconFile": "paradigm.icns",
        # A script has no architecture, so macOS would start it, and Python, under Rosetta.
        "LSArchitecturePriority": [platform.machine()],
    }
    write_whole(bundle / "Contents/Info.plist", [plistlib.dumps(facts)])
    write_whole(bundle / "Contents/Resources/paradigm.icns", [_icon_as("icns")])
    program = bundle / "Contents/MacOS/paradigm"
    write_whole(program, [os.fsencode(f"#!/bin/sh\nexec {shlex.join(command)}\n")])
    program.chmod(0o755)
    return bundle
