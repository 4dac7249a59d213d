"""Trying ANT's library on a file in a process of its own, since a flaw in the file can crash it."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

_TRIAL = """
import sys
from antio import parser, read_cnt

cnt = read_cnt(sys.argv[1])
for part in ("info", "meas_date", "device_info", "subject_info", "triggers"):
    getattr(parser, f"read_{part}")(cnt)
count = cnt.get_sample_count()
parser.read_data(cnt, count - 1, count)
"""
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def try_reading(path: Path) -> None:
    """Raises ValueError unless the library gets through all that MNE will ask of it."""
    if not find_spec("antio"):
        return
    command = [sys.executable, "-P", "-c", _TRIAL, str(path)]
    ended = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, creationflags=_NO_WINDOW
    )
    if ended.returncode:
        raise ValueError("ANT's library fails on it, so try ANT's own export as BrainVision")
