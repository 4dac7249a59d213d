"""Values that are valid as written, but lack a `$`, or are not drawn or shown as meant."""

import re
from collections.abc import Set
from contextlib import suppress

from paradigm.expressions.compiler import Compiler, is_computed
from paradigm.expressions.names import BUILT_IN_NAMES
from paradigm.problems.errors import Place, Problem, ValueProblem
from paradigm.problems.warnings import WarningKind
from paradigm.protocol.colour_scales import is_nearly_black, scale_fault
from paradigm.protocol.fields import entry, key_spelling
from paradigm.protocol.load_state import LoadState, Role
from paradigm.protocol.setting import undrawn_range
from paradigm.protocol.slips.comparisons import PROSE
from paradigm.protocol.slips.origins import Origins
from paradigm.protocol.slips.pitfalls import COMPUTED_RANGE
from paradigm.protocol.yaml_nodes import Entries, Node, Scalar, walk

_DRAWN_ONCE = ("set", "let", "variables")
_TAKE_ANY_VALUE = (*_DRAWN_ONCE, "definitions", "log")
_SHOWN_LISTS = ("choices", "labels")
_PATH = re.compile(r"([A-Za-z]:|\.\.?)\\.*|.*\\[^\\]*\.[a-z][a-z0-9]{1,3}|\S*\\\S*\.[A-Z0-9]{3,4}")


def check_single_values(root: Node, state: LoadState, origins: Origins) -> None:
    names = state.defined | BUILT_IN_NAMES.keys()
    for node in walk(root):
        key = key_spelling(node.key)
        if isinstance(node, Entries) and key in _TAKE_ANY_VALUE:
            for value in node.values():
                _formula_as_text(value, state, names)
                if key in _DRAWN_ONCE and entry(value, "draw") is None:
                    _undrawn_ranges(value, state, origins)
        elif isinstance(node, Scalar) and key not in PROSE:
            _name_in_text(node, state, names)
            if node.text in state.defined:
                _name_without_dollar(node, state)
    for role, node in state.values:
        if role is Role.COLOUR:
            _colour_on_another_scale(node, state, origins)
        elif role is Role.SHOWN or key_spelling(node.key) in _SHOWN_LISTS:
            _backslash_n(node, state, origins)


def _formula_as_text(node: Node, state: LoadState, names: Set[str]) -> None:
    if not isinstance(node, Scalar) or not isinstance(node.value, str) or is_computed(node.text):
        return
    if not re.search(r"\s([-+*/<>]|[=!<>]=|if|and|or)\s|^not\s|\w[(\[+*]", node.text):
        return
    with suppress(ValueError):
        (compiler := Compiler()).text(f"${node.text}")
        if (compiler.names or compiler.random) and compiler.names <= names:
            message = "this is text, but looks like an expression. Begin it with '$'."
            state.complain(f"{message} For text, write $'…'.", node.place)


def _name_in_text(node: Scalar, state: LoadState, names: Set[str]) -> None:
    if node.text.startswith("$") and not node.text.startswith("${"):
        return
    for name in re.findall(r"(?<!\$)\$(\w+)", node.text):
        if name in names and re.match(r"[\d.]+\s*\w*\s+to\s+\$", node.text):
            state.complain(f"a range cannot hold '${name}'. {COMPUTED_RANGE}", node.place)
        elif name in names:
            state.complain(f"inside text, write '${{{name}}}' for the value.", node.place)


def _name_without_dollar(node: Scalar, state: LoadState) -> None:
    """Where a defined name is refused or shown as plain text, offer it with a `$`."""
    fix = f"For the value of the column, variable or parameter, write '${node.text}'."
    for index, problem in enumerate(state.problems):
        is_here = problem.place == node.place
        if is_here and isinstance(problem, ValueProblem) and problem.word == node.text:
            state.problems[index] = Problem(f"{problem.cause}. {fix}", node.place)
    if key_spelling(node.key) in ("text", "say"):
        message = f"this shows the word '{node.text}' itself. {fix}"
        state.warn(WarningKind.NAME_AS_TEXT, message, node.place)


def _undrawn_ranges(node: Node, state: LoadState, origins: Origins) -> None:
    for written in origins.written(node):
        if span := undrawn_range(written.value):
            function = "integer" if type(span.low) is type(span.high) is int else "uniform"
            message = (
                f"'{span}' is not drawn here, since it is in a list of more than three or in a "
                "row. It is logged as text, and drawn anew at each use. To draw it once, write "
                f'"${function}({span.low}, {span.high})" here, and likewise for the other ranges.'
            )
            state.warn(WarningKind.UNDRAWN_RANGES, message, node.place)
            return


def _colour_on_another_scale(node: Node, state: LoadState, origins: Origins) -> None:
    """Check only colours that are written out, since a computed one may be as dark as it likes."""
    colours = origins.written(node)
    if any(is_nearly_black(colour.value) for colour in colours):
        return
    for colour in colours:
        if (fault := scale_fault(colour.value)) and len(colour.value) == 3:
            if row := colour.row:
                where = f"This '{colour.name}' is on line {row.line} of {row.file}."
                state.complain(f"{fault} {where}", node.place)
            else:
                state.complain(fault, colour.place)


def _backslash_n(node: Node, state: LoadState, origins: Origins) -> None:
    warned: set[Place | None] = set()
    for written in origins.written(node, shown=True):
        text = written.value
        if type(text) is not str or "\\n" not in text or _PATH.fullmatch(text.strip()):
            continue
        if written.place not in warned:
            warned.add(written.place)
            fix = "put the text in double quotes"
            if written.row:
                fix = "break the line inside the cell, as with Alt+Enter in a spreadsheet"
            message = (
                f"{written.about} holds \\n, which the participant will read as a backslash and an "
                f"n. For a new line, {fix}."
            )
            state.warn(WarningKind.BACKSLASH_N, message, written.place)
