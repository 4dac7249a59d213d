"""A Windows machine of its own for each test: a Wine prefix, its server, and Windows' Python.

As a program, it runs that Python with the arguments given.
"""

import os
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
import warnings
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.bench.display import xvfb

ROOT = Path(__file__).parents[3]
STAND_INS = Path(__file__).with_name("stand_ins")
HOME = Path(os.environ.get("PARADIGM_WINE") or ROOT / ".tools/wine").absolute()
"""What `set_up` makes."""
BASE_PYTHON, VENV, BASE_PREFIX = HOME / "python", HOME / "venv", HOME / "prefix"
# As on a lab's computer, these two only start the real interpreter, as a child.
PYTHON, PYTHONW = VENV / "Scripts/python.exe", VENV / "Scripts/pythonw.exe"

# Wine would ask to install the first two, and the debugger would make a crash wait for a click.
_TURNED_OFF = "mscoree,mshtml,winedbg.exe,winemenubuilder.exe="
# With Wine's own C runtime, NumPy crashes and LabRecorder's subscriptions time out.
_MICROSOFTS = "ucrtbase,msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1=n,b"
_REPLACED = "mscms=n"
_OF_LINUX = ("XDG_", "WIN_PD_", "PYTHON", "PYTEST_", "QT_", "VIRTUAL_ENV")


def windows_path(path):
    """Drive Z is the whole of Linux's file system."""
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


def linux_path(path):
    drive, rest = str(path).split(":", 1)
    assert drive.upper() == "Z", path
    return Path(rest.replace("\\", "/"))


def text_of(output):
    return bytes(output).decode(errors="replace").replace("\r\n", "\n")


class Wine:
    """`env` is the whole environment of its programs. Those of a test may add to it."""

    def __init__(self, prefix, env=None):
        self.prefix = prefix
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(_OF_LINUX)} | {
            "WINEPREFIX": str(prefix),
            "WINEDEBUG": os.environ.get("WINEDEBUG", "-all"),
            "WINEDLLOVERRIDES": f"{_TURNED_OFF};{_MICROSOFTS};{_REPLACED}",
            "WINEPATH": ";".join(map(windows_path, (BASE_PYTHON, BASE_PYTHON / "Library/bin"))),
            "PYTHONPATH": ";".join(map(windows_path, (ROOT, STAND_INS))),
            # The code page and the encoding of file names follow the locale.
            "LC_ALL": "C.UTF-8",
            # The server keeps its socket there.
            "TMPDIR": str(prefix),
            # PsychoPy imports Matplotlib, which would list the fonts anew on each machine.
            "MPLCONFIGDIR": windows_path(HOME / "matplotlib"),
            # On drive Z, Linux's programs can be told where pytest's folders are.
            "PYTEST_DEBUG_TEMPROOT": windows_path(prefix / "temp"),
            # It runs the BIDS validator for the tests that Windows' pytest runs.
            "LINUX_PYTHON": sys.executable,
        }
        if "LSLAPICFG" in os.environ:
            self.env["LSLAPICFG"] = windows_path(os.environ["LSLAPICFG"])
        self.env = self.env_with(env or {})

    def env_with(self, additions):
        """A PYTHONPATH among them is Linux's, and goes before the machine's own."""
        folders = filter(None, additions.get("PYTHONPATH", "").split(os.pathsep))
        path = ";".join([*map(windows_path, folders), self.env["PYTHONPATH"]])
        return self.env | additions | {"PYTHONPATH": path}

    @property
    def local_app_data(self):
        """Where Windows programs keep the user's settings, state and logs."""
        return next(self.prefix.glob("drive_c/users/*/AppData/Local"))

    def boot(self):
        """Wine's services start with its first program, and would keep that one's pipes open."""
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        # It outlives its last program by a minute, and so also ends if the tests are killed.
        subprocess.run(["wineserver", "-p60"], env=self.env, check=True, **quiet)
        with tempfile.TemporaryFile("w+") as said:
            env, first = self.env | {"WINEDEBUG": "fixme-all"}, ["wine", "cmd", "/c", "exit"]
            if subprocess.run(first, env=env, **quiet | {"stderr": said}).returncode:
                # That has been seen on a busy machine, about once in forty starts.
                said.seek(0)
                warnings.warn(f"Wine needed a second try to start:\n{said.read()}", stacklevel=1)
                subprocess.run(first, env=self.env, check=True, **quiet)

    def shut_down(self):
        """Ends all its programs."""
        for option in ("-k", "-w"):
            subprocess.run(["wineserver", option], env=self.env, check=False)

    def run(self, program, *arguments, cwd=None, env=None, timeout=300):
        """To its end. The result's `stdout` holds both kinds of output, as text."""
        done = subprocess.run(
            ["wine", program, *map(str, arguments)],
            cwd=cwd,
            env=self.env_with(env or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=timeout,
        )
        done.stdout = text_of(done.stdout)
        return done

    def python(self, *arguments, **options):
        """What it printed. It must succeed."""
        done = self.run(PYTHON, *arguments, **options)
        assert done.returncode == 0, done.stdout
        return done.stdout


def _set_desktop_font(prefix):
    """Wine has no Segoe UI, and Qt would take whichever font comes first in the alphabet."""
    logfont = struct.pack("<5i8x64s", -12, 0, 0, 0, 400, "DejaVu Sans".encode("utf-16-le"))
    with (prefix / "user.reg").open("a") as registry:
        registry.write("\n[Control Panel\\\\Desktop\\\\WindowMetrics]\n")
        registry.write(f'"MessageFont"=hex:{logfont.hex(",")}\n')


@contextmanager
def wine(env=None):
    """A fresh machine. It stays tied to the screen and the sound server that `env` names.

    It has its own registry and user folders, and shares the system's files with all the others.
    """
    assert PYTHON.exists(), "Run these tests with scripts/test-windows, which sets Wine up."
    with tempfile.TemporaryDirectory(prefix="wine-") as folder:
        prefix = Path(folder)
        shared = shutil.ignore_patterns("windows", "wineserver", "wine-*")
        shutil.copytree(BASE_PREFIX, prefix, symlinks=True, ignore=shared, dirs_exist_ok=True)
        (prefix / "drive_c/windows").symlink_to(BASE_PREFIX / "drive_c/windows")
        (prefix / "temp").mkdir()
        _set_desktop_font(prefix)
        machine = Wine(prefix, env)
        try:
            machine.boot()
            yield machine
        finally:
            machine.shut_down()


def _pass_on(pipe):
    while chunk := os.read(pipe.fileno(), 1 << 16):
        os.write(sys.stdout.fileno(), chunk)


def main():
    with ExitStack() as stack:
        screen = {} if os.environ.get("DISPLAY") else stack.enter_context(xvfb()).env
        machine = stack.enter_context(wine(screen))
        # Under Wine, Python does not start with its output sent to a file.
        process = subprocess.Popen(
            ["wine", PYTHON, *sys.argv[1:]],
            env=machine.env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        reader = threading.Thread(target=_pass_on, args=[process.stdout], daemon=True)
        reader.start()
        status = process.wait()
    reader.join()
    return status


if __name__ == "__main__":
    sys.exit(main())
