"""Each kind of warning that a dry run finds, beside the look-alike that must pass in silence."""

import re
import wave

import numpy as np
import pytest
from PIL import Image

from paradigm.expressions.values import as_text
from paradigm.problems.warnings import WarningKind
from paradigm.protocol.files import bundled_protocols
from paradigm.protocol.loading import load
from tests.bench.manual import ROOT


def trial(*steps, design="times: 4", top="title: A study"):
    """The first step is on line 7."""
    lines = "".join(f"    - {step}\n" for step in steps)
    return (
        f"events: {{go: 1, other: 2}}\n{top}\ntrials:\n  one:\n{lines}"
        f"session: {{run: {{steps: {{trial: one, {design}}}}}}}\n"
    )


def showing(stimulus, length="1 s"):
    return trial(f"{{phase: p, for: {length}, mark: go, present: {stimulus}}}")


def flickering(key, value):
    return showing(f'{{type: grating, {key}: "${value}"}}')


CHOICE = "{phase: p, mark: go, response: {keys: [f, j], correct: f}}"
RATING = "{ask: sure, text: Sure, scale: 1 to 4, mark: other}"
STEP = "{set: {level: $level - 1 if correct else level + 1}}"
LEVEL = "variables: {level: 9}"
TIMED = "{phase: p, for: $d, mark: go}"
TONE = "{phase: p, for: 1 s, present: [{type: cross}, {type: tone, duration: 9 ms}], mark: %s}"
BREAK = "times: 4, break: {say: Rest, every: 2}"
LINES = "\\n".join(["A line"] * 25)
LOUD = "{type: tone, level: -3 dB}"

WORD = "{phase: p, for: %s, present: {type: sound, file: bundled/voice/left.wav}}"
GO = "{phase: go, for: 300 ms, mark: go, response: {keys: f, within: 1 s, ends: true}}"

PLAIN = "{phase: p, for: 1 s, mark: go, response: {keys: f, premature: %s}}"
PRESS, EARLY = PLAIN % "false", PLAIN % "true"
POOL = '{draw: "$sample([1, 2, 3, 4], 3)"}'
GAIN = "{set: {level: '$level + %s / 1 s'}}"

DOUBTFUL = {
    "two random pools": ("shared_chance", 8, trial(PRESS, design=f"let: {{a: {POOL}, b: {POOL}}}")),
    "a range in text": ("formula_as_text", 8, trial(PRESS, design='let: {a: "0 to ${2 + 2}"}')),
    "a sum in text": (
        "formula_as_text",
        8,
        trial(PRESS, '{set: {level: "${level} + 1"}}', top=LEVEL),
    ),
    "an early press in time": (
        "premature_time",
        8,
        trial(EARLY, "{say: Won, for: 1 s, when: $response_time <= 500 ms}"),
    ),
    "a total after a miss": ("lost_variable", 8, trial(PRESS, GAIN % "response_time", top=LEVEL)),
    "a score that nothing gives": ("missing_shown", 8, trial(PRESS, '{say: "Got ${accuracy}"}')),
    "a criterion on trials": (
        "early_until",
        8,
        trial(CHOICE, design="times: 9, until: $accuracy > 0.7"),
    ),
    "a word over itself": ("restarted_sound", 8, trial(WORD % "100 ms", WORD % "1 s")),
    "a window that ends in mid-phase": ("unended_phase", 7, trial(GO, "{phase: p, for: 1 s}")),
    "a staircase after a rating": ("unscored_response", 9, trial(CHOICE, RATING, STEP, top=LEVEL)),
    "feedback after a rating": (
        "unscored_response",
        9,
        trial(CHOICE, RATING, "{say: Good, for: 1 s, when: $outcome == 'hit'}"),
    ),
    "short levels": ("merged_lengths", 7, trial(TIMED, design="factors: {d: [30 ms, 40 ms]}")),
    "long levels": (
        "merged_lengths",
        7,
        trial(TIMED, design="factors: {d: [500 ms, 505 ms]}, each: 5"),
    ),
    "a staircase of lengths": (
        "merged_lengths",
        7,
        trial(TIMED, "{set: {d: $d - 4 ms}}", top="variables: {d: 300 ms}", design="times: 20"),
    ),
    "a computed pace": (
        "rounding_drift",
        7,
        trial(TIMED, design="times: 70, let: {d: $1 s / 7}"),
    ),
    "a tone after a break": ("wandering_stamp", 7, trial(TONE % "go", design=BREAK)),
    "a fast sine": ("fast_flicker", 7, flickering("opacity", "0.5 + sin(32 Hz * t * 360 deg) / 2")),
    "a fast square": ("fast_flicker", 7, flickering("when", "floor(t * 90 Hz) % 2 == 0")),
    "a fast drift": ("fast_flicker", 7, flickering("shift", "t * 50 Hz")),
    "a sine that every frame finds at zero": (
        "fast_flicker",
        7,
        flickering("opacity", "0.5 + sin(30 Hz * t * 360 deg) / 2"),
    ),
    "a shape above the screen": ("off_screen", 7, showing("{type: cross, position: [0, 60 %]}")),
    "one that moves there": (
        "off_screen",
        7,
        showing("{type: cross, position: [$10 % * progress, 60 %]}"),
    ),
    "a long text": ("off_screen", 7, trial(f'{{say: "{LINES}", mark: go}}')),
    "a word over the edge": (
        "off_screen",
        7,
        showing("{type: text, text: Remarkable, position: [85 %, 0]}"),
    ),
    "a sign that no font has": ("missing_font", 7, showing('{type: text, text: "\\U0010FFFD"}')),
    "a long touch": ("tactor_limit", 7, showing("{type: vibration, tactors: a}", "11 s")),
    "two loud tones": ("clipping", 7, showing(f"[{LOUD}, {LOUD}]")),
    "an end that a miss uses up": (
        "no_time_left",
        8,
        trial(
            "{phase: p, for: 2 s, mark: go, response: {keys: f, ends: true}}",
            "{phase: rest, ends_at: 1.5 s}",
        ),
    ),
    "a step for a level that no row has": (
        "unreachable",
        8,
        trial(TIMED, "{phase: q, for: 1 s, when: $d > 5 s}", design="factors: {d: [1 s, 2 s]}"),
    ),
    "a part that nothing uses": (
        "unreachable",
        4,
        trial(CHOICE, top="parts: {spare: {say: Hello}}"),
    ),
    "an event that no row gives": (
        "never_sent",
        7,
        trial(
            "{phase: p, for: 1 s, mark: $'other' if n > 2 else 'go'}", design="factors: {n: [1, 2]}"
        ),
    ),
    "an event that a variable never allows": (
        "never_sent",
        7,
        trial("{phase: p, for: 1 s, mark: $'other' if level == 0 else 'go'}", top=LEVEL),
    ),
    "items that run out in a long practice": (
        "long_loop",
        8,
        trial(
            CHOICE,
            design="until: $correct, let: {n: {draw: [1, 2, 3, 4, 5], replace: false}}",
        ),
    ),
}

SOUND = {
    "one random pool": trial(PRESS, design=f"let: {{a: {POOL}, b: {{draw: [1, 2]}}}}"),
    "a sum to be shown": trial("{say: $task, mark: go}", design='let: {task: "${2} + ${3}"}'),
    "an anticipation": trial(EARLY, "{say: Too soon, for: 1 s, when: $response_time < 100 ms}"),
    "a total with a stand-in": trial(PRESS, GAIN % "(response_time or 0 s)", top=LEVEL),
    "a criterion after some trials": trial(
        CHOICE, design="times: 9, until: $accuracy > 0.7 and repetition >= 5"
    ),
    "a word twice": trial(WORD % "2 s", WORD % "2 s"),
    "a word in each trial": trial(WORD % "100 ms"),
    "a window that ends with a phase": trial(GO, "{phase: p, for: 700 ms}", "{phase: q, for: 1 s}"),
    "a staircase before a rating": trial(CHOICE, STEP, RATING, top=LEVEL),
    "jitter": trial("{phase: p, for: 10 ms to 90 ms, mark: go}", design="times: 200"),
    "jitter in whole ms": trial(TIMED, design='times: 200, let: {d: "$integer(10, 90) * 1 ms"}'),
    "jitter in a cell": trial(TIMED, design="conditions: [{d: 10 ms to 90 ms}], each: 200"),
    "jitter drawn beforehand": trial(
        TIMED, design=f"factors: {{d: [{', '.join(f'{n} ms' for n in range(900, 1100, 7))}]}}"
    ),
    "a fixed length that is rounded": trial("{phase: p, for: 90 ms, mark: go}", design="times: 99"),
    "roundings that cancel": trial(
        TIMED, "{phase: q, for: $500 ms - d}", design="factors: {d: [110 ms, 210 ms]}, each: 50"
    ),
    "a tone that is named": trial(TONE % "{event: go, at: tone 2}", design=BREAK),
    "a slow sine": flickering("opacity", "0.5 + sin(29 Hz * t * 360 deg) / 2"),
    "every other frame": flickering("when", "floor(t / frame_time + 0.5) % 2 == 0"),
    "a growing wedge": showing("{type: circle, sweep: $360 deg * progress}", "200 ms"),
    "a shape that flies through": showing(
        "{type: circle, position: [$-900 % + 2000 % * progress, 0]}"
    ),
    "a bar wider than the screen": showing("{type: rectangle, size: [300 %, 5 %]}"),
    "a press that few would make": trial(
        "{phase: p, for: 1 s, mark: go, response: {keys: f, correct: none, mark: other}}",
        design="times: 1",
    ),
    "feedback on a second try": trial(
        "{phase: p, for: 1 s, mark: go, response: f}",
        "{block: {when: $outcome == 'miss', steps: [{phase: q, mark: go, response: f}, "
        "{phase: r, for: 1 s, when: $outcome == 'hit', mark: other}]}}",
    ),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_it_is_warned_of_on_its_line_and_can_be_intended(author, case):
    kind, line, body = DOUBTFUL[case]
    checked = author.check(body)
    assert (checked.status, checked.warnings) == (0, [(line, kind)]), checked
    assert author.check(body, "--strict").status == 2
    lines = body.split("\n")
    lines[line - 3] += f"  # intended: {kind}"
    assert author.check("\n".join(lines), "--strict").status == 0


@pytest.mark.parametrize("case", SOUND)
def test_it_gets_no_warning(author, case):
    checked = author.check(SOUND[case])
    assert (checked.status, checked.warnings) == (0, []), checked


def test_a_rating_still_hides_the_score_as_released_protocols_expect(author):
    rows = author.plan(trial(CHOICE, RATING, STEP, top=LEVEL), "--accuracy", "1").rows
    assert [row["level"] for row in rows[::2]] == ["9", "10", "11", "12"]


def test_a_computed_length_that_is_rounded_is_listed(author):
    said = author.check(trial(TIMED, design="let: {d: $1 s / 7}")).out
    assert "p: 142.9 ms becomes 9 frames, 150 ms" in said
    assert "every fixed length" not in said


def write_sound(path, silence):
    samples = np.r_[np.zeros(round(silence * 8000)), 9000 * np.cos(np.arange(800))]
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())


def test_a_marked_sound_that_begins_with_silence(author):
    write_sound(author.folder / "late.wav", 0.03)
    write_sound(author.folder / "prompt.wav", 0.002)
    checked = author.check(showing("{type: sound, file: late.wav}"))
    assert checked.warnings == [(7, "leading_silence")]
    assert "late.wav begins with 30 ms of silence" in checked.out
    assert author.check(showing("{type: sound, file: prompt.wav}")).warnings == []


def test_a_picture_with_more_pixels_than_the_screen(author):
    Image.new("L", (400, 1200)).save(author.folder / "tall.png")
    assert author.check(showing("{type: image, file: tall.png}")).warnings == [(7, "off_screen")]
    assert author.check(showing("{type: image, file: tall.png, size: 50 %}")).warnings == []


def test_a_missing_picture_that_only_the_middle_of_a_late_phase_shows_is_an_error(author):
    for number in range(1, 20):
        Image.new("L", (4, 4)).save(author.folder / f"{number}.png")
    picture = '{type: image, file: "${repetition}.png", when: $600 ms < t < 650 ms}'
    checked = author.check(showing(picture).replace("times: 4", "times: 20"))
    assert checked.status == 2
    assert "no file '20.png'" in checked.err


def test_a_file_that_only_another_seed_would_draw(author):
    for number in range(1, 300):
        (author.folder / f"{number}.svg").write_text(
            '<svg xmlns="http://www.w3.org/2000/svg" width="4" height="4"/>'
        )
    body = showing('{type: image, file: "${n}.svg"}').replace(
        "times: 4", f"let: {{n: {{draw: {list(range(1, 301))}}}}}"
    )
    checked = author.check(body)
    assert checked.warnings == [(7, "unusable_file")]
    assert "no file '300.svg'" in checked.out


TWO_TASKS = """
    events: {go: 1}
    variables: {level: 1.0}
    trials: {step: [{phase: p, for: 1 s, mark: go}, {set: {level: $level / 2}}]}
    session:
      - run: {task: find, steps: {trial: step, times: 3}}
      - run: {task: use, steps: [%s{phase: p, for: 1 s, mark: go}]}
    """


def test_a_task_alone_lacks_what_an_earlier_run_would_set(author):
    assert author.check(TWO_TASKS % "", "--task", "use").warnings == [(5, "skipped_variable")]
    assert author.check(TWO_TASKS % "", "--task", "find").warnings == []
    assert author.check(TWO_TASKS % "{set: {level: 1}}, ", "--task", "use").warnings == []


def test_a_step_that_a_parameter_or_nobody_tried_leaves_out_is_named_in_a_note(author):
    checked = author.check(
        trial(
            CHOICE,
            "{phase: hint, for: 1 s, when: $helps, mark: other}",
            "{phase: odd, for: 1 s, when: $response_time == 777 ms}",
            top="parameters: {helps: false}",
        ),
        "--strict",
    )
    assert checked.status == 0
    assert re.search(r"study.yaml:8:\d+: these settings leave out the phase 'hint'", checked.out)
    assert re.search(r"study.yaml:9:\d+: no participant .* the phase 'odd'", checked.out)


def test_what_an_included_file_holds_need_not_be_used(author):
    author.write(trial(CHOICE), "library.yaml")
    checked = author.check("include: library.yaml\nsession: {run: {steps: {say: Hi}}}\n")
    assert (checked.status, checked.warnings) == (0, [])
    assert "note" not in checked.out


def settings_of(name):
    yield ()
    for key, parameter in load(name).protocol.parameters.items():
        default = parameter.default
        others = parameter.choices or ([not default] if isinstance(default, bool) else [])
        for value in [*others, *([0] if parameter.least == 0 else [])]:
            if value != default:
                yield ("--set", f"{key}={as_text(value)}")


@pytest.mark.parametrize("name", bundled_protocols())
def test_a_bundled_protocol_passes_strictly_with_each_choice_and_switch(author, name):
    for settings in settings_of(name):
        checked = author.types("check", name, "--strict", *settings)
        assert checked.status == 0, (settings, checked)


def test_the_manual_lists_every_kind():
    page = (ROOT / "docs/checking.md").read_text("utf-8").partition("\n## Warnings")[2]
    assert re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE) == sorted(WarningKind)
