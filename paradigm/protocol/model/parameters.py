"""A protocol's parameters, and the values that an experimenter gives them."""

from collections.abc import Mapping
from typing import Any

from paradigm.expressions.quantities import Between, Quantity
from paradigm.expressions.values import Row, as_text, describe, digits_hint, from_cell
from paradigm.problems.errors import BadInput, ParameterProblem, Place, Problem, suggest
from paradigm.protocol import parsers as p
from paradigm.protocol import value_types as k
from paradigm.protocol.fields import REQUIRED, Model, key
from paradigm.protocol.yaml_nodes import plain_value


class Parameter(Model):
    """A value that can be changed without editing the file. The default alone is enough."""

    SHORT = "default"
    default: k.Constant = key(
        "It also sets the kind: 2 is whole, 2.0 is not, 2 s a time.", REQUIRED
    )
    about: k.Prose | None = key("Shown beside its field.")
    least: k.Constant | None = key("The smallest value that is taken.", name="min")
    most: k.Constant | None = key("The largest value that is taken.", name="max")
    choices: k.Constant | None = key("A list of the only values that are taken.")
    require: k.Boolean | None = key("An expression over the parameters that must hold.")

    def check(self) -> None:
        if self.default is None or isinstance(self.default, Row):
            self.complain("a default is a number, quantity, text, list, true or false.")
        elif isinstance(self.default, str) and self.default.startswith("$"):
            self.complain("a default cannot be computed. Put formulas under 'definitions'.")
        elif self.choices is not None and not isinstance(self.choices, tuple):
            self.complain("'choices' is a list: [a, b].")
        else:
            try:
                self._within_bounds(self.default)
            except ValueError as error:
                self.complain(f"the default does not fit: {error}")

    def read(self, typed: str) -> Any:
        """The value for what was typed after --set or in a form. Raises ValueError."""
        return self._within_bounds(_like(self.default, typed.strip()))

    def _within_bounds(self, value: Any) -> Any:
        if self.choices is not None:
            options = {as_text(option).casefold(): option for option in self.choices}
            if value in self.choices:
                return value
            if (typed := as_text(value).casefold()) not in options:
                raise ValueError(f"{describe(value)} is not a choice. {suggest(typed, options)}")
            return options[typed]
        low, high = (value.low, value.high) if isinstance(value, Between) else (value, value)
        try:
            if self.least is not None and low < self.least:
                raise ValueError(f"{describe(value)} is too small. Use {self.least} or more.")
            if self.most is not None and high > self.most:
                raise ValueError(f"{describe(value)} is too large. Use {self.most} or less.")
        except TypeError:
            hint = digits_hint(value, self.least, self.most)
            raise ValueError(f"'min' and 'max' go with numbers and quantities.{hint}") from None
        return value


def _like(default: Any, typed: str) -> Any:
    """Parse what was typed as a value of the same type as the default."""
    if isinstance(default, tuple):
        items = [item.strip() for item in typed.strip("[]").split(",") if item.strip()]
        return tuple(_like(default[0] if default else "", item) for item in items)
    if isinstance(default, str):
        return typed
    if isinstance(default, bool):
        if typed in ("0", "1"):
            return typed == "1"
        try:
            return p.boolean(typed)
        except ValueError:
            raise ValueError(f"'{typed}' is not true or false.") from None
    value = from_cell(plain_value(typed)) if typed else ""
    one = default.low if isinstance(default, Between) else default
    if isinstance(one, Quantity):
        if one.unit in p.TIME_UNITS:
            return p.ranged(p.time)(value)
        units = p.LENGTH_UNITS if one.unit in p.LENGTH_UNITS and one.unit != "%" else (one.unit,)
        return p.ranged(p.measure(f"a value like {one}", units, *units, signed=True))(value)
    parse = (lambda v: p.whole(v, -(10**15), 10**15)) if isinstance(one, int) else p.number
    return p.ranged(parse)(value) if isinstance(default, Between) else parse(value)


def settle(declared: Mapping[str, Parameter], typed: Mapping[str, str]) -> dict[str, Any]:
    """Every parameter's value: as typed, or else its default."""
    values = {name: parameter.default for name, parameter in declared.items()}
    folded = {name.casefold(): name for name in declared}
    problems = []
    for given, text in typed.items():
        name = given if given in declared else folded.get(given.casefold())
        if name is None:
            problems.append(Problem(f"no parameter named '{given}'. {suggest(given, declared)}"))
            continue
        try:
            values[name] = declared[name].read(text)
        except ValueError as error:
            problems.append(_problem(name, str(error)))
    if problems := problems or _unmet(declared, values):
        raise BadInput(problems)
    return values


def _problem(name: str, reason: str, place: Place | None = None) -> Problem:
    return ParameterProblem(f"parameter '{name}': {reason}", place, parameter=name, reason=reason)


def _unmet(declared: Mapping[str, Parameter], values: dict[str, Any]) -> list[Problem]:
    return [
        _problem(
            name,
            f"{describe(values[name])} is not taken. "
            + (f"{parameter.about.rstrip('.')}." if parameter.about else "Make this hold."),
            parameter.require.place,
        )
        for name, parameter in declared.items()
        if parameter.require is not None and not parameter.require.get(values)
    ]
