"""A real window in another process, since pyglet binds to one X server for good."""

import os
import pickle
import subprocess
import sys
from contextlib import contextmanager

_SERVE = """
import pickle, sys
from paradigm.devices.screen.window import Window

faults, closes = [], []
while True:
    try:
        code, values = pickle.load(sys.stdin.buffer)
    except EOFError:
        break
    globals().update(values)
    try:
        reply = eval(code)
    except Exception as error:
        reply = RuntimeError(f"{type(error).__name__}: {error}")
    pickle.dump(reply, sys.stdout.buffer)
    sys.stdout.flush()
"""


@contextmanager
def window_process(env, errors=None):
    """Yields a function that evaluates an expression over there, with any named values."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": errors}
    with subprocess.Popen([sys.executable, "-c", _SERVE], env=os.environ | env, **pipes) as child:

        def evaluate(code, **values):
            pickle.dump((code, values), child.stdin)
            child.stdin.flush()
            if isinstance(reply := pickle.load(child.stdout), Exception):
                raise reply
            return reply

        yield evaluate
