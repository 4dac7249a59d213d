"""The lag from stamp to light, on drivers that queue frames and on those that stop waiting."""

import random
from statistics import median

import pytest
from pytest import approx

from paradigm.engine.control import Command
from paradigm.engine.records import MissedFrames, Note
from tests.bench.driver_lab import DriverLab, GraphicsDriver, machine
from tests.bench.virtual_lab import FRAME, protocol

FLASH = "{phase: flash, for: 100 ms, present: a, mark: a}"
ANSWERED = (
    "{phase: flash, for: 100 ms, present: [a, beep], mark: a, response: {keys: space, ends: true}}"
)
BLANK = "{phase: blank, for: 100 ms to 150 ms}"
QUEUES = [0, 1, 2]


def busy_session(computer, seed, trials=150):
    """Keys end phases, sounds make the next ones wait, and the operator pauses."""
    chance, length = random.Random(seed), 0.22 * trials
    keys = [(chance.uniform(0, length), "space") for _ in range(trials // 2)]
    pauses = [(chance.uniform(0, length), Command(kind)) for kind in ("pause", "pause_now") * 3]
    return DriverLab(protocol(ANSWERED, BLANK, times=trials), computer, keys + pauses).play()


def off_the_usual(lags):
    usual = median(lag for lag, _ in lags)
    return [lag - usual for lag, flags in lags if not {"late", "onset_unsure"} & set(flags)]


@pytest.mark.parametrize("queue", QUEUES)
@pytest.mark.parametrize(("rate", "jitter"), [(59.94, "little"), (144, "even"), (240, "bell")])
def test_with_a_stall_in_200_frames_the_lag_is_constant_and_sync_is_kept(rate, jitter, queue):
    lab = busy_session(machine(rate, queue, jitter=jitter, stalls=1 / 200, seed=queue), queue)
    lags = lab.lags("a")
    trusted = off_the_usual(lags)
    assert median(lag for lag, _ in lags) == approx(queue / rate, abs=0.001)
    assert max(map(abs, trusted)) < 0.002
    assert len(trusted) > 0.9 * len(lags) and not lab.alerts()


@pytest.mark.parametrize("queue", QUEUES)
def test_keys_sounds_and_pauses_alone_put_no_event_in_doubt(queue):
    lags = busy_session(machine(60, queue), 0, trials=60).lags("a")
    assert [lag for lag, _ in lags] == approx([queue * FRAME] * 60, abs=0.0005)
    assert {flag for _, flags in lags for flag in flags} <= {"miss", "interrupted"}


@pytest.mark.parametrize("queue", QUEUES)
def test_every_event_that_is_off_is_flagged_when_the_screen_misses_refreshes_too(queue):
    computer = machine(60, queue, stalls=0.03, missed=0.02, seed=queue)
    lab = busy_session(computer, queue, trials=400)
    lags = lab.lags("a")
    assert max(map(abs, off_the_usual(lags))) < 0.002 and not lab.alerts()
    assert any(abs(lag - queue * FRAME) > 0.005 for lag, _ in lags), "nothing was put to the test"


def test_a_screen_with_a_variable_rate_is_stamped_as_it_lights_up():
    lab = busy_session(machine(144, variable=True, stalls=1 / 200), 0)
    trusted = off_the_usual(lab.lags("a"))
    assert sum(abs(off) < 0.002 for off in trusted) >= 0.99 * len(trusted) > 130
    assert not lab.alerts()


@pytest.mark.parametrize("queue", [1, 2])
def test_a_queue_bridges_a_stall_that_is_no_longer_than_itself(queue):
    lab = DriverLab(protocol(FLASH, "{phase: blank, for: 100 ms}", times=4), machine(60, queue))
    draw = lab.draw

    def slow_draw(pictures, background):
        is_onset = pictures and not lab.flips[-1][1]
        lab.clock.time += (queue + 0.5) * FRAME * bool(is_onset)
        draw(pictures, background)

    lab.draw = slow_draw
    lab.play()
    assert [shown.frames for shown in lab.shown("a")] == [6] * 4
    assert lab.lags("a") == [(approx(queue * FRAME, abs=0.0005), ())] * 4
    assert not lab.of_kind(MissedFrames)


@pytest.mark.parametrize("queue", QUEUES)
def test_picture_and_sound_come_together_when_the_queue_is_the_latency(queue):
    body = protocol(ANSWERED, BLANK, times=8)
    keys = [(0.05, "space"), (0.7, "space")]
    lab = DriverLab(body, machine(60, queue), keys, screen_latency=queue * FRAME).play()
    seen = [shown.onset for shown in lab.shown("a")]
    assert [onset for onset, _ in lab.heard()] == approx(seen, abs=0.001)


def changed(queue, changes, **options):
    body = protocol(FLASH, "{phase: blank, for: 100 ms}", times=30)
    return DriverLab(body, machine(60, queue), changes=changes, **options).play()


@pytest.mark.parametrize(
    ("queue", "later"), [(0, None), (1, None), (2, None), (0, 1), (0, 2), (1, 2)]
)
def test_a_driver_that_stops_waiting_or_queues_more_is_noticed_and_flags_the_rest(queue, later):
    lab = changed(queue, {1.05: later and GraphicsDriver(60, later)})
    (alert,) = lab.alerts()
    assert "no longer wait" in alert.text and alert.time - lab.zero < 2.2
    assert ["onset_unsure" in row.flags for row in lab.rows()[:5]] == [False] * 5
    assert all("onset_unsure" in row.flags for row in lab.rows()[6:])
    assert [row.planned_onset for row in lab.rows()] == approx(
        [n / 5 for n in range(30)], abs=0.005
    )
    assert not [note for note in lab.of_kind(Note) if note.kind == "pause"]


@pytest.mark.parametrize("queue", QUEUES)
def test_lost_sync_pauses_for_the_operator_and_events_are_trusted_once_it_is_back(queue):
    changes = {1.05: None, 2.0: GraphicsDriver(60, queue)}
    lab = changed(queue, changes, pause=4, pauses_without_sync=True)
    assert [note.kind for note in lab.of_kind(Note)] == ["alert", "pause", "recovered", "continue"]
    assert lab.lags("a")[6:] == [(approx(queue * FRAME, abs=0.0005), ())] * 24


@pytest.mark.parametrize("queue", QUEUES)
@pytest.mark.parametrize("by", [-0.004, 0.004, 0.008])
def test_refreshes_that_move_are_followed_and_any_event_meanwhile_is_flagged(by, queue):
    class Moved(GraphicsDriver):
        def swap(self, now):
            return tuple(time + by for time in super().swap(now - by))

    lab = changed(queue, {1.05: Moved(60, queue)})
    lags = lab.lags("a")
    assert max(map(abs, off_the_usual(lags))) < 0.002
    assert sum("onset_unsure" in flags for _, flags in lags) <= 3 and not lab.alerts()
