"""A working folder with an `lsl_api.cfg` of its own, and a program that records from there."""

import os
import re
from pathlib import Path

RECORD_WITH_OWN_SETTINGS = """
import pathlib
from paradigm.devices.lsl.markers import MarkerStreams
from paradigm.devices.recorders.builtin import BuiltinRecorder

markers = MarkerStreams({}, subject="01", session=None, task="t")
recorder = BuiltinRecorder(markers.streams, print)
recorder.start(pathlib.Path("data/sourcedata/run.xdf").absolute())
assert recorder.stop()
"""


def folder_with_own_settings(parent):
    """Its streams are in an LSL session of their own, which only those settings let one see."""
    loopback = Path(os.environ["LSLAPICFG"]).read_text()
    folder = parent / "Łódź"
    (folder / "data/sourcedata").mkdir(parents=True)
    (folder / "lsl_api.cfg").write_text(re.sub("SessionID = ", r"\g<0>own-", loopback))
    # A recorder that missed those would find these, and so stay on this machine.
    (folder / "data/sourcedata/lsl_api.cfg").write_text(loopback)
    return folder
