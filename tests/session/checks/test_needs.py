"""What a protocol can need is known from the protocol, whatever one session happens to use."""

import json

import pytest
from PIL import Image

from paradigm.backend.pages.start import fit
from paradigm.devices.rig_file import read_rig
from paradigm.plan.needs.survey import find_needs
from paradigm.problems.errors import BadInput
from paradigm.protocol.loading import load
from paradigm.session import preflight
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.dry.exploring import explore
from paradigm.session.request import Request
from tests.bench.protocols import request

AFTER = """
    parameters: {helps: true}
    events: {go: 1}
    inputs: {grip: Force}
    trials:
      one:
        - {phase: go, for: 1 s, mark: go, response: space}
        - {phase: after, for: 200 ms, when: "%s", %s}
    session: {run: {steps: {trial: one, times: 2}}}
    """
MISS = "$helps and outcome == 'miss'"
NARROW = "$response_time == 777 ms"
TOUCH = "present: {type: vibration, tactors: wrist}"
TRIGGERS = {"triggers": {"device": "serial", "port": "COM3"}}


def needs(protocol, settings=None, **others):
    asked = request(protocol, settings, **others)
    loaded = load(asked.protocol, asked.text)
    return find_needs(loaded, asked.setup(loaded))


def preflown(protocol, rig, **others):
    asked = request(protocol, **others)
    loaded = load(asked.protocol, asked.text)
    explored = explore(DryRun(loaded, asked.setup(loaded)))
    rig = {"format": 1, "screen": {"width": "53 cm", "distance": "60 cm"}} | rig
    return explored, preflight.check_plan(explored, read_rig(None, json.dumps(rig)), None)


@pytest.mark.parametrize("when", [MISS, NARROW])
@pytest.mark.parametrize(
    ("device", "shown"),
    [
        ("sound", "present: {type: tone}"),
        ("tactors", TOUCH),
        ("inputs", "present: {type: circle, opacity: $grip}"),
    ],
)
def test_the_launcher_asks_for_a_device_that_a_rare_answer_needs(author, when, device, shown):
    author.write(AFTER % (when, shown))
    (rig := author.folder / "rig.yaml").write_text("format: 1\n")
    asked = Request(str(author.folder / "study.yaml"), rig=rig, data=author.folder / "data")
    assert fit(asked).needed == (device,)


def test_a_parameter_rules_a_need_out():
    assert needs(AFTER % (MISS, TOUCH)).tactors.keys() == {"wrist"}
    assert not needs(AFTER % (MISS, TOUCH), {"helps": "false"}).touches


def test_a_column_that_hides_the_parameter_does_not():
    body = (AFTER % (MISS, TOUCH)).replace("times: 2", "factors: {helps: [false, true]}")
    assert needs(body, {"helps": "false"}).touches


def test_kgu_needs_tactors_only_for_its_runs_with_vibration():
    assert needs("kgu-center-out").tactors.keys() == {"centre", "right", "up"}
    explored, warnings = preflown("kgu-center-out", {}, only_task="novtg")
    assert not explored.devices["tactors"]
    assert warnings == []


@pytest.mark.parametrize(
    ("shown", "rig", "message"),
    [
        (TOUCH, {}, "the rig has no 'tactors'"),
        (TOUCH, {"tactors": {"driver": "virtual", "channels": ["arm"]}}, "no tactor named 'wrist'"),
        ("mark: {event: slip, code: 300}", TRIGGERS, "'slip' has no byte"),
    ],
)
def test_a_need_that_the_rig_cannot_serve_refuses_only_if_someone_comes_to_it(shown, rig, message):
    with pytest.raises(BadInput, match=message):
        preflown(AFTER % (MISS, shown), rig)
    _, warnings = preflown(AFTER % (NARROW, shown), rig)
    assert [w.place.line for w in warnings if message in w.message] == [9]


def test_a_run_prepares_what_only_a_miss_presents_and_its_code_is_in_the_table():
    shown = "present: [{type: tone}, {type: text, text: Faster}], mark: {event: slip, code: 9}"
    explored, _ = preflown(AFTER % (MISS, shown), {})
    ((_, part),) = explored.dry.runs
    assert [sound.source for sound in part.sounds] == [1000]
    assert [picture.text for picture in part.pictures] == ["Faster"]
    assert explored.dry.walk.code_table.codes["slip"] == (9, 9)


def test_computed_file_names_come_from_the_cells_and_levels_that_go_together(author):
    for name in ("cat-1", "cat-2", "dog-1", "dog-2", "owl-1"):
        Image.new("RGB", (4, 4)).save(author.folder / f"{name}.png")
    author.write("""
        events: {go: 1}
        trials:
          one:
            - {phase: go, for: 1 s, mark: go, response: space}
            - phase: hint
              for: 1 s
              when: $response_time == 777 ms
              present: {type: image, file: "${animal}-${view}.png"}
        session:
          run:
            steps:
              trial: one
              conditions: [{animal: cat, most: 2}, {animal: dog, most: 1}]
              factors: {view: [1, 2]}
              where: $view <= most
        """)
    explored, _ = preflown(author.folder / "study.yaml", {})
    wanted = {"cat-1.png", "cat-2.png", "dog-1.png"}
    assert {file.name for file in explored.needs.picture_files} == wanted
    assert {picture.file.name for picture in explored.dry.runs[0][1].pictures} == wanted


def test_parts_that_use_each_other_many_times_over_are_not_followed_without_end():
    parts = "".join(
        f"  p{n}: [{{use: p{n + 1}, when: $response == 'a'}}, {{use: p{n + 1}, when: $response}}]\n"
        for n in range(30)
    )
    body = f"parts:\n{parts}  p30: {{phase: p, for: 1 s, present: {{type: tone}}}}\n"
    assert needs(f"{body}session: {{use: p0}}\n").sounds


def test_the_events_that_an_answer_chooses_between_are_known():
    found = needs("""
        events: {go: 1, fast: 2, slow: 3, unused: 4}
        definitions: {speed: $'fast' if response_time < 1 s else 'slow'}
        session:
          run:
            steps:
              - {phase: go, mark: go, response: space}
              - {phase: after, for: 1 s, mark: $speed}
        """)
    assert found.events.keys() == {"go", "fast", "slow"}


def test_a_part_that_is_used_very_often_is_still_known_in_its_last_use():
    uses = "  - use: cue\n" * 50
    found = needs(
        "parameters: {loud: false}\n"
        "parts: {cue: {phase: p, for: 1 s, when: $loud, present: {type: tone}}}\n"
        f"session:\n{uses}  - {{use: cue, let: {{loud: true}}}}\n"
    )
    assert found.sounds
