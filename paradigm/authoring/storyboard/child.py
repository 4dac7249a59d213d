"""A storyboard from a process of its own, for a caller that must not load PsychoPy."""

import pickle
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from threading import Event

from paradigm.authoring.storyboard.model import Storyboard
from paradigm.devices.child_process import ChildProcess
from paradigm.problems.errors import BadInput
from paradigm.session.request import Request


def storyboard_apart(request: Request, cancel: Event | None = None) -> Storyboard | None:
    """Waits for it. None if it was cancelled."""
    cancel = cancel or Event()
    with tempfile.TemporaryDirectory(prefix="paradigm-") as folder:
        asked, answer = Path(folder, "request"), Path(folder, "storyboard")
        asked.write_bytes(pickle.dumps(request))
        with closing(ChildProcess(["-P", "-m", __name__, str(asked), str(answer)])) as child:
            while child.status is None:
                if cancel.wait(0.05):
                    return None
            if not answer.exists():
                raise BadInput(f"the storyboard could not be drawn: {child.last_words()}")
        result = pickle.loads(answer.read_bytes())
    if not isinstance(result, Storyboard):
        raise BadInput(result)
    return result


def _serve(asked: Path, answer: Path) -> None:
    from paradigm.authoring.storyboard.making import make_storyboard

    try:
        result: object = make_storyboard(pickle.loads(asked.read_bytes()))
    except BadInput as error:
        result = error.problems
    answer.write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    _serve(*map(Path, sys.argv[1:]))
