"""Tells a fault of the installation from a fault of our own, and says what mends it."""

from __future__ import annotations

import sys
import traceback

from paradigm.problems.systems import shortfall_here

_SCRIPT = "scripts\\run.cmd" if sys.platform == "win32" else "scripts/run"
INSTALL_AGAIN = (
    f"In Paradigm's folder, run `{_SCRIPT}`. If that does not help, delete .venv there first."
)
INSTALL_VISUAL_CPP = (
    "Install Microsoft's Visual C++ Redistributable for x64, from "
    "https://aka.ms/vs/17/release/vc_redist.x64.exe, and start again."
)


def installation_fault(error: BaseException) -> str | None:
    """The cause and the fix, if the error came from loading a package. Otherwise None."""
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    loading = {f.f_globals.get("__name__") for f in frames if f.f_code.co_name == "<module>"}
    # pylsl raises a bare RuntimeError, whether its library is missing or does not load.
    if isinstance(error, RuntimeError) and "pylsl.lib" in loading:
        cause = "LSL's library cannot be loaded."
        if sys.platform == "win32" and isinstance(error.__context__, OSError):
            cause = "LSL's library cannot be loaded without the Visual C++ runtime."
            return f"{cause} {shortfall_here() or INSTALL_VISUAL_CPP}"
        if isinstance(error.__context__, OSError):
            cause = f"LSL's library cannot be loaded: {error.__context__}."
    elif isinstance(error, ImportError):
        cause = f"A package that Paradigm needs cannot be loaded: {str(error).rstrip('.')}."
        # Only a compiled module that is there, and does not load, has a path of this kind.
        if (error.path or "").endswith(".pyd") and not shortfall_here():
            return f"{cause} It may lack the Visual C++ runtime. {INSTALL_VISUAL_CPP}"
    else:
        return None
    return f"{cause} {shortfall_here() or INSTALL_AGAIN}"
