"""Whether Windows has a Visual C++ runtime with which LabRecorder works.

Programs built since Visual Studio 2022 17.10 make their locks in a way that an earlier runtime
does not know. Windows loads that runtime without a word, and the program crashes later.
"""

import os
import sys
from pathlib import Path

from paradigm.engine.ports import DeviceError
from paradigm.problems.installation import INSTALL_VISUAL_CPP
from paradigm.problems.systems import dotted

_NEEDED = (14, 40)


def check_visual_cpp(program: Path) -> None:
    """Raise DeviceError if the runtime that Windows would give this program will not do."""
    if sys.platform != "win32":
        return
    needs = f"LabRecorder needs the Visual C++ runtime {dotted(_NEEDED)} or later"
    # Python and Qt bring copies of their own, which another program does not see.
    for name in ("msvcp140.dll", "vcruntime140.dll", "vcruntime140_1.dll"):
        library = _as_windows_finds(name, program)
        if library is None:
            raise DeviceError(f"{needs}, and this computer has no {name}. {INSTALL_VISUAL_CPP}")
        if name == "msvcp140.dll" and (version := _version_of(library)) < _NEEDED:
            found = f"is {dotted(version)}" if version else "is damaged"
            raise DeviceError(f"{needs}, and {library} {found}. {INSTALL_VISUAL_CPP}")


def _as_windows_finds(name: str, program: Path) -> Path | None:
    windows = Path(os.environ["SYSTEMROOT"])
    folders = [program.parent, windows / "System32", windows, *map(Path, os.get_exec_path())]
    files = (folder / name for folder in folders)
    return next(filter(os.path.isfile, files), None)


def _version_of(library: Path) -> tuple[int, ...]:
    import win32api

    try:
        facts = win32api.GetFileVersionInfo(str(library), "\\")
    except win32api.error:
        return ()
    return divmod(int(facts["FileVersionMS"]), 1 << 16)
