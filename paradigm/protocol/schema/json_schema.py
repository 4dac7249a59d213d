"""JSON Schema of protocol and rig files, for completion in editors.

It finds slips of form. What needs the whole file, such as an unknown name, is left to `check`.
Pydantic's own generator cannot say how a step or a stimulus is told from the others, and without
that an editor reports one typing error as a failure of every kind.
"""

import json
import re
from typing import Any

from paradigm.expressions.quantities import NUMBER, UNIT, quantity
from paradigm.protocol import parsers as p
from paradigm.protocol.fields import Model, Reads
from paradigm.protocol.model.rows import TableFile
from paradigm.protocol.model.stimuli import Kind
from paradigm.protocol.schema.forms import (
    LIKE,
    ByName,
    Form,
    Key,
    ListOf,
    OneOf,
    about,
    keys_at,
    keys_of,
)

__all__ = ["Key", "json_schema", "keys_at", "keys_of", "schema_text"]

Schema = dict[str, Any]
_COMPUTED: Schema = {"type": "string", "pattern": r"\$"}
_SINGLE: Schema = {"type": ["string", "number", "boolean", "null"]}


def json_schema(model: type[Model]) -> Schema:
    builder = _Builder()
    whole = builder.keys(model)
    return {"$schema": "http://json-schema.org/draft-07/schema#", **whole, **builder.shared()}


def schema_text(model: type[Model]) -> str:
    return json.dumps(json_schema(model), indent=1, ensure_ascii=False) + "\n"


def _when(test: Schema, then: Schema, otherwise: Schema | bool = True) -> Schema:
    return {"if": test, "then": then, "else": otherwise}


def _any_case(word: str) -> str:
    """A pattern for a word as the reader takes it. JSON Schema's patterns have no flags."""
    letters = (f"[{c.lower()}{c.upper()}]" if c.isalpha() else c for c in word)
    return "".join(letters).replace("_", "[ _-]")


def _words(*words: str) -> Schema:
    spelt = {*words, *(word.replace("centre", "center") for word in words)}
    return {"type": "string", "pattern": f"^({'|'.join(map(_any_case, sorted(spelt)))})$"}


def _amount(what: str, *units: str, plain: bool = False) -> Schema:
    """A number with one of these units, or a range of such."""
    spelt = "|".join(_any_case(u) for u in UNIT.split("|") if quantity("1", u).unit in units)
    one = rf"[-+−]?{NUMBER}\s*({spelt})"
    pattern = rf"^({one}?\s+{_any_case('to')}\s+)?{one}{'?' * plain}$"
    # The YAML language server shows this in place of the pattern or the constant.
    message = f"This takes {what}."
    number = {} if plain else {"const": 0, "errorMessage": message}
    text = {"type": "string", "pattern": pattern, "patternErrorMessage": message}
    return _when({"type": "number"}, number, text)


def _pair(one: Schema) -> Schema:
    return {"type": "array", "items": {"anyOf": [one, _COMPUTED]}, "minItems": 2, "maxItems": 2}


_LENGTH = _amount("a number and a unit: deg, cm, px or %", *p.LENGTH_UNITS)
_FLAG = _words("true", "false", "yes", "no", "on", "off")
# By what a key says that it takes. Any other takes what its own `schema` allows, or anything.
_VALUES: dict[str, Schema] = {
    "a time": _amount("a number and a unit: s, ms, min or frames", *p.TIME_UNITS),
    "a length": _LENGTH,
    "a length, or [width, height]": {"anyOf": [_LENGTH, _pair(_LENGTH)]},
    "[x, y]": _pair(_LENGTH),
    "an angle": _amount("a number and deg", "deg"),
    "a frequency": _amount("a number and Hz or kHz", "Hz"),
    "dB": _amount("a number and dB", "dB"),
    "a number": _amount("a plain number", plain=True),
    "0 to 1, or %": _amount("a number from 0 to 1, or %", "%", plain=True),
    "a whole number": {
        "anyOf": [{"type": "integer"}, {"type": "string", "pattern": r"^\d+(\s+[tT][oO]\s+\d+)?$"}]
    },
    "a positive integer": {"type": "integer", "minimum": 1},
    "1 to 255, or `none`": {
        "anyOf": [{"type": "integer", "minimum": 1, "maximum": 255}, _words("none")]
    },
    "true or false": {"anyOf": [{"type": "boolean"}, _FLAG]},
    "letters and digits": {**_SINGLE, "pattern": "^[0-9a-zA-Z]+$"},
    "a list, or a table": {"type": "array"},
    "text": _SINGLE,
    "a name": _SINGLE,
}


class _Builder:
    def __init__(self) -> None:
        self._definitions: dict[str, Schema] = {}

    def shared(self) -> Schema:
        return {"definitions": dict(sorted(self._definitions.items()))}

    def keys(self, model: type[Model]) -> Schema:
        keys = keys_of(model)
        required = [name for name, key in keys.items() if key.required]
        whole = {"description": model.__doc__ or "", **self._mapping(keys)}
        if not issubclass(model, Kind):
            return whole | {"required": required}
        whole["properties"]["like"] = self._key(LIKE)
        return whole | _when({"required": ["like"]}, {}, {"required": required})

    def _mapping(self, keys: dict[str, Key]) -> Schema:
        whole: Schema = {"type": "object", "additionalProperties": False}
        whole["properties"] = {name: self._key(key) for name, key in keys.items()}
        if "colour" in keys:
            # As a pattern it is allowed without being offered.
            whole["patternProperties"] = {"^color$": whole["properties"]["colour"]}
        return whole

    def _key(self, key: Key) -> Schema:
        default = f" Default: {key.default}" if key.default else ""
        help_text = f"{key.about}\n\nTakes {key.takes}.{default}"
        return {"description": help_text, "allOf": [self._of(key.form)]}

    def _named(self, name: str, build: Any) -> Schema:
        if name not in self._definitions:
            # Blocks hold blocks, so the name is taken before its meaning is known.
            self._definitions[name] = {}
            self._definitions[name] = build()
        return {"$ref": f"#/definitions/{name}"}

    def _of(self, form: Form) -> Schema:
        if isinstance(form, Reads):
            return self._value(form)
        if isinstance(form, ListOf):
            item = self._of(form.item)
            alone = _when({"type": "null"}, {}, item)
            return _when({"type": "array"}, {"items": item}, alone)
        if isinstance(form, ByName):
            return {"type": ["object", "null"], "additionalProperties": self._of(form.item)}
        if isinstance(form, OneOf):
            return self._one_of(form)
        return self._named(form.__name__, lambda: self._model(form))

    def _model(self, model: type[Model]) -> Schema:
        others: list[Schema] = []
        if model.SHORT:
            others.append(self._of(keys_of(model)[model.SHORT].form))
        if model.MAY_BE_NONE:
            others += [{"enum": ["none", None, False]}, _words("none")]
        whole = self.keys(model)
        if not others:
            return whole
        words = keys_of(model)[model.SHORT].options if model.SHORT else ()
        offered = {"examples": [*words]} if words else {}
        return offered | _when({"type": "object"}, whole, {"anyOf": others})

    def _value(self, reads: Reads) -> Schema:
        if reads.what.startswith("rows"):
            rows = {"type": "array", "items": {"type": "object"}}
            return _when({"type": "array"}, rows, self._of(TableFile))
        if re.fullmatch(r"`\w+`(, `\w+`)+", reads.what):
            words = re.findall(r"`(\w+)`", reads.what)
            forms = [reads.schema or {"enum": words}, _words(*words)]
        elif reads.what in _VALUES:
            name = re.sub(r"\W+", "_", reads.what).strip("_")
            forms = [self._named(name, lambda: _VALUES[reads.what])]
            if reads.computed and "if" in _VALUES[reads.what]:
                return _when(_COMPUTED, {}, forms[0])
        elif reads.schema:
            forms = [reads.schema]
        else:
            return {}
        return {"anyOf": forms + [_COMPUTED] * reads.computed}

    def _one_of(self, form: OneOf) -> Schema:
        if form.by_type:
            stimulus = self._named("any_stimulus", lambda: self._stimulus(form))
            names = {**_SINGLE, "description": "The name of one of the `stimuli`."}
            return _when({"type": "object"}, stimulus, names) if form.otherwise else stimulus
        if form.otherwise is not None:
            return self._by_key(form, self._of(form.otherwise))
        return self._named(f"one_of_{len(form.models)}_steps", lambda: self._step(form))

    def _by_key(self, form: OneOf, otherwise: Schema) -> Schema:
        for tag, model in reversed(form.models.items()):
            otherwise = _when({"type": "object", "required": [tag]}, self._of(model), otherwise)
        return otherwise

    def _step(self, form: OneOf) -> Schema:
        openings = {tag: {"description": about(model, tag)} for tag, model in form.models.items()}
        unknown = {"type": "object", "properties": openings, "additionalProperties": False}
        return self._by_key(form, unknown | {"minProperties": 1})

    def _stimulus(self, form: OneOf) -> Schema:
        kinds = form.models
        inherited = {name: key for model in kinds.values() for name, key in keys_of(model).items()}
        untyped = {
            "properties": {name: {"description": key.about} for name, key in inherited.items()}
            | {"like": self._key(LIKE)},
            "patternProperties": {"^color$": {}},
            "additionalProperties": False,
        }
        offered = {"enum": [*kinds], "enumDescriptions": [m.__doc__ for m in kinds.values()]}
        cases = [
            _when({"properties": {"type": _words(tag)}, "required": ["type"]}, self._of(model))
            for tag, model in kinds.items()
        ]
        return {
            "type": "object",
            "properties": {"type": {"anyOf": [offered, _words(*kinds)]}, "like": self._key(LIKE)},
            "allOf": [*cases, _when({"required": ["like"]}, untyped, {"required": ["type"]})],
        }
