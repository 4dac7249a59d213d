"""Natural ways to write a design that the language takes in another sense."""

import re
from collections.abc import Iterator
from contextlib import suppress

from paradigm.expressions.compiler import Compiler, is_computed
from paradigm.expressions.quantities import Between, Quantity, read_amount
from paradigm.expressions.values import TRUTH_WORDS
from paradigm.problems.warnings import WarningKind
from paradigm.protocol.fields import entry, key_spelling
from paradigm.protocol.load_state import LoadState
from paradigm.protocol.model.top import Protocol
from paradigm.protocol.yaml_nodes import Entries, Node, Scalar, walk

COMPUTED_RANGE = 'For a range with computed ends, write "$integer(low, high)" or "$uniform(…)".'
_FIELD = re.compile(r"\$\{[^}]*\}")
_UPPER_BOUND = re.compile(r"(?<![.\w])response_time\s*<=?\s*([\d.]+\s*m?s\b|0\b)?")
_RULES_OUT_EARLY = re.compile(r"response_time\s*>|<=?\s*response_time|\b(outcome|correct)\b")
_ANTICIPATION = 0.25
"""A test for a response time under so many seconds is meant to hold for an early press too."""


def check_pitfalls(root: Node, state: LoadState) -> None:
    nodes = list(walk(root))
    takes_early = any(
        key_spelling(node.key) == "premature" and TRUTH_WORDS.get(node.text.lower(), True)
        for node in nodes
        if isinstance(node, Scalar)
    )
    for node in nodes:
        key = key_spelling(node.key)
        if isinstance(node, Entries):
            if key == "let":
                _shared_random_numbers(node, state)
            if key in ("let", "set", "variables"):
                _formulas_as_text(node, state)
            if entry(node, "trial") is not None and (until := entry(node, "until")) is not None:
                _early_until(until, state)
        elif takes_early and isinstance(node, Scalar) and is_computed(node.text):
            _early_press_in_time(node, state)


def check_random_definitions(protocol: Protocol, state: LoadState) -> None:
    for name, formula in getattr(protocol, "definitions", {}).items():
        if formula and formula.random:
            message = (
                f"'{name}' is drawn anew at each use, so the log and the screen can differ. "
                "For one value in a trial, put it under the trial's 'let'."
            )
            state.warn(WarningKind.RANDOM_DEFINITION, message, formula.place)


def _compiled(node: Node) -> Iterator[Compiler]:
    for each in walk(node):
        if isinstance(each, Scalar) and isinstance(each.value, str) and is_computed(each.value):
            with suppress(ValueError):
                (compiler := Compiler()).text(each.value)
                yield compiler


def _shared_random_numbers(let: Entries, state: LoadState) -> None:
    """Warn of draws that share an Rng, which is named after the key. Stored seeds rest on that."""
    for key in ("draw", "count"):
        values = [(name, entry(draw, key)) for name, draw in let.items() if entry(draw, "draw")]
        random = [
            (name, value)
            for name, value in values
            if value is not None
            and (
                any(compiler.random for compiler in _compiled(value))
                or (isinstance(value, Scalar) and type(read_amount(value.text)) is Between)
            )
        ]
        for name, value in random[1:]:
            message = (
                f"this '{key}' takes the same random numbers as that of '{random[0][0]}', so the "
                f"two are not independent. Give it a name of its own under 'let', before '{name}'."
            )
            state.warn(WarningKind.SHARED_CHANCE, message, value.place)


def _formulas_as_text(values: Entries, state: LoadState) -> None:
    for name, node in values.items():
        if not isinstance(node, Scalar) or not _FIELD.search(node.text):
            continue
        filled = _FIELD.sub("1", node.text)
        if type(read_amount(filled)) is Between:
            message = f"this makes a text, and draws nothing. {COMPUTED_RANGE}"
            state.warn(WarningKind.FORMULA_AS_TEXT, message, node.place)
        elif f"${{{name}}}" in node.text and re.fullmatch(r"[\d.]+( *[-+*/] *[\d.]+)+", filled):
            formula = re.sub(r"\$\{([^}]*)\}", r"\1", node.text)
            message = f"this joins texts, and does no arithmetic. Write ${formula}."
            state.warn(WarningKind.FORMULA_AS_TEXT, message, node.place)


def _early_until(until: Node, state: LoadState) -> None:
    names = {name for compiler in _compiled(until) for name in compiler.names}
    if "accuracy" in names - state.defined and names.isdisjoint(
        ("repetition", "trial_number", "earlier")
    ):
        message = (
            "this is tested after each trial, so the first trial can end it. To test after each "
            "pass, put the trials in a 'block' that has the 'until'; or add 'and repetition >= 10'."
        )
        state.warn(WarningKind.EARLY_UNTIL, message, until.place)


def _early_press_in_time(node: Scalar, state: LoadState) -> None:
    if (test := _UPPER_BOUND.search(node.text)) is None or _RULES_OUT_EARLY.search(node.text):
        return
    bound = read_amount(test[1] or "")
    if test[1] != "0" and not (type(bound) is Quantity and bound.value < _ANTICIPATION):
        message = (
            "a premature press has a negative time, and so passes this test. To rule it out, "
            "write 0 s <= response_time <= …, or test 'outcome' too."
        )
        state.warn(WarningKind.PREMATURE_TIME, message, node.place)
