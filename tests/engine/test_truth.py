"""Random protocols in a lab where anything may fail: the log tells just what really happened.

`Witness` knows only what the virtual screen, speaker, tactors, wire and keyboard did. It shares no
code with the engine.
"""

import os
import random
from collections import Counter
from itertools import pairwise

from pytest import approx

from paradigm.engine.control import Command
from paradigm.engine.records import Note
from tests.bench.awkward_lab import AwkwardLab, Mishaps
from tests.bench.random_protocols import TRIALS, random_design
from tests.bench.virtual_lab import FRAME

SEEDS = range(400 * int(os.environ.get("PARADIGM_TEST_SEEDS", "1")))
TINY = 1e-6


def moment(chance, design):
    """Somewhere in the session, and never on a frame's very edge."""
    return round(chance.uniform(0, 1.2 * TRIALS * design.frames * FRAME), 3) + 0.0004


def random_keys(chance, design):
    return [(moment(chance, design), chance.choice("fj")) for _ in range(chance.randint(0, 14))]


def random_lab(chance, design):
    def spans(shortest, longest):
        start = moment(chance, design)
        return [(start, start + chance.uniform(shortest, longest))] * (chance.random() < 0.4)

    pauses = [
        (moment(chance, design), Command(chance.choice(["pause", "pause_now"])))
        for _ in range(chance.randint(0, 2))
    ]
    stalls = {
        1 + round(moment(chance, design) / FRAME): chance.choice([1, 1, 2, 3, 5, 9, 20, 60, 300])
        for _ in range(chance.randint(0, 3))
    }
    mishaps = Mishaps(spans(0.5, 3), spans(0.01, 0.1), spans(0.5, 3), spans(0.1, 2), spans(0.1, 3))
    script, lead = [*random_keys(chance, design), *pauses], chance.choice([0.0, 0.08, 0.13])
    return AwkwardLab(design.text(), script, mishaps, stalls=stalls, lead=lead)


def overlap(one, other):
    return max(0.0, min(one[1], other[1]) - max(one[0], other[0]))


class Witness:
    def __init__(self, lab, design):
        self.lab, self.design = lab, design
        shown = lab.shown()
        spans = [(each.onset, each.onset + each.frames * FRAME) for each in shown]
        self.screens = list(zip((each.text for each in shown), spans, strict=True))
        self.pauses = [span for text, span in self.screens if "F5" in text]
        flips = [time - lab.zero for time, _ in lab.flips if time >= lab.zero]
        self.stalls = [span for span in pairwise(flips) if span[1] - span[0] > 3.5 * FRAME]

    def seen(self, trial, index):
        return [span for text, span in self.screens if text == f"{trial}/{index}"]

    def trial_span(self, trial):
        """From its first frame to the next trial's, with any pause between."""
        following = self.seen(trial + 1, 0)
        return self.seen(trial, 0)[0][0], following[0][0] if following else self.lab.clock.now()

    def signal(self, kind, trial, index):
        """The sound or touch of that phase: its span, and the flags that it has earned."""
        lab, phase = self.lab, self.design.phases[index]
        player, lost = (
            (lab.speaker, "not_played") if kind == "tone" else (lab.tactors, "tactors_lost")
        )
        played = [p for p in player.given if self.design.owner(p.percept) == (trial, index)][-1]
        span = (played.onset - lab.zero, played.end - lab.zero)
        outages = lab.mishaps.speaker if kind == "tone" else lab.mishaps.tactors
        earned = set()
        if played.was_lost or any(overlap(span, outage) for outage in outages):
            return span, {lost}
        if span[1] <= span[0] + TINY:
            return span, {"called_off"}
        if kind == "tone" and any(overlap(span, each) for each in lab.mishaps.dropouts):
            earned.add("dropout")
        if span[1] - span[0] < phase.signal_length - TINY:
            earned.add("interrupted")
        return span, earned

    def was_broken_into(self, span):
        """By a pause, or by a stall of more than a missed frame or two."""
        widened = (span[0] - 2 * FRAME, span[1] + 2 * FRAME)
        return any(overlap(widened, each) for each in (*self.pauses, *self.stalls))


def compare(row, rows, witness):
    """The flags that this row must have, and those that it may have besides."""
    kind, index = row.trial_type.split("_")
    phase, trial = witness.design.phases[index := int(index)], row.trial
    must, may, seen = set(), set(), witness.seen(trial, index)
    if row.id not in witness.lab.wire:
        must.add("trigger_lost")
    if row.onset > row.planned_onset + 0.001:
        must.add("late")
    if kind == "screen":
        assert row.onset == approx(seen[0][0])
        on_screen = sum(end - start for start, end in seen)
        # The engine cannot tell whether a stall at a pause's edge held the pause or the picture.
        is_paused = any(overlap((seen[0][0], seen[-1][1] + FRAME), p) for p in witness.pauses)
        is_sure = not (is_paused and witness.lab.has_stalls)
        assert row.duration == approx(on_screen, abs=TINY) or not is_sure
        excess = on_screen - phase.frames * FRAME
        if is_sure and (excess > 0.1 + TINY or (excess < -0.1 - TINY and not phase.may_end_early)):
            must.add("stalled")
        if len(seen) > 1:
            must.add("interrupted")
        if not (phase.may_end_early or phase.signal or "interrupted" in row.flags):
            assert on_screen >= min(phase.frames / 2, phase.frames - 2) * FRAME - TINY
    if witness.was_broken_into((min(row.planned_onset - phase.delay, seen[0][0]), seen[-1][1])):
        may.add("stalled")
    reach = witness.trial_span(trial)
    if witness.was_broken_into((reach[0], max(reach[1], row.onset + 0.6))):
        may.add("interrupted")
    # A sound or touch with no row of its own is answered for by its phase, or else by its trial.
    for other, each in enumerate(witness.design.phases):
        if each.signal and witness.seen(trial, other):
            has_own_row = each.marks_signal
            is_mine = other == index and (kind == "signal" or not has_own_row)
            if is_mine or not (has_own_row or each.marks_screen):
                must |= signal_flags(row, kind, is_mine, each, other, witness)
    if must & {"not_played", "tactors_lost"}:
        may |= {"dropout", "interrupted", "sound_late", "tactors_late"}
    if phase.listens and kind == phase.first_mark:
        compare_answer(row, phase, index, witness, must, may)
    return must, may


def signal_flags(row, kind, is_mine, phase, index, witness):
    span, earned = witness.signal(phase.signal, row.trial, index)
    lost = "not_played" if phase.signal == "tone" else "tactors_lost"
    if kind == "signal" and is_mine:
        assert row.onset == approx(span[0])
        return {lost} if "called_off" in earned else earned
    if "called_off" in earned:
        return {"interrupted"}
    if is_mine and span[0] - row.planned_onset - phase.delay > 0.005:
        earned.add("sound_late" if phase.signal == "tone" else "tactors_late")
    return earned


def compare_answer(row, phase, index, witness, must, may):
    last = witness.seen(row.trial, index + phase.reach) or witness.seen(row.trial, index)
    window = (row.onset, last[-1][1])
    began = witness.seen(row.trial, index)[0][0]
    early = [each for each in witness.pauses if each[0] < row.onset]
    presses = [
        (time, key)
        for time, key in witness.lab.keys_heard
        if window[0] + sum(overlap((began, time), each) for each in early) <= time <= window[1]
        and not any(start - FRAME <= time <= end for start, end in witness.pauses)
    ]
    awaited = (began - 10 * FRAME, window[1] + FRAME)
    # That the keyboard is back is not heard of during a stall.
    for stall in reversed(witness.stalls):
        awaited = (min(stall[0], awaited[0]), awaited[1]) if overlap(stall, awaited) else awaited
    if (
        any(overlap(awaited, span) for span in witness.lab.mishaps.focus)
        or "interrupted" in row.flags
    ):
        may.add("focus_lost")
    # A stall prolongs a picture and not its window, and a pause ends some time in its last frame.
    is_plain = not any(overlap(window, each) for each in witness.stalls) and not any(
        0 <= end - time <= FRAME for time, _ in witness.lab.keys_heard for _, end in witness.pauses
    )
    is_plain &= not (witness.lab.has_stalls and "interrupted" in row.flags)
    if row.response is None:
        must.add("miss")
        # Where the next frame depends on the answer, it is drawn during the window's last.
        is_too_late = not presses or presses[0][0] > window[1] - 3 * FRAME
        assert is_too_late or not is_plain or "interrupted" in row.flags
        lost = (overlap(window, span) for span in witness.lab.mishaps.focus)
        if any(seconds > 2 * FRAME for seconds in lost) and not witness.was_broken_into(window):
            must.add("focus_lost")
    elif is_plain:
        time, key = presses[0]
        paused = sum(overlap((began, time), each) for each in witness.pauses)
        assert row.response == key
        assert row.response_time == approx(
            time - row.onset - paused, abs=7 * FRAME if paused else TINY
        )


def check_session(seed):
    """Returns the flags that its rows had to have."""
    design = random_design(chance := random.Random(seed))
    lab, earned = random_lab(chance, design).play(), set()
    witness, rows = Witness(lab, design), lab.rows()
    assert lab.end.ending == "complete"
    for row in rows:
        must, may = compare(row, rows, witness)
        assert must <= set(row.flags) <= must | may, (row, design.text())
        earned |= must
    for trial in range(1, TRIALS + 1):
        for index, phase in enumerate(design.phases):
            names = {row.trial_type for row in rows if row.trial == trial}
            was_shown = bool(witness.seen(trial, index))
            assert (f"screen_{index}" in names) == (was_shown and phase.marks_screen)
            assert (f"signal_{index}" in names) == (was_shown and phase.marks_signal)
    came_out = sum(
        p.end > p.onset and not p.was_lost for p in (*lab.speaker.given, *lab.tactors.given)
    )
    due = sum(
        bool(phase.signal and witness.seen(trial, index))
        for trial in range(1, TRIALS + 1)
        for index, phase in enumerate(design.phases)
    )
    owned_up = sum("called back" in note.text for note in lab.of_kind(Note))
    assert came_out <= due + owned_up
    if earned & {"not_played", "tactors_lost", "trigger_lost"}:
        assert any(note.kind == "alert" for note in lab.of_kind(Note))
    return earned


def each_seed(check):
    for seed in SEEDS:
        try:
            yield check(seed)
        except AssertionError as error:
            error.add_note(f"The seed is {seed}.")
            raise


def test_every_difference_is_flagged_on_its_own_row_and_nothing_else_is():
    met = Counter(flag for earned in each_seed(check_session) for flag in earned)
    assert {flag for flag, sessions in met.items() if sessions >= 5} >= {
        *("late", "stalled", "interrupted", "miss", "focus_lost", "trigger_lost"),
        *("not_played", "dropout", "sound_late", "tactors_lost"),
    }


def check_freeze(seed):
    """Returns how many trials it spoilt."""
    design = random_design(chance := random.Random(seed))
    stalls = {1 + round(moment(chance, design) / FRAME): chance.choice([120, 300, 480])}
    lab = AwkwardLab(design.text(), random_keys(chance, design), stalls=stalls, lead=0.0).play()
    spoilt = sorted({row.trial for row in lab.rows() if set(row.flags) - {"miss"}})
    if len(spoilt) > 1:
        # In the flip between two trials, it keeps the one on the screen and the other waiting.
        witness = Witness(lab, design)
        assert spoilt == [spoilt[0], spoilt[0] + 1]
        assert witness.seen(spoilt[1], 0)[0][0] == approx(max(witness.stalls, key=length)[1])
    return len(spoilt)


def length(span):
    return span[1] - span[0]


def test_a_freeze_spoils_the_trial_that_it_hits_and_no_later_one():
    assert Counter(each_seed(check_freeze))[1] > len(SEEDS) / 3
