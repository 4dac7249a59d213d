"""Presses from a further device answer as keys do, and never reach the operator."""

from pytest import approx

from paradigm.engine.control import Command
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault, FaultSource, Press
from paradigm.engine.records import KeyPress, Note
from tests.bench.virtual_lab import Lab, protocol

LISTENING = protocol("{phase: a, for: 1 s, mark: a, response: [f, j]}", times=2)


class Box:
    """A button box that is pressed at set times."""

    def __init__(self, *presses):
        self.waiting, self.lab = list(presses), None

    def poll(self, fresh=True):
        zero, now = self.lab.zero, self.lab.clock.now()
        due = [] if zero is None else [each for each in self.waiting if zero + each[0] <= now]
        del self.waiting[: len(due)]
        return [Press(key, zero + time) for time, key in due]


def play(box, script=()):
    box.lab = Lab(LISTENING, script, response_devices=[box])
    return box.lab.play()


def answers(lab):
    return [(row.response, row.response_time) for row in lab.rows()]


def test_of_two_presses_in_one_frame_the_earlier_answers_whichever_device_it_is_from():
    lab = play(Box((0.302, "f"), (1.308, "f")), [(0.308, "j"), (1.302, "j")])
    assert answers(lab) == [("f", approx(0.302)), ("j", approx(0.302))]
    assert [press.key for press in lab.of_kind(KeyPress)] == ["f", "j", "j", "f"]


def test_a_button_that_is_named_like_an_operators_key_does_not_pause():
    lab = play(Box((0.3, "escape"), (0.4, "escape"), (0.5, "f5")))
    assert lab.end.ending == "complete"
    assert "pause" not in [note.kind for note in lab.of_kind(Note)]


def test_a_press_in_a_pause_is_no_answer():
    lab = play(Box((0.6, "f")), [(0.3, Command("pause_now")), (1.0, Command("continue"))])
    assert answers(lab) == [(None, None)] * 2
    assert lab.of_kind(KeyPress) == []


def test_each_answer_that_is_awaited_while_a_device_is_lost_is_flagged():
    lost = Fault(FaultSource.INPUT, "It is gone.", Flag.FOCUS_LOST, name="box")
    keyboard_back = Fault(FaultSource.KEYBOARD, "Keys again.", over=True)
    lab = play(Box(), [(0.5, lost), (0.7, keyboard_back)])
    assert [set(row.flags) for row in lab.rows()] == [{"focus_lost", "miss"}] * 2
    lab = play(Box(), [(0.5, lost), (0.7, lost._replace(over=True))])
    assert [set(row.flags) for row in lab.rows()] == [{"focus_lost", "miss"}, {"miss"}]
