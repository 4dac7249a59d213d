"""Importing PsychoPy so that it neither takes the user's packages nor needs a writable home."""

import atexit
import importlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

from paradigm.store.user_folders import try_writing

_HOME, _SETTINGS = ("APPDATA", "psychopy3") if sys.platform == "win32" else ("HOME", ".psychopy3")


def start_psychopy() -> None:
    """Call this before any module of PsychoPy is imported."""
    # Otherwise PsychoPy puts the packages of the user's own PsychoPy ahead of ours.
    os.environ["PSYCHOPYNOPACKAGES"] = "1"
    home = os.environ.get(_HOME)
    if "psychopy.monitors" in sys.modules or (home and _takes_files(Path(home, _SETTINGS))):
        return
    # These two make folders in the home as they are imported. We keep nothing in them.
    os.environ[_HOME] = stand_in = tempfile.mkdtemp(prefix="paradigm-psychopy-")
    atexit.register(shutil.rmtree, stand_in, ignore_errors=True)
    # PsychoPy imports Matplotlib, which would complain of the home on the operator's terminal.
    os.environ.setdefault("MPLCONFIGDIR", stand_in)
    try:
        for module in ("psychopy", "psychopy.monitors"):
            importlib.import_module(module)
    finally:
        if home is None:
            del os.environ[_HOME]
        else:
            os.environ[_HOME] = home


def _takes_files(folder: Path) -> bool:
    try:
        folder.mkdir(exist_ok=True)
        try_writing(folder)
    except OSError:
        return False
    return True
