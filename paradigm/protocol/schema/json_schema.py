"""JSON Schema of protocol and rig files, for completion in editors.

It finds slips of form. What needs the whole file, such as an unknown name, is left to `check`.
Pydantic's own generator cannot say how a step or a stimulus is told from the others, and without
that an editor reports one typing error as a failure of every kind.
"""

import json
from collections.abc import Callable

from paradigm.protocol.fields import Model, Reads
from paradigm.protocol.load_state import Role
from paradigm.protocol.model.rows import TableFile
from paradigm.protocol.model.stimuli import Kind
from paradigm.protocol.schema.forms import (
    LIKE,
    ByName,
    Form,
    KeyHelp,
    ListOf,
    OneOf,
    about,
    keys_of,
)
from paradigm.protocol.syntax import EXPRESSION, SCALAR, Schema, any_spelling, if_then


def json_schema(model: type[Model]) -> Schema:
    builder = _Builder()
    whole = builder.keys(model)
    return {"$schema": "http://json-schema.org/draft-07/schema#", **whole, **builder.shared()}


def schema_text(model: type[Model]) -> str:
    return json.dumps(json_schema(model), indent=1, ensure_ascii=False) + "\n"


class _Builder:
    """Builds one schema, and gathers the definitions that it refers to."""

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
        return whole | if_then({"required": ["like"]}, {}, {"required": required})

    def _mapping(self, keys: dict[str, KeyHelp]) -> Schema:
        whole: Schema = {"type": "object", "additionalProperties": False}
        whole["properties"] = {name: self._key(key) for name, key in keys.items()}
        if "colour" in keys:
            # As a pattern it is allowed without being offered.
            whole["patternProperties"] = {"^color$": whole["properties"]["colour"]}
        return whole

    def _key(self, key: KeyHelp) -> Schema:
        default = f" Default: {key.default}" if key.default else ""
        help_text = f"{key.about}\n\nTakes {key.takes}.{default}"
        return {"description": help_text, "allOf": [self._of(key.form)]}

    def _named(self, name: str, build: Callable[[], Schema]) -> Schema:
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
            alone = if_then({"type": "null"}, {}, item)
            return if_then({"type": "array"}, {"items": item}, alone)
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
            others += [{"enum": ["none", None, False]}, any_spelling("none")]
        whole = self.keys(model)
        if not others:
            return whole
        words = keys_of(model)[model.SHORT].options if model.SHORT else ()
        offered = {"examples": [*words]} if words else {}
        return offered | if_then({"type": "object"}, whole, {"anyOf": others})

    def _value(self, reads: Reads) -> Schema:
        if reads.role is Role.ROWS:
            rows = {"type": "array", "items": {"type": "object"}}
            return if_then({"type": "array"}, rows, self._of(TableFile))
        schemas = list(reads.syntax.schemas)
        if name := reads.syntax.definition:
            (shared,) = schemas
            schemas = [self._named(name, lambda: shared)]
            if reads.computed and "if" in shared:
                return if_then(EXPRESSION, {}, schemas[0])
        return {"anyOf": schemas + [EXPRESSION] * reads.computed} if schemas else {}

    def _one_of(self, form: OneOf) -> Schema:
        if form.by_type:
            stimulus = self._named("any_stimulus", lambda: self._stimulus(form))
            names = {**SCALAR, "description": "The name of one of the `stimuli`."}
            return if_then({"type": "object"}, stimulus, names) if form.otherwise else stimulus
        if form.otherwise is not None:
            return self._by_key(form, self._of(form.otherwise))
        return self._named(f"one_of_{len(form.models)}_steps", lambda: self._step(form))

    def _by_key(self, form: OneOf, otherwise: Schema) -> Schema:
        for tag, model in reversed(form.models.items()):
            otherwise = if_then({"type": "object", "required": [tag]}, self._of(model), otherwise)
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
            if_then(
                {"properties": {"type": any_spelling(tag)}, "required": ["type"]}, self._of(model)
            )
            for tag, model in kinds.items()
        ]
        return {
            "type": "object",
            "properties": {
                "type": {"anyOf": [offered, any_spelling(*kinds)]},
                "like": self._key(LIKE),
            },
            "allOf": [*cases, if_then({"required": ["like"]}, untyped, {"required": ["type"]})],
        }
