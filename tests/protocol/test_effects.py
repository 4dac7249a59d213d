import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

from paradigm.authoring.completion import advise
from paradigm.authoring.new_protocol import STARTER
from paradigm.engine.ports import Display
from paradigm.engine.records import Event
from paradigm.problems.errors import BadInput
from paradigm.protocol.loading import load
from paradigm.protocol.model.top import Protocol
from paradigm.protocol.schema.json_schema import json_schema
from paradigm.session.checking import check
from paradigm.session.dry.dry_run import DryRun
from paradigm.session.headers import sitting_header
from paradigm.session.request import Request
from paradigm.store.header import EffectFacts

TEXT = """\
format: 1
task: t
parameters: {runs: 1}
events: {target: 1, standard: 2}
stimuli:
  beep: {type: tone, duration: 50 ms}
  buzz: {type: vibration, tactors: wrist}
trials:
  one:
    - {phase: a, for: 1 s, present: beep, mark: {event: target, log: {loud: 1}}}
    - {phase: b, for: 1 s, present: buzz}
    - {phase: c, for: 1 s, present: {type: noise, duration: 50 ms}, mark: standard}
session:
  - run: {times: $runs, steps: {trial: one, factors: {side: [left, right]}}}
effects:
  e: """


def header_with(effect):
    loaded = load("p.yaml", TEXT + effect)
    dry = DryRun(loaded, Request("p.yaml").setup(loaded))
    facts = {"sitting": 1, "simulated": True, "autopilot": True, "participant": {}}
    return sitting_header(dry, Display(800, 600, 60.0, synced=True), 0.0, **facts), dry


@pytest.mark.parametrize(
    ("effect", "facts"),
    [
        ("{events: Target}", {"window": (0, 0.6), "baseline": (-0.2, 0)}),
        ("{events: target, by: loud}", {"by": "loud", "window": (0, 0.6), "baseline": (-0.2, 0)}),
        (
            "{events: target, window: -1 s to 0 s, channels: E36}",
            {"window": (-1, 0), "baseline": (-1.2, -1), "channels": ("E36",)},
        ),
        (
            "{events: target, by: side, band: 8 to 13 Hz, simulated: {left: {c4: -60 %}}}",
            {"by": "side", "band": (8, 13), "window": (0.5, 2), "baseline": (-1, 0)}
            | {"channels": ("C4",)},
        ),
        (
            "{events: target, window: [250 ms, 0.5 s], baseline: [-100 ms, 0], about: P3, "
            "simulated: {target: {Pz: 8 µV}}}",
            {"window": (0.25, 0.5), "baseline": (-0.1, 0), "channels": ("Pz",), "about": "P3"},
        ),
    ],
)
def test_an_effect_reaches_the_header_with_its_defaults_and_fits_the_schema(effect, facts):
    assert header_with(effect)[0].effects == {"e": EffectFacts(events=("target",), **facts)}
    Draft7Validator(json_schema(Protocol)).validate(YAML(typ="safe").load(TEXT + effect))


def test_the_header_names_the_sounds_that_stamp_events_and_no_touch():
    header, dry = header_with("{events: target}")
    stamps = {r.stamped_by for r in dry.runs[0][1].records if isinstance(r, Event)}
    assert set(header.sounds) == stamps
    assert len(stamps) == 2


@pytest.mark.parametrize(
    ("effect", "at", "words"),
    [
        ("{events: [target, standrd]}", "standrd", "Did you mean 'standard'?"),
        ("{events: [target, Target]}", "Target", "given twice"),
        ("{events: []}", "[]", "at least one event"),
        ("{by: side}", "by", "needs 'events'"),
        ("{events: $kind}", "$kind", "takes no expressions"),
        ("{events: target, by: sid}", "sid", "no column named 'sid'. Did you mean 'side'?"),
        ("{events: target, by: runs}", "runs", "no column named 'runs'"),
        ("{events: target, window: [1 s, 0.5 s]}", "[1 s", "smaller value first"),
        ("{events: target, baseline: [0.1 s, 0.2 s]}", "events: target, b", "overlaps the window"),
        ("{events: target, window: [1, 2]}", "[1, 2", "needs a unit"),
        ("{events: target, window: 300 ms}", "300", "a start and an end"),
        ("{events: target, baseline: [-200 s, 0 s]}", "[-200", "Check its unit"),
        ("{events: target, band: 13 Hz to 8 Hz}", "13", "smaller value first"),
        ("{events: target, band: alpha}", "alpha", "8 Hz to 13 Hz"),
        ("{events: target, simulated: {standard: {Pz: 1 uV}}}", "standard", "effect's events"),
        ("{events: target, simulated: {target: {Pzz: 1 uV}}}", "Pzz", "Did you mean 'Pz'?"),
        ("{events: target, simulated: {target: {Pz: 8}}}", "8}", "Write '5 uV'"),
        ("{events: target, simulated: {target: 8 uV}}", "8 uV", "'name: …'"),
        ("{events: target, simulated: {target: {Pz: 8 %}}}", "8 %", "needs a 'band'"),
        ("{events: target, band: 1 to 4 Hz, simulated: {target: {Pz: 8 uV}}}", "8 uV", "power"),
        ("{events: target, band: 1 to 4 Hz, simulated: {target: {Pz: -120 %}}}", "-120", "-100"),
        ("{events: target, band: 90 to 200 Hz, simulated: {target: {Pz: 9 %}}}", "90", "100 Hz"),
    ],
)
def test_a_faulty_effect_is_refused_at_its_place_with_the_fix(effect, at, words):
    with pytest.raises(BadInput) as refusal:
        load("p.yaml", TEXT + effect)
    (problem,) = refusal.value.problems
    assert problem.place.source[problem.place.column - 1 :].startswith(at)
    assert words in problem.message


def test_an_effect_can_name_an_event_whose_code_is_computed():
    text = TEXT.replace("mark: standard", "mark: {event: other, code: 7}")
    assert load("p.yaml", text + "{events: other}").protocol.effects["e"].events == ("other",)


def test_an_include_brings_its_events_and_not_its_effects():
    text = "format: 1\ntask: t\ninclude: self-paced\nsession: {say: Hello}\n"
    assert load("self-paced").protocol.effects
    assert load("p.yaml", text).protocol.effects == {}
    assert list(load("p.yaml", text + "effects: {own: {events: press}}").protocol.effects) == [
        "own"
    ]


def test_the_effect_that_a_new_protocol_offers_works_once_its_comment_signs_are_gone():
    before, after = STARTER.read_text(encoding="utf-8").split("# effects:")
    text = before + "effects:" + after.replace("\n# ", "\n")
    assert load("p.yaml", text).protocol.effects["attention"].channels == ("P4", "P3")


def test_an_editor_offers_an_effects_keys_and_events():
    text = "events:\n  target: 1\neffects:\n  e:\n    "
    assert {"band: ", "window: "} <= {offer.word for offer in advise(text, len(text)).offers}
    text += "events: [ta"
    assert [offer.word for offer in advise(text, len(text)).offers] == ["target"]


@pytest.mark.parametrize(
    ("effect", "words"),
    [
        ("{events: standard, by: loud}", "have no value in the column 'loud'"),
        ("{events: target, by: side, simulated: {lefft: {Pz: 1 uV}}}", "Did you mean 'left'?"),
    ],
)
def test_check_notes_a_condition_that_no_event_belongs_to(effect, words):
    notes = check(Request("p.yaml", text=TEXT + effect)).notes
    assert [note.place.line for note in notes if words in note.message] == [16]
