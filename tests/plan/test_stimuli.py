"""What a phase shows, sounds and vibrates, as numbers."""

import math

import numpy as np
import pytest

from paradigm.protocol.loading import load
from paradigm.session.dry.dry_run import DryRun
from tests.bench.protocols import request

# The assumed screen.
HEIGHT, PIXELS_PER_CM, DISTANCE = 1080, 1920 / 53, 60


def phases(protocol, settings=None):
    asked, seen = request(protocol, settings), []
    loaded = load(asked.protocol, asked.text)
    DryRun(loaded, asked.setup(loaded), on_phase=seen.append)
    return seen


def phase(present, length="2 s"):
    return phases(f"session:\n  - phase: a\n    for: {length}\n    present: {present}\n")[0]


@pytest.mark.parametrize(
    ("size", "pixels"),
    [
        ("10 %", 108),
        ("40 px", 40),
        ("2 cm", 2 * PIXELS_PER_CM),
        ("20 deg", 2 * DISTANCE * math.tan(math.radians(10)) * PIXELS_PER_CM),
    ],
)
def test_a_size_in_any_unit_becomes_pixels(size, pixels):
    (circle,) = phase(f"{{type: circle, size: {size}}}").scene.pictures
    assert circle.size == pytest.approx((pixels, pixels))


def test_a_grid_fills_rows_from_the_top_left_and_a_ring_goes_clockwise():
    of = "of: {type: text, text: $item}"
    grid = phase(f"{{type: array, items: [a, b, c, d], columns: 2, spacing: 100 px, {of}}}")
    assert {text.text: text.position for text in grid.scene.pictures} == {
        "a": (-50, 50),
        "b": (50, 50),
        "c": (-50, -50),
        "d": (50, -50),
    }
    ring = phase(f"{{type: array, items: 4, radius: 100 px, {of}}}").scene.pictures
    around = [(0, 100), (100, 0), (0, -100), (-100, 0)]
    assert np.array([text.position for text in ring]) == pytest.approx(np.array(around))


def test_a_group_moves_turns_and_fades_its_members():
    member = "{type: circle, position: [0, 100 px], opacity: 0.5}"
    group = f"{{type: group, position: [10 px, 0], rotation: 90 deg, opacity: 0.5, of: {member}}}"
    (circle,) = phase(group).scene.pictures
    assert (*circle.position, circle.opacity) == pytest.approx((110, 0, 0.25))


def test_a_range_is_drawn_anew_for_each_trial_and_holds_within_it():
    shown = phases("""
        trials:
          one:
            phase: a
            for: 1 s
            present: {type: circle, position: [0 px to 99 px, $progress * 9 px]}
        session: {run: {steps: {trial: one, times: 10}}}
    """)
    across = [{p.animate(t).pictures[0].position[0] for t in (0, 0.3, 0.9)} for p in shown]
    assert [len(places) for places in across] == [1] * 10
    assert len(set().union(*across)) == 10


def test_a_named_stimulus_stays_put_through_the_phases_of_a_trial():
    shown = phases("""
        stimuli: {dot: {type: circle, position: [0 px to 99 px, 0]}}
        trials: {one: [{phase: a, for: 1 s, present: dot}, {phase: b, for: 1 s, present: dot}]}
        session: {run: {steps: {trial: one, times: 10}}}
    """)
    places = [phase.scene.pictures[0].position for phase in shown]
    assert places[::2] == places[1::2]
    assert len(set(places)) == 10


def test_a_tone_has_its_level_ramp_and_length():
    tone = "{type: tone, frequency: 1.2 kHz, duration: 500 ms, level: -20 dB, ramp: 10 ms}"
    sound = phase(tone).playbacks[0].percept
    assert (sound.source, sound.duration, sound.gain, sound.ramp) == pytest.approx(
        (1200, 0.5, 0.1, 0.01)
    )


def test_a_pattern_turns_named_tactors_on_and_off():
    burst = "{type: vibration, tactors: [a, b], level: 50 %, pattern: [50 ms, 150 ms]}"
    levels = phase(burst).playbacks[0].percept.levels
    assert [levels(t)["b"] for t in (0, 0.04, 0.06, 0.19, 0.21)] == [0.5, 0.5, 0, 0, 0.5]


def test_a_felt_point_follows_the_energy_law():
    levels = phase("{type: felt_point, path: [a, b], level: 0.8}").playbacks[0].percept.levels
    for x in (0, 0.25, 0.5, 0.9):
        expected = {"a": 0.8 * math.sqrt(1 - x), "b": 0.8 * math.sqrt(x)}
        assert levels(2 * x) == pytest.approx(expected)


def test_each_ssvep_patch_is_a_sine_of_its_own_frequency_and_phase():
    flicker = next(p for p in phases("ssvep", {"runs": 1, "repeats": 1}) if p.name == "flicker")
    times = np.arange(120) / 60
    greys = np.array([[patch.fill[0] for patch in flicker.animate(t).pictures] for t in times])
    hertz, turns = np.array([8, 9.5, 11, 12.5]), np.arange(4) / 4
    assert greys == pytest.approx(0.5 + 0.5 * np.sin(2 * np.pi * (np.outer(times, hertz) + turns)))


def test_the_eye_dot_swings_at_half_a_hertz_and_shrinks_each_second():
    tasks = [p for p in phases("eye-artifacts", {"runs": 1, "eye_sets": 1}) if p.name == "task"]
    by_event = {p.events[0].name: p.animate for p in tasks}
    for event, axis in (("eyes_horizontal", 0), ("eyes_vertical", 1)):
        places = np.array([by_event[event](t).pictures[0].position for t in (0, 0.5, 1, 1.5, 2)])
        assert places[:, axis] / (0.35 * HEIGHT) == pytest.approx([0, 1, 0, -1, 0], abs=1e-9)
        assert not places[:, 1 - axis].any()
    sizes = [by_event["eyes_blink"](frame / 60).pictures[0].size[0] for frame in range(120)]
    assert [size < max(sizes) for size in sizes] == ([True] * 15 + [False] * 45) * 2


def test_the_clock_s_pointer_turns_once_in_its_time():
    turn = next(p for p in phases("warning-go-clock", {"trials": 1}) if p.name == "turn")
    angles = [turn.animate(t).pictures[-1].rotation for t in (0, 0.105, 0.42, 1)]
    assert angles == pytest.approx([0, 90, 360, 360])
