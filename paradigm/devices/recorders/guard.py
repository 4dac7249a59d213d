"""A script that stands between Paradigm and LabRecorder, and outlives Paradigm by a moment.

LabRecorder stops when its input ends, and drops what it has not yet pulled. Were Paradigm its
parent, a crash would cost the last markers. The guard passes the end of input on late.

Usage: python guard.py DRAIN PATIENCE COMMAND...
A line of input stops the recorder at once. Only the standard library is imported.
"""

import os
import subprocess
import sys
import threading
import time


def _stop_when_told(recorder: "subprocess.Popen[bytes]", drain: float, patience: float) -> None:
    if not os.read(sys.stdin.fileno(), 1):
        time.sleep(drain)
    assert recorder.stdin
    recorder.stdin.close()
    time.sleep(patience)
    recorder.kill()


def main(drain: str, patience: str, *command: str) -> int:
    recorder = subprocess.Popen(command, stdin=subprocess.PIPE)
    arguments = (recorder, float(drain), float(patience))
    threading.Thread(target=_stop_when_told, args=arguments, daemon=True).start()
    status = recorder.wait()
    # Python's exit takes a signed number, and on Windows a crash's status has its top bit set.
    if status >= 1 << 31:
        return status - (1 << 32)
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
