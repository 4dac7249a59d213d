import math
from pathlib import Path
from queue import SimpleQueue

import numpy as np
import psutil
import pytest

from paradigm.authoring.completion import advise
from paradigm.backend.link import Call, Returned, decode, encode
from paradigm.backend.pages.signal import Envelope
from paradigm.backend.process import Child
from paradigm.engine.autopilot import Autopilot
from paradigm.engine.records import Update
from paradigm.session.request import Request
from tests.bench.streams import has_ended, wait_until


def test_messages_keep_their_types_and_no_text_can_pass_for_one():
    request = Request("a\nb", parameters={"path": "\ud800"}, autopilot=Autopilot(), data=Path("é"))
    message = [request, Update(1, math.inf, columns={"os:system": "x"}), b"\0\n", (1, [None])]
    line = encode(message)
    assert line.count(b"\n") == 1
    assert decode(line) == message
    assert type(decode(line)[1]) is Update


def test_a_child_has_no_socket_survives_a_fault_and_ends_with_its_front_end():
    heard = SimpleQueue()
    child = Child(heard.put)
    process = psutil.Process(child.pid)
    child.send(Call("paradigm.store.names:check_label", ("subject",)))
    child.send(Call("paradigm.store.names:check_label", ("subject", "a b")))
    child.send(Call("paradigm.store.names:check_label", ("subject", "01")))
    own, bad, good = (heard.get(timeout=60) for _ in range(3))
    assert "Traceback" in own.details and "Traceback" not in own.message
    assert "Try 'ab'" in bad.message and not bad.details
    assert good == Returned("01")
    assert process.net_connections("all") == []
    child.release()
    assert heard.get(timeout=60).ended
    wait_until(lambda: has_ended(process))


def test_the_plot_keeps_a_spike_of_one_sample_and_loses_an_electrodes_offset():
    samples = np.full((1000, 2), 20_000, np.float32)
    samples[503, 1] += 100
    samples[700, 0] = np.nan
    envelope = Envelope(("C3", "C4"), 1000)
    traces = [envelope.add(samples[n : n + 125], (n + 124) / 1000) for n in range(0, 1000, 125)]
    extremes = np.frombuffer(b"".join(t.extremes for t in traces), "f4").reshape(100, 2, 2)
    assert extremes[50, 1, 1] == pytest.approx(100, abs=1)
    assert np.abs(extremes[:, 0]).max() < 1
    assert traces[0].end == pytest.approx(0.119)


HEAD = """\
format: 1
parameters: {}
events:
  left_hand: 1
stimuli:
  cross: {type: cross}
"""


@pytest.mark.parametrize(
    ("typed", "offered", "not_offered"),
    [
        ("tri", "trials: ", "task: "),
        ("  beep: {type: to", "tone", "cross"),
        ("  beep: {type: tone, ", "frequency: ", "type: "),
        ("  beep:\n    type: tone\n    ", "frequency: ", "size: "),
        ("trials:\n  one:\n    - {phase: a, present: [cross, cr", "cross", "left_hand"),
        ("trials:\n  one:\n    - {phase: a}\n    - phase: b\n      mark: ", "left_hand", "cross"),
        ("trials:\n  one:\n  - phase: a\n    for: 1 s\n  - phase: b\n    f", "for: ", "format: "),
        ("session:\n  - run:\n      steps: [{trial: a, order: {ma", "max_in_a_row: ", "mark: "),
        ("session:\n  - say: |\n      a: {b\n  - run:\n      times: $sub", "subject", "steps: "),
    ],
)  # fmt: skip
def test_completion_follows_the_place_of_the_cursor(typed, offered, not_offered):
    words = [offer.word for offer in advise(HEAD + typed, len(HEAD + typed)).offers]
    assert offered in words and not_offered not in words


@pytest.mark.parametrize("typed", ["# tri", "about: |\n  tri"])
def test_nothing_is_offered_in_comments_and_prose(typed):
    assert advise(HEAD + typed, len(HEAD + typed)).offers == []
