"""A long run holds no more at its end than near its start."""

import gc
import sys

from paradigm.engine.autopilot import Autopilot
from paradigm.engine.records import Reached
from tests.bench.virtual_lab import Lab, protocol


def test_nothing_piles_up_from_trial_to_trial():
    phases = (
        "{phase: go, for: 200 ms to 300 ms, present: [a, beep], mark: a, "
        "response: {keys: [f, j], correct: f, within: 600 ms, mark: key}}",
        "{set: {score: $score + correct}}",
        "{phase: blank, for: 100 ms, mark: b}",
    )
    body = protocol(*phases, times=1200, top="variables: {score: 0}")
    lab, blocks = Lab(body, autopilot=Autopilot(), every_frame=False), {}

    def count_and_forget(record):
        if isinstance(record, Reached):
            lab.flips.clear()
            lab.speaker.given.clear()
            if record.trial in (100, 1100):
                gc.collect()
                blocks[record.trial] = sys.getallocatedblocks()

    lab.send = count_and_forget
    assert lab.play().end.ending == "complete"
    assert blocks[1100] - blocks[100] < 500


def test_a_run_that_cannot_catch_up_does_no_more_for_a_trial_as_it_goes_on():
    phases = "{phase: go, for: 1 frames, present: a, mark: a}", "{phase: blank, for: 1 frames}"
    lab = Lab(protocol(*phases, times=1200), stalls=dict.fromkeys(range(0, 3000, 10), 1))
    lines, by_trial, send, tracer = 0, {}, lab.send, sys.gettrace()

    def count(*_):
        nonlocal lines
        lines += 1
        return count

    def note(record):
        send(record)
        if isinstance(record, Reached):
            by_trial[record.trial] = lines

    lab.send = note
    sys.settrace(count)
    try:
        lab.play()
    finally:
        sys.settrace(tracer)
    row = lab.rows()[900]
    assert row.onset - 900 * 2 / 60 > 3
    assert by_trial[900] - by_trial[800] < 1.05 * (by_trial[200] - by_trial[100])
