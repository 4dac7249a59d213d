"""What a desktop entry runs: the launcher, with no console, and with errors in a dialog.

Usage: python -P -m paradigm.cli.desktop FOLDER
Users' entries hold this module's name, so it must keep it. Only the standard library is imported
at first, so that a broken installation can be reported too.
"""

import ctypes
import os
import shutil
import subprocess
import sys
import traceback
from pathlib import Path

from paradigm.problems.installation import installation_fault

_TITLE = "Paradigm cannot start"


def main(folder: str) -> int:
    _do_without_console()
    try:
        os.chdir(folder)
    except OSError as error:
        show_error(
            f"Paradigm's working folder {folder} cannot be opened: {error.strerror}. "
            "Connect its drive, or choose another with `paradigm shortcut FOLDER`."
        )
        return 1
    try:
        from paradigm.cli.app import set_up_process
        from paradigm.launcher.app import launch

        set_up_process()
        return launch(show_error)
    except Exception as error:
        details = "".join(traceback.format_exception(error, limit=-4))
        show_error(installation_fault(error) or f"Paradigm met a fault of its own.\n\n{details}")
        return 1


def _do_without_console() -> None:
    """Under pythonw.exe the standard streams are None, which libraries do not expect."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("r+", encoding="utf-8"))  # noqa: SIM115


def show_error(text: str) -> None:
    """Show a dialog by the system's own means, since Qt may be what has failed."""
    print(text, file=sys.stderr, flush=True)
    if sys.platform == "win32":
        error_icon, in_front = 0x10, 0x10000
        ctypes.windll.user32.MessageBoxW(None, text, _TITLE, error_icon | in_front)
        return
    alert = "on run {heading, body}\ndisplay alert heading message body as critical\nend run"
    for command in (
        ["osascript", "-e", alert, _TITLE, text],
        ["zenity", "--error", "--no-markup", "--title", _TITLE, "--text", text],
        ["kdialog", "--title", _TITLE, "--error", text],
        ["xmessage", "-center", "-title", _TITLE, text.replace(". ", ".\n")],
        ["notify-send", "--urgency", "critical", _TITLE, text],
    ):
        if shutil.which(command[0]):
            subprocess.run(command, check=False)
            return


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
