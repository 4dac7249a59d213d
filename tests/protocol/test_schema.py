import json
from dataclasses import replace
from typing import Annotated

import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

from paradigm.authoring.new_protocol import STARTER
from paradigm.devices.rig import Rig
from paradigm.devices.rig_file import read_rig
from paradigm.problems.errors import BadInput
from paradigm.protocol import parsers, syntax
from paradigm.protocol.fields import Model, Reads, key
from paradigm.protocol.files import bundled_protocols
from paradigm.protocol.loading import load
from paradigm.protocol.model.top import Protocol
from paradigm.protocol.schema.forms import keys_at
from paradigm.protocol.schema.json_schema import json_schema
from tests.bench.command import paradigm

PROTOCOLS, RIGS = (Draft7Validator(json_schema(model)) for model in (Protocol, Rig))


RELEASED_DEFINITIONS = {
    Protocol: """
        0_to_1_or 1_to_255_or_none Appearance Array Arrow Ask Block BlockStep Break Circle Column
        Cross Draw EventType FeltPoint First Gap Grating Group Image Input Line Mark Noise Order
        Parameter Phase Polygon Questionnaire Rectangle Response Run RunStep Say Set Sound
        TableFile Text Tone Trials Use Vibration Wording a_frequency a_length
        a_length_or_width_height a_list_or_a_table a_name a_number a_positive_integer a_time
        a_whole_number an_angle any_stimulus dB letters_and_digits one_of_6_steps one_of_9_steps
        text true_or_false x_y
    """,
    Rig: """
        0_to_1_or Audio Markers Recording Screen Source Stream TactorLimits Tactors Triggers
        a_frequency a_length a_name a_number a_time a_whole_number text true_or_false
    """,
}


def faults(validator, text):
    return list(validator.iter_errors(YAML(typ="safe").load(text)))


def starter(old, new):
    text = STARTER.read_text(encoding="utf-8")
    assert old in text
    return text.replace(old, new, 1)


@pytest.mark.parametrize(("option", "name"), [((), "session"), (("--rig",), "screen")])
def test_the_command_prints_a_valid_schema_with_help_for_its_keys(option, name):
    schema = json.loads(paradigm("schema", *option).stdout)
    Draft7Validator.check_schema(schema)
    assert name in schema["properties"]
    for model in (schema, *schema["definitions"].values()):
        keys = model.get("then", model).get("properties", {}) if "description" in model else {}
        assert all("Takes" in key["description"] for key in keys.values())


@pytest.mark.parametrize("model", [Protocol, Rig])
def test_the_schemas_definitions_keep_their_released_names(model):
    """A model's class names its definition, and its keys in the help: 'the keys of event type'."""
    assert set(RELEASED_DEFINITIONS[model].split()) <= json_schema(model)["definitions"].keys()


@pytest.mark.parametrize("path", [*bundled_protocols().values(), STARTER], ids=lambda p: p.stem)
def test_every_bundled_protocol_fits_the_schema(path):
    assert faults(PROTOCOLS, path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("format: 1", "format: 2", "format"),
        ("task: starter", "task: my-task", "task"),
        ("stimuli:", "stimulus:", ""),
        ("fixation: 1", "fixation: 0", "events/fixation"),
        ("code: 11,", "code: 11, trigger: 300,", "events/cue_left/trigger"),
        ("{default: 2, min: 1}", "{min: 1}", "parameters/runs"),
        ("type: cross", "type: kross", "stimuli/cross/type"),
        ("type: cross, ", "", "stimuli/cross"),
        ("size: 6 %", "size: 6", "stimuli/cross/size"),
        ("size: 6 %", "frequency: 1 kHz", "stimuli/cross"),
        ("size: 6 %", "position: [1 deg]", "stimuli/cross/position"),
        ("1 kHz", "1000", "stimuli/beep/frequency"),
        ("for: 1 s,", "for: 1,", "trials/choice/0/for"),
        ("for: 1 s,", "for: 1 deg,", "trials/choice/0/for"),
        ("for: 1 s,", "duration: 1 s,", "trials/choice/0"),
        ("{phase: fixation,", "{phaze: fixation,", "trials/choice/0"),
        ("mark: fixation", "mark: [{evnt: fixation}]", "trials/choice/0/mark/0"),
        ("[cross, beep]", "[{type: text}]", "trials/choice/0/present/0"),
        ("correct: $side", "ends: maybe", "trials/choice/1/response/ends"),
        ("each: $repeats", "each: 2.5", "session/1/run/steps/1/each"),
        ("{max_in_a_row: {side: 3}}", "random", "session/1/run/steps/1/order"),
        ("- {side: left}", "- left", "session/1/run/steps/1/conditions/0"),
        ("      times: $runs", "      tims: $runs", "session/1/run"),
    ],
)
def test_a_slip_that_check_refuses_is_marked_at_its_place_and_nowhere_else(old, new, place):
    text = starter(old, new)
    with pytest.raises(BadInput):
        load("slip.yaml", text)
    assert {"/".join(map(str, f.absolute_path)) for f in faults(PROTOCOLS, text)} == {place}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("size: 6 %", "color: red"),
        ("size: 6 %", "size: 2°"),
        ("size: 6 %", "position: [0, -3 mm to 3 mm]"),
        ("type: cross, size: 6 %", "type: Text, text: 7, align: center, bold: yes"),
        ("type: cross, size: 6 %", "like: arrow, colour: red"),
        ("for: 1 s,", "for: 1 to 2 s,"),
        ("for: 1 s,", "for: 500MS,"),
        ("for: 1 s,", "for: $runs * 1 s,"),
        ("{keys: [left, right], correct: $side}", "[1, 2]"),
        ("mark: fixation", "mark: null"),
        ("{max_in_a_row: {side: 3}}", "Latin square"),
        ("each: $repeats", "each: 3 to 5"),
    ],
)
def test_other_spellings_that_check_takes_are_not_marked(old, new):
    text = starter(old, new)
    load("spelling.yaml", text)
    assert faults(PROTOCOLS, text) == []


@pytest.mark.parametrize(
    ("line", "is_right"),
    [
        ("audio: none", True),
        ("audio: Scarlett", True),
        ("screen: {width: 53 cm, latency: -2 ms, photodiode: top_left}", True),
        ("recording: {streams: [BrainAmp, {type: EMG}], unit: uV}", True),
        ("triggers: {device: triggerbox-plus, port: COM3}", True),
        ("tactors: {driver: virtual, channels: [a, b], limits: {level: 50 %}}", True),
        ("screen: {width: 53}", False),
        ("screen: {fullscren: true}", False),
        ("recording: {recorder: labrecorder}", False),
        ("triggers: {device: triggerbox}", False),
        ("triggers: COM3", False),
    ],
)
def test_the_rigs_schema_agrees_with_the_reader(line, is_right):
    text = f"format: 1\n{line}\n"
    assert (faults(RIGS, text) == []) == is_right
    if is_right:
        read_rig(None, text)
    else:
        with pytest.raises(BadInput):
            read_rig(None, text)


def test_rewording_a_keys_help_does_not_change_what_its_schema_accepts():
    class Wait(Model):
        time: Annotated[float, Reads(replace(syntax.TIME, words="a while"), parsers.time)] = key("")

    validator = Draft7Validator(json_schema(Wait))
    assert faults(validator, "time: 2 s") == []
    assert faults(validator, "time: 2 deg") != []


def test_an_editor_is_offered_the_keys_that_fit_where_the_cursor_is():
    in_trials = {"phase", "say", "ask", "set", "block", "use"}
    assert set(keys_at(Protocol, ["trials", "cue"])) == in_trials
    assert "response" in keys_at(Protocol, ["trials", "cue"], {"phase": "a"})
    tone = keys_at(Protocol, ["stimuli", "beep"], {"type": "tone"})
    assert tone["frequency"].default == "1 kHz"
    assert "size" not in tone
    assert (
        "latin_square" in keys_at(Protocol, ["session", "run", "steps", "order"])["method"].options
    )
    assert keys_at(Protocol, ["stimuli"]) == keys_at(Protocol, ["nonsense", "deeper"]) == {}
