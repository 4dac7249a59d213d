import numpy as np
import pytest

from paradigm.recordings.outside.matching import CodedTimes, MarkerMatcher, NoMatch


def their_time(times):
    return (times - 1000) * 1.0003 + 12.3


def best(events, marks):
    order = np.argsort(marks.times)
    marks = CodedTimes(np.ceil(marks.times[order] * 500) / 500, marks.codes[order])
    return MarkerMatcher(events, marks, (0, marks.times[-1] + 30), 1 / 500).best()


def design(random, count=200, jitter=1.0, rare=0.5):
    times = 1000 + np.cumsum(1 + random.uniform(0, jitter, count))
    return CodedTimes(times, np.where(random.random(count) < rare, 2, 1))


def received(events, kept=slice(None)):
    return CodedTimes(their_time(events.times)[kept], events.codes[kept])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("count", "jitter", "rare"), [(40, 1, 0.5), (800, 1, 0), (300, 0, 0.15)])
def test_offset_and_drift_are_found_despite_lost_and_spurious_triggers(seed, count, jitter, rare):
    random = np.random.default_rng(seed)
    events = design(random, count, jitter, rare)
    kept = np.sort(random.permutation(count)[count // 20 :])
    marks, extra = received(events, kept), count // 20
    spurious = random.uniform(0, marks.times[-1], extra), random.integers(1, 4, extra)
    fit = best(events, CodedTimes(*map(np.concatenate, zip(marks, spurious, strict=True))))
    assert set(fit.events) >= set(kept)
    assert np.abs(fit.line.at(events.times) - their_time(events.times)).max() < 1 / 500


def test_evenly_spaced_triggers_match_when_both_ends_are_there():
    events = design(np.random.default_rng(0), 100, jitter=0, rare=0)
    fit = best(events, received(events, np.delete(np.arange(100), [7, 50, 51])))
    assert fit.line.at(events.times[0]) == pytest.approx(their_time(events.times[0]), abs=0.002)


@pytest.mark.parametrize("kept", [slice(1, None), slice(None, -1), slice(3, -2)])
def test_evenly_spaced_triggers_with_an_end_missing_are_refused(kept):
    events = design(np.random.default_rng(0), 100, jitter=0, rare=0)
    with pytest.raises(NoMatch, match="more than one place"):
        best(events, received(events, kept))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("jitter", "rare"), [(1, 0.5), (0.02, 0), (0, 0.5), (0, 0.08)])
def test_another_subjects_triggers_are_refused(seed, jitter, rare):
    random = np.random.default_rng(seed)
    ours, theirs = (design(random, 200, jitter, rare) for _ in range(2))
    with pytest.raises(NoMatch):
        best(ours, received(theirs))


def test_a_recording_that_was_paused_midway_is_refused():
    events = design(np.random.default_rng(0))
    marks = received(events)
    marks.times[140:] -= 0.4
    with pytest.raises(NoMatch, match="140 of the run's 200"):
        best(events, marks)


def test_triggers_that_waited_for_another_do_not_pull_the_fit():
    events = design(np.random.default_rng(0))
    marks = received(events)
    marks.times[::5] += 0.02
    fit = best(events, marks)
    assert np.abs(fit.line.at(events.times) - their_time(events.times)).max() < 1 / 500
