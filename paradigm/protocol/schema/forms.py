"""What the models say about their keys, for editors and for the reference page."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic import Tag

from paradigm.protocol.fields import Model, Reads, key_spelling
from paradigm.protocol.model import steps
from paradigm.protocol.model.stimuli import Kind, Reference
from paradigm.protocol.syntax import Syntax


@dataclass(frozen=True)
class ListOf:
    """The form of a key that holds a list."""

    item: "Form"


@dataclass(frozen=True)
class ByName:
    """The form of a key that holds things by name."""

    item: "Form"


@dataclass(frozen=True)
class OneOf:
    """The form of a key that holds one of several models, each under its tag.

    Stimuli differ by their `type`, and all else by having the key that the tag names.
    """

    options: Mapping[str, "Form"]

    @property
    def models(self) -> dict[str, type[Model]]:
        options = self.options.items()
        return {tag: f for tag, f in options if isinstance(f, type) and f is not Reference}

    @property
    def by_type(self) -> bool:
        return all(issubclass(model, Kind) for model in self.models.values())

    @property
    def otherwise(self) -> "Form | None":
        """The form of a value that matches no tag, if such a value is allowed."""
        return next((form for tag, form in self.options.items() if tag not in self.models), None)


Form = Reads | ListOf | ByName | OneOf | type[Model]
"""The shape of what a key holds."""


class KeyHelp(NamedTuple):
    """All that the reference, the JSON Schema and the launcher's editor say of one key."""

    name: str
    about: str
    takes: str
    default: str | None
    """The default as it would be typed."""
    required: bool
    options: tuple[str, ...]
    form: Form


_A_NAME = Syntax("the name of one of the `stimuli`", ({"type": "string"},))
LIKE = KeyHelp(
    name="like",
    about="Starts from that one's keys.",
    takes=_A_NAME.words,
    default=None,
    required=False,
    options=(),
    form=Reads(_A_NAME, str, computed=False),
)
"""`like` is resolved before a stimulus's model is chosen, so no model has this key."""


@cache
def keys_of(model: type[Model]) -> dict[str, KeyHelp]:
    # Models are built on first use, and only then are names such as "Steps" looked up.
    model.model_rebuild(_types_namespace=vars(steps))
    keys = {}
    for attribute, field in model.model_fields.items():
        if attribute != "place":
            name, form = field.alias or attribute, _form(field.annotation, field.metadata)
            default = None if field.is_required() else _as_typed(field.default)
            keys[name] = KeyHelp(
                name,
                field.description or "",
                takes(form),
                default,
                field.is_required(),
                form.syntax.options if isinstance(form, Reads) else (),
                form,
            )
    return keys


def _form(annotation: Any, notes: Iterable[Any] = ()) -> Form:
    if reads := [note for note in notes if isinstance(note, Reads)]:
        return reads[0]
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _form(arguments[0], arguments[1:])
    if origin is tuple:
        return ListOf(_form(arguments[0]))
    if origin is dict:
        return ByName(_form(arguments[1]))
    if origin in (Union, UnionType):
        options = [option for option in arguments if option is not NoneType]
        if len(options) == 1:
            return _form(options[0])
        tags = (next(n.tag for n in get_args(option) if isinstance(n, Tag)) for option in options)
        return OneOf(dict(zip(tags, map(_form, options), strict=True)))
    assert isinstance(annotation, type) and issubclass(annotation, Model), annotation
    return annotation


def _as_typed(default: Any) -> str | None:
    if default in (None, [], {}):
        return None
    return str(default).lower() if isinstance(default, bool) else str(default)


def noun(model: type[Model]) -> str:
    """The model's public name, made from its class: EventType is 'event type'."""
    return re.sub(r"(?<=.)([A-Z])", r" \1", model.__name__).lower()


def takes(form: Form) -> str:
    """The help text for a form, which follows the word 'Takes'."""
    if isinstance(form, Reads):
        return form.syntax.words
    if isinstance(form, ListOf):
        return f"{takes(form.item)}, or a list of them"
    if isinstance(form, ByName):
        return f"for each name, {takes(form.item)}"
    if isinstance(form, OneOf):
        if form.by_type:
            return "a stimulus" if form.otherwise is None else "a stimulus or its name"
        return "a step" if form.otherwise is None else f"{takes(form.otherwise)} or a draw"
    return f"the keys of {noun(form)}" + ", or `none`" * form.MAY_BE_NONE


def keys_at(
    model: type[Model], path: Sequence[str], siblings: Mapping[str, str] | None = None
) -> dict[str, KeyHelp]:
    """The keys that can be typed under `path`, beside those that are there already."""
    form: Form | None = model
    for name in path:
        form = _unlisted(form)
        if isinstance(form, ByName):
            form = form.item
        else:
            spelt = key_spelling(name)
            having = (keys_of(m)[spelt].form for m in _models(form) if spelt in keys_of(m))
            form = next(having, None)
    form = _unlisted(form)
    if not isinstance(form, OneOf):
        return dict(keys_of(form)) if isinstance(form, type) else {}
    given = {key_spelling(name): key_spelling(text) for name, text in (siblings or {}).items()}
    models = form.models
    if form.by_type:
        kind = keys_of(Kind)["type"]._replace(options=tuple(models))
        if (chosen := models.get(given.get("type", ""))) is not None:
            return {**keys_of(chosen), "type": kind}
        inherited = {
            n: k for m in models.values() for n, k in keys_of(m).items() if "like" in given
        }
        return {**inherited, "type": kind, "like": LIKE}
    if (tag := next((tag for tag in models if tag in given), None)) is not None:
        return dict(keys_of(models[tag]))
    return {tag: keys_of(m)[tag]._replace(about=about(m, tag)) for tag, m in models.items()}


def about(model: type[Model], tag: str) -> str:
    """What a step or a kind of stimulus is."""
    return model.__doc__ or keys_of(model)[tag].about


def _unlisted(form: Form | None) -> Form | None:
    return form.item if isinstance(form, ListOf) else form


def _models(form: Form | None) -> list[type[Model]]:
    if isinstance(form, OneOf):
        return list(form.models.values())
    return [form] if isinstance(form, type) else []
